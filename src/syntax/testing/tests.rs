use super::*;
use crate::syntax::Tree;

/// Each statement's purpose, with those inside it in brackets.
fn outline(statements: &[TestStatement]) -> String {
    let describe = |statement: &TestStatement| {
        let purpose = match &statement.purpose {
            Purpose::Set(set) => format!("{:?} {:?}", set.kind, set.name),
            Purpose::Item(item) => format!("Item {:?} {:?}", item.name, item.setups),
            Purpose::ItemSetup(setup) => format!("Setup {} {}", setup.name, setup.is_module),
            Purpose::Definition { names, runs_tests } => format!("Definition {} {runs_tests}", names.join(" ")),
            Purpose::Assignment { names } => format!("Assignment {}", names.join(" ")),
            other => format!("{other:?}"),
        };
        if statement.inner.is_empty() { purpose } else { format!("{purpose} [{}]", outline(&statement.inner)) }
    };
    statements.iter().map(describe).collect::<Vec<_>>().join(", ")
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(outline(&Tree::parse(text).test_statements()), expected);
}

#[test]
fn each_form_of_a_set_is_found() {
    check(r#"@testset "a" begin; Test.@testset "b" begin @test x end end"#, r#"Plain "a" [Plain "b" [Assertion]]"#);
    check(r#"@testset verbose=true "n = $n" for n in 1:2 end"#, r#"Loop "n = $n""#);
    check("@testset for T in (Int, Bool) end; @testset check()", r#"Loop "for T in (Int, Bool)", Plain "check""#);
    check(r#"@testset("a", begin end); @testset MyType begin end"#, r#"Plain "a", Plain "test set""#);
    check(r#"@safetestset "a" include("a.jl"); @safetestset B = "b" begin end"#, r#"Safe "a", Safe "b""#);
    check(r#"for n in 1:2; @time @testset "a" begin end end"#, r#"Block(Repeated) [Block(Open) [Plain "a"]]"#);
    check(r#"@testset let x = 1; @test x end"#, "Assertion");
    check(r#"f() = @testset "a" begin end; q = :(@testset "b" begin end)"#, "Definition f true, Assignment q");
}

#[test]
fn items_are_found_with_their_set_up() {
    check(r#"@testitem "a" tags=[:x] setup=[A, B] begin @test x end"#, r#"Item "a" ["A", "B"]"#);
    check("@testmodule A begin end\n@testsnippet B begin end", "Setup A true, Setup B false");
    check("@testsetup module C end\n@run_package_tests", "Setup C true, ItemRunner");
    check("using ReTestItems\nruntests(Lab)", r#"Import(["ReTestItems"]), ItemRunner"#);
}

#[test]
fn set_up_is_told_from_tests() {
    check("a, b = @inferred f()\nconst K = 1\nv[1] = 2", "Assignment a b, Assignment K, Effect");
    check("Aqua.test_all(Lab)\ntest_data()\n@info \"a\" n=1", "Assertion, Effect, Effect");
    check("Base.@kwdef struct S end\nBase.show(io, ::S) = 1", "Definition S false, Definition  false");
    check("@enum E a b=2\ncheck = x -> @test x", "Definition E a b false, Definition check true");
    check("ok && @test x\nmodule M; using ..A end", r#"Block(Open) [Assertion], Block(Module("M")) [Import([])]"#);
}

#[test]
fn a_hash_ignores_layout_and_what_is_inside() {
    let hash = |text: &str| Tree::parse(text).test_statements()[0].mentions.hash;
    assert_eq!(hash("for n in 1:2\n f() end"), hash("for n in 1 : 2 # two\n  g()\nend"));
    assert_ne!(hash("for n in 1:2\n f() end"), hash("for n in 1:3\n f() end"));
}

#[test]
fn a_method_names_the_types_that_it_needs() {
    let text = "Base.show(io::IO, a::Union{A,B}, ::Type{<:C}, d::T, e::E=E(), f::F...) where {T<:D} = G(\"$h\")";
    let [method] = &Tree::parse(text).code_definitions()[..] else { panic!("one definition") };
    assert_eq!(method.trigger, Trigger::AnyCaller);
    assert_eq!(method.argument_types, [vec!["IO"], vec!["A", "B"], vec!["C"], vec!["D"]]);
    let is_mentioned = |name: &str| method.mentions.names.contains(name);
    assert_eq!(["A", "D", "E", "F", "G", "h"].map(is_mentioned), [false, false, true, false, true, true]);
}
