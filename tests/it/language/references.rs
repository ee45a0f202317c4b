//! References, highlights, the call hierarchy, renaming and links, in one workspace of which nothing is loaded.

use std::collections::BTreeMap;

use super::*;

const FILES: [(&str, &str); 8] = [
    (
        "src/Lab.jl",
        r#"module Lab
export fire, Kiln, @glaze
public cool
include("body.jl")
module Inner
using ..Lab: fire as burn
import ..Lab.cool
cool(a, b) = burn(a; heat = b)
own(fire) = fire
end
end
"#,
    ),
    (
        "src/body.jl",
        r#"import Base: show
"See [`fire`](@ref) and [the list](@ref Lab.cool)."
Base.@kwdef struct Kiln
    size::Int
    door
end
"""
    fire(pot; heat)

Fires a pot.
"""
fire(pot; heat = 1) = cool(pot) * heat
fire(a, b; heat) = fire(a; heat) + log(b; heat)
cool(pot) = lazy"cool $pot"
macro glaze(x); :(fire($x)) end
macro clay_str(text) text end
show(io::IO, kiln::Kiln) = print(io, kiln.size, clay"wet", @glaze 1)
open_door(thing) = thing.door
pack(kiln::Kiln, ẋ) = (; kiln.size, ẋ, cool)
function stack_up(pots)
    count = 0
    for pot in pots; count += pot; end
    (; height) = pots
    map(cool, pots), count + height
end
for name in (:listed,); @eval $name(::Int) = 1; end
listed() = 0
"#,
    ),
    ("test/runtests.jl", "using Lab\ninclude(\"unit.jl\")\nLab.fire(1, heat = 2), :fire\n"),
    ("test/unit.jl", "fire(Kiln(size = 1, door = 2)); Lab.@glaze 2\nsmoke = 1\n"),
    ("scripts/shared.jl", "helper() = 1\n"),
    ("scripts/one.jl", "include(\"shared.jl\")\nfire() = helper()\ntotal = 0\nfor i in 1:2; total += fire(); end\n"),
    ("scripts/two.jl", "include(\"shared.jl\")\nfire() = helper()\n"),
    ("scripts/three.jl", "helper() = 3\n"),
];

struct Lab {
    editor: Editor,
    folder: Folder,
}

impl Lab {
    fn start() -> Lab {
        let folder = Folder::with_package("");
        for (name, text) in FILES {
            folder.write(name, text);
        }
        let mut editor = Editor::start(newest_julia(), &folder);
        editor.wait_for_base();
        editor.open("src/body.jl", FILES[1].1);
        Lab { editor, folder }
    }

    /// Asks at the `$0` of a piece of text, in the first file that has that piece.
    #[track_caller]
    fn ask(&mut self, method: &str, fixture: &str, mut params: Value) -> Result<Value, String> {
        let piece = fixture.replace("$0", "");
        let (name, text) = FILES.iter().find(|(_, text)| text.contains(&piece)).expect("a file has the fixture");
        params["textDocument"] = json!({"uri": self.folder.uri(name)});
        params["position"] = position_of(&text.replacen(&piece, fixture, 1), "$0");
        self.editor.request(&format!("textDocument/{method}"), params)
    }

    fn file_of(&self, uri: &str) -> (&'static str, &'static str) {
        *FILES.iter().find(|(name, _)| self.folder.uri(name).as_str() == uri).unwrap()
    }

    /// Each as `file:line`.
    #[track_caller]
    fn references(&mut self, fixture: &str, with_declaration: bool) -> String {
        let found = self.ask("references", fixture, json!({"context": {"includeDeclaration": with_declaration}}));
        let place = |found: &Value| {
            let name = self.file_of(found["uri"].as_str().unwrap()).0.rsplit('/').next().unwrap();
            format!("{name}:{}", found["range"]["start"]["line"].as_u64().unwrap() + 1)
        };
        list(found.unwrap()).iter().map(place).collect::<Vec<_>>().join(" ")
    }

    /// The lines that change, as they become.
    #[track_caller]
    fn renames(&mut self, fixture: &str, new: &str, expected: &[&str]) {
        let answer = self.ask("rename", fixture, json!({"newName": new})).unwrap();
        let changes: BTreeMap<String, Value> = serde_json::from_value(answer["changes"].clone()).unwrap();
        let mut changed = Vec::new();
        for (uri, edits) in changes {
            let old = self.file_of(&uri).1;
            let edited = apply_edits(old, &edits);
            changed.extend(
                edited.lines().zip(old.lines()).filter(|(new, old)| new != old).map(|(new, _)| new.trim().to_owned()),
            );
        }
        assert_eq!(changed, expected, "{fixture}");
    }

