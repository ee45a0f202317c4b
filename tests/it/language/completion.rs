use serde_json::json;

use super::*;

const LIVE: &str = r#"
struct Point; x::Float64; y::Float64; end
mutable struct Track{T}; start::Point; stops::Vector{T}; end
struct Table; columns::Dict{Symbol,Vector{Int}}; end
Base.propertynames(table::Table) = sort!(collect(keys(getfield(table, :columns))))
Base.getproperty(table::Table, name::Symbol) = getfield(table, :columns)[name]
track = Track(Point(1, 2), Any[Point(3, 4), (low = 1, high = 2)])
table = Table(Dict(:age => [1], Symbol("full name") => [2]))
config = Dict("solver" => Dict(:tolerance => 1e-3, :origin => Point(0, 0)), "say \"\$" => 1)
for shade in (:red, :rose); @eval $(Symbol(:paint_, shade))() = 1; end
macro define(name); esc(:($name = 1)); end
@define made_by_macro
macro money_str(text) end
draw(point::Point; color = 1, marker = 2) = 1
draw(text::String; color = 1, font = 2, rest...) = 2
module Kit
export hammer
hammer() = 1
hidden_nail = 2
module Drawer; screw = 3; end
end
zq_global = 1
"#;

#[test]
fn completion_knows_the_session_and_the_buffer() {
    each_julia(|julia| {
        let folder = Folder::with_package("export lab_function\nlab_function() = 1\n");
        folder.write("src/Lab.jl", "module Lab\nusing Base: isexported\ninclude(\"body.jl\")\nend\n");
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value(LIVE);
        of_the_buffer(&mut probe);
        of_modules(&mut probe);
        of_values(&mut probe);
        of_keyword_arguments(&mut probe);
        of_text(&mut probe, &folder);
        of_a_package_that_is_not_loaded(&mut probe);
        of_very_many_names(&mut probe);
    });
}

fn of_the_buffer(probe: &mut Probe) {
    probe.offers_first("zq_written() = 1\nf(zq_argument) = zq$0", &["zq_argument", "zq_global", "zq_written"]);
    probe.offers_first("sum_up() = 1\nf(summand) = su$0", &["summand", "sum_up", "sum"]);
    probe.offers(
        "function f(zq_a)\n  for zq_b in 1:2\n    zq_c = g(1, zq$0\n  end\nend\nzq_later() = 1",
        &["zq_a", "zq_b", "zq_later"],
        &[],
    );
    probe.offers("function f(zq_a)\n  if (zq$0", &["zq_a"], &[]);
    probe.offers("f(zq_a) = 1\nlet zq_b = 1 end\nmap(zq$0) do zq_c end", &["zq_global"], &["zq_a", "zq_b", "zq_c"]);
    probe.offers("f(zq_a) = \"a $zq$0\"", &["zq_a"], &[]);
    probe.offers("function zq_ne$0() end", &[], &["zq_ne"]);
    probe.offers("@enum Fruit zq_apple\nmacro zq_mine() end\nzq$0", &["zq_apple", "@zq_mine"], &[]);
    probe.offers_first("funct$0", &["function"]);
    probe.offers("for$0", &["for", "foreach"], &[]);
    probe.offers_first("@elaps$0", &["@elapsed"]);
    probe.offers("@$0", &["@define", "@time"], &["sum", "for"]);
    probe.offers_first("mone$0", &["money\""]);
    probe.offers_first("srtprm$0", &["sortperm"]);
    probe.offers_first("f(Poise, x::Poi$0)", &["Point"]);
    probe.offers("paint_$0", &["paint_red", "paint_rose"], &[]);
    probe.offers_first("made_b$0", &["made_by_macro"]);

    let item = probe.items("é = 1; sortper$0").remove(0);
    assert_eq!((&item["kind"], &item["textEdit"]["range"]["start"]["character"]), (&json!(3), &json!(7)));
    assert_contains(&item["detail"], "sortperm(");
    assert_eq!(item.get("documentation"), None);
    let resolved = probe.editor.request("completionItem/resolve", item).unwrap();
    assert_contains(&resolved["documentation"]["value"], "permutation vector");
    assert_eq!(probe.items("trac$0")[0]["detail"], "Track{Any}");
}

