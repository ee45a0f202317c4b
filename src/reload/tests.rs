//! What a save evaluates, and above all what it leaves alone. `tests/it/saves` checks the effects on real Julia.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::record::{Extra, ExtraKind, Source, SourcesEvent};
use super::*;

/// `fixture` marks a change as `«old|new»`. The outcome has the first line of each step, and then each note.
#[track_caller]
fn check(module: &str, fixture: &str, expected: &[&str]) {
    assert_eq!(outcome(module, fixture, false), expected, "{fixture}");
}

fn outcome(module: &str, fixture: &str, by_revise: bool) -> Vec<String> {
    let [before, after] = sides(fixture);
    let mut source = Source::new(PathBuf::from("/lab/body.jl"), vec![module.to_owned()], before.into());
    if by_revise {
        let (module, text) = (source.module.clone(), after.as_str().into());
        source.extras.push(Extra { kind: ExtraKind::Evaluated, module, text, line: 1, remark: None, by_revise });
    }
    let mut record = Record::default();
    record.apply(SourcesEvent { revision: 0, sources: vec![source], forgotten: vec![] }, &[]);
    let mut found = save(&mut record, &after, true);
    found.extend(staleness(&record).into_iter().map(|stale| format!("{:?} on line {}", stale.severity, stale.line)));
    found
}

fn sides(fixture: &str) -> [String; 2] {
    let pattern = regex::Regex::new(r"«([^|]*)\|([^»]*)»").unwrap();
    ["$1", "$2"].map(|side| pattern.replace_all(fixture, side).into_owned())
}

/// Save `text` as body.jl, and return the first line of each step.
fn save(record: &mut Record, text: &str, can_rebind: bool) -> Vec<String> {
    let edits = BTreeMap::from([(PathBuf::from("/lab/body.jl"), Parsed::new(text.into()))]);
    let mut answers = rustc_hash::FxHashMap::default();
    let apply = loop {
        let inputs = Inputs {
            record,
            edits: &edits,
            read: &|_| Err(String::new()),
            defined_names: &answers,
            can_rebind,
            can_unexport: can_rebind,
            runs_statements: false,
        };
        match plan(&inputs) {
            Plan { apply, questions, .. } if questions.is_empty() => break apply,
            Plan { questions, .. } => answers.extend(questions.into_iter().map(|snippet| (snippet, Vec::new()))),
        }
    };
    record.apply(SourcesEvent { revision: 1, sources: apply.sources, forgotten: vec![] }, &[]);
    apply.patch.steps.iter().map(|step| step.snippet.code.lines().next().unwrap().to_owned()).collect()
}

#[test]
fn an_old_constant_or_supertype_gives_other_files_one_hint_until_the_edit_is_undone() {
    let check = |fixture: &str, expected: &[u32]| {
        let [before, after] = sides(fixture);
        let other = "size() = N\nfirst(::Row) = 1\nlast(::Row) = 2\narea(::Tile) = 3";
        let source = |path: &str, text: &str| Source::new(path.into(), vec!["Lab".to_owned()], text.into());
        let sources = vec![source("/lab/body.jl", &before), source("/lab/other.jl", other)];
        let mut record = Record::default();
        record.apply(SourcesEvent { revision: 0, sources, forgotten: vec![] }, &[]);
        save(&mut record, &after, false);
        let in_other = staleness(&record).into_iter().filter(|stale| stale.path.ends_with("other.jl"));
        assert_eq!(in_other.map(|stale| stale.line).collect::<Vec<_>>(), expected, "{fixture}");
        save(&mut record, &before, false);
        assert_eq!(staleness(&record), [], "{fixture}");
    };
    check("const N = «2|3»\nconst Row = NTuple{N,Int}", &[2]);
    check("struct Tile«| <: Number»; w::Int end", &[4]);
    check("struct Tile; w::«Int|Int8» end", &[]);
    check("begin const Row = Int; const M = «2|3» end", &[]);
    check("const Row = Int\nmodule Inner\nconst Row = «Int|Int8»\nend", &[]);
}

#[test]
fn layout_is_no_change() {
    check("Lab", "«|# note\n»f(x)«=| = »x«| # why»\nbegin a() = 1«; |\n»b() = 2 end«\n|\r\n»", &[]);
}

#[test]
fn callers_are_no_dependants() {
    check(
        "Lab",
        "f(x) = «1|2»\ng(x) = f(x)\nf(x::Int) = 3\nh(::typeof(f)) = 1\nmacro m(); :(f(1)) end\nk() = @m",
        &["f(x) = 2"],
    );
    check(
        "Lab",
        "const N = «1|2»\nf() = N\ng(N) = Val{N}\nh(x = N) = x\nstruct S; N::Int end\nconst M = obj.N",
        &["const N = 2"],
    );
    check(
        "Lab",
        "Base.length(::A) = «1|2»\nconst L = length([1])\nmacro m(x) length(x) end\nk() = @m 1",
        &["Base.length(::A) = 2"],
    );
}

#[test]
fn what_uses_a_name_while_it_is_defined_is_a_dependant() {
    check(
        "Lab",
        "const N = «1|2»\nconst V = NTuple{N,Int}\nstruct S; v::V end\nf(::S) = 1\ng() = S()\nmodule In\nconst S = 1\nh(::Val{S}) = 1\nk(::Lab.S) = 1\nend",
        &["const N = 2", "const V = NTuple{N,Int}", "struct S; v::V end", "f(::S) = 1", "k(::Lab.S) = 1"],
    );
    check("Lab", "struct S; x::Int; S() = new(«1|2») end\nf(::S) = 1", &["struct S; x::Int; S() = new(2) end"]);
    check("Lab", "macro r_str(s) «1|2» end\nf() = r\"a\"\ng() = \"a\"", &["macro r_str(s) 2 end", "f() = r\"a\""]);
}

