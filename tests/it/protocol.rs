//! LSP itself, and what the server does without a working Julia.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::harness::*;

fn without_julia(folder: &Folder) -> Setup {
    let mut setup = Setup::new(newest_julia(), folder);
    setup.command.env_remove("JLIVE_JULIA").env("PATH", "/nowhere").env("HOME", folder.outside());
    setup
}

fn at(line: u32, character: u32) -> Value {
    json!({"line": line, "character": character})
}

#[test]
fn positions_are_in_the_negotiated_encoding() {
    let folder = Folder::new();
    for (offered, chosen, column) in [
        (json!(null), "utf-16", 7),
        (json!(["utf-8", "utf-16"]), "utf-8", 10),
        (json!(["utf-7", "utf-32"]), "utf-32", 6),
    ] {
        let mut setup = without_julia(&folder);
        setup.params["capabilities"]["general"] = json!({"positionEncodings": offered});
        let mut editor = setup.start();
        assert_eq!(editor.initialized["capabilities"]["positionEncoding"], chosen);
        for line_end in ["\n", "\r\n", "\r"] {
            let uri = editor
                .open(&format!("é {}.jl", line_end.escape_default()), &["\u{feff}a = 1", "𝔸é = 1", "b"].join(line_end));
            editor.wait_diagnostics(&uri, "syntax", <[_]>::is_empty);
            editor.edit(&uri, json!([{"range": {"start": at(1, column), "end": at(1, 99)}, "text": ")"}]));
            let errors = editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
            assert_eq!(
                (&errors[0]["range"]["start"], &errors[0]["source"]),
                (&at(1, column), &json!("jlive")),
                "{chosen} {line_end:?}"
            );
            editor.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
            editor.wait_diagnostics(&uri, "syntax", <[_]>::is_empty);
        }
    }
}

#[test]
fn without_julia_the_buffer_is_still_served_and_the_user_is_told_once() {
    let folder = Folder::new();
    let broken = folder.write("broken", "#!/bin/sh\necho 'libjulia is missing' >&2; exit 7\n");
    std::fs::set_permissions(&broken, std::fs::Permissions::from_mode(0o755)).unwrap();
    for (path, cause, remedy) in [
        ("", "not found on PATH", "juliaup"),
        ("nope", "`nope`, which is not a program", "set it"),
        ("./broken", "libjulia is missing", "jlive doctor"),
    ] {
        let mut editor = without_julia(&folder).settings(json!({"julia": {"path": path}})).start();
        let target = editor.open_at("a.jl", "velocity = 1\nveloc$0");
        assert_contains(&editor.wait_message(cause), remedy);
        editor.open("b.jl", "");
        let completion = editor.request(
            "textDocument/completion",
            json!({"textDocument": {"uri": target["uri"]}, "position": target["position"]}),
        );
        assert_contains(&completion.unwrap(), "velocity");
        assert_eq!(editor.drain("window/showMessage"), [] as [Value; 0]);
        assert_contains(&editor.command("jlive.eval", target).unwrap_err(), cause);

        if path == "nope" {
            editor.notify(
                "workspace/didChangeConfiguration",
                json!({"settings": {"jlive": {"julia": {"path": newest_julia().program}}}}),
            );
            assert_eq!(editor.value("1 + 1"), "2", "mending the setting needs no new server");
        }
    }
}

#[test]
fn settings_are_pulled_before_julia_starts() {
    let (julia, folder) = (newest_julia(), Folder::new());
    folder.write("env/Project.toml", "");
    let mut setup = Setup::new(julia, &folder).settings(json!({"onSaev": "all"}));
    setup.params["capabilities"]["workspace"] = json!({"configuration": true});
    let mut editor = setup.start();
    editor.configuration = json!({"julia": {"project": "env", "arguments": ["--threads=2"]}});
    editor.wait_message("There is no setting `onSaev`. The nearest is `onSave`.");
    editor.wait("workspace/configuration", |_| true);
    assert_eq!(editor.value("(basename(dirname(Base.active_project())), Threads.nthreads())"), "(\"env\", 2)");
}

#[test]
fn a_wrong_command_gets_its_cause_and_remedy() {
    let folder = Folder::new();
    let mut editor = without_julia(&folder).start();
    assert_contains(&editor.command("jlive.eval", json!({})).unwrap_err(), "open one");
    let uri = editor.open("a.jl", "x\n\n");
    for (command, argument, expected) in [
        ("jlive.evl", json!({}), "the nearest is `jlive.eval`"),
        ("jlive.eval", json!("1 + 1"), "takes one object"),
        ("jlive.eval", json!({"cod": "1"}), "has no argument `cod`"),
        ("jlive.eval", json!({"code": 1}), "expected a string"),
        ("jlive.eval", json!({"uri": uri, "position": at(9, 0)}), "past the end"),
        ("jlive.eval", json!({"uri": uri, "position": {"line": -1, "character": 0}}), "is wrong"),
        ("jlive.eval", json!({"uri": uri, "position": at(1, 50)}), "no code on line 2"),
        ("jlive.evalFile", json!({"uri": folder.uri("missing.jl")}), "cannot be read"),
        ("jlive.evalFile", json!({"uri": "untitled:closed"}), "is not open"),
        ("jlive.attach", json!({"pid": 1}), "`jlive sessions` lists them"),
    ] {
        assert_contains(&editor.command(command, argument).unwrap_err(), expected);
        editor.wait_message(expected);
    }
    for (bytes, expected) in
        [(&b"x = \"caf\xe9\"\n"[..], "not UTF-8 on line 1, and may be Latin-1"), (b"\xff\xfex\0", "is UTF-16")]
    {
        folder.write("old.jl", bytes);
        assert_contains(&editor.command("jlive.evalFile", json!({"uri": folder.uri("old.jl")})).unwrap_err(), expected);
    }
}

