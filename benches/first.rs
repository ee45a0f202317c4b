//! First uses: of jlive with an empty cache, and of each view in a session.

use std::time::Instant;

use serde_json::{Value, json};

use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};
use crate::typing::Buffer;

pub fn first(julia: &Julia) {
    let folder = Folder::new();
    for (title, command) in [("typed", "codeTyped"), ("LLVM", "codeLlvm"), ("warntype", "codeWarntype")] {
        let times = Samples::take(5, |_| {
            let mut editor = Editor::start(julia, &folder);
            editor.wait_for_base();
            editor
                .value("function norm2(xs); total = 0.0; for x in xs; total += x^2 end; sqrt(total) end; norm2([1.0])");
            milliseconds(|| editor.command(&format!("jlive.{command}"), json!({"call": "norm2([1.0])"})).unwrap())
        });
        row(&format!("First {title} view, in an empty session"), &times, None, Target::AtMost(300.0));
    }
}

pub fn cold(julia: &Julia) {
    let (mut bare, mut base, mut result, mut done) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for _ in 0..3 {
        let folder = Folder::new();
        bare.extend((0..5).map(|_| milliseconds(|| folder.run_fresh(julia, "println(1 + 1)"))));
        let mut setup = Setup::new(julia, &folder);
        setup.command.env("XDG_CACHE_HOME", folder.outside().join("cache"));
        let launch = Instant::now();
        let since_launch = || launch.elapsed().as_secs_f64() * 1000.0;
        let mut editor = setup.start();
        let buffer = Buffer::open(&mut editor, &folder, 2000);
        let evaluation = editor.send_command("jlive.eval", json!({"code": "1 + 1"}));
        buffer.await_base(&mut editor);
        buffer.await_docs(&mut editor);
        base.push(since_launch());
        assert_eq!(editor.answer(evaluation).unwrap()["value"], "2");
        result.push(since_launch());
        let set_up = editor.wait("$/progress", |params| params["value"]["title"] == "Setting up jlive");
        editor.wait("$/progress", |params| params["token"] == set_up["token"] && params["value"]["kind"] == "end");
        done.push(since_launch() / 1000.0);
        editor.request("shutdown", Value::Null).unwrap();
    }
    let bare = Samples::of("ms", bare);
    let beside = Some(("bare Julia", &bare));
    row("Empty cache: launch to first result", &Samples::of("ms", result), beside, Target::Ratio(25.0));
    row("Empty cache: launch to completion and hover from Base", &Samples::of("ms", base), beside, Target::Ratio(10.0));
    row("Empty cache: launch to the end of the work in the background", &Samples::of("s", done), None, Target::None);
}
