use std::process::Command;

use serde_json::{Value, json};

use super::client::{Server, eval};
use crate::harness::{Folder, assert_contains, eventually, newest_julia};

#[test]
fn each_limit_refuses_only_what_passes_it() {
    let folder = Folder::new();
    folder.write("allowed/a.jl", "1");
    folder.write("allowed-not/a.jl", "1");
    let options = "--max-message-bytes 500 --max-value-bytes 8 --max-output-bytes 5 --max-sessions 2 --max-evals 1 \
                   --max-history 2 --max-connections 2 --max-requests-per-minute 30 --allow-load allowed";
    let server = Server::start(newest_julia(), &folder, options);
    let (mut client, mut other) = (server.connect(), server.connect());
    assert_eq!(server.connect().rest(), [] as [Value; 0]);

    let reply = client.eval("", "print(\"ééé\"^9999); print(stderr, 12345); \"éééé\"^9999");
    assert_eq!([reply.output("out"), reply.output("err")], ["éé…[truncated]", "12345"]);
    assert_eq!([reply.field("value"), reply.field("truncated")], [json!("\"ééé…[truncated]"), json!(true)]);
    assert_eq!(client.value("", "12345678"), "12345678");
    assert_eq!(client.ask(json!({"op": "load-file", "file": "allowed/a.jl"})).field("value"), "1");
    assert_eq!(
        client.ask(json!({"op": "load-file", "file": "allowed-not/a.jl"})).status(),
        "done error path-not-allowed"
    );

    client.open("a");
    client.open("b");
    for op in ["new-session", "clone"] {
        assert_eq!(client.ask(json!({"op": op, "source": "a"})).status(), "done error session-limit-reached");
    }
    for code in ["1", "2", "error()", "4"] {
        client.eval("a", code);
    }
    let history = client.ask(json!({"op": "history", "session": "a"})).field("history");
    assert_eq!(history, json!([{"eval-id": 2, "code": "2"}, {"eval-id": 4, "code": "4"}]));
    let input = json!({"op": "stdin", "session": "b", "input": "x".repeat(300)});
    assert_eq!([client.ask(input.clone()).status(), client.ask(input).status()], ["done", "done error"]);

    let running = client.begin("a", "readline()");
    assert_eq!(other.eval("b", "1").status(), "done error concurrency-limit-reached");
    other.ask(json!({"op": "stdin", "session": "a", "input": "\n"}));
    assert_eq!(client.reply(&running).status(), "done");

    let statuses: Vec<_> = (2..32).map(|_| other.ask(json!({"op": "ping"})).status()).collect();
    assert_eq!(statuses[27..], ["done pong", "done error rate-limited", "done error rate-limited"]);

    let padded = |size: usize| format!("{:size$}\n", json!({"op": "ping", "id": "p"}).to_string());
    client.write(&(padded(500) + &padded(501) + &padded(30)));
    let oversized = json!({"id": "", "status": ["done", "error"], "err": "message exceeds maximum size of 500 bytes"});
    assert_eq!(client.rest(), [json!({"id": "p", "status": ["done", "pong"]}), oversized]);
    eventually("a closed connection makes room for another", || {
        let mut next = server.connect();
        next.send(json!({"op": "ping"}));
        next.read().is_some()
    });
}

#[test]
fn evaluations_and_idle_sessions_run_out_of_time() {
    let folder = Folder::new();
    let options = "--max-eval-time-ms 1500 --session-idle-ms 1000 --max-requests-per-minute 100000";
    let server = Server::start(newest_julia(), &folder, options);
    let mut client = server.connect();
    let slow = json!({"op": "eval", "id": "slow", "session": "a", "code": "sleep(600)", "timeout-ms": 600_000});
    // One write, so that the session is never idle between them.
    client.write(&format!(
        "{}\n{slow}\n{}\n",
        json!({"op": "new-session", "id": "n", "name": "a"}),
        json!({"op": "ping", "id": "p", "session": "a"})
    ));
    let reply = client.reply("slow");
    assert_eq!(
        (&reply.last()["err"], reply.field("max-eval-time-ms")),
        (&json!("eval timed out after 1500 ms"), json!(1500))
    );
    assert_eq!(client.reply("p").status(), "done pong");
    eventually("the session expires", || client.ask(json!({"op": "ls-sessions"})).field("sessions") == json!([]));
}

