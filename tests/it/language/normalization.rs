//! Typing `x\dot` gives `x` and a combining dot, of which Julia makes the one character `ẋ`. Every feature must match
//! the two. In the fixtures, `^` and `'` stand for a combining hat and a combining dot.

use serde_json::json;

use super::*;

const BODY: &str = "const x' = 2
f() = x' + 1
\"The estimate.\"
y^(a::Int) = 1
y^(a::String) = 2
struct St; z'::Float64; end
const \u{b5} = 3
s = St(1.0)
typo() = z'q
export x', y^, s, \u{b5}
";

fn typed(fixture: &str) -> String {
    fixture.replace('^', "\u{302}").replace('\'', "\u{307}")
}

#[test]
fn a_name_as_it_is_typed_matches_the_sessions() {
    each_julia(|julia| {
        let folder = Folder::with_package(&typed(BODY));
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value("using Lab");

        probe.shows(&typed("$0x'"), &["\u{1e8b}", "2"]);
        probe.shows(&typed("$0y^"), &["The estimate."]);
        probe.shows(&typed("s.$0z'"), &["Float64", "1.0"]);
        probe.shows("$0\u{b5}", &["\u{3bc}", "3"]);
        assert_eq!(probe.lines("definition", &typed("$0y^(1)")), [typed("y^(a::Int) = 1")]);
        assert_eq!(probe.lines("definition", &typed("$0x'")), [typed("const x' = 2")]);
        let signatures = list(probe.ask("signatureHelp", &typed("y^($0"))["signatures"].take());
        assert_eq!(texts(&signatures, "label"), ["\u{177}(a::Int64)", "\u{177}(a::String)"]);

        // The editor filters the items once more, by what stands in its buffer.
        for start in ["y", "y^", "\u{177}"].map(typed) {
            let items = probe.items(&format!("{start}$0"));
            let item = items.iter().find(|item| item["label"] == "\u{177}").unwrap();
            assert!(item.get("filterText").unwrap_or(&item["label"]).as_str().unwrap().starts_with(&start), "{item}");
        }
        probe.offers_first(&typed("s.z'$0"), &["\u{17c}"]);

        let uri = probe.editor.open("src/body.jl", &typed(BODY));
        let found = probe.editor.wait_diagnostics(&uri, "undefined", |found| !found.is_empty());
        assert_eq!(texts(&found, "message"), ["`\u{17c}q` is not defined in `Lab`."]);
        let range = json!({"start": {"line": 8, "character": 9}, "end": {"line": 8, "character": 12}});
        assert_eq!(found[0]["range"], range);
    });
}
