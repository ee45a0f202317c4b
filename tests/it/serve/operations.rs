use serde_json::{Value, json};

use super::client::{Client, Server, eval};
use crate::harness::{ENDLESS, Editor, Folder, assert_contains, each_julia, link, newest_julia};

const DONE: &str = "done";
const FAILED: &str = "done error";
const INTERRUPTED: &str = "done interrupted";

#[test]
fn each_operation_answers_as_reply_does() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut server = Server::start(julia, &folder, "");
        let client = &mut server.connect();
        describing(client, &julia.version);
        evaluating(client);
        failing(client);
        keeping_sessions(client);
        cloning(client);
        asking(client);
        reading_input(client);
        interrupting(client, &mut server.connect());
        loading(client, &folder);
        assert_eq!(client.ask(json!({"op": "shutdown"})).0, [json!({"status": ["done", "shutdown-started"]})]);
        server.assert_exits_well();
    });
}

#[test]
fn lookup_and_completion_match_names_as_julia_normalises_them() {
    let folder = Folder::new();
    let server = Server::start(newest_julia(), &folder, "");
    let client = &mut server.connect();
    client.ask(json!({"op": "new-session", "name": "n"}));
    // Julia's parser joins `y` and U+0302 into the one character U+0177.
    let code = "y\u{302}max(a) = 1; module Z\u{307} inner() = 2 end";
    client.ask(json!({"op": "eval", "session": "n", "code": code}));

    let found = client.ask(json!({"op": "lookup", "session": "n", "symbol": "y\u{302}max"}));
    assert_eq!(found.field("name"), "\u{177}max");
    let found = client.ask(json!({"op": "lookup", "session": "n", "symbol": "inner", "module": "Z\u{307}"}));
    assert_eq!(found.field("found"), true);
    let found = client.ask(json!({"op": "complete", "session": "n", "code": "y\u{302}m"}));
    assert_eq!(found.field("completions")[0]["text"], "\u{177}max");
}

fn describing(client: &mut Client, version: &str) {
    assert_eq!(client.ask(json!({"op": "ping"})).0, [json!({"status": ["done", "pong"]})]);
    let [described] = &client.ask(json!({"op": "describe"})).0[..] else { panic!("describe has one frame") };
    assert_eq!((&described["versions"]["julia"], &described["encoding-current"]), (&json!(version), &json!("json")));
    assert_eq!(described["ops"]["reload-file"]["requires"], json!(["file", "session"]));
    assert_eq!(described["ops"]["interrupt"]["optional"], json!(["interrupt-id", "session"]));
    assert_eq!(described["ops"]["eval"]["returns"], json!(["ns", "repr-error", "value"]));
    for op in described["ops"].as_object().unwrap().keys() {
        assert_contains(include_str!("../../../docs/serve.md"), &format!("`{op}`"));
    }
    let unknown = json!({"status": ["done", "error", "unknown-op"], "err": "Unknown operation: nope"});
    assert_eq!(client.ask(json!({"op": "nope"})).0, [unknown]);
}

fn evaluating(client: &mut Client) {
    let reply = client.eval("", "print(\"é\"); print(stderr, \"e\"); x = [1 2; 3 4];");
    assert_eq!([reply.output("out"), reply.output("err")], ["é", "e"]);
    assert_eq!(reply.field("value"), "[1 2; 3 4]");
    assert_eq!(reply.last(), &json!({"status": ["done"], "ephemeral": true}));
    assert_eq!(client.value("", "@isdefined(x), isdefined(Main, :x)"), "(false, false)");
    assert_eq!(client.ask(json!({"op": "eval"})).field("value"), "nothing");
    assert_eq!(client.value("", "s = 0; for i in 1:3; s += i; end; eval(:s)"), "6");
    assert_eq!(client.value("", "struct P; x; end; P(\"a\"), length(subtypes(Signed)) > 1"), "(P(\"a\"), true)");
    assert_eq!(client.eval("", "fetch(@async print(1)); run(`printf 2`);").output("out"), "12");

    client.open("e");
    let reply = client.eval("e", "20");
    let ns = client.value("e", "string(nameof(@__MODULE__))").replace('"', "");
    assert_eq!(reply.0, [json!({"value": "20", "ns": ns}), json!({"status": ["done"], "eval-id": 1})]);
    let silent = client.ask(json!({"op": "eval", "session": "e", "code": "21", "silent": true}));
    assert_eq!(silent.0, [json!({"status": ["done"], "eval-id": 3})]);
    client.ask(json!({"op": "eval", "session": "e", "code": "0", "store-history": false}));
    client.eval("", "1");
    assert_eq!(client.value("e", "2ans"), "42");

    client.value("e", "module Inner; secret = 7; end; Core.eval(Main, :(module Outer; secret = 8; end))");
    let mut within =
        |module: &str| client.ask(json!({"op": "eval", "session": "e", "module": module, "code": "secret"}));
    assert_eq!([within("Inner").field("value"), within("Outer").field("value")], ["7", "8"]);
    for module in ["Main", "Base.Math", "Nowhere", "Inner.secret", "."] {
        assert_eq!(within(module).last()["err"], format!("Cannot resolve module: {module}"));
    }
}