#[test]
fn shutdown_waits_for_running_work_until_its_grace_period_ends() {
    let folder = Folder::new();
    let mut server = Server::start(newest_julia(), &folder, "--shutdown-grace-ms 600000");
    let (mut client, mut other) = (server.connect(), server.connect());
    let running = client.begin("", "readline()");
    other.ask(json!({"op": "shutdown"}));
    assert_eq!(other.eval("", "1").status(), "done error shutdown");
    client.ask(json!({"op": "stdin", "input": "in time\n"}));
    assert_eq!(client.reply(&running).field("value"), "\"in time\"");
    server.assert_exits_well();

    let mut server = Server::start(newest_julia(), &folder, "--shutdown-grace-ms 100");
    let mut client = server.connect();
    let running = client.begin("", "sleep(600)");
    if cfg!(unix) {
        assert!(Command::new("kill").arg(server.child.id().to_string()).status().unwrap().success());
    } else {
        server.connect().ask(json!({"op": "shutdown"}));
    }
    assert_eq!(client.reply(&running).status(), "done error shutdown");
    server.assert_exits_well();
}

#[test]
fn fifty_clients_get_their_own_replies_whatever_others_do() {
    let folder = Folder::new();
    let server = Server::start(newest_julia(), &folder, "--max-eval-time-ms 600000");
    // It asks for 600 MB, and reads none.
    let mut deaf = server.connect();
    for _ in 0..200 {
        deaf.send(eval("", "print('o'^10^6); print(stderr, 'e'^10^6); 'v'^10^6"));
    }
    let mut vanishing = server.connect();
    vanishing.begin("", "sleep(600)");
    drop(vanishing);

    let clients: Vec<_> = (0..50).map(|_| server.connect()).collect();
    std::thread::scope(|scope| {
        for (number, mut client) in clients.into_iter().enumerate() {
            scope.spawn(move || {
                // All use the same ids, and send without waiting.
                let name = format!("c{number}");
                client.send(json!({"op": "new-session", "name": name}));
                client.send(eval(&name, &format!("me = {number}")));
                client.send(eval(&name, "print(me); print(stderr, -me); yield(); me"));
                client.send(eval("", &format!("error({number})")));
                client.send(json!({"op": "close", "session": name}));
                client.write("the end\n");
                let [opened, set, printed, failed, closed] = ["1", "2", "3", "4", "5"].map(|id| client.reply(id));
                assert_eq!((opened.field("name"), set.0.len(), closed.0.len()), (json!(name), 2, 1));
                assert_eq!(
                    [printed.output("out"), printed.output("err")],
                    [number as i32, -(number as i32)].map(|n| n.to_string())
                );
                assert_eq!(
                    [printed.field("value"), failed.field("err")],
                    [json!(number.to_string()), json!(number.to_string())]
                );
                assert_eq!(client.rest(), [] as [Value; 0]);
            });
        }
    });

    // The server has stopped serving the one that does not read, and goes on when it does.
    let resident = Command::new("ps").args(["-o", "rss=", "-p", &server.child.id().to_string()]).output().unwrap();
    let kibibytes: usize = String::from_utf8(resident.stdout).unwrap().trim().parse().unwrap();
    assert!(kibibytes < 150 << 10, "the server holds {kibibytes} KiB");
    assert_eq!(deaf.reply("1").output("out").len(), 1_000_000);
    assert_contains(&deaf.reply("2").field("value"), "vvv");
}