    #[track_caller]
    fn refuses(&mut self, fixture: &str, new: &str, reason: &str) {
        assert_contains(&self.ask("rename", fixture, json!({"newName": new})).unwrap_err(), reason);
    }
}

#[test]
fn references_follow_bindings_across_files() {
    let mut lab = Lab::start();
    assert_eq!(
        lab.references("Lab.fi$0re(1", true),
        "Lab.jl:2 Lab.jl:6 body.jl:2 body.jl:12 body.jl:13 body.jl:13 body.jl:15 runtests.jl:3 unit.jl:1"
    );
    assert_eq!(lab.references("public $0cool", false), "Lab.jl:3 Lab.jl:7 body.jl:2 body.jl:12 body.jl:19 body.jl:24");
    assert_eq!(lab.references("$0@glaze 1", true), "Lab.jl:2 body.jl:15 body.jl:17 unit.jl:1");
    assert_eq!(lab.references("= $0burn(", true), "Lab.jl:6 Lab.jl:8");
    assert_eq!(lab.references("$0size::Int", true), "body.jl:4 body.jl:17 body.jl:19 unit.jl:1");
    assert_eq!(lab.references("* heat$0", false), "Lab.jl:8 body.jl:12 body.jl:13 body.jl:13 runtests.jl:3");
    // Scripts share only what they include.
    assert_eq!(lab.references("$0helper() = 1", true), "one.jl:2 shared.jl:1 two.jl:2");
    assert_eq!(lab.references("+= $0fire()", true), "one.jl:2 one.jl:4");
    assert_eq!(lab.references("$0total = 0", true), "one.jl:3 one.jl:4");

    let highlights = list(lab.ask("documentHighlight", "$0count + height", json!({})).unwrap());
    let kinds: Vec<_> =
        highlights.iter().map(|found| (found["range"]["start"]["line"].clone(), found["kind"].clone())).collect();
    assert_eq!(json!(kinds), json!([[20, 3], [21, 3], [23, 2]]));

    let methods = lab.ask("prepareCallHierarchy", "$0cool(pot) = ", json!({})).unwrap();
    let callers = list(lab.editor.request("callHierarchy/incomingCalls", json!({"item": methods[0]})).unwrap());
    let callers: Vec<Value> = callers.into_iter().map(|mut call| call["from"].take()).collect();
    assert_eq!(texts(&callers, "detail"), ["fire(pot; heat = 1)", "pack(kiln::Kiln, ẋ)", "stack_up(pots)"]);
    let further = list(lab.editor.request("callHierarchy/incomingCalls", json!({"item": callers[0]})).unwrap());
    let further: Vec<&Value> = further.iter().map(|call| &call["from"]["name"]).collect();
    assert_eq!(further, ["fire", "@glaze", "runtests.jl", "unit.jl"]);
    let callees = lab.editor.request("callHierarchy/outgoingCalls", json!({"item": callers[0]})).unwrap();
    assert_eq!((list(callees.clone()).len(), &callees[0]["to"]["name"]), (1, &json!("cool")));

    let mut links = |name: &str| {
        let found =
            lab.editor.request("textDocument/documentLink", json!({"textDocument": {"uri": lab.folder.uri(name)}}));
        texts(&list(found.unwrap()), "target")
            .iter()
            .map(|uri| uri.rsplit('/').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(links("src/Lab.jl"), ["body.jl"]);
    assert_eq!(links("src/body.jl"), ["body.jl#L12", "body.jl#L14"]);
}

#[test]
fn loaded_code_also_has_the_uses_that_macros_made() {
    each_julia(|julia| {
        let body = "log_it() = 1\nmacro logged(x); :(log_it(); $(esc(x))) end\nfunction work()\n    @logged 1\n    \
                    @inbounds +(1,\n        log_it())\nend\n";
        let folder = Folder::with_package(body);
        let mut probe = Probe::start(julia, &folder);
        let document = json!({"uri": probe.editor.open("src/body.jl", body)});
        let params = json!({"textDocument": document, "position": position_of(body, "log_it"), "context": {"includeDeclaration": true}});
        let lines = |editor: &mut Editor| {
            let found = list(editor.request("textDocument/references", params.clone()).unwrap());
            found.iter().map(|found| found["range"]["start"]["line"].as_u64().unwrap() + 1).collect::<Vec<_>>()
        };
        assert_eq!(lines(&mut probe.editor), [1, 2, 6]);
        probe.editor.value("using Lab");
        assert_eq!(lines(&mut probe.editor), [1, 2, 4, 6]);
    });
}

#[test]
fn a_renaming_changes_all_uses_or_says_why_not() {
    let mut lab = Lab::start();
    lab.renames(
        "$0fire(pot; heat = 1)",
        "bake",
        &[
            "export bake, Kiln, @glaze",
            "using ..Lab: bake as burn",
            "\"See [`bake`](@ref) and [the list](@ref Lab.cool).\"",
            "bake(pot; heat)",
            "bake(pot; heat = 1) = cool(pot) * heat",
            "bake(a, b; heat) = bake(a; heat) + log(b; heat)",
            "macro glaze(x); :(bake($x)) end",
            "Lab.bake(1, heat = 2), :fire",
            "bake(Kiln(size = 1, door = 2)); Lab.@glaze 2",
        ],
    );
    lab.renames(
        "Lab.fire(1, $0heat",
        "degrees",
        &[
            "cool(a, b) = burn(a; degrees = b)",
            "fire(pot; degrees = 1) = cool(pot) * degrees",
            "fire(a, b; degrees) = fire(a; degrees) + log(b; heat = degrees)",
            "Lab.fire(1, degrees = 2), :fire",
        ],
    );
    lab.renames("cool($0pot) = ", "jug", &["cool(jug) = lazy\"cool $jug\""]);
    // The name is typed with a combining dot, which Julia takes for the same.
    lab.renames("Kiln, $0ẋ)", "y\u{307}", &["pack(kiln::Kiln, y\u{307}) = (; kiln.size, ẋ = y\u{307}, cool)"]);
    lab.renames(
        "macro $0glaze",
        "@coat",
        &[
            "export fire, Kiln, @coat",
            "macro coat(x); :(fire($x)) end",
            "show(io::IO, kiln::Kiln) = print(io, kiln.size, clay\"wet\", @coat 1)",
            "fire(Kiln(size = 1, door = 2)); Lab.@coat 2",
        ],
    );
    lab.renames(
        "$0clay\"wet\"",
        "mud",
        &["macro mud_str(text) text end", "show(io::IO, kiln::Kiln) = print(io, kiln.size, mud\"wet\", @glaze 1)"],
    );
    lab.renames(
        "kiln.$0size, clay",
        "volume",
        &[
            "volume::Int",
            "show(io::IO, kiln::Kiln) = print(io, kiln.volume, clay\"wet\", @glaze 1)",
            "pack(kiln::Kiln, ẋ) = (; size = kiln.volume, ẋ, cool)",
            "fire(Kiln(volume = 1, door = 2)); Lab.@glaze 2",
        ],
    );
    let prepared = lab.ask("prepareRename", "struct Ki$0ln", json!({})).unwrap();
    assert_eq!(prepared, json!({"start": {"line": 2, "character": 19}, "end": {"line": 2, "character": 23}}));

    assert_contains(&lab.ask("prepareRename", "$0show(io::IO", json!({})).unwrap_err(), "`show` belongs to Base");
    lab.refuses("$0map(cool", "each", "`map` belongs to Base, which is a part of Julia");
    lab.refuses("log(b; heat)$0", "x", "there is nothing to rename here");
    lab.refuses("using $0Lab", "Shop", "`Lab` is the name of a package");
    lab.refuses("$0fire(pot; heat = 1)", "cool", "Lab already has `cool`");
    lab.refuses("$0fire(pot; heat = 1)", "sum", "Lab already has `sum`, from Base");
    lab.refuses("$0fire(pot; heat = 1)", "smoke", "Main already has `smoke`");
    lab.refuses("$0cool(pot) = ", "pots", "`pots` would clash with the code at body.jl:24");
    lab.refuses("$0count = 0", "pot", "`pot` would clash with the code at body.jl:22");
    lab.refuses("$0count = 0", "map", "`map` would clash");
    lab.refuses("$0count = 0", "end", "`end` is not a name that Julia allows here");
    lab.refuses("$0count = 0", "a b", "`a b` is not a name");
    lab.refuses("+ $0height", "top", "`(; height)` at body.jl:23 takes its variable's name from a field");
    lab.refuses("    $0door", "hatch", "cannot prove whether the `door` at body.jl:18 is the field of `Kiln`");
    lab.refuses("$0size::Int", "door", "`door` is already a field of that type");
    lab.refuses("$0listed() = 0", "named", "the symbol at body.jl:26 may reach `listed` through `eval`");
    lab.refuses("macro $0clay_str", "mud", "the literal at body.jl:17 calls `@clay_str`");

    lab.editor.open("scripts/two.jl", "include(\"shared.jl\")\nf(helper(");
    lab.refuses("$0helper() = 1", "aid", "the code at two.jl:2 has a syntax error");
}