#[test]
fn text_past_a_limit_is_refused_and_the_server_lives_on() {
    let folder = Folder::new();
    let mut setup = without_julia(&folder);
    // The stacks that are reserved count against a limit on address space, so this limits what is written to.
    let mut capped = folder.command("/bin/sh");
    capped
        .args(["-c", "ulimit -d 1500000; ulimit -t 120; exec \"$0\"", env!("CARGO_BIN_EXE_jlive")])
        .env("JLIVE_JULIA", "/nowhere");
    setup.command = capped;
    let mut editor = setup.start();
    for (index, (text, expected)) in [
        ("(".repeat(10_000), "nested levels"),
        ("1 - ".repeat(150_000), "chained operators"),
        ("x = 1\n".repeat(6_000_000), "over 32 MiB"),
    ]
    .into_iter()
    .enumerate()
    {
        let uri = editor.open(&format!("{index}.jl"), &text);
        assert_contains(&editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty())[0]["message"], expected);
        assert_contains(
            &editor.command("jlive.eval", json!({"uri": uri, "position": at(0, 1)})).unwrap_err(),
            expected,
        );
    }
    editor.write_bytes(b"Content-Length: 140000000\r\n\r\n");
    editor.write_bytes(&vec![b' '; 140_000_000]);
    assert_contains(
        &editor.take("a refusal", |message| message["error"]["code"] == -32700)["error"]["message"],
        "128 MiB",
    );
    assert_contains(&editor.take_log(), "128 MiB");
    assert_eq!(editor.command("jlive.status", json!({})).unwrap()["state"], "stopped");
}

#[test]
fn julias_parser_has_the_last_word_on_a_selection() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let uri = editor.open("a.jl", &format!("6 * 7\n{}", "(".repeat(10_000)));
        let selected = editor.command("jlive.eval", json!({"uri": uri, "range": {"start": at(0, 0), "end": at(1, 0)}}));
        assert_eq!(selected.unwrap()["value"], "42");
    });
}

#[test]
fn the_traps_of_tower_lsp_are_avoided() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut editor = Setup::new(julia, &folder).rich().start();

    // A command sees the change just before it, and not the one just after.
    let uri = editor.open("a.jl", "0");
    let evaluations = (1..=20).map(|number| {
        editor.change(&uri, &number.to_string());
        editor.send_command("jlive.eval", json!({"uri": uri, "position": at(0, 0)}))
    });
    for (index, id) in evaluations.collect::<Vec<_>>().into_iter().enumerate() {
        assert_eq!(editor.answer(id).unwrap()["value"], (index + 1).to_string());
    }

    // Many open requests block neither others nor their own cancellation.
    let waiting: Vec<i64> = (0..12).map(|_| editor.send_command("jlive.eval", json!({"code": "readline()"}))).collect();
    let question = editor.take("a question", |message| message["method"] == "jlive/input");
    assert_eq!(editor.command("jlive.status", json!({})).unwrap()["state"], "busy");
    for id in waiting.into_iter().rev() {
        editor.notify("$/cancelRequest", json!({"id": id}));
        assert_contains(&editor.answer(id).unwrap_err(), "Cancel");
    }
    assert_eq!(editor.value("1"), "1");

    // Nobody waits for these answers any more, or ever did.
    editor.write(&json!({"jsonrpc": "2.0", "id": question["id"], "result": {"text": "late"}}));
    editor.write(&json!({"jsonrpc": "2.0", "id": 9999, "result": null}));

    editor.write_bytes(b"Content-Length: 5\r\n\r\n{oops");
    editor.take("a parse error", |message| message["error"]["code"] == -32700);
    editor.write(&json!({"id": 77_777, "method": 5}));
    assert_contains(&editor.answer(77_777).unwrap_err(), "not a JSON-RPC request");
    assert_contains(&editor.take_log(), "not valid JSON");
    let pid = editor.command("jlive.status", json!({})).unwrap()["pid"].clone();

    // The input stays open, and the server must end all the same.
    assert_eq!(editor.request("shutdown", json!(null)), Ok(json!(null)));
    assert!(!is_running(&pid));
    editor.notify("exit", json!(null));
    assert_eq!(editor.child.wait().unwrap().code(), Some(0));
}
