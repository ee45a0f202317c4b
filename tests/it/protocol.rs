//! LSP itself, and what the server does without a working Julia.

use std::process::Stdio;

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

fn code_of(editor: &mut Editor, id: Value, method: &str, params: Value) -> Value {
    editor.write(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}));
    editor.take(method, |message| message["id"] == id && message.get("method").is_none())["error"]["code"].take()
}

#[test]
fn each_stage_of_the_servers_life_has_its_error_codes() {
    let folder = Folder::new();
    let mut editor = without_julia(&folder).spawn();
    let status = json!({"command": "jlive.status"});
    editor.open("early.jl", "(");
    assert_eq!(code_of(&mut editor, json!(0), "workspace/executeCommand", status.clone()), -32002);
    assert_eq!(code_of(&mut editor, json!(-1), "initialize", json!({})), -32602);
    editor.request("initialize", json!({"processId": null, "rootUri": null, "capabilities": {}})).unwrap();
    assert_eq!(editor.drain_all(), [] as [Value; 0]);
    editor.notify("initialized", json!({}));
    assert_contains(&editor.command("jlive.eval", json!({})).unwrap_err(), "open one");

    editor.notify("$/unknown", json!({}));
    editor.notify("$/setTrace", json!({"value": "off"}));
    editor.notify("$/cancelRequest", json!({"id": "never sent"}));
    editor.notify("window/workDoneProgress/cancel", json!({"token": 1}));
    let evaluation = json!({"command": "jlive.eval", "arguments": [{"code": "1"}]});
    for (method, params, code) in [
        ("$/unknown", json!({}), -32601),
        ("textDocument/unknown", json!({}), -32601),
        ("textDocument/hover", json!({}), -32602),
        ("workspace/executeCommand", json!({"command": "unknown"}), -32602),
        ("workspace/executeCommand", evaluation, -32803),
        ("initialize", json!({"capabilities": {}}), -32600),
    ] {
        assert_eq!(code_of(&mut editor, json!(method), method, params), code, "{method}");
    }
    editor.write(&json!({"jsonrpc": "2.0", "id": "no method"}));
    assert_eq!(editor.take("a refusal", |message| message["id"] == "no method")["error"]["code"], -32600);

    assert_eq!(editor.request("shutdown", json!(null)), Ok(json!(null)));
    assert_eq!(code_of(&mut editor, json!("late"), "workspace/executeCommand", status), -32600);
    editor.notify("exit", json!(null));
    assert_eq!(editor.child.wait().unwrap().code(), Some(0));
    assert!(editor.drain_all().iter().all(|message| message.get("method").is_some()), "a notification was answered");
    assert_contains(&editor.take_log(), "duplicate `initialize`");

    for mut editor in [without_julia(&folder).spawn(), without_julia(&folder).start()] {
        editor.notify("exit", json!(null));
        assert_eq!(editor.child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn the_server_ends_with_the_editors_process_if_it_can_see_that() {
    let folder = Folder::new();
    let mut process = folder.command("cat").stdin(Stdio::piped()).spawn().unwrap();
    let pid = process.id();
    let start = || {
        let mut setup = without_julia(&folder);
        setup.params["processId"] = json!(pid);
        setup.start()
    };
    let mut editor = start();
    assert!(editor.command("jlive.status", json!({})).is_ok());
    process.wait().unwrap();
    let mut elsewhere = start();
    eventually("the server ended", || editor.child.try_wait().unwrap().is_some());
    assert_eq!(editor.child.wait().unwrap().code(), Some(1));
    assert!(elsewhere.command("jlive.status", json!({})).is_ok());
}

#[test]
fn initialize_takes_old_fields_and_values_of_later_versions() {
    let folder = Folder::new();
    folder.write("a.jl", "velocity() = 1\n");
    let mut setup = without_julia(&folder);
    setup.command.current_dir(folder.outside());
    setup.params = json!({"rootPath": folder.path, "trace": "compact", "capabilities": {
        "textDocument": {"hover": {"contentFormat": ["html", "markdown"]}},
        "workspace": {
            "configuration": true,
            "didChangeConfiguration": {"dynamicRegistration": true},
            "workspaceEdit": {"resourceOperations": ["copy"]},
        },
    }});
    let mut editor = setup.start();
    assert_eq!(
        editor.wait("workspace/configuration", |_| true)["items"][0]["scopeUri"],
        json!(url::Url::from_file_path(&folder.path).unwrap())
    );
    let registered = editor.wait("client/registerCapability", |_| true);
    assert_eq!(registered["registrations"][0]["method"], "workspace/didChangeConfiguration");
    let place = json!({"textDocument": {"uri": folder.uri("a.jl")}, "position": at(0, 0)});
    assert_eq!(editor.request("textDocument/hover", place).unwrap()["contents"]["kind"], "markdown");
}

/// The parts of the answers that depend on a client's capabilities.
fn tailored_answers(editor: &mut Editor) -> Value {
    let text = "struct Bob end\n\"Swings.\"\nswing(a, b) = error(\"stuck\")\nswing(Bob(), 2)\n";
    let uri = editor.open("a.jl", text);
    let mut ask = |method: &str, position: Value| {
        let (range, context) = (
            json!({"start": position, "end": position}),
            json!({"diagnostics": [], "triggerKind": 1, "isRetrigger": false}),
        );
        let params = json!({"textDocument": {"uri": uri}, "position": position, "range": range, "context": context});
        editor.request(&format!("textDocument/{method}"), params).unwrap()
    };
    let (item, help) = (ask("completion", at(3, 9))["items"][0].take(), ask("signatureHelp", at(3, 13)));
    let signature = &help["signatures"][0];
    json!({
        "hover": ask("hover", at(3, 7))["contents"],
        "symbol": ask("documentSymbol", at(0, 0))[0]["kind"],
        "action": ask("codeAction", at(3, 0))[0]["command"].is_object(),
        "signature": [signature["documentation"]["kind"], signature["activeParameter"], help["activeParameter"]],
        "item": [item["kind"], editor.request("completionItem/resolve", item.clone()).unwrap()["documentation"]["kind"]],
        "workspace": editor.request("workspace/symbol", json!({"query": "Bob"})).unwrap()[0]["kind"],
    })
}

#[test]
fn a_client_gets_only_what_it_has_declared() {
    let folder = Folder::new();
    let all = json!({
        "hover": {"kind": "markdown", "value": "```julia\nstruct Bob\n```"},
        "symbol": 23, "action": true, "signature": ["markdown", 1, 1], "item": [22, "markdown"], "workspace": 23,
    });
    assert_eq!(tailored_answers(&mut without_julia(&folder).start()), all);

    let mut helix = without_julia(&folder);
    helix.params["clientInfo"] = json!({"name": "helix"});
    helix.params["capabilities"]["workspace"] = json!({});
    helix.params["capabilities"]["textDocument"]["completion"] = json!({"completionItemKind": {}});
    helix.params["capabilities"]["textDocument"]["documentSymbol"] = json!(null);
    assert_eq!(tailored_answers(&mut helix.start()), all, "Helix does more than it declares");

    let least = json!({
        "hover": {"kind": "plaintext", "value": "struct Bob"},
        "symbol": 5, "action": false, "signature": ["plaintext", null, 1], "item": [7, "plaintext"], "workspace": 5,
    });
    let mut bare = without_julia(&folder);
    bare.params["capabilities"] = json!({});
    assert_eq!(tailored_answers(&mut bare.start()), least);

    let mut setup = Setup::new(newest_julia(), &folder);
    setup.params["capabilities"] = json!({});
    let mut editor = setup.start();
    folder.write("b.jl", "");
    let uri = editor.open("b.jl", "");
    editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    editor.save(&uri, "fail() = error(\"no\")\nfail()\n");
    editor.wait_diagnostics(&uri, "stale", |found| !found.is_empty());
    editor.eval("fail()");
    editor.wait_diagnostics(&uri, "runtime", |found| !found.is_empty());
    let view = editor.command("jlive.codeLowered", json!({"call": "fail()"})).unwrap();
    let links = editor.request("textDocument/documentLink", json!({"textDocument": {"uri": view["uri"]}})).unwrap();
    assert_eq!((links[0]["target"].is_string(), links[0].get("tooltip")), (true, None));
    for message in editor.drain_all() {
        let method = message["method"].as_str().unwrap();
        assert!(
            matches!(method, "window/showMessage" | "window/logMessage" | "textDocument/publishDiagnostics"),
            "{method}"
        );
        for field in ["\"version\":", "\"relatedInformation\":", "\"data\":"] {
            assert!(!message.to_string().contains(field), "{message}");
        }
    }
}

#[test]
fn the_kinds_of_actions_are_matched_by_whole_parts() {
    let folder = Folder::with_package("");
    let mut editor = without_julia(&folder).start();
    let uri = editor.open("src/body.jl", "");
    for (only, first) in [("quickfix", json!("Load Lab")), ("quick", json!(null)), ("", json!("Evaluate file"))] {
        let (range, context) =
            (json!({"start": at(0, 0), "end": at(0, 0)}), json!({"diagnostics": [], "only": [only]}));
        let params = json!({"textDocument": {"uri": uri}, "range": range, "context": context});
        assert_eq!(editor.request("textDocument/codeAction", params).unwrap()[0]["title"], first, "{only}");
    }
}

/// Such a client drops the diagnostics of a version that it has left behind.
#[test]
fn a_client_that_reads_versions_gets_diagnostics_for_the_newest() {
    let folder = Folder::new();
    let mut setup = without_julia(&folder);
    setup.params["capabilities"]["textDocument"]["publishDiagnostics"] = json!({"versionSupport": true});
    let mut editor = setup.start();
    let uri = editor.open("a.jl", ")\n1");
    let first = editor.wait("textDocument/publishDiagnostics", |params| params["version"] == 0);
    editor.change(&uri, ")\n2");
    let second = editor.wait("textDocument/publishDiagnostics", |params| params["version"].as_i64() > Some(0));
    assert_eq!((&second["diagnostics"], &first["diagnostics"][0]["code"]), (&first["diagnostics"], &json!("syntax")));
}

#[test]
fn a_bar_begins_with_a_percentage_that_never_falls() {
    let folder = Folder::new();
    let mut editor = Setup::new(newest_julia(), &folder).rich().start();
    let code = "while true
        done = length(readdir(\"steps\"))
        done > 0 && Base.CoreLogging.@logmsg(Base.CoreLogging.LogLevel(-1), \"fitting\", progress = (2, 3, 1)[done] / 4)
        sleep(0.01)
    end";
    std::fs::create_dir(folder.path.join("steps")).unwrap();
    let running = editor.send_command("jlive.eval", json!({"code": code}));
    editor.wait("$/progress", |params| params["value"]["title"] == "Evaluating");
    let shown = [50, 75, 25].map(|percentage| {
        folder.write(&format!("steps/{percentage}"), "");
        editor.wait("$/progress", |params| params["value"]["percentage"] == percentage)
    });
    assert_eq!(shown.each_ref().map(|params| &params["value"]["kind"]), ["begin", "report", "begin"]);
    editor.wait("$/progress", |params| params["token"] == shown[0]["token"] && params["value"]["kind"] == "end");
    editor.notify("$/cancelRequest", json!({"id": running}));
    assert_eq!(
        editor.take("the answer", |message| message["id"] == running && message.get("method").is_none())["error"]["code"],
        -32800
    );
    editor.wait("$/progress", |params| params["token"] == shown[2]["token"] && params["value"]["kind"] == "end");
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
#[cfg(unix)]
fn without_julia_the_buffer_is_still_served_and_the_user_is_told_once() {
    use std::os::unix::fs::PermissionsExt;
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
    let file = std::fs::File::create(folder.path.join("data.jl")).unwrap();
    file.set_len(1 << 32).unwrap();
    let refusal = editor.command("jlive.evalFile", json!({"uri": folder.uri("data.jl")}));
    assert_contains(&refusal.unwrap_err(), "over 32 MiB");
    editor.write_bytes(format!("Content-Length: 100000\r\n\r\n{}", "[".repeat(100_000)).as_bytes());
    assert_contains(
        &editor.take("a refusal", |message| message["error"]["code"] == -32700)["error"]["message"],
        "recursion limit",
    );
    editor.write_bytes(b"Content-Length: 140000000\r\n\r\n");
    editor.write_bytes(&vec![b' '; 140_000_000]);
    assert_contains(
        &editor.take("a refusal", |message| message["error"]["code"] == -32700)["error"]["message"],
        "128 MiB",
    );
    assert_contains(&editor.take_log(), "128 MiB");
    assert_eq!(editor.status()["state"], "stopped");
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
    assert_eq!(editor.status()["state"], "busy");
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
    let pid = editor.status()["pid"].clone();

    // The input stays open, and the server must end all the same.
    assert_eq!(editor.request("shutdown", json!(null)), Ok(json!(null)));
    assert!(!is_running(&pid));
    editor.notify("exit", json!(null));
    assert_eq!(editor.child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_parameters_offsets_are_in_the_units_that_the_editor_counts() {
    let folder = Folder::new();
    for (client, offsets) in [("Visual Studio Code", [6, 7]), ("Neovim", [8, 10]), ("helix", [5, 6])] {
        let mut setup = without_julia(&folder);
        setup.params["clientInfo"] = json!({"name": client});
        setup.params["capabilities"]["textDocument"]["signatureHelp"] =
            json!({"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}});
        let mut editor = setup.start();
        let target = editor.open_at("a.jl", "f(𝛼, β) = 1\nf(1, $0)");
        let params = json!({"textDocument": {"uri": target["uri"]}, "position": target["position"]});
        let help = editor.request("textDocument/signatureHelp", params).unwrap();
        assert_eq!(help["signatures"][0]["parameters"][1]["label"], json!(offsets), "{client}");
    }
}
