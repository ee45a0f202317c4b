//! What happens while the user types.

use std::ops::Range;

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;
use crate::memory::resident;
use crate::report::{Samples, Target, milliseconds, row};

/// A file of five-line functions. The user types on the second line of the one in its middle.
pub struct Buffer {
    uri: Url,
    line: usize,
}

impl Buffer {
    pub fn open(editor: &mut Editor, folder: &Folder, lines: usize) -> Buffer {
        Buffer::with_text(editor, folder, "typed.jl", &functions(lines), lines / 10 * 5 + 1)
    }

    /// The same in a module, with `opener` before the name that is typed.
    fn open_in_module(editor: &mut Editor, folder: &Folder, lines: usize, opener: &str) -> Buffer {
        let (above, below) = (functions(lines / 2), functions(lines).split_off(functions(lines / 2).len()));
        // The name stays in its column.
        let below = below.replacen("total = prin", &format!("t ={opener:>5}prin"), 1);
        let text = format!("module Typed\n{above}{below}end\n");
        Buffer::with_text(editor, folder, "unclosed.jl", &text, lines / 2 + 2)
    }

    fn with_text(editor: &mut Editor, folder: &Folder, name: &str, text: &str, line: usize) -> Buffer {
        folder.write(name, text);
        Buffer { uri: editor.open(name, text), line }
    }

    fn at(&self, line: usize, character: usize) -> Value {
        json!({"textDocument": {"uri": self.uri}, "position": {"line": self.line + line, "character": character}})
    }

    /// Type or delete the `t` of `print`, and complete there.
    pub fn keystroke(&self, editor: &mut Editor, index: usize) -> f64 {
        let typed = ["t", ""][index % 2];
        self.replace_and_complete(editor, 16..17, typed, 16 + typed.len())
    }

    /// Open a bracket before `prin` or take it away again, and complete that name.
    fn toggle_bracket(&self, editor: &mut Editor, index: usize) -> f64 {
        self.replace_and_complete(editor, 11..12, ["(", " "][index % 2], 16)
    }

    fn replace_and_complete(&self, editor: &mut Editor, columns: Range<usize>, typed: &str, cursor: usize) -> f64 {
        let [start, end] = [columns.start, columns.end].map(|column| json!({"line": self.line, "character": column}));
        let time = milliseconds(|| {
            editor.edit(&self.uri, json!([{"range": {"start": start, "end": end}, "text": typed}]));
            editor.request("textDocument/completion", self.at(0, cursor)).unwrap()
        });
        editor.drain("textDocument/publishDiagnostics");
        time
    }

    pub fn hover(&self, editor: &mut Editor) -> f64 {
        milliseconds(|| editor.request("textDocument/hover", self.at(1, 14)).unwrap())
    }

