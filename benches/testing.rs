//! From an edit to the result of one small test set, beside a fresh Julia that runs the same file.

use serde_json::json;

use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};

const EDITS: usize = 40;

const TESTS: &str = r#"using Test, Lab
@testset "scale" begin
    @test Lab.scale(2) == 4
    @test Lab.scale(0) == 0
    @test Lab.scale.([1.0, 2.0]) ≈ [2.0, 4.0]
end
"#;

pub fn tests(julia: &Julia) {
    let body = |factor: usize| format!("scale(x) = {factor} * x\n");
    let folder = Folder::with_package(&body(2));
    folder.write("test/runtests.jl", TESTS);
    let mut editor = Setup::new(julia, &folder).rich().start();
    editor.value("using Lab");
    let uri = editor.open("src/body.jl", &body(2));
    let set = json!({"uri": folder.uri("test/runtests.jl"), "position": {"line": 1, "character": 0}});
    let mut rerun = |factor: usize| {
        milliseconds(|| {
            editor.save(&uri, &body(factor));
            let outcome = editor.command("jlive.test", set.clone()).unwrap();
            assert_eq!(outcome["failed"], if factor == 2 { 0 } else { 2 });
        })
    };
    let first = Samples::take(1, |_| rerun(2));
    let first_failure = Samples::take(1, |_| rerun(3));
    let (passing, failing): (Vec<f64>, Vec<f64>) = (0..EDITS / 2).map(|_| (rerun(2), rerun(3))).unzip();

    // An edit makes a fresh process precompile the package again.
    let fresh = Samples::take(5, |edit| {
        folder.write("src/body.jl", format!("{}# {edit}\n", body(2)));
        milliseconds(|| folder.run_fresh(julia, "include(\"test/runtests.jl\")"))
    });
    let beside = Some(("a fresh process", &fresh));
    row("The first test set of a session", &first, beside, Target::None);
    row("The first time that it fails", &first_failure, beside, Target::None);
    row("Edit, save and rerun, passing", &Samples::of("ms", passing), beside, Target::AtMost(300.0));
    row("Edit, save and rerun, failing", &Samples::of("ms", failing), beside, Target::AtMost(300.0));
}
