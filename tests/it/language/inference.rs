//! What needs the types and the docs that the session has: `no-method`, the fields of inferred locals, columns in calls,
//! and the docs of each signature.

use super::*;

const CALLS: &str = r#"struct Point; x::Float64; y::Float64; end
area(p::Point) = p.x * p.y
function stub end
function wrong_type(n, rare)
    rare && return area(n)
    n
end
function wrong_count(v; rare = false)
    foreach(v) do item
        if rare
            area(Point(item, item), 2)
        end
    end
end
unused_result(n, rare) = (rare && n + "a"; n)
dead(n) = n isa Point ? area(n) : n
partly(v) = area(v[1])
caught(n) = try area(n) catch; 0 end
macro throws(code) :(try $(esc(code)) catch; true end) end
expected(n) = @throws area(n)
probed(n) = hasmethod(area, Tuple{typeof(n)}) ? area(n) : 0
optional(n, limit, has_limit) = has_limit && n > limit
extended(n, rare) = rare && stub(n)
misused(p) = area(p)
wrong_type(1, false); wrong_count([1.5]); unused_result(1, false); dead(1); partly(Union{Point,Int}[Point(1, 2)])
caught(1); expected(1); probed(1); optional(1, nothing, false); extended(1, false); misused(Point(1, 2))
try misused(1) catch end; try misused("a") catch end
"#;

const LOCALS: &str = r#"struct Stop; name::String; at::Point; end
stops() = [Stop("a", Point(1, 2))]
function walk(track; scale = 1)
    found = isempty(track) ? nothing : first(stops())
    for stop in stops()
        scale += stop.at.x
    end
    #body
end
walk([Point(1, 2)])
"#;

#[test]
fn inference_finds_calls_without_a_method_and_the_fields_of_locals() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        let (uri, source) = (probe.uri.clone(), [CALLS, LOCALS].concat());
        probe.editor.change(&uri, &source);
        assert_eq!(probe.editor.command("jlive.evalFile", json!({"uri": uri})).unwrap()["status"], "ok");
        let found = probe.editor.wait_diagnostics(&uri, "no-method", |found| !found.is_empty());
        let places: Vec<_> = found.iter().map(|found| found["range"]["start"].clone()).collect();
        let expected = ["area(n)", "area(Point(item", "+ \"a\""].map(|part| position_of(CALLS, part));
        assert_eq!(places, expected, "{found:#?}");
        assert_contains(&found[0]["message"], "No method matches `area(::Int64)`, in `wrong_type(::Int64, ::Bool)`.");
        assert_contains(&found[1]["message"], "`area(::Point, ::Int64)`");

        let typing = |text: &str| source.replace("#body", text);
        probe.offers_only(&typing("found.$0"), &["name", "at"]);
        probe.offers_only(&typing("found.at.$0"), &["x", "y"]);
        probe.offers_only(&typing("2 * track[end].y$0"), &["y"]);
        probe.offers_only(&source.replace("stop.at.x", "stop.$0"), &["name", "at"]);
        probe.offers_only(&typing("found.$0").replace("first(stops())", "last(track)"), &[]);

        probe.editor.change(&uri, &source.replace("return area(n)", "return area(n, n)"));
        probe.editor.wait_diagnostics(&uri, "no-method", |found| found.len() == 2);
        probe.editor.value("area(::Point, ::Int) = 0");
        probe.editor.wait_diagnostics(&uri, "no-method", |found| found.len() == 1);
        // Facts are sought for a definition that is only typed, too.
        probe.editor.change(&uri, &format!("prod(x) = x\n{source}"));
        probe.editor.wait_diagnostics(&uri, "no-method", |found| found.len() == 2);
        assert_eq!(probe.editor.value("prod(x) = x; prod([2, 3])[2]"), "3");
        let settings = json!({"settings": {"language": {"noMethod": false}}});
        probe.editor.notify("workspace/didChangeConfiguration", settings);
        probe.editor.wait_diagnostics(&uri, "no-method", <[Value]>::is_empty);
    });
}

const TABLES: &str = r#"
struct Table; columns::Dict{Symbol,Vector}; end
Base.propertynames(::Table) = [:height, :weight, Symbol("first name")]
Base.getproperty(table::Table, name::Symbol) = getfield(table, :columns)[name]
struct Grouped; parent::Table; end
"Order the rows."
Base.sort(table::Table, by; rev = false) = table
"Scale a number."
scale(x::Real) = x
"Scale each item."
scale(xs::Vector{T}, by = 2) where T = xs
scale(text::String) = text
df = Table(Dict()); gd = Grouped(df); rows = [(id = 1, tag = "a")]; config = Dict(:a => 1); nothing
"#;

#[test]
fn a_call_offers_the_columns_of_its_table_and_each_signature_its_own_docs() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("data/a.csv", "");
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value(TABLES);
        for fixture in ["groupby(df, :$0", "select(df, :height, :$0)", "sort(df, [:$0", "combine(gd, :$0"] {
            probe.offers_only(fixture, &["height", "weight"]);
        }
        probe.offers_only("select(df, \"$0", &["height", "weight", "first name"]);
        assert_eq!(probe.items("select(gd, \"fir$0")[0]["textEdit"]["newText"], "first name\"");
        probe.offers_only("sort(rows, :$0", &["id", "tag"]);
        probe.offers_only("show(config, :$0", &[]);
        probe.offers_only("save(df, \"data/$0", &["a.csv"]);

        let mut signatures = |fixture: &str| -> Vec<String> {
            let describe = |signature: &Value| {
                let docs = signature["documentation"]["value"].as_str().unwrap_or("-");
                format!("{} {}", signature["label"].as_str().unwrap(), docs.trim())
            };
            list(probe.ask("signatureHelp", fixture)["signatures"].take()).iter().map(describe).collect()
        };
        assert_eq!(signatures("sort(df, :x; $0"), ["sort(table::Table, by; rev) Order the rows."]);
        let scales = signatures("scale($0");
        assert_eq!(scales[..2], ["scale(x::Real) Scale a number.", "scale(text::String) -"]);
        assert!(scales[2..].iter().all(|scale| scale.ends_with("Scale each item.")), "{scales:?}");
        let first = signatures("get!($0").remove(0);
        assert!(first.contains("Dict") && first.contains("Return the value stored for the given key"), "{first}");
        assert!(!first.contains("Compiler"), "{first}");
    });
}