    fn await_answer(&self, editor: &mut Editor, method: &str, params: Value, part: &str) {
        while !editor.request(method, params.clone()).unwrap().to_string().contains(part) {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }

    pub fn await_base(&self, editor: &mut Editor) {
        self.await_answer(editor, "textDocument/completion", self.at(0, 16), "printstyled");
    }

    pub fn await_docs(&self, editor: &mut Editor) {
        self.await_answer(editor, "textDocument/hover", self.at(1, 14), "collection");
    }
}

fn functions(lines: usize) -> String {
    let body = "    total = prin\n    total += length(values) * scale\n    return total\n";
    (0..lines / 5).map(|index| format!("function work{index}(values, scale)\n{body}end\n")).collect()
}

pub fn fatou(julia: &Julia, folder: &Folder) -> Option<Setup> {
    let program = which::which("fatou").inspect_err(|_| eprintln!("Skipped a comparison: fatou is not on PATH."));
    let mut command = folder.command(program.ok()?);
    command.arg("lsp");
    Some(Setup { command, ..Setup::new(julia, folder) })
}

/// fatou may log.
pub fn quit(mut peer: Editor) {
    let _ = peer.child.kill().and_then(|()| peer.child.wait());
    peer.take_log();
}

pub fn start(julia: &Julia) {
    let folder = Folder::new();
    let initialize = |setup: Setup| {
        let mut started = None;
        let time = milliseconds(|| started = Some(setup.start()));
        quit(started.unwrap());
        time
    };
    let own = Samples::take(50, |_| initialize(Setup::new(julia, &folder)));
    let peer = fatou(julia, &folder).map(|_| Samples::take(50, |_| initialize(fatou(julia, &folder).unwrap())));
    row("Launch to `initialize` answered", &own, peer.as_ref().map(|peer| ("fatou", peer)), Target::AtMost(20.0));

    let mut times = [Vec::new(), Vec::new(), Vec::new()];
    for _ in 0..15 {
        let launch = std::time::Instant::now();
        let mut editor = Editor::start(julia, &folder);
        let buffer = Buffer::open(&mut editor, &folder, 2000);
        let waits = [
            ("completion", buffer.at(1, 31), "scale"),
            ("completion", buffer.at(0, 16), "printstyled"),
            ("hover", buffer.at(1, 14), "collection"),
        ];
        for (times, (method, params, part)) in times.iter_mut().zip(waits) {
            buffer.await_answer(&mut editor, &format!("textDocument/{method}"), params, part);
            times.push(launch.elapsed().as_secs_f64() * 1000.0);
        }
        editor.request("shutdown", Value::Null).unwrap();
    }
    for (what, times) in ["completion from the buffer", "completion from Base", "hover on Base"].into_iter().zip(times)
    {
        row(&format!("Launch to first {what}"), &Samples::of("ms", times), None, Target::None);
    }
}

pub fn typing(julia: &Julia) {
    let folder = Folder::new();
    let peer = fatou(julia, &folder).map(|setup| {
        let mut editor = setup.start();
        let buffer = Buffer::open(&mut editor, &folder, 2000);
        buffer.await_base(&mut editor);
        let (completion, hover) = measure(&mut editor, &buffer);
        let unclosed = measure_unclosed(&mut editor, &folder);
        quit(editor);
        (completion, hover, unclosed)
    });
    let mut editor = Editor::start(julia, &folder);
    let buffer = Buffer::open(&mut editor, &folder, 2000);
    editor.value("1");
    buffer.await_base(&mut editor);
    let (completion, hover) = measure(&mut editor, &buffer);
    row(
        "Keystroke and completion, 2,000 lines",
        &completion,
        peer.as_ref().map(|peer| ("fatou", &peer.0)),
        Target::Ratio(0.05),
    );
    row("Hover", &hover, peer.as_ref().map(|peer| ("fatou", &peer.1)), Target::Either(2.0, 0.5));
    for (index, (what, own)) in measure_unclosed(&mut editor, &folder).iter().enumerate() {
        let beside = peer.as_ref().map(|peer| ("fatou", &peer.2[index].1));
        row(&format!("{what}, 2,000 lines in a module"), own, beside, Target::Ratio(0.05));
    }

    editor.send_command(
        "jlive.eval",
        json!({"code": "println(\"be\", \"gun\"); while true; global spins = rand(9); end"}),
    );
    editor.wait("window/logMessage", |params| params["message"] == "begun");
    row(
        "The same completion while Julia computes",
        &measure(&mut editor, &buffer).0,
        Some(("idle", &completion)),
        Target::Ratio(1.2),
    );
}

fn measure(editor: &mut Editor, buffer: &Buffer) -> (Samples, Samples) {
    (Samples::take(400, |index| buffer.keystroke(editor, index)), Samples::take(400, |_| buffer.hover(editor)))
}

/// Typing while something is not closed, with the name of each row.
fn measure_unclosed(editor: &mut Editor, folder: &Folder) -> [(&'static str, Samples); 3] {
    let mut measure = |opener: &str, key: fn(&Buffer, &mut Editor, usize) -> f64| {
        let buffer = Buffer::open_in_module(editor, folder, 2000, opener);
        let samples = Samples::take(400, |index| key(&buffer, editor, index));
        editor.notify("textDocument/didClose", json!({"textDocument": {"uri": buffer.uri}}));
        samples
    };
    [
        ("Keystroke and completion after an unclosed bracket", measure("sum(", Buffer::keystroke)),
        ("Keystroke and completion after an unclosed quote", measure("\"", Buffer::keystroke)),
        ("Typing or deleting an opening bracket, and completion", measure("", Buffer::toggle_bracket)),
    ]
}

/// Ten times the lines, and ten times the names.
pub fn scale(julia: &Julia) {
    let [usual, large] = [(2_000, 10_000), (20_000, 100_000)].map(|(lines, names)| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let buffer = Buffer::open(&mut editor, &folder, lines);
        editor.value(&format!("for i in 1:{names}; Core.eval(Main, :($(Symbol(:value_, i)) = $i)) end"));
        buffer.await_base(&mut editor);
        let (completion, hover) = measure(&mut editor, &buffer);
        let evaluation = Samples::take(100, |index| milliseconds(|| editor.value(&format!("value_1 = {index}"))));
        [completion, hover, evaluation, Samples::of("MiB", [resident(editor.child.id())])]
    });
    for ((what, usual), large) in ["Keystroke and completion", "Hover", "Assigning one global", "The server's memory"]
        .into_iter()
        .zip(usual)
        .zip(large)
    {
        row(
            &format!("{what}, 20,000 lines and 100,000 names"),
            &large,
            Some(("a tenth of both", &usual)),
            Target::Ratio(10.0),
        );
    }
}
