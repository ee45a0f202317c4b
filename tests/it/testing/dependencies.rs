use super::*;

const LAB_PROJECT: &str = "name = \"Lab\"\nuuid = \"7b0c6a52-3f1e-4d0a-9c55-0e6f2a1d8b34\"\n";
const EXTRA: &str = "Extra = \"1d6f0b7e-8a44-4c1b-b0d3-5a7e9c2f6e11\"\n";
const SOURCE: &str = "[sources]\nExtra = {path = \"../extra\"}\n";

fn lab_that_needs_extra() -> Folder {
    let folder =
        lab_with(&[("runtests.jl", "using Test, Lab, Extra\n@testset \"a\" begin @test Extra.one() == 1 end\n")]);
    folder.write("../extra/Project.toml", format!("name = \"Extra\"\nuuid{}version = \"1.0.0\"\n", &EXTRA[5..]));
    folder.write("../extra/src/Extra.jl", "module Extra\none() = 1\nend\n");
    folder
}

fn files_of(folder: &Folder) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let paths =
        walkdir::WalkDir::new(&folder.path).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    paths.filter(|path| path.is_file()).map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
}

/// Return the log.
fn check(julia: &Julia, folder: &Folder) -> String {
    let files = files_of(folder);
    let mut editor = Editor::start(julia, folder);
    let project = editor.value("Base.active_project()");
    let outcome = test(&mut editor, json!({}));
    let log = session_log(&mut editor);
    assert_eq!(counts(&outcome), [1, 0, 0, 0], "{outcome:#}\n{log}");
    assert_eq!(editor.value("Base.active_project()"), project);
    assert!(files_of(folder) == files);
    log
}

#[test]
fn extras_are_installed_once_and_apart_from_the_project() {
    each_julia(|julia| {
        let folder = lab_that_needs_extra();
        folder.write("Project.toml", format!("{LAB_PROJECT}[extras]\n{EXTRA}{SOURCE}[targets]\ntest = [\"Extra\"]\n"));
        assert_contains(&check(julia, &folder), "Resolving");
        assert!(!check(julia, &folder).contains("Resolving"));
    });
}

#[test]
fn a_test_project_serves_a_package_that_is_not_instantiated() {
    let folder = lab_that_needs_extra();
    folder.write(
        "../base/Project.toml",
        "name = \"Basis\"\nuuid = \"9a1f3c5e-2b7d-4e80-a6c4-0d8e1f2a3b45\"\nversion = \"1.0.0\"\n",
    );
    folder.write("../base/src/Basis.jl", "module Basis end\n");
    let deps = "[deps]\nBasis = \"9a1f3c5e-2b7d-4e80-a6c4-0d8e1f2a3b45\"\n[sources]\nBasis = {path = \"../base\"}\n";
    folder.write("Project.toml", format!("{LAB_PROJECT}{deps}"));
    folder.write("src/body.jl", "using Basis\n");
    folder.write("test/Project.toml", format!("[deps]\n{EXTRA}{}", SOURCE.replace("../", "../../")));
    check(newest_julia(), &folder);
}

#[test]
fn a_workspace_that_is_resolved_needs_no_pkg() {
    each_julia(|julia| {
        let folder = lab_that_needs_extra();
        let lab = "Lab = \"7b0c6a52-3f1e-4d0a-9c55-0e6f2a1d8b34\"\n";
        folder.write("Project.toml", format!("{LAB_PROJECT}[workspace]\nprojects = [\"test\"]\n"));
        folder.write("test/Project.toml", format!("[deps]\n{EXTRA}{lab}"));
        let entry = |line: &str, path: &str| {
            let (name, uuid) = line.split_once(" = ").unwrap();
            format!("[[deps.{name}]]\nuuid = {uuid}path = \"{path}\"\n")
        };
        folder.write(
            "Manifest.toml",
            format!("manifest_format = \"2.0\"\n{}{}", entry(EXTRA, "../extra"), entry(lab, ".")),
        );
        // Julia reads a workspace only since 1.12.
        assert_eq!(check(julia, &folder).contains("Resolving"), julia.minor < 12);
    });
}

#[test]
fn pkg_in_a_test_does_not_write_to_the_project() {
    let folder = lab_that_needs_extra();
    let text = "using Test, Lab, Pkg\nPkg.develop(path=\"../../extra\")\nusing Extra\n@test Extra.one() == 1\n";
    folder.write("test/runtests.jl", text);
    check(newest_julia(), &folder);
}