fn failing(client: &mut Client) {
    let reply = client.eval("", "print(1)\n@noinline f() = throw(ArgumentError(\"no\"))\nf()");
    assert_eq!((reply.status().as_str(), reply.output("out").as_str()), (FAILED, "1"));
    assert_eq!(reply.last()["err"], "ArgumentError: no");
    assert_eq!(reply.field("ex"), json!({"type": "ArgumentError", "message": "no"}));
    assert_eq!(reply.field("stacktrace")[0], json!({"func": "f", "file": "none", "line": 2}));
    assert_eq!(client.eval("", "1 +* )").field("ex")["type"], "Base.Meta.ParseError");
    assert_contains(&client.eval("", "nowhere").field("ex")["message"], "not defined");
    let reply = client.eval("", "struct Shy end; Base.show(::IO, ::Shy) = error(); Shy()");
    assert_eq!((reply.0[0].get("value"), reply.field("repr-error")), (Some(&Value::Null), json!("Shy")));
    for (field, value) in [("code", json!(1)), ("timeout-ms", json!(0)), ("timeout-ms", json!("5"))] {
        let reply = client.ask(json!({"op": "eval", field: value}));
        assert_eq!(reply.status(), "done error invalid-request");
        assert_contains(&reply.field("err"), field);
    }
}

fn keeping_sessions(client: &mut Client) {
    let id = client.open("a");
    let unnamed = client.ask(json!({"op": "new-session"}));
    assert_eq!(
        unnamed.0,
        [json!({"session": unnamed.field("session"), "name": null, "trusted": false}), json!({"status": ["done"]})]
    );
    let unnamed = unnamed.field("session").as_str().unwrap().to_owned();
    client.value("a", "x = 1");
    assert_eq!([client.value(&id, "x"), client.value(&unnamed, "@isdefined x")], ["1", "false"]);
    assert_eq!(client.ask(json!({"op": "new-session", "name": "a"})).status(), "done error session-already-exists");
    assert_eq!(client.ask(json!({"op": "new-session", "name": "a", "if-exists": "reuse"})).field("session"), id);
    assert_eq!(client.ask(json!({"op": "new-session", "name": "a b"})).status(), FAILED);

    client.ask(json!({"op": "new-session", "name": "main", "trusted": true}));
    assert_eq!(client.eval("main", "shared = 5").field("ns"), "Main");
    assert_eq!(client.value("a", "Main.shared"), "5");
    let listed = client.ask(json!({"op": "ls-sessions"})).field("sessions");
    let listing = |name: &str| listed.as_array().unwrap().iter().find(|session| session["name"] == name).unwrap();
    let fields = |name| json!(["module", "trusted", "eval-count", "type", "pid"].map(|field| &listing(name)[field]));
    assert_eq!(
        [fields("a"), fields("main")],
        [json!(["<anonymous>", false, 3, "light", null]), json!(["Main", true, 1, "light", null])]
    );
    assert!(listing("a")["created"].as_str().unwrap().parse::<jiff::civil::DateTime>().is_ok());

    // The method would keep the module, and so the array, alive.
    client.value("a", "big = zeros(100); use() = big; Core.eval(Main, :(weak = $(WeakRef(big)))); 0");
    assert_eq!(client.ask(json!({"op": "close", "session": "a"})).0, [json!({"status": ["done"]})]);
    assert_eq!(client.value("main", "GC.gc(); weak.value === nothing"), "true");
    assert_eq!(client.ask(json!({"op": "close-session", "name": unnamed})).status(), DONE);
    let missing = json!({"status": ["done", "error", "session-not-found"], "err": "Session not found: a"});
    assert_eq!(client.ask(json!({"op": "ping", "session": "a"})).0, [missing]);
}

