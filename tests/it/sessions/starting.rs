//! What Julia sees from its first moment, and what a failed start leaves behind.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::harness::*;

const ACTIVE: &str = "Text(basename(dirname(Base.active_project())))";

fn with_arguments(julia: &Julia, folder: &Folder, arguments: &[&str]) -> Editor {
    Setup::new(julia, folder).settings(json!({"julia": {"arguments": arguments}})).start()
}

#[test]
fn the_startup_file_preloaded_files_and_workers_have_the_project() {
    each_julia(|julia| {
        let folder = Folder::with_package("speed() = 7\n");
        folder.write("../depot/config/startup.jl", "at_startup = Base.active_project(); print(\"no line break\")");
        folder.write("boot.jl", "using Lab");
        let mut editor = with_arguments(julia, &folder, &["--startup-file=yes", "-L", "boot.jl"]);
        assert_eq!(editor.value("(at_startup == abspath(\"Project.toml\"), Lab.speed())"), "(true, 7)");
        drop(editor);

        // Julia 1.12.5 itself cannot take `-p` together with `-L`.
        let mut editor = with_arguments(julia, &folder, &["-p", "1"]);
        assert_eq!(editor.value("@everywhere using Lab; remotecall_fetch(() -> Lab.speed(), 2)"), "7");
        let remote = editor.eval("remotecall_fetch(() -> error(\"far\"), 2)");
        assert_eq!(remote["error"]["summary"], "On worker 2: far");
    });
}

/// Distributed has such a callback, which makes the workers load the package too. They would not find the agent.
#[test]
fn the_agent_is_not_loaded_as_a_package_of_the_users() {
    each_julia(|julia| {
        let folder = Folder::with_package("");
        let startup =
            "const seen = String[]; push!(Base.package_callbacks, id -> Base.toplevel_load[] && push!(seen, id.name))";
        folder.write("../depot/config/startup.jl", startup);
        let mut editor = with_arguments(julia, &folder, &["--startup-file=yes"]);
        assert_eq!(editor.value("using Lab; Text(join(seen, ' '))"), "Lab");
    });
}

#[test]
fn the_project_that_the_user_names_is_respected() {
    each_julia(|julia| {
        let folder = Folder::with_package("");
        for name in ["by_setting", "by_argument", "by_variable"] {
            folder.write(&format!("{name}/Project.toml"), "");
        }
        let active = |settings: Value| {
            let mut setup = Setup::new(julia, &folder).settings(json!({"julia": settings}));
            setup.command.env("JULIA_PROJECT", "by_variable");
            setup.start().value(ACTIVE)
        };
        assert_eq!(active(json!({})), "by_variable");
        assert_eq!(active(json!({"arguments": ["--project=by_argument"]})), "by_argument");
        assert_eq!(active(json!({"arguments": ["--project"]})), "my café's $lab");
        assert_eq!(active(json!({"arguments": ["--project=by_argument"], "project": "by_setting"})), "by_setting");
    });
}

/// juliaup is such a launcher: it picks a version of Julia by the manifest of the project in its arguments.
#[test]
#[cfg(unix)]
fn a_launcher_is_told_the_project() {
    use std::os::unix::fs::PermissionsExt;

    let (julia, folder) = (newest_julia(), Folder::with_package(""));
    let launcher =
        folder.write("launcher", "#!/bin/sh\nprintf '%s\\n' \"$1\" >> arguments\nexec \"$REAL_JULIA\" \"$@\"\n");
    std::fs::set_permissions(&launcher, std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut setup = Setup::new(julia, &folder).settings(json!({"julia": {"path": launcher}}));
    setup.command.env("REAL_JULIA", &julia.program);
    // This report comes from a helper process, which must be the same Julia as the session.
    let mut editor = setup.start();
    editor.value("using Lab");
    editor.command("jlive.packageCache", json!({"package": "Lab"})).unwrap();
    let seen = std::fs::read_to_string(folder.path.join("arguments")).unwrap();
    assert_eq!(seen, format!("--project={}\n", folder.path.display()).repeat(2));
}

fn compiled_files(folder: &Path) -> Vec<(PathBuf, std::time::SystemTime)> {
    let files = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    let compiled = files.filter(|file| file.path().extension().is_some_and(|extension| extension == "ji"));
    compiled.map(|file| (file.path().to_owned(), file.metadata().unwrap().modified().unwrap())).collect()
}

#[test]
fn a_users_error_at_the_start_leaves_the_cache_alone() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let cache = folder.outside().join("cache");
    let failure = |file: &str, text: &str| {
        folder.write(file, text);
        let mut setup = Setup::new(julia, &folder).settings(json!({"julia": {"arguments": ["-L", file]}}));
        setup.command.env("XDG_CACHE_HOME", &cache);
        let mut editor = setup.start();
        let message = editor.command("jlive.eval", json!({"code": "1"})).unwrap_err();
        editor.drain_all();
        message
    };
    assert_contains(&failure("boot.jl", "using Absent"), "Package Absent not found");
    // No start here gets as far as reading them, so any file stands for a compiled agent.
    let agent = std::fs::read_dir(cache.join("jlive/agent")).unwrap().next().unwrap().unwrap().path();
    for minor in [julia.minor, 99] {
        let compiled = agent.join(format!("depot/compiled/v1.{minor}/JliveAgent"));
        std::fs::create_dir_all(&compiled).unwrap();
        std::fs::write(compiled.join("a.ji"), "").unwrap();
    }
    let before = compiled_files(&cache);
    assert_eq!(before.len(), 2);
    assert_contains(&failure("boot.jl", "using Absent"), "Package Absent not found");
    assert_contains(&failure("sly.jl", "Base.root_module_exists(::Base.PkgId) = error(\"no loading\")"), "no loading");
    assert_eq!(compiled_files(&cache), before);
}

#[test]
#[cfg(unix)]
fn a_session_whose_files_are_swept_away_can_be_attached_to_again() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value("precious = 42");
        let root = folder.outside().join("jlive");
        let session = std::fs::read_dir(&root).unwrap().next().unwrap().unwrap().path();
        let shell = |arguments: &[&str]| folder.jlive(julia).args(arguments).output().unwrap().stdout;

        // Julia is held up, so that the list of sessions meets an old folder with no `info`.
        let held = editor.send_command("jlive.eval", json!({"code": "touch(\"held\"); while isfile(\"held\") end"}));
        eventually("Julia is held up", || folder.path.join("held").exists());
        std::fs::remove_file(session.join("info")).unwrap();
        std::fs::File::open(&session).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        assert_eq!(shell(&["sessions", "--json"]), b"[]\n");
        assert!(session.join("socket").exists());
        std::fs::remove_file(folder.path.join("held")).unwrap();
        editor.answer(held).unwrap();

        let sweeps: [&dyn Fn(); 3] = [&|| {}, &|| std::fs::remove_file(session.join("socket")).unwrap(), &|| {
            std::fs::remove_dir_all(&root).unwrap()
        }];
        for sweep in sweeps {
            sweep();
            eventually("the files are back", || session.join("info").exists() && session.join("socket").exists());
            assert_eq!(shell(&["eval", "precious"]), b"42\n");
        }
        editor.value("close(stdout)");
        assert_eq!(editor.eval("print(precious)")["stdout"], "42");
    });
}
