//! Evaluation, beside a bare Julia that does the same.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};

/// Julia evaluating lines from a pipe.
pub struct Bare {
    pub child: Child,
    output: BufReader<ChildStdout>,
}

impl Bare {
    pub fn start(julia: &Julia, folder: &Folder) -> Bare {
        Bare::running(julia, folder, "for line in eachline(); println(Core.eval(Main, Meta.parse(line))) end")
    }

    /// `program` must answer each line with one line.
    pub fn running(julia: &Julia, folder: &Folder, program: &str) -> Bare {
        let mut command = folder.command(&julia.program);
        command.args(["--startup-file=no", "--project=.", "-e", program]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Bare { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// Empty if Julia has ended.
    pub fn value(&mut self, code: &str) -> String {
        let mut line = String::new();
        let _ = self
            .child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("{code}\n").as_bytes())
            .and_then(|()| self.output.read_line(&mut line));
        line.trim_end().to_owned()
    }
}

impl Drop for Bare {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn evaluation(julia: &Julia) {
    let folder = Folder::new();
    let (mut own, mut floor) = (Vec::new(), Vec::new());
    for _ in 0..25 {
        floor.push(milliseconds(|| folder.run_fresh(julia, "println(1 + 1)")));
        let mut started = None;
        own.push(milliseconds(|| started.insert(Editor::start(julia, &folder)).value("1 + 1")));
        started.unwrap().request("shutdown", serde_json::Value::Null).unwrap();
    }
    row(
        "Launch to first result",
        &Samples::of("ms", own),
        Some(("bare Julia", &Samples::of("ms", floor))),
        Target::Ratio(2.0),
    );

    let (mut editor, mut bare) = (Editor::start(julia, &folder), Bare::start(julia, &folder));
    let work = "work(n) = (d = Dict{Int,Vector{Int}}(); for i in 1:n; d[i % 1000] = [i, i] end; length(d)); i = 1";
    assert_eq!(editor.value(work), bare.value(work));
    let floor = Samples::take(1000, |_| milliseconds(|| bare.value("i + 1")));
    row(
        "Evaluating `i + 1`, round trip",
        &Samples::take(1000, |_| milliseconds(|| editor.value("i + 1"))),
        Some(("bare Julia", &floor)),
        Target::Ratio(4.0),
    );

    let timed = "1000 * @elapsed work(3_000_000)";
    let (own, floor): (Vec<f64>, Vec<f64>) = (0..15)
        .map(|_| (editor.value(timed).parse::<f64>().unwrap(), bare.value(timed).parse::<f64>().unwrap()))
        .unzip();
    row(
        "The user's own code: a loop that allocates",
        &Samples::of("ms", own),
        Some(("bare Julia", &Samples::of("ms", floor))),
        Target::Ratio(1.1),
    );
}
