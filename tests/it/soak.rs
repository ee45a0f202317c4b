//! A long seeded mix of all that an editor does, with Julia killed now and then.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::*;

const FRAGMENTS: [&str; 12] =
    ["f(", ")", "\n", "end", "x", " = ", "\"", "𝔸", "Lab.", "function g(a)\n", "## cell\n", "@"];
const QUESTIONS: [&str; 6] = ["completion", "hover", "signatureHelp", "definition", "documentSymbol", "codeAction"];

/// `JLIVE_TEST_SOAK=10000` gives the long form.
#[test]
fn each_request_gets_one_answer_and_nothing_piles_up() {
    let steps: usize = std::env::var("JLIVE_TEST_SOAK").map_or(1200, |steps| steps.parse().unwrap());
    let (julia, folder) = (newest_julia(), Folder::with_package("speed() = 0\n"));
    let (mut editor, mut random) = (Setup::new(julia, &folder).rich().start(), Rng::with_seed(5));
    let (typed, script, body) = (
        editor.open("typed.jl", ""),
        editor.open("script.jl", "1 + 1\nsqrt(-1)\nprintln(1)\nsleep(0.02)\nrand(30, 30)\n"),
        editor.open("src/body.jl", ""),
    );
    let (mut open, mut sessions, mut usage) = (Vec::new(), BTreeSet::new(), Vec::new());
    let at = |random: &mut Rng| json!({"line": random.u32(..12), "character": random.u32(..20)});
    editor.value("import Lab");
    for step in 1..=steps {
        match random.u32(..100) {
            0..40 => {
                let (start, text) = (at(&mut random), FRAGMENTS[random.usize(..FRAGMENTS.len())]);
                editor.edit(&typed, json!([{"range": {"start": start, "end": if random.u32(..8) == 0 { at(&mut random) } else { start.clone() }}, "text": text}]));
            }
            40..75 => {
                let place = at(&mut random);
                let params = json!({"textDocument": {"uri": typed}, "position": place, "range": {"start": place, "end": place}, "context": {"diagnostics": [], "triggerKind": 1, "isRetrigger": false}});
                open.push(editor.send(&format!("textDocument/{}", QUESTIONS[random.usize(..QUESTIONS.len())]), params));
            }
            75..88 => open.push(editor.send_command(
                "jlive.eval",
                json!({"uri": script, "position": {"line": random.u32(..5), "character": 0}}),
            )),
            88..95 => editor
                .save(&body, &format!("speed() = {step}\n{}", ["", "extra(x) = 1\n", "broken(\n"][random.usize(..3)])),
            95..97 => open.push(editor.send_command("jlive.interrupt", json!({}))),
            _ => random.choice(&open).into_iter().for_each(|id| editor.notify("$/cancelRequest", json!({"id": id}))),
        }
        if step % (steps / 4).min(1000) == 150 {
            let pid = editor.status()["pid"].to_string();
            assert!(std::process::Command::new("sh").args(["-c", "kill -9 $0", &pid]).status().unwrap().success());
            editor.wait_message("SIGKILL");
            open.push(editor.send_command("jlive.eval", json!({"code": "import Lab"})));
        }
        if step % 50 == 0 {
            for failure in open.drain(..).filter_map(|id| editor.answer(id).err()) {
                assert!(
                    ["Canceled", "SIGKILL", "past the end"].iter().any(|known| failure.contains(known)),
                    "step {step}: {failure}"
                );
            }
            // This fails while the file is broken.
            editor.eval("import Lab");
            sessions.insert(editor.value("Int(getpid())"));
            let stray: Vec<Value> =
                editor.drain_all().into_iter().filter(|message| message.get("method").is_none()).collect();
            assert_eq!(stray, [] as [Value; 0], "these answers came twice");
            let descriptors = std::fs::read_dir(format!("/proc/{}/fd", editor.child.id())).map_or(0, Iterator::count);
            usage.push((resident_bytes(editor.child.id()), descriptors));
        }
    }
    editor.save(&body, "speed() = :final\n");
    assert_eq!(editor.value("import Lab; Lab.speed()"), ":final");
    assert!(sessions.len() > 3);

    let (early, late) = usage.split_at(usage.len() / 2);
    println!(
        "resident bytes and open files: {:?} at first, {:?} halfway, {:?} at the end",
        usage[0],
        late[0],
        late.last()
    );
    assert!(
        late.iter().map(|used| used.1).min() <= early.iter().map(|used| used.1).max(),
        "open files pile up: {usage:?}"
    );
    assert!(late.last().unwrap().0 < 2 * late[0].0, "memory piles up: {usage:?}");
    drop(editor);
    eventually("no Julia is left", || !sessions.iter().any(|pid| is_running(&json!(pid.parse::<u32>().unwrap()))));
}