fn cloning(client: &mut Client) {
    client.open("source");
    client.value(
        "source",
        "using Base.Iterators; using Base: tail; v = [1]; w = v; const K = 2; struct T end; f(::T) = 3",
    );
    let reply = client.ask(json!({"op": "clone", "session": "source", "name": "copy"}));
    assert_eq!((reply.field("new-session"), reply.field("name")), (reply.field("session"), json!("copy")));
    assert_eq!(
        client.value("copy", "push!(v, K); v = 0; w, f(T()), tail((1, 2)), first(cycle(4))"),
        "([1, 2], 3, (2,), 4)"
    );
    assert_eq!(client.value("source", "v"), "[1]");
    client.ask(json!({"op": "clone-session", "source": "main", "name": "of-main"}));
    assert_eq!([client.value("of-main", "shared += 1"), client.value("main", "shared")], ["6", "5"]);
    let mut status = |request: Value| client.ask(request).status();
    assert_eq!(status(json!({"op": "clone", "source": "source", "name": "copy"})), "done error session-already-exists");
    assert_eq!(status(json!({"op": "clone", "source": "none", "name": "n"})), "done error session-not-found");
    assert_eq!(status(json!({"op": "clone", "source": "source", "name": "n", "type": "heavy"})), "done not-supported");
    assert_eq!(status(json!({"op": "clone"})), DONE);
}

fn asking(client: &mut Client) {
    client.open("q");
    let code = "\"Twice as much.\" twice(x::Int) = 2x; twig = (leaf = 1,); module M end; struct Pot{T} end";
    client.ask(json!({"op": "eval", "session": "q", "code": code, "store-history": false}));
    let listed = client.ask(json!({"op": "ls-bindings", "session": "q"}));
    let bindings = listed.field("bindings");
    assert_eq!(
        [&bindings[0], &bindings[1]],
        [&json!({"name": "Pot", "type": "UnionAll"}), &json!({"name": "twice", "type": "typeof(twice)"})]
    );
    assert_eq!((&bindings[2]["name"], listed.field("count")), (&json!("twig"), json!(3)));

    // All of this is answered on a connection whose evaluation never yields.
    let busy = client.begin("q", ENDLESS);
    let mut complete = |code: &str, pos: i64| {
        let found =
            client.ask(json!({"op": "complete", "session": "q", "code": code, "pos": pos})).field("completions");
        Vec::from_iter(
            found.as_array().unwrap().iter().map(|item| format!("{} {}", item["text"], item["type"]).replace('"', "")),
        )
    };
    assert_eq!(complete("é + twi)", 8), ["twig ModuleCompletion", "twice ModuleCompletion"]);
    assert_eq!(complete("twig.l", 6), ["leaf PropertyCompletion"]);
    assert_eq!(complete("Base.printl", 11), ["println ModuleCompletion"]);
    assert_eq!(complete("whil", 4), ["while KeywordCompletion"]);
    assert!([-1, 1, 9].iter().all(|pos| complete("étw", *pos).is_empty()));
    let found = client.ask(json!({"op": "lookup", "session": "q", "symbol": "twice"}));
    assert_eq!([found.field("type"), found.field("doc")], ["typeof(twice)", "Twice as much."]);
    assert_contains(&found.field("methods")[0], "twice(x::Int64) @ ");
    assert_contains(&client.ask(json!({"op": "lookup", "symbol": "tail", "module": "Base"})).field("doc"), "Tuple");
    assert_eq!(
        client.ask(json!({"op": "lookup", "symbol": "twice"})).0,
        [json!({"found": false}), json!({"status": ["done"]})]
    );
    client.ask(json!({"op": "interrupt", "session": "q"}));
    assert_eq!(client.reply(&busy).status(), INTERRUPTED);
}

