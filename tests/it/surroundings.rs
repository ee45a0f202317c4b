//! Machines as they are: a home that cannot be written, a corrupt cache, long paths, links, and company.

use std::path::Path;

use serde_json::json;

use crate::harness::*;

fn spoil(folder: &Path) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            spoil(&path);
        } else {
            let bytes = std::fs::read(&path).unwrap();
            std::fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
        }
    }
}

fn completes_base(editor: &mut Editor) {
    assert_contains(&editor.value("?printstyled"), "printstyled(");
}

#[test]
fn two_servers_fill_one_cache_at_once_and_a_corrupt_one_is_rebuilt() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let cache = folder.outside().join("a $cache \"here\"");
    let start = || {
        let mut setup = Setup::new(julia, &folder);
        setup.command.env("XDG_CACHE_HOME", &cache);
        let mut editor = setup.start();
        editor.open("a.jl", "");
        editor
    };
    [start(), start()].iter_mut().for_each(completes_base);
    spoil(&cache);
    completes_base(&mut start());
}

/// Not even root can make a folder inside a file.
#[test]
fn an_unwritable_home_and_a_long_runtime_path_are_worked_around() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let (file, long) = (folder.write("a file", ""), folder.outside().join("long".repeat(40)));
    std::fs::create_dir(&long).unwrap();
    let mut setup = Setup::new(julia, &folder);
    setup
        .command
        .env("HOME", file.join("home"))
        .env("XDG_RUNTIME_DIR", long)
        .env_remove("XDG_CACHE_HOME")
        .env_remove("JULIA_DEPOT_PATH");
    let mut editor = setup.start();
    assert_eq!(editor.value("1 + 1"), "2");
    editor.request("shutdown", json!(null)).unwrap();
}

#[test]
fn a_workspace_behind_a_link_is_like_any_other() {
    each_julia(|julia| {
        let folder = Folder::with_package("speed() = 1\n");
        let link = folder.outside().join("a \"link\" 100%");
        std::os::unix::fs::symlink(&folder.path, &link).unwrap();
        let mut setup = Setup::new(julia, &folder);
        setup.command.current_dir(&link);
        setup.params["rootUri"] = json!(url::Url::from_file_path(&link).unwrap());
        let mut editor = setup.start();
        let uri = editor.open("src/body.jl", "");
        editor.command("jlive.load", json!({"uri": uri})).unwrap();
        editor.save(&uri, "\u{feff}speed() = error(\"slow\")\r\nspeed");
        let failed = editor.eval("Lab.speed()");
        assert_eq!(failed["error"]["frames"][1], json!({"function": "speed", "uri": uri, "line": 1}));
        assert_eq!(
            editor.command("jlive.locate", json!({"uri": uri, "position": {"line": 0, "character": 3}})).unwrap()["module"],
            "Lab"
        );
    });
}
