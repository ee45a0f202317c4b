use serde_json::json;

use super::*;

const LIVE: &str = r#"
const UNIT = "metres"
"""
    area(shape)

The area in $UNIT. See [`Circle`](@ref).

!!! warning "Signs"
    It is never negative.

# Examples
```jldoctest
julia> area(1)
```
"""
function area end
abstract type Shape end
struct Circle <: Shape; filled::Bool; radius::Float64; end
mutable struct Label <: Shape; text::String; end
area(circle::Circle) = 1
area(label::Label) = 2
area(x::Real, y) = 3
circle = Circle(true, 2.5)
shapes = Any[circle, Label("a")]
grid = [1 2 3; 4 5 6]
long = collect(1:100_000)
total = 10
row = view(grid, 1, :)
dense(a::StridedMatrix{<:Real}, b::StridedVector) = 1
bump() = (push!(shapes, 1); nothing)
module Left; export twin, single; twin() = 1; single() = 1; end
module Right; export twin; twin() = 2; end
using .Left, .Right
"#;

#[test]
fn hover_describes_what_the_session_has() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value(LIVE);
        let docs = "```julia\narea(shape)\n```\n\nThe area in metres. See `Circle`.\n\n> **Signs**\n>\n\
                    > It is never negative.\n\n**Examples**\n\n```julia\njulia> area(1)\n```";
        probe.shows("are$0a", &["area(circle::Circle)", "area(x::Real, y)", docs]);
        for (fixture, method) in [
            ("are$0a(circle)", "area(circle::Circle)"),
            ("are$0a(shapes[2])", "area(label::Label)"),
            ("are$0a(Label(\"b\"))", "area(label::Label)"),
            ("f(circle::Label) = are$0a(circle)", "area(label::Label)"),
            ("f(a, b) = are$0a(a, b)", "area(x::Real, y)"),
            ("are$0a.([circle])", "area(circle::Circle)"),
            ("1.5 $0* 2.5", "Float64"),
        ] {
            let hover = probe.hover(fixture);
            let lines: Vec<&str> = hover.lines().collect();
            assert!(lines[1].contains(method) && lines[4].starts_with("Defined in"), "{fixture:?}:\n{hover}");
        }
        probe.shows("f(circle) = are$0a(circle)", &["area(circle::Circle)", "area(label::Label)"]);

        probe.shows("circ$0le", &["circle::Circle = Circle(true, 2.5)"]);
        probe.shows("circle.rad$0ius", &["circle.radius::Float64 = 2.5"]);
        probe.shows("\"$gri$0d\"", &["grid::Matrix{Int64} = [1 2 3; 4 5 6]", "2×3"]);
        probe.shows("ro$0w", &["= [1, 2, 3]", "3 elements"]);
        probe.shows("dens$0e", &["dense(a::StridedMatrix{<:Real}, b::StridedVector)"]);
        probe.shows("UNI$0T", &["const UNIT::String = \"metres\""]);
        probe.shows("p$0i", &["Irrational{:π} = π ≈ 3.14159"]);
        probe.shows("lon$0g", &["10, …]", "100000 elements"]);
        probe.editor.value("bump()");
        probe.shows("shape$0s", &["3 elements"]);

        let fields = "struct Circle <: Shape\n    filled::Bool     # offset 0\n    radius::Float64  # offset 8\nend";
        probe.shows("Circ$0le", &[fields, "16 bytes, a bits type", "`Shape <: Any`"]);
        probe.shows("x::Lab$0el", &["mutable struct Label", "not a bits type"]);
        probe.shows("Vec$0tor", &["AbstractVector{T}", "From `Base`"]);
        probe.shows("sing$0le()", &["From `Main.Left`"]);
        probe.shows("using .Left: sing$0le", &["single()"]);
        probe.shows("using Absen$0t", &["not loaded"]);
        probe.shows("twi$0n()", &["Left and Right each export", "`Left.twin`"]);
        probe.shows("Base.Iterators.flatt$0en", &["concatenat"]);
        probe.editor.value("import Random");
        probe.shows("Random.rand$0perm", &["random permutation", "From `Random`"]);
        probe.shows("Random.rng_nat$0ive_52", &["rng_native_52(::MersenneTwister)"]);

        probe.shows("a $0÷ b", &["quotient"]);
        probe.shows("a .$0== b", &["equality"]);
        probe.shows("a &$0& b", &["Short-circuiting"]);
        probe.shows("mutable str$0uct A end", &["fields of the type to be set"]);
        probe.shows("whi$0le true end", &["loops repeatedly"]);
        probe.shows("@elap$0sed 1", &["number of seconds"]);
        probe.shows("$0r\"a\"", &["regex"]);
        probe.shows("\"Not run *yet*.\"\nfresh(x::Int) = 1\nfre$0sh(1)", &["fresh(x::Int)", "Not run *yet*."]);

        let target = probe.editor.open_at("result.jl", "[1 2; 3 4] $0");
        probe.editor.command("jlive.eval", target.clone()).unwrap();
        let params = json!({"textDocument": {"uri": target["uri"]}, "position": position_of("[1 2; $0", "$0")});
        assert_contains(
            &probe.editor.request("textDocument/hover", params).unwrap()["contents"]["value"],
            " 1  2\n 3  4",
        );

        for fixture in [
            "f(total) = tot$0al",
            "function f()\n  g(tot$0al)\n  total = h()\nend",
            "for total in xs; tot$0al; end",
            "[tot$0al for total in xs]",
            "map(xs) do total; tot$0al; end",
            "try f() catch total; tot$0al end",
            "@testset begin total = f(); tot$0al end",
        ] {
            assert!(probe.hover(fixture).starts_with("```julia\ntotal\n```"), "{fixture:?}: {}", probe.hover(fixture));
        }
        assert_eq!(probe.hover("f() = (copy = total; cop$0y)"), "```julia\ncopy::Int64\n```\n\nA local variable.");
        for fixture in [
            "f(tot$0al = 1)",
            "(tot$0al = 1,)",
            ":tot$0al",
            "struct A; tot$0al::Int end",
            "f(a) = a.tot$0al",
            "# tot$0al",
        ] {
            assert_eq!(probe.hover(fixture), "", "{fixture:?}");
        }
        for fixture in
            ["let total = tot$0al; end", "for i in 1:2; tot$0al += i; end", "f() = (global total = 1; tot$0al)"]
        {
            probe.shows(fixture, &["total::Int64 = 10"]);
        }
    });
}

