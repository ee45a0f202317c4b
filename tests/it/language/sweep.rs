//! Many positions in real code, and Julia's own completer as the judge.

use serde_json::json;

use super::*;

const FILES: [&str; 10] = [
    "boot.jl",
    "channels.jl",
    "Enums.jl",
    "env.jl",
    "generator.jl",
    "namedtuple.jl",
    "regex.jl",
    "some.jl",
    "strings/io.jl",
    "version.jl",
];

/// A request that fails, or that makes the agent fail, fails this test through the harness.
#[test]
fn no_position_in_base_raises_an_error() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        let base = probe.editor.eval("print(dirname(Base.find_source_file(\"boot.jl\")))")["stdout"].take();
        let (mut random, mut answers) = (fastrand::Rng::with_seed(5), 0);
        for name in FILES {
            let text = std::fs::read_to_string(format!("{}/{name}", base.as_str().unwrap())).unwrap();
            let mut place = || {
                let offset = text.floor_char_boundary(random.usize(..text.len()));
                (offset, position_of(&format!("{}\0", &text[..offset]), "\0"))
            };
            let mut look = |probe: &mut Probe, position: Value| {
                answers += usize::from(!probe.ask_at("hover", position.clone()).is_null());
                answers += usize::from(probe.ask_at("completion", position.clone())["items"][0].is_object());
                probe.ask_at("signatureHelp", position);
            };
            probe.editor.change(&probe.uri, &text);
            for _ in 0..150 {
                look(&mut probe, place().1);
            }
            for ends_file in [true, false].repeat(25) {
                let (offset, position) = place();
                let rest = text[offset..].find('\n').filter(|_| !ends_file).map_or("", |end| &text[offset + end..]);
                probe.editor.change(&probe.uri, &format!("{}{rest}", &text[..offset]));
                look(&mut probe, position);
            }
        }
        assert!(answers > 500, "only {answers} answers had anything in them");
    });
}

const REPL_ANSWERS: &str = r#"
import REPL
open("answers", "w") do answers
    for prefix in eachline("prefixes")
        found = REPL.REPLCompletions.completions(prefix, lastindex(prefix))[1]
        text(item) = startswith(prefix, '\\') ? getfield(item, 1) : REPL.REPLCompletions.completion_text(item)
        println(answers, join(text.(found), '\t'))
    end
end
"#;

#[test]
fn every_name_of_the_repls_completer_is_offered() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value(
            "using LinearAlgebra, Random; import Dates; measure = (mass = 1, mode = 2); module Mine; inner = 1; end",
        );
        let starts = || "abcdefghilmnoprstuvwzACDFIMRSUV".chars().map(String::from);
        let pairs = starts().flat_map(|first| "aeinor".chars().map(move |second| format!("{first}{second}")));
        // After the keyword `do`, the REPL lists all names, or throws.
        let pairs = pairs.filter(|pair| pair != "do");
        let qualified = ["@", "Base.", "Dates.", "LinearAlgebra."]
            .map(|owner| starts().map(move |first| format!("{owner}{first}")));
        let others =
            ["measure.m", "Mine.i", "Base.Threads.@", "Sys.is", "Iterators.f", "\\al", "\\:sm"].map(String::from);
        let prefixes: Vec<String> =
            starts().chain(pairs).chain(qualified.into_iter().flatten()).chain(others).collect();
        folder.write("prefixes", prefixes.join("\n"));
        probe.editor.value(REPL_ANSWERS);
        let answers = std::fs::read_to_string(folder.path.join("answers")).unwrap();
        let answers: Vec<&str> = answers.lines().collect();
        assert_eq!(answers.len(), prefixes.len());
        let mut missing = Vec::new();
        for (prefix, expected) in prefixes.iter().zip(answers) {
            let labels = probe.labels(&format!("{prefix}$0"));
            let lacking = expected.split_terminator('\t').filter(|name| !labels.iter().any(|label| label == name));
            missing.extend(lacking.map(|name| format!("{prefix}: {name}")));
        }
        assert_eq!(json!(missing), json!([]));
    });
}