fn of_modules(probe: &mut Probe) {
    probe.offers("hamm$0", &[], &["hammer"]);
    probe.offers("using .Kit\nh$0", &["hammer"], &["hidden_nail"]);
    probe.offers("import .Kit: hidden_nail\nh$0", &["hidden_nail"], &["hammer"]);
    probe.offers("module Kit\nh$0\nend", &["hammer", "hidden_nail"], &[]);
    probe.offers("module Kit\nzq$0\nend", &[], &["zq_global"]);
    probe.offers("module Fresh\nzq_own = 1\nend\nFresh.$0", &["zq_own"], &["zq_global"]);
    probe.offers_first("Kit.$0\nx = 1", &["hammer"]);
    probe.offers_first("Kit.Drawer.sc$0", &["screw"]);
    probe.offers_first("Base.Iterators.flatte$0", &["flatten"]);
    probe.offers_first("Base.@kwde$0", &["@kwdef"]);
    probe.offers_first("using La$0", &["Lab"]);
    probe.offers_first("import Random, LinearAl$0", &["LinearAlgebra"]);
    probe.offers("using .$0", &["Kit"], &["track"]);
    probe.offers_only("using .Kit.Dra$0", &["Drawer"]);
    probe.offers_first("using .Kit: hammer, hid$0", &["hidden_nail"]);
    probe.offers_first("import Base: getind$0", &["getindex"]);
    probe.editor.value("using .Kit; using .Kit.Drawer: screw; import Random");
    probe.offers_first("hamm$0", &["hammer"]);
    probe.offers_first("scre$0", &["screw"]);
    probe.offers("randper$0", &[], &["randperm"]);
    probe.offers_first("using Random\nrandper$0", &["randperm"]);
}