#[test]
fn a_method_of_an_operator_follows_its_import() {
    for method in ["+(a::S, b::S) = 1", "(+)(a::S, b::S) = 1", "a::S + b::S = 1", "+(a::S) = 1", "function +(a, b) end"]
    {
        for import in ["import Base.:+", "import Base.:(+)", "import Base.+", "import Base: +", "import Base: (+)"] {
            check("Lab", &format!("«{import}|»\n{method}"), &[method]);
        }
    }
    check(
        "Lab",
        "⊕(a, b) = «1|2»\nconst A = ⊕(1, 2)\nconst B = 1 ⊕ 2",
        &["⊕(a, b) = 2", "Hint on line 2", "Hint on line 3"],
    );
}

#[test]
fn state_is_flagged_and_never_thrown_away() {
    check(
        "Lab",
        "build() = «1|2»\nouter() = build()\nconst T = outer()\nconst U = T\nprintln(build())",
        &["build() = 2", "Hint on line 3", "Hint on line 4"],
    );
    check("Lab", "const R = []\n«push!(R, 1)|»\nprintln(«1|2»)", &["println(2)", "Warning on line 2"]);
    check("Lab", "const R = «[]|Int[]»\npush!(R, 1)", &["const R = Int[]", "push!(R, 1)"]);
    check("Lab", "const R = «[]|Int[]»\n__init__() = push!(R, 1)", &["const R = Int[]", "Warning on line 2"]);
}

#[test]
fn a_block_that_only_warms_up_does_not_run_again() {
    let kiln = "struct Kiln; heat::«Int|Int8» end";
    let new_kiln = "struct Kiln; heat::Int8 end";
    check("Lab", &format!("{kiln}\nlet k = Kiln(1)\n@fire k\nsprint(show, k)\nend"), &[new_kiln, "Hint on line 2"]);
    let registration = "let k = Kiln(1); push!(KILNS, k) end";
    check("Lab", &format!("{kiln}\n{registration}"), &[new_kiln, registration, "Warning on line 2"]);
    let definition = "let k = Kiln(1); heat!(k); global hot() = k end";
    check("Lab", &format!("{kiln}\n{definition}"), &[new_kiln, definition, "Warning on line 2"]);
}

#[test]
fn an_initializer_gets_a_warning_only_for_what_it_has_surely_run() {
    check("Lab", "f() = «1|2»\n__init__() = f()", &["f() = 2", "Warning on line 2"]);
    check("Lab", "f() = «1|2»\n__init__() = atexit(f)", &["f() = 2", "Hint on line 2"]);
    check("Lab", "f() = «1|2»\n__init__() = atexit(() -> f())", &["f() = 2", "Hint on line 2"]);
}

#[test]
fn code_that_logs_is_renumbered_without_a_hint_or_a_lost_value() {
    check(
        "Lab",
        "«|\n»f() = @warn \"a\"\nconst A = f()\nconst B = (@warn \"b\"; [])\n@info \"c\"\ng(x) = @assert x",
        &["f() = @warn \"a\""],
    );
}

#[test]
fn naming_a_container_is_no_reading_of_its_contents() {
    check("Lab", "const R = []\n«|export R\n»\"«Old|New».\" R\npush!(R, 1)", &["export R", "\"New.\" R"]);
    check(
        "Lab",
        "const R = []\nconst N = length(R) + «1|2»\npush!(R, 1)",
        &["const N = length(R) + 2", "Hint on line 2"],
    );
}

#[test]
fn a_script_is_not_rewound_through_a_slow_statement() {
    let fixture = |first: &str| format!("n = {first}\nconst A = «1|2»\nconst B = (A, n)\nn = 3");
    check("Main", &fixture("2"), &["const A = 2", "const B = (A, n)"]);
    check("Main", &fixture("load()"), &["const A = 2", "Warning on line 3"]);
}

#[test]
fn after_revise_only_definitions_and_dependants_run() {
    let check = |fixture: &str, expected: &[&str]| assert_eq!(outcome("Lab", fixture, true), expected, "{fixture}");
    check("const R = []\n«|push!(R, 1)»\nf() = «1|2»\ng() = 1", &["f() = 2"]);
    check("const R = []\n«|push!(R, 1)\npush!(R, 1)»", &["push!(R, 1)"]);
    check("const N = «1|2»\nconst M = 1\nf(::Val{N}) = 1\ng(::Val{M}) = 1", &["f(::Val{N}) = 1"]);
    check("x = 1\n«|module In\nconst R = []\nend»", &["module In", "const R = []"]);
}

#[test]
fn in_a_script_only_definitions_run() {
    for statement in [
        "x = run()",
        "run()",
        "@time run()",
        "for i in 1:9; run() end",
        "begin f() = 1; run() end",
        "@testset begin f() = 1 end",
        "while true end",
        "let x = run(); @eval f() = $x end",
        "x[1] = 2",
        "open(p) do io; end",
        "@eval run()",
        "if a; x = 1 end",
    ] {
        check("Main", &format!("«|{statement}»"), &["Hint on line 1"]);
    }
    for definition in [
        "using A",
        "@inline f() = 1",
        "@enum E a b",
        "for T in (A, B); n = Symbol(T); @eval $n() = 1 end",
        "@static if a; f() = 1 end",
        "Base.@kwdef struct S end",
        "@memoize f() = 1",
        "\"doc\" f",
    ] {
        check("Main", &format!("«|{definition}»"), &[definition]);
    }
    check(
        "Main",
        "make(T) = @eval f(::$T) = 1\nslow(T) = (run(); @eval g(::$T) = 1)\n«|make(Int)\nslow(Int)»",
        &["make(Int)", "Hint on line 4"],
    );
}
