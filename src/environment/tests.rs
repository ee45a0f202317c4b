use std::path::PathBuf;

use tempfile::TempDir;

use super::*;
use crate::files::real_path;

const UUID: &str = "7b0c6a52-3f1e-4d0a-9c55-0e6f2a1d8b34";

struct Files {
    _folder: TempDir,
    root: PathBuf,
}

impl Files {
    fn new(files: &[(&str, &str)]) -> Files {
        let folder = tempfile::tempdir().unwrap();
        let made = Files { root: real_path(folder.path()), _folder: folder };
        for (name, text) in files {
            made.write(name, text);
        }
        made
    }

    fn write(&self, name: &str, text: &str) {
        crate::files::write_whole(&self.root.join(name), text.replace("UUID", UUID).as_bytes()).unwrap();
    }

    fn relative(&self, path: &std::path::Path) -> String {
        path.strip_prefix(&self.root).unwrap().to_string_lossy().replace('\\', "/")
    }

    fn dependencies(&self, folder: &str) -> Dependencies {
        let search_path = SearchPath {
            environments: vec![self.root.join("depot/environments/v1.12")],
            depots: vec![self.root.join("depot")],
            standard_library: Some(self.root.join("stdlib/v1.12")),
        };
        Dependencies::new(&self.root.join(folder), search_path)
    }

    /// The root file of a package as a file in `folder` finds it, or nothing.
    fn locate(&self, folder: &str, package: &str) -> String {
        let found = self.dependencies(folder).locate(package);
        found.map(|found| format!("{:?} {}", found.origin, self.relative(&found.root_file))).unwrap_or_default()
    }
}

#[test]
fn a_workspace_shares_the_manifest_of_its_root_for_this_version() {
    let files = Files::new(&[
        ("kiln/Project.toml", "name = \"Kiln\"\n[workspace]\nprojects = [\"test\", \"lib/Glaze\"]"),
        ("kiln/src/Kiln.jl", ""),
        ("kiln/lib/Glaze/Project.toml", "name = \"Glaze\""),
        ("kiln/lib/Glaze/src/Glaze.jl", ""),
        ("kiln/test/Project.toml", "[deps]\nClay = \"UUID\""),
        ("kiln/test/Manifest.toml", "[[Clay]]\nuuid = \"UUID\"\npath = \"../../old\""),
        ("kiln/Manifest.toml", "[[Clay]]\nuuid = \"UUID\"\npath = \"../old\""),
        ("old/src/Clay.jl", ""),
        // Julia's `Base.version_slug` gives this name for the entry below.
        ("depot/packages/Clay/1bXle/src/Clay.jl", ""),
    ]);
    assert_eq!(files.locate("kiln/test", "Clay"), "Developed old/src/Clay.jl");
    let entry = "[[deps.Clay]]\nuuid = \"UUID\"\ngit-tree-sha1 = \"0123456789abcdef0123456789abcdef01234567\"";
    files.write("kiln/Manifest-v1.12.toml", &format!("manifest_format = \"2.0\"\n{entry}"));
    assert_eq!(files.locate("kiln/test", "Clay"), "Installed depot/packages/Clay/1bXle/src/Clay.jl");
    assert_eq!(files.locate("kiln/test", "Glaze"), "Developed kiln/lib/Glaze/src/Glaze.jl");
    assert_eq!(files.locate("kiln/test", "Kiln"), "Developed kiln/src/Kiln.jl");
    assert_eq!(Vec::from_iter(files.dependencies("kiln/test").of_project()), ["Clay", "Kiln"]);
}

#[test]
fn packages_are_found_without_a_manifest() {
    let project = "[sources]\nGlaze = {path = \"../glaze\"}\n[extras]\nClay = \"UUID\"\n[targets]\ntest = [\"Clay\"]";
    let files = Files::new(&[
        ("kiln/Project.toml", project),
        ("glaze/Project.toml", "name = \"Glaze\"\nentryfile = \"main.jl\""),
        ("glaze/main.jl", ""),
        ("depot/packages/Clay/a/Project.toml", "name = \"Clay\"\nuuid = \"UUID\"\nversion = \"1.10.0\""),
        ("depot/packages/Clay/b/Project.toml", "name = \"Clay\"\nuuid = \"UUID\"\nversion = \"1.9.0\""),
        ("depot/packages/Clay/c/Project.toml", "name = \"Clay\"\nuuid = \"other\"\nversion = \"2.0.0\""),
        ("depot/environments/v1.12/Project.toml", "[deps]\nTool = \"UUID\""),
        ("stdlib/v1.12/Dates/src/Dates.jl", ""),
    ]);
    assert_eq!(files.locate("kiln/test", "Glaze"), "Developed glaze/main.jl");
    assert_eq!(files.locate("kiln/test", "Clay"), "Guessed depot/packages/Clay/a/src/Clay.jl");
    assert_eq!(files.locate("kiln/test", "Dates"), "Installed stdlib/v1.12/Dates/src/Dates.jl");
    assert_eq!(files.locate("kiln/test", "Tool"), "");
    assert_eq!(Vec::from_iter(files.dependencies("kiln").of_load_path()), ["Dates", "Tool"]);
}

#[test]
fn a_file_gets_the_module_that_includes_it_or_soon_will() {
    let files = Files::new(&[
        ("Project.toml", "name = \"Kiln\""),
        ("src/Kiln.jl", "module Kiln\nmodule Inner\nfor f in (\"b\",); include(\"$f.jl\") end\nend\nend"),
        ("src/b.jl", ""),
        ("src/new.jl", ""),
        ("ext/KilnDatesExt.jl", "module KilnDatesExt\nend"),
        ("scripts/run.jl", ""),
    ]);
    let packages = Packages::default();
    let member = |name: &str| packages.membership(&files.root.join(name));
    assert_eq!(member("src/b.jl").unwrap().module, ["Kiln", "Inner"]);
    assert_eq!(member("src/new.jl").unwrap().module, ["Kiln"]);
    assert_eq!((member("scripts/run.jl"), member("ext/KilnDatesExt.jl")), (None, None));

    files.write("Project.toml", "name = \"Kiln\"\n[extensions]\nKilnDatesExt = \"Dates\"");
    assert_eq!(member("ext/KilnDatesExt.jl").unwrap().extension.unwrap().triggers, ["Dates"]);
}

#[test]
fn a_script_belongs_to_the_script_that_includes_it() {
    let files = Files::new(&[
        // With no `src/Study.jl`, this is no package.
        ("Project.toml", "name = \"Study\""),
        ("main.jl", "include(\"src/a.jl\")"),
        ("src/a.jl", "include(\"b.jl\")"),
        ("src/b.jl", "include(\"a.jl\")"),
        ("test/runtests.jl", "foreach(include, readdir())"),
        ("test/unit/c.jl", ""),
    ]);
    let program = |name: &str| {
        let found = Packages::default().program_of(&files.root.join(name));
        found.files.keys().map(|path| files.relative(path)).collect::<Vec<_>>()
    };
    assert_eq!(program("main.jl"), ["main.jl", "src/a.jl", "src/b.jl"]);
    assert_eq!(program("src/b.jl"), ["src/a.jl", "src/b.jl"]);
    assert_eq!(program("test/unit/c.jl"), ["test/runtests.jl", "test/unit/c.jl"]);
}