fn reading_input(client: &mut Client) {
    client.open("i");
    let feed = |session: &str, input: &str| json!({"op": "stdin", "session": session, "input": input});
    assert_eq!(client.ask(feed("i", "one\ntwo\n")).0[0], json!({"buffered": ["i"]}));
    assert_eq!([client.value("i", "readline()"), client.value("i", "readline()")], ["\"one\"", "\"two\""]);
    let abandoned = client.send(eval("i", "readline()"));
    assert_eq!(client.frame(&abandoned), json!({"status": ["need-input"]}));
    client.ask(json!({"op": "interrupt", "session": "i"}));
    assert_eq!(client.reply(&abandoned).status(), INTERRUPTED);

    let reading = client.begin("i", "read(stdin, String)");
    assert_eq!(client.frame(&reading), json!({"status": ["need-input"]}));
    assert_eq!(client.ask(feed("i", "é\n")).0[0], json!({"delivered": ["i"]}));
    client.ask(feed("i", ""));
    assert_eq!(client.reply(&reading).field("value"), "\"é\\n\"");
    assert_eq!(client.ask(json!({"op": "eval", "code": "eof(stdin)", "allow-stdin": false})).field("value"), "true");
}

fn interrupting(client: &mut Client, other: &mut Client) {
    client.open("s");
    other.open("t");
    let idle = json!({"interrupted": [], "interrupted-id": null});
    assert_eq!(client.ask(json!({"op": "interrupt", "session": "s"})).0[0], idle);
    client.value("s", "kept = 1");
    let running = client.begin("s", "sleep(600)");
    assert_eq!(other.ask(json!({"op": "interrupt", "session": "s", "interrupt-id": 1})).0[0], idle);

    // Work that waits is withdrawn, and the work before it goes on.
    let waiting = other.send(eval("t", "ran = true"));
    assert_eq!(other.ask(json!({"op": "interrupt", "session": "t"})).field("interrupted-id"), 1);
    assert_eq!(other.reply(&waiting).status(), INTERRUPTED);
    let reply = other.ask(json!({"op": "interrupt", "session": "s", "interrupt-id": 2}));
    assert_eq!(reply.0[0], json!({"interrupted": ["s"], "interrupted-id": 2}));
    assert_eq!(client.reply(&running).0, [json!({"status": ["done", "interrupted"], "eval-id": 2})]);
    assert_eq!(other.value("t", "@isdefined ran"), "false");

    let reply = client.ask(json!({"op": "eval", "session": "s", "code": ENDLESS, "timeout-ms": 300}));
    assert_eq!(
        (reply.status(), &reply.last()["err"]),
        ("done error timeout".into(), &json!("eval timed out after 300 ms"))
    );
    assert_eq!(client.value("s", "kept"), "1");

    let ephemeral = client.begin("", "sleep(600)");
    client.ask(json!({"op": "interrupt"}));
    assert_eq!(client.reply(&ephemeral).status(), INTERRUPTED);
    let closed = client.begin("s", "sleep(600)");
    other.ask(json!({"op": "close", "session": "s"}));
    assert_eq!(client.reply(&closed).status(), INTERRUPTED);
}

