//! Julia's own REPL is the judge of what an evaluation shows.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use crate::harness::*;

const INPUTS: &str = include_str!("../../data/repl_inputs.txt");

/// An entry for which jlive deliberately shows something else.
struct Difference {
    input: &'static str,
    repl: &'static str,
    jlive: &'static str,
}

const DIFFERENCES: [Difference; 6] = [
    // Julia names no place for code that stands in no file.
    Difference {
        input: "1 = 2",
        repl: "ERROR: syntax: invalid assignment location \"1\" around",
        jlive: "ERROR: syntax: invalid assignment location \"1\"\n",
    },
    // The file and the line are among the frames, so the wrapper that names them would only hide the error.
    Difference { input: "@no_such_macro 1", repl: "ERROR: LoadError: UndefVarError", jlive: "ERROR: UndefVarError" },
    // The code has run, and its value is in `ans`, so the evaluation has not failed.
    Difference {
        input: "struct Rude end; Base.show(::IO, ::Rude) = error(\"no\"); Rude()",
        repl: "Error showing value of type Rude:",
        jlive: "Error showing a value of type Rude: no",
    },
    // Packages take an interactive Julia for one with a terminal, at which they may ask questions.
    Difference { input: "isinteractive()", repl: "true", jlive: "false" },
    // The editor has no terminal to give.
    Difference { input: "stdin isa Base.TTY", repl: "true", jlive: "false" },
    // An editor shows the picture.
    Difference {
        input: "display(\"image/png\", UInt8[0x89]); :shown",
        repl: "ERROR: MethodError: no method matching display",
        jlive: ":shown",
    },
];

/// jlive gives frames as data, so printed stack traces are left out. Each entry of one has a place on its next line.
static STACK_TRACE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?m)^ *Stacktrace:\n(?: *\[\d+\] .*\n *@ .*\n)*(?:Some type information was truncated.*\n)?").unwrap()
});

/// The REPL numbers its entries as files, and jlive's code that stands in no file is in `none`.
static ENTRY_NAME: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"REPL\[\d+\]").unwrap());

/// Blank lines and the space at the end of a line are layout.
fn comparable(text: &str) -> String {
    let lines: String =
        text.lines().map(|line| line.trim_end().to_owned() + "\n").filter(|line| line != "\n").collect();
    ENTRY_NAME.replace_all(&STACK_TRACE.replace_all(&lines, ""), "none").into_owned()
}

fn at_prompt(terminal: &Terminal, input: &str) -> String {
    comparable(&match input.strip_prefix(']') {
        Some(command) => terminal.run_in_mode("]", ") pkg>", command),
        None => terminal.run(input),
    })
}

fn through_jlive(editor: &mut Editor, input: &str) -> String {
    let evaluation = editor.eval(input);
    assert_eq!(evaluation.get("displays").is_some(), input.contains("image/png"), "{input}");
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let mut shown = text(&evaluation["stdout"]) + &text(&evaluation["stderr"]) + &text(&evaluation["value"]);
    if let Some(error) = evaluation.get("error") {
        shown += &format!("ERROR: {}", text(&error["message"]));
        for cause in error["causes"].as_array().into_iter().flatten() {
            shown += &format!("\ncaused by: {}", text(&cause["message"]));
        }
    }
    comparable(&shown)
}

#[test]
fn jlive_shows_what_the_repl_shows() {
    let inputs: Vec<&str> = INPUTS.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    assert!(inputs.len() >= 100);
    each_julia(|julia| {
        let folder = Folder::with_package("");
        folder.write("../depot/config/startup.jl", PLAIN_TYPING);
        let command = [julia.program.to_str().unwrap(), "--project=.", "--banner=no", "--color=no"];
        let terminal = Terminal::start(julia, &folder, &command);
        let mut editor = Editor::start(julia, &folder);
        let mut disagreements = Vec::new();
        for input in &inputs {
            let (repl, jlive) = (at_prompt(&terminal, input), through_jlive(&mut editor, input));
            if repl != jlive {
                disagreements.push(format!("julia> {input}\n--- the REPL:\n{repl}--- jlive:\n{jlive}"));
            }
        }
        assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));
        for Difference { input, repl, jlive } in DIFFERENCES {
            let (by_repl, by_jlive) = (at_prompt(&terminal, input), through_jlive(&mut editor, input));
            assert!(by_repl.starts_with(repl) && by_jlive.starts_with(jlive), "{input}\n{by_repl}\n{by_jlive}");
        }
    });
}