fn of_values(probe: &mut Probe) {
    probe.offers_only("track.$0", &["start", "stops"]);
    probe.offers_only("f(track.start.$0\ng() = 1", &["x", "y"]);
    probe.offers_only("track.stops[1].$0", &["x", "y"]);
    probe.offers_only("track.stops[2].h$0", &["high"]);
    probe.offers_only("track.stops[3].$0", &[]);
    probe.offers_only("config[\"solver\"][:origin].$0", &["x", "y"]);
    probe.offers_only("f(track::Point) = track.$0", &["x", "y"]);
    probe.offers_only("f(track) = track.$0", &[]);
    probe
        .offers_only("function f(t::Track{T}) where {T<:Point}\n  for p in t.stops\n    p.$0\n  end\nend", &["x", "y"]);
    probe.offers_only("function f()\n  p = Point(1, 2)\n  p.$0\nend", &["x", "y"]);
    probe.offers_only("struct New; a; at::Point; end\nf(n::New) = n.at.$0", &["x", "y"]);
    probe.offers_only("struct New; a; b; end\nfresh = New(1, 2)\nfresh.$0", &["a", "b"]);
    probe.offers_only("track.stops[2][:$0]", &["low", "high"]);
    probe.offers_only("table.$0", &["age", "full name"]);
    assert_eq!(probe.items("table.fu$0")[0]["textEdit"]["newText"], "var\"full name\"");
    probe.offers_only("table[!, :$0]", &["age"]);
    probe.offers_only("table[:, \"f$0\"]", &["full name"]);
    probe.offers_only("config[\"solver\"][:t$0", &["tolerance"]);
    probe.offers_only("haskey(config, \"sol$0\")", &["solver"]);
    probe.offers("config[$0]", &["\"solver\"", "track"], &[]);
    assert_eq!(probe.items("config[\"sa$0\"]")[0]["textEdit"]["newText"], r#"say \"\$"#);
    assert_eq!(probe.items("config[\"sol$0\nprintln(\"a\")")[0]["textEdit"]["newText"], "solver\"");
    probe.editor.value("grow() = (config[\"added\"] = 1)");
    probe.editor.value("grow()");
    probe.offers_only("config[\"add$0\"]", &["added"]);
    probe.offers_first("ENV[\"JULIA_DEPOT_P$0\"]", &["JULIA_DEPOT_PATH"]);
}

fn of_keyword_arguments(probe: &mut Probe) {
    probe.offers("draw(track.start; $0)", &["color=", "marker="], &["font="]);
    probe.offers("draw(\"a\", color = 1, $0", &["font="], &["color=", "marker=", "rest...="]);
    probe.offers("f(a) = draw(a; $0)", &["color=", "marker=", "font="], &[]);
    probe.offers("draw(\"a\", font = fo$0)", &[], &["font="]);
    probe.offers_first("sort([1, 2]; re$0)", &["rev="]);
    probe.offers_first("fresh(x; zq_option = 1) = x\nfresh(1; zq$0)", &["zq_option="]);
}

fn of_text(probe: &mut Probe, folder: &Folder) {
    for (fixture, character) in [("x = \\alpha$0", "α"), ("\\:smile:$0", "😄"), ("x\\_12$0", "₁₂"), ("# \\beta$0", "β")]
    {
        assert_eq!(probe.items(fixture)[0]["textEdit"]["newText"], character, "{fixture}");
    }
    folder.write("data/cost $5.csv", "");
    probe.offers_only("include(\"sr$0\")", &["src/"]);
    probe.offers_only("x = \"src/b$0\"", &["body.jl", "Lab.jl"]);
    assert_eq!(probe.items("open(\"data/$0")[0]["textEdit"]["newText"], "cost \\$5.csv");
    for fixture in [
        "# su$0",
        "#= su$0 =#",
        "\"su$0\"",
        "\"sr$0\"",
        "\"\"\"\nsu$0\n\"\"\"",
        "\"a\\n$0\"",
        "r\"su$0\"",
        "`su$0`",
        "1.$0",
        ":su$0",
    ] {
        probe.offers_only(fixture, &[]);
    }
    probe.editor.change(&probe.uri, "a = b /");
    let typed = json!({"triggerKind": 2, "triggerCharacter": "/"});
    let params = json!({"textDocument": {"uri": probe.uri}, "position": {"line": 0, "character": 7}, "context": typed});
    assert_eq!(probe.editor.request("textDocument/completion", params).unwrap()["items"], json!([]));
}

fn of_a_package_that_is_not_loaded(probe: &mut Probe) {
    let script = std::mem::replace(&mut probe.uri, probe.editor.open("src/Lab.jl", ""));
    probe.offers("module Lab\ninclude(\"body.jl\")\nf() = l$0\nend", &["lab_function", "length"], &[]);
    probe.editor.notify("textDocument/didClose", json!({"textDocument": {"uri": probe.uri}}));
    probe.uri = script;
    probe.offers("using Lab\nlab_$0", &["lab_function"], &[]);
    let start = json!({"line": 0, "character": 0});
    let params = json!({"textDocument": {"uri": probe.uri}, "range": {"start": start, "end": start}, "context": {"diagnostics": []}});
    let actions = list(probe.editor.request("textDocument/codeAction", params.clone()).unwrap());
    assert!(actions.iter().all(|action| action["kind"] != "quickfix"), "Helix would list a fix before Evaluate");
    let load = &actions.iter().find(|action| action["title"] == "Load Lab").unwrap()["command"];
    probe.editor.command(load["command"].as_str().unwrap(), load["arguments"][0].clone()).unwrap();
    probe.offers_first("using Lab\nlab_$0", &["lab_function"]);
    let actions = list(probe.editor.request("textDocument/codeAction", params).unwrap());
    assert!(!texts(&actions, "title").contains(&"Load Lab".to_owned()));
    let script = std::mem::replace(&mut probe.uri, probe.editor.open("src/body.jl", ""));
    probe.offers_first("f() = isexpo$0", &["isexported"]);
    probe.uri = script;
}

fn of_very_many_names(probe: &mut Probe) {
    probe.editor.value("Core.eval(Main, Expr(:toplevel, (:($(Symbol(:many_, i)) = $i) for i in 1:3000)...))");
    let all = probe.ask("completion", "many_$0");
    assert_eq!((&all["isIncomplete"], &all["items"][0]["label"]), (&json!(true), &json!("many_1")));
    probe.offers_first("many_2999$0", &["many_2999"]);
    probe.editor.value("many_2999 = 'a'; @eval $(Symbol(:many_, :more))() = 1");
    assert_eq!(probe.items("many_2999$0")[0]["detail"], "Char");
    probe.offers_first("many_m$0", &["many_more"]);
    probe.offers_first(&format!("f(zq_a) = g(zq$0\n{}", "h(x) = x + 1\n".repeat(5000)), &["zq_a"]);
}

#[test]
fn signature_help_narrows_and_marks_the_argument() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value("mix(a::Int) = 1; mix(a::Int, b::Int; scale = 1) = 2; mix(s::String, more...) = 3\nstruct Box{T}; item::T; end; pad(a, b = 1; width = 2) = 1");
        for (fixture, expected) in [
            ("mix($0)", &["mix(«a::Int64»)", "mix(«a::Int64», b::Int64; scale)", "mix(«s::String», more...)"][..]),
            ("f(x) = mix(x, $0)", &["mix(a::Int64, «b::Int64»; scale)", "mix(s::String, «more...»)"]),
            ("mix(1, $0\ng() = 1", &["mix(a::Int64, «b::Int64»; scale)"]),
            ("mix(\"a\", abs(1), [2, $0])", &["mix(s::String, «more...»)"]),
            ("mix(1, 2; sc$0)", &["mix(a::Int64, b::Int64; «scale»)"]),
            ("mix(1, 2, scale = $0)", &["mix(a::Int64, b::Int64; «scale»)"]),
            ("Box($0)", &["Box(«item::T») where T", "Box{T}(«item») where T"]),
            ("fresh(x, y::Int = 2) = x\nfresh(1, $0)", &["fresh(x, «y::Int = 2»)"]),
            ("struct New; a; b; end\nNew(1, $0", &["New(a, «b»)"]),
            ("typeassert(1, $0)", &["typeassert(x, «type»)"]),
            ("mix(1)$0", &[]),
            ("mix(a, $0) = 1", &[]),
        ] {
            let marked = |signature: Value| {
                let active = &signature["parameters"][signature["activeParameter"].as_u64().unwrap() as usize]["label"];
                let (label, active) = (signature["label"].as_str().unwrap(), active.as_str().unwrap());
                let start = label.find('(').unwrap();
                label[..start].to_owned() + &label[start..].replacen(active, &format!("«{active}»"), 1)
            };
            let mut signatures: Vec<_> =
                list(probe.ask("signatureHelp", fixture)["signatures"].take()).into_iter().map(marked).collect();
            let mut expected = expected.to_vec();
            signatures.sort();
            expected.sort();
            assert_eq!(signatures, expected, "{fixture:?}");
        }
        // Julia 1.5 does not record that a method which fills in an optional argument takes keywords.
        let label = if julia.minor > 5 { "pad(a; width)" } else { "pad(a)" };
        assert_eq!(probe.ask("signatureHelp", "pad(1; $0)")["signatures"][0]["label"], label);
    });
}