const DOCUMENTED: &str = "\"A tank.\"\nstruct Tank\n    \"litres held\"\n    vol::Int\n    name\nend\n";

#[test]
fn a_fields_docstring_is_shown_with_the_field_and_its_type() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe.shows(&format!("{DOCUMENTED}f(t::Tank) = t.v$0ol"), &["t.vol::Int", "litres held"]);
        probe.editor.value(&format!("{DOCUMENTED}tk = Tank(1, Tank(2, 0))"));
        probe.shows("tk.v$0ol", &["tk.vol::Int64 = 1", "litres held"]);
        probe.shows("tk.name.v$0ol", &["= 2", "litres held"]);
        probe.shows("Ta$0nk", &["`vol`: litres held", "A tank."]);
        assert!(!probe.hover("tk.na$0me").contains("litres held"));
        let item = probe.items("tk.v$0").remove(0);
        let resolved = probe.editor.request("completionItem/resolve", item).unwrap();
        assert_eq!(resolved["documentation"]["value"], "litres held");
    });
}

#[test]
fn hover_leaves_out_the_parts_of_a_docstring_that_code_must_write() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe
            .editor
            .value("struct Stamp end; written = 0; Docs.formatdoc(io, _, ::Stamp) = print(io, global written += 1)");
        probe.editor.value("\"Before $(Stamp())after $(6 * 7).\" stamped() = 1");
        probe.shows("stam$0ped", &["Before after 42."]);
        assert_eq!(probe.editor.value("written"), "0");
    });
}