fn loading(client: &mut Client, folder: &Folder) {
    client.open("l");
    let load = |op: &str, file: &str| json!({"op": op, "session": "l", "file": file});
    folder.write("lib/part.jl", "part() = 1\n");
    let path = folder
        .write("lib/all.jl", "\u{feff}include(\"part.jl\")\r\nmodule Tool; old() = 1; end\r\n@__FILE__, @__LINE__\r\n");
    assert_contains(&client.ask(load("load-file", "lib/all.jl")).field("value"), "lib/all.jl\", 3)");
    // It is a script, so its new statement does not run.
    folder.write("lib/part.jl", "part() = 22\ntouch(\"ran\")\n");
    assert_eq!(client.value("l", "part(), isfile(\"ran\")"), "(22, false)");

    folder.write("lib/all.jl", "module Tool; new() = 2; end\nerror(\"late\")\n");
    let reply = client.ask(load("reload-file", "lib/all.jl"));
    assert_eq!(
        reply.field("stacktrace").as_array().unwrap().last().unwrap(),
        &json!({"func": "top-level scope", "file": path, "line": 2})
    );
    assert_eq!(client.value("l", "Tool.new(), isdefined(Tool, :old)"), "(2, false)");

    std::fs::write(folder.outside().join("secret.jl"), "1").unwrap();
    link(&folder.outside().join("secret.jl"), &folder.path.join("link.jl"));
    folder.write("latin.jl", b"\"caf\xe9\"");
    let (outside, missing, unreadable) = ("path-not-allowed", "file-not-found", "io-error");
    let cases = [("../secret.jl", outside), ("link.jl", outside), ("../none.jl", outside), ("none.jl", missing)];
    for (file, flag) in cases.into_iter().chain([("lib", unreadable), ("latin.jl", unreadable)]) {
        assert_eq!(client.ask(load("load-file", file)).status(), format!("{FAILED} {flag}"), "{file}");
    }
    assert_eq!(client.ask(json!({"op": "load-file"})).status(), "done error missing-file-field");

    // A closed session's files are no longer followed.
    client.ask(json!({"op": "close", "session": "l"}));
    folder.write("lib/part.jl", "part() = 333\n");
    assert_eq!(client.eval("", "1").0.len(), 2);
}

#[test]
fn a_trusted_session_is_the_editors_main_and_the_editors_code_never_times_out() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut editor = Editor::start(julia, &folder);
    editor.value("from_editor = 1");
    let mut server = Server::start(julia, &folder, "");
    let mut client = server.connect();
    client.ask(json!({"op": "new-session", "name": "main", "trusted": true}));
    assert_eq!(client.value("main", "from_client = from_editor + 1"), "2");
    assert_eq!(editor.value("from_client"), "2");
    assert_eq!(client.ask(json!({"op": "restart"})).status(), "done not-supported");

    let code = "touch(\"running\"); while !isfile(\"go\"); sleep(0.01); end; :whole";
    let editors = editor.send_command("jlive.eval", json!({"code": code}));
    crate::harness::eventually("the editor's code runs", || folder.path.join("running").exists());
    let withdrawn = client.send(eval("main", "from_client = 0"));
    client.ask(json!({"op": "interrupt", "session": "main"}));
    assert_eq!(client.reply(&withdrawn).status(), INTERRUPTED);
    let timed = client.send(json!({"op": "eval", "code": "sleep(600)", "timeout-ms": 1}));
    assert_eq!(client.ask(json!({"op": "lookup", "symbol": "from_editor"})).field("found"), true);
    folder.write("go", "");
    assert_eq!(editor.answer(editors).unwrap()["value"], ":whole");
    assert_eq!(client.reply(&timed).status(), "done error timeout");

    client.ask(json!({"op": "shutdown"}));
    server.assert_exits_well();
    assert_eq!(editor.value("from_client"), "2");
}

#[test]
fn the_server_outlives_its_julia_and_code_that_will_not_stop() {
    let folder = Folder::new();
    let server = Server::start(newest_julia(), &folder, "");
    let mut client = server.connect();
    client.open("a");
    client.value("a", "x = 1");
    assert_eq!(client.eval("", "exit(3)").status(), FAILED);
    let reply = client.eval("a", "@isdefined x");
    assert_eq!(reply.field("value"), "false");
    assert_contains(&reply.output("err"), "variables and definitions are lost");

    let code = "while true; try; print('!'); sleep(600); catch; end; end";
    let deaf = client.send(eval("a", code));
    client.frame(&deaf);
    client.ask(json!({"op": "interrupt", "session": "a"}));
    assert_eq!(client.reply(&deaf).status(), "done error session-quarantined");
    assert_contains(&client.eval("", "1").field("err"), "restart");
    assert_eq!(client.ask(json!({"op": "restart"})).status(), DONE);
    assert_eq!(client.value("a", "1"), "1");
}
