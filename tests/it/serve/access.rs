use serde_json::{Value, json};

use super::client::{Server, eval};
use crate::harness::{Folder, assert_contains, newest_julia};

const TOKEN: &str = "0123456789abcdef";

/// What the server says when it refuses to start.
fn refusal(folder: &Folder, options: &str) -> String {
    let mut command = folder.jlive(newest_julia());
    let output = command.env_remove("JLIVE_TOKEN").arg("serve").args(options.split(' ')).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
#[cfg(unix)]
fn the_socket_is_private_and_bad_lines_affect_their_connection_alone() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    // That of a server that was killed.
    drop(std::os::unix::net::UnixListener::bind(folder.path.join(".jlive.sock")).unwrap());
    let server = Server::start(newest_julia(), &folder, "");
    assert_eq!(server.socket.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_contains(&refusal(&folder, "--fresh"), "another server is listening");

    let mut client = server.connect();
    let long = "i".repeat(257);
    for (request, id, flaw) in [
        (json!({"id": 1, "op": "ping"}), "", "id must be a string"),
        (json!({"op": "ping"}), "", "id must not be empty"),
        (json!({"id": long, "op": "ping"}), &long, "id exceeds maximum length of 256"),
        (json!({"id": "a"}), "a", "op is required"),
        (json!({"id": "a", "op": 1}), "a", "op must be a string"),
        (json!({"id": "a", "op": "ping", "snake_case": 1}), "a", "request keys must use kebab-case"),
        (json!({"id": "a", "op": "ping", "deep": {}}), "a", "request message must use a flat JSON envelope"),
    ] {
        client.write(&format!("\r\n[1]\n{request}\r\n"));
        assert_eq!(client.read().unwrap(), json!({"id": id, "status": ["done", "error"], "err": flaw}));
    }
    for bad in ["{\"op\":".to_owned(), "[".repeat(100_000)] {
        let mut broken = server.connect();
        broken.write(&format!("{bad}\n"));
        broken.send(json!({"op": "shutdown"}));
        assert_eq!(broken.rest(), [] as [Value; 0]);
    }
    let mut endless = server.connect();
    endless.write(&"x".repeat(8 << 20));
    assert_eq!(endless.rest()[0]["err"], "message exceeds maximum size of 1048576 bytes");
    assert_eq!(client.value("", "1 + 1"), "2");
}

#[test]
fn a_port_comes_with_a_warning_and_no_web_page_can_use_it() {
    let folder = Folder::new();
    let server = Server::start(newest_julia(), &folder, "--port 0");
    assert_contains(&server.greeting, "every local user can run code");
    let mut browser = server.connect();
    browser.write("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: text/plain\r\n\r\n");
    browser.send(eval("", "touch(\"ran\")"));
    assert_eq!(browser.rest(), [] as [Value; 0]);
    assert_eq!(server.connect().value("", "isfile(\"ran\")"), "false");
}

#[test]
fn a_token_guards_a_port_and_the_audit_log_has_no_secrets() {
    let folder = Folder::new();
    folder.write("token", format!("\u{feff}{TOKEN}\r\n"));
    let server = Server::start(newest_julia(), &folder, "--port 0 --token-file token --audit-log audit");
    for token in [json!(null), json!(TOKEN[1..])] {
        let mut stranger = server.connect();
        let first = stranger.send(json!({"op": "eval", "code": "touch(\"ran\")", "token": token}));
        stranger.send(json!({"op": "eval", "code": "touch(\"ran\")", "token": TOKEN}));
        assert_eq!(stranger.reply(&first).status(), "done error unauthorized");
        assert_eq!(stranger.rest(), [] as [Value; 0]);
    }
    let mut client = server.connect();
    client.ask(json!({"op": "new-session", "name": "a", "token": TOKEN}));
    assert_eq!(client.value("a", "isfile(\"ran\")"), "false");
    client.eval("a", "error(\"private\")");

    let log = std::fs::read_to_string(folder.path.join("audit")).unwrap();
    let entries: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let gist = |entry: &Value| json!([entry["operation"], entry["session"], entry["success"], entry["error"]]);
    let refused = json!(["eval", null, false, "unauthorized"]);
    let served = [
        json!(["new-session", null, true, null]),
        json!(["eval", "a", true, null]),
        json!(["eval", "a", false, "error"]),
    ];
    assert_eq!(Vec::from_iter(entries.iter().map(gist)), [&[refused.clone(), refused][..], &served].concat());
    assert_contains(&entries[4]["client"], "3 127.0.0.1:");
    assert!(!log.contains("private") && !log.contains(&TOKEN[1..]));
}

#[test]
fn an_unsafe_or_impossible_address_is_refused_at_the_start() {
    let folder = Folder::new();
    folder.write("short", "abc\n");
    assert_contains(&refusal(&folder, "--port 0 --host 0.0.0.0"), "give a token");
    assert_contains(&refusal(&folder, "--port 0 --token-file short"), "fewer than 16");
    assert_contains(&refusal(&folder, "--socket short"), if cfg!(unix) { "is no socket" } else { "use --port" });
    assert_contains(&refusal(&folder, "--allow-load nowhere"), "names no folder");
    assert_contains(&refusal(&folder, "--max-sessions 0"), "--max-sessions");
    assert_eq!(std::fs::read(folder.path.join("short")).unwrap(), b"abc\n");
}

#[test]
#[cfg(unix)]
#[cfg_attr(target_os = "macos", ignore = "the nc of macOS has other options")]
fn the_manuals_one_liner_works() {
    let folder = Folder::new();
    let _server = Server::start(newest_julia(), &folder, "");
    let one_liner = include_str!("../../../docs/serve.md").lines().find(|line| line.contains("| nc ")).unwrap();
    let output = folder.command("sh").args(["-c", one_liner]).output().unwrap();
    assert!(output.status.success(), "this needs OpenBSD's nc: {}", String::from_utf8_lossy(&output.stderr));
    assert_contains(&output.stdout, r#"{"id":"1","value":"2","#);
    assert!(output.stdout.ends_with(b"{\"id\":\"1\",\"status\":[\"done\"],\"ephemeral\":true}\n"));
}