#[test]
fn settings_load_packages_and_switch_features_off() {
    let folder = Folder::with_package("export lab_function\nlab_function() = 1\n");
    let language =
        json!({"completion": "live", "hover": false, "navigation": false, "symbols": false, "syntaxErrors": false});
    let mut editor =
        Setup::new(newest_julia(), &folder).settings(json!({"autoLoad": true, "language": language})).start();
    // `Probe::of` would wait for a hover.
    let mut probe = Probe { uri: editor.open("probe.jl", ""), editor };
    let capabilities = &probe.editor.initialized["capabilities"];
    for name in ["hoverProvider", "definitionProvider", "typeHierarchyProvider", "documentSymbolProvider"] {
        assert_eq!(capabilities.get(name), None, "{name}");
    }
    probe.editor.value("su_live = 1; su_both = 2");
    probe.offers_only("su_both = 2\nf(su_local) = su$0", &["su_live"]);
    assert_eq!(probe.hover("su$0m"), "");
    let uri = probe.editor.open("uses.jl", "using Lab\nf(");
    assert_eq!(probe.editor.wait_diagnostics(&uri, "syntax", |_| true), [] as [Value; 0]);
    eventually("Lab is loaded", || {
        probe.editor.value("any(mod -> nameof(mod) === :Lab, Base.loaded_modules_array())") == "true"
    });
    // Julia, and not jlive, has the last word on whether a package exists.
    probe.editor.open("typo.jl", "using Lba\n");
    probe.editor.wait_message("Package Lba not found");
}
