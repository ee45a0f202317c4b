use serde_json::json;

use super::*;

const BODY: &str = "export Shape, Circle, Square, area, LIMIT
abstract type Shape end
struct Circle <: Shape
    radius::Float64
end
struct Square <: Shape end
const LIMIT = 3
area(circle::Circle) = 1
area(square::Square, scale = 1) = 2
for name in (:grow, :shrink)
    @eval $name(shape::Shape) = 3
end
";

impl Probe {
    /// The text of each place's line, from the file on this machine or from the fixture.
    #[track_caller]
    pub(super) fn lines(&mut self, method: &str, fixture: &str) -> Vec<String> {
        let line = |place: Value| {
            let uri = Url::parse(place["uri"].as_str().unwrap()).unwrap();
            let read = || std::fs::read_to_string(uri.to_file_path().unwrap()).unwrap_or_else(|_| panic!("no {uri}"));
            let text = if uri == self.uri { fixture.replace("$0", "") } else { read() };
            text.lines().nth(place["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap().trim().to_owned()
        };
        self.editor.change(&self.uri, &fixture.replacen("$0", "", 1));
        let params = json!({"textDocument": {"uri": self.uri}, "position": position_of(fixture, "$0")});
        let mut lines: Vec<_> = list(self.editor.request(&format!("textDocument/{method}"), params).unwrap())
            .into_iter()
            .map(line)
            .collect();
        lines.sort();
        lines
    }

    fn relatives(&mut self, direction: &str, item: &Value) -> Vec<Value> {
        list(self.editor.request(&format!("typeHierarchy/{direction}"), json!({"item": item})).unwrap())
    }
}

#[test]
fn navigation_follows_dispatch_into_any_code() {
    each_julia(|julia| {
        let folder = Folder::with_package(BODY);
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value("using Lab, Random; circle = Circle(1)");
        definitions(&mut probe);
        hierarchy(&mut probe);
        symbols(&mut probe);
        methods_with(&mut probe);
    });
}

fn definitions(probe: &mut Probe) {
    let (of_circle, of_square) = ("area(circle::Circle) = 1", "area(square::Square, scale = 1) = 2");
    for (fixture, expected) in [
        ("are$0a(circle)", &[of_circle][..]),
        ("f(circle::Square) = are$0a(circle)", &[of_square]),
        ("f(x) = are$0a(x)", &[of_circle, of_square]),
        ("f(x) = are$0a(x, 2)", &[of_square]),
        ("map(are$0a, xs)", &[of_circle, of_square]),
        ("Lab.gro$0w(circle)", &["@eval $name(shape::Shape) = 3"]),
        ("x::Sha$0pe", &["abstract type Shape end"]),
        ("x::Circ$0le", &["struct Circle <: Shape"]),
        ("circle.rad$0ius", &["radius::Float64"]),
        ("LIM$0IT", &["const LIMIT = 3"]),
        ("using La$0b", &["module Lab"]),
        ("include(\"src/bo$0dy.jl\")", &["export Shape, Circle, Square, area, LIMIT"]),
        ("function f(circle)\n  x = 1\n  for i in 1:2\n    x = 2\n    g($0x)\n  end\nend", &["x = 1"]),
        ("function f(circle)\n  circ$0le\nend", &["function f(circle)"]),
        ("fresh(a) = 1\nfresh(a, b) = 2\nfre$0sh(1)", &["fresh(a) = 1"]),
        ("nowhe$0re(1)", &[]),
    ] {
        assert_eq!(probe.lines("definition", fixture), expected, "{fixture:?}");
    }
    for (fixture, part) in [
        ("gc$0d(4, 6)", "gcd(a::T, b::T)"),
        ("1 $0+ 2", "(+)(x::T, y::T)"),
        ("randpe$0rm(3)", "randperm(n::Integer)"),
        ("Core.Compiler.typeinf_ed$0ge", "function typeinf_edge("),
        ("@elaps$0ed 1", "macro elapsed"),
        ("x::Di$0ct", "struct Dict{K,V}"),
        ("x::AbstractRan$0ge", "abstract type AbstractRange"),
        ("x::Abstract$0RNG", "abstract type AbstractRNG"),
    ] {
        let lines = probe.lines("definition", fixture);
        assert!(lines.len() == 1 && lines[0].contains(part), "{fixture:?}: {lines:?}");
    }
    assert!(probe.lines("definition", "sho$0w").len() > 100);
    assert_eq!(probe.lines("implementation", "are$0a(circle)"), [of_circle, of_square]);
    let subtypes = probe.lines("implementation", "struct Fresh <: Shape end\nSha$0pe");
    assert_eq!(subtypes, ["struct Circle <: Shape", "struct Fresh <: Shape end", "struct Square <: Shape end"]);

    probe.editor.change(&probe.uri, "moved(x) = 1\nmoved(x, y) = 2\n");
    probe.editor.command("jlive.evalFile", json!({"uri": probe.uri})).unwrap();
    assert_eq!(probe.lines("definition", "\n\n\nmoved(x) = 1\nmoved(x, y) = 2\nmov$0ed(1, 2)"), ["moved(x, y) = 2"]);
}

fn hierarchy(probe: &mut Probe) {
    assert_eq!(probe.editor.initialized["capabilities"]["typeHierarchyProvider"], true);
    let circle = probe.ask("prepareTypeHierarchy", "Circ$0le")[0].take();
    let shape = probe.relatives("supertypes", &circle).remove(0);
    assert_eq!(
        (&shape["name"], &shape["detail"], &shape["range"]["start"]["line"]),
        (&json!("Shape"), &json!("Lab"), &json!(1))
    );
    assert_eq!(texts(&probe.relatives("subtypes", &shape), "name"), ["Circle", "Square"]);
    let any = probe.relatives("supertypes", &shape).remove(0);
    assert_eq!((&any["name"], probe.relatives("supertypes", &any).len()), (&json!("Any"), 0));
    let int = probe.ask("prepareTypeHierarchy", "In$0t")[0].take();
    let signed = probe.relatives("supertypes", &int).remove(0);
    assert_eq!(
        texts(&probe.relatives("subtypes", &signed), "name"),
        ["BigInt", "Int128", "Int16", "Int32", "Int64", "Int8"]
    );
}

fn methods_with(probe: &mut Probe) {
    probe.editor.change(&probe.uri, "circle");
    let mut text = |argument: Value| {
        probe.editor.command("jlive.methodsWith", argument).map(|view| view["text"].as_str().unwrap().to_owned())
    };
    let own = text(json!({"type": "Circle"})).unwrap();
    assert!(own.starts_with("# 1 method with `Circle`\n\n- `area(circle::Circle)` in `Lab` at [`body.jl:8`]"), "{own}");
    assert_contains(
        &text(json!({"type": "Circle", "module": "Lab", "supertypes": true})).unwrap(),
        "grow(shape::Shape)",
    );
    assert_eq!(text(json!({"position": {"line": 0, "character": 1}})).unwrap(), own);
    assert_contains(&text(json!({"type": "Dict{String}"})).unwrap(), "haskey(h::Dict");
    for unknown in ["Absent", "error(\"run\")", "Circle Square"] {
        assert_contains(&text(json!({"type": unknown})).unwrap_err(), "the session");
    }
}

fn symbols(probe: &mut Probe) {
    let text = "module M\nstruct P\n  x::Int\nend\nf(p::P) = g(p.x + 1)\nend\nconst C = 1\n";
    probe.editor.change(&probe.uri, text);
    let document = json!({"textDocument": {"uri": probe.uri}});
    let top = list(probe.editor.request("textDocument/documentSymbol", document).unwrap());
    assert_eq!(texts(&top, "name"), ["M", "C"]);
    assert_eq!(texts(&list(top[0]["children"].clone()), "detail"), ["struct P", "f(p::P)"]);
    assert_eq!(top[0]["children"][0]["children"][0]["name"], "x");

    for (query, name, line) in [("Squ", "Square", 5), ("shrnk", "shrink", 10)] {
        let found = &probe.editor.request("workspace/symbol", json!({"query": query})).unwrap()[0];
        assert_eq!((&found["name"], &found["location"]["range"]["start"]["line"]), (&json!(name), &json!(line)));
    }

    let params = json!({"textDocument": {"uri": probe.uri}, "positions": [position_of(text, "x + 1")]});
    let ranges = probe.editor.request("textDocument/selectionRange", params).unwrap();
    let selected = std::iter::successors(Some(&ranges[0]), |inner| inner.get("parent")).take(6).map(|selection| {
        let column = |end: &str| selection["range"][end]["character"].as_u64().unwrap() as usize;
        &text.lines().nth(4).unwrap()[column("start")..column("end")]
    });
    assert_eq!(Vec::from_iter(selected), ["x", "p.x", "p.x + 1", "(p.x + 1)", "g(p.x + 1)", "f(p::P) = g(p.x + 1)"]);
}
