//! Machines as they are: a home that cannot be written, long paths, links, and files as people save them.

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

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
        let link = folder.outside().join(if cfg!(windows) { "a link 100%" } else { "a \"link\" 100%" });
        crate::harness::link(&folder.path, &link);
        let mut setup = Setup::new(julia, &folder);
        setup.command.current_dir(&link);
        setup.params["rootUri"] = json!(Url::from_file_path(&link).unwrap());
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

fn first_definition(editor: &mut Editor, uri: &Url, line: u32) -> Value {
    let place = json!({"textDocument": {"uri": uri}, "position": {"line": line, "character": 1}});
    editor.request("textDocument/definition", place).unwrap()[0].take()
}

#[test]
fn definitions_are_found_in_closed_files_however_they_were_saved() {
    let folder = Folder::with_package("");
    let mut setup = Setup::new(newest_julia(), &folder);
    setup.command.env("JLIVE_JULIA", "/nowhere");
    folder.write("Project.toml", b"\xef\xbb\xbfname = \"Lab\"\r\nauthors = [\"Zo\xeb\"]");
    let root = "module Lab\ninclude(\"body.jl\"); include(\"[a|b].jl\")\ngravity\nspeed\nend\n";
    folder.write("src/Lab.jl", [root.as_bytes(), b"# Zo\xeb"].concat());
    folder.write("src/[a|b].jl", "speed = 1");
    let mut editor = setup.start();
    let uri = editor.open("src/Lab.jl", root);
    let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": 7}});
    for saved in [&b"gravity = 1"[..], b"\xef\xbb\xbfgravity = 1\n", b"gravity = 1\r\n", b"gravity = 1 # Zo\xeb\n"] {
        folder.write("src/body.jl", saved);
        let found = first_definition(&mut editor, &uri, 2);
        assert_eq!(found, json!({"uri": folder.uri("src/body.jl"), "range": range}), "{}", saved.escape_ascii());
    }
    assert_contains(&first_definition(&mut editor, &uri, 3)["uri"], "/src/%5Ba%7Cb%5D.jl");
}

#[test]
fn a_mistake_in_a_project_file_is_named_and_moves_no_code_to_main() {
    let folder = Folder::with_package("");
    for (saved, line) in [
        ("name = \"Lab\"\rversion = \"1.0.0\"\r", None),
        ("name\u{a0}= \"Lab\"\n", Some(1)),
        ("name = \"Lab\"\r\n[deps]\r\n<<<<<<< HEAD\r\n", Some(3)),
    ] {
        folder.write("Project.toml", saved);
        let mut editor = Editor::start(newest_julia(), &folder);
        let target = editor.open_at("src/body.jl", "$0");
        assert_eq!(editor.command("jlive.locate", target).unwrap()["module"], "Lab", "{saved:?}");
        line.inspect(|line| drop(editor.wait_message(&format!("Project.toml is not valid TOML on line {line} "))));
    }
}

#[test]
fn a_project_file_that_julia_refuses_is_named_with_the_cause() {
    let folder = Folder::new();
    for (saved, cause) in [(&b"\xef\xbb\xbf[deps]"[..], "starts with a byte-order mark"), (b"\xff\xfe#\0", "is UTF-16")]
    {
        let file = folder.write("Project.toml", saved);
        let message = Editor::start(newest_julia(), &folder).wait_message("save it as UTF-8");
        assert_contains(&message, &format!("{} {cause}", file.display()));
    }
}

#[test]
fn a_loaded_file_gets_the_uri_that_the_editor_has_for_it() {
    let (folder, text) = (Folder::new(), "gravity = 1\nfall() = error(\"ouch\")\n");
    let real = folder.write("lib/a.jl", format!("\u{feff}{text}"));
    let link = folder.outside().join("$link");
    crate::harness::link(&folder.path, &link);
    let mut setup = Setup::new(newest_julia(), &folder);
    setup.command.current_dir(&link);
    setup.params["rootUri"] = json!(Url::from_file_path(&link).unwrap());
    let mut editor = setup.start();
    let (script, linked) =
        (editor.open("b.jl", "gravity\nfall()\n"), Url::from_file_path(link.join("lib/a.jl")).unwrap());
    editor.value(&format!("include({})", jlive::session::julia::string_literal(real.to_str().unwrap())));
    for line in 0..2 {
        let found = first_definition(&mut editor, &script, line);
        assert_eq!((&found["uri"], &found["range"]["start"]), (&json!(linked), &json!({"line": line, "character": 0})));
    }

    // VS Code encodes more characters than it must, and takes both spellings for one document.
    editor.eval("fall()");
    editor.wait_diagnostics(&linked, "runtime", |found| found.len() == 1);
    let encoded = editor.open(&linked.as_str().replace('$', "%24"), text);
    assert_eq!(editor.wait_diagnostics(&encoded, "runtime", |_| true)[0]["message"], "ouch");
    assert_eq!(editor.diagnostics(&linked, "runtime"), [] as [Value; 0]);
}
