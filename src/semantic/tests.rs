//! Which variable a name means. `tests/it/oracle.rs` checks against Julia which names are globals.

use std::sync::Arc;

use super::*;
use crate::syntax::with_cursor;

fn only_statement(model: &FileModel) -> Statement<'_> {
    model.statements().next().unwrap()
}

/// The names of the statement's references that pass a test, in the order of the text.
fn names(code: &str, wanted: impl Fn(&Reference) -> bool) -> String {
    let model = FileModel::parse(code);
    let statement = only_statement(&model);
    let references = statement.resolution().references().iter().filter(|reference| wanted(reference));
    references.map(|reference| reference.name.as_str()).collect::<Vec<_>>().join(" ")
}

fn locals_offered(fixture: &str) -> String {
    let (tree, cursor) = with_cursor(fixture);
    let SiteKind::Name { locals, .. } = FileModel::new(tree).site_at(cursor).unwrap().kind else { panic!("{fixture}") };
    let mut names: Vec<String> = locals.into_iter().map(|local| local.name).collect();
    names.sort();
    names.join(" ")
}

#[test]
fn each_construct_has_its_locals() {
    for (code, expected) in [
        ("function f(a, b::T=1, (c, d), ::Int, e...; k=2)::T where {T<:Real}; x = 1 end", "a b c d e k T x"),
        (
            "function (s::S)(a) where S; global g = 1; g = 2; y, z = h(k=1); v .= 1; inner() = (w = 1) end",
            "s a S y z inner w",
        ),
        ("a::Int + b = 1", "a b"),
        ("f() = (a = 1; b::Int = g(c = 2; d = 3); (e = 4,))", "a b"),
        ("(a, b) -> a", "a b"),
        ("map(xs) do x, y; z = 1 end", "x y z"),
        ("for i in xs, (j, k) = ys, l ∈ zs; t = 1; for m in n; u = 1 end end", "i j k l t m u"),
        ("let a = b, c; local d end", "a c d"),
        ("[x for x in xs for y in ys]", "x y"),
        ("struct P{T, N<:Int} <: Q{U}; x::T end", "T N"),
    ] {
        let model = FileModel::parse(code);
        let statement = only_statement(&model);
        let mut bindings: Vec<&Binding> = statement.resolution().bindings().iter().collect();
        bindings.sort_by_key(|binding| binding.span.start);
        assert_eq!(bindings.iter().map(|binding| &*binding.name).collect::<Vec<_>>().join(" "), expected, "{code}");
    }
}

/// In each fixture, the name at `$0` refers to the variable that is introduced at `$1`, or else to a global.
#[test]
fn a_name_refers_to_the_variable_that_julia_picks() {
    for fixture in [
        "const A = let K = $0K; K + 1 end",
        "const A = let $1K = K; $0K + 1 end",
        "let $1x = 1, x = $0x; x end",
        "function f(); g = () -> ($0x = 2); $1x = 1 end",
        "function f(x); let; local $1x; $0x = 1 end end",
        "function f($1x); for i in v; $0x = i end end",
        "function f(x); for $1x in x; $0x end end",
        "function f(); global x; $0x = 1 end",
        "let; global @inline $0f() = 1 end",
        "let; global $0⊕(a, b) = 1 end",
        "let; global a $0⊕ b = 1 end",
        "f() = @m(K = $0K)",
        "f() = (@time($1x = 1); $0x)",
        "@task function $0build(x) 1 end",
        "macro m($1name); :(@eval $$0name() = 1) end",
        "struct S; @fields $0A B; end",
        "struct S; @deftype $0T; end",
        "struct S; @unit $0metre x::Int; end",
        "f(n = $0n) = n",
        "f(x::$0T) where {$1T} = x",
        "f($1x) = [x for x in $0x]",
        "f($1x) = :(x + $$0x)",
        "f(x) = :($0x + $x)",
        "f($1x) = \"$$0x\"",
        "f($1\u{1e8b}) = $0x\u{307}",
    ] {
        let code = fixture.replace("$0", "").replace("$1", "");
        let model = FileModel::parse(&code);
        let statement = only_statement(&model);
        let cursor = fixture.replace("$1", "").find("$0").unwrap();
        assert!(statement.reference_at(cursor).is_some(), "{fixture}");
        let found = statement.binding_at(cursor).map(|binding| binding.span.start);
        assert_eq!(found, fixture.replace("$0", "").find("$1"), "{fixture}");
    }
}

#[test]
fn signatures_and_macros_are_read_on_evaluation_and_bodies_on_a_call() {
    let code = "function f(x::A, y = B)::C; @m D; z::E -> F end";
    let is_global = |reference: &Reference| reference.target == Target::Global;
    assert_eq!(names(code, |reference| is_global(reference) && reference.timing == Timing::Evaluation), "f A @m E");
    assert_eq!(names(code, |reference| is_global(reference) && reference.timing == Timing::Call), "B C D F");
}

#[test]
fn a_name_that_is_called_is_told_from_one_that_is_only_read() {
    let code = "x = (a)(b, C{D}(e), F.g(h), map(i, j), k ⊕ l)";
    assert_eq!(names(code, |reference| reference.access == Access::Call), "a C g map i ⊕");
}

#[test]
fn quoted_code_is_told_from_code_that_the_statement_evaluates() {
    let code = "begin; @eval a($b); eval(:c); x = :d; f() = @eval e end";
    assert_eq!(names(code, |reference| reference.quoting == Quoting::Evaluated), "a c");
    assert_eq!(names(code, |reference| reference.quoting == Quoting::Quoted), "d e");
}

#[test]
fn completion_sees_the_locals_of_the_scopes_around_the_cursor() {
    assert_eq!(locals_offered("function f(a)\n  for i in a; t = 1 end\n  $0\n  later = 1\nend"), "a later");
    assert_eq!(locals_offered("let a = 1, b = $0, c = 3 end"), "a");
    assert_eq!(locals_offered("f(a, b = $0, c = 1) = 1"), "a");
    assert_eq!(locals_offered("let a = 1, b = 2; function f(); global a; $0 end end"), "b f");
    assert_eq!(locals_offered("f(a) = g(k$0 = 1)"), "a");
    assert_eq!(locals_offered("function f(a)\n  ne$0 = 1\nend"), "a");
}

#[test]
fn a_model_lets_go_of_the_earlier_outline_once_it_has_its_own() {
    let before = FileModel::parse("f(x) = 1\n");
    let earlier = Arc::downgrade(before.outline());
    let after = before.reparse("f(x) = 12\n");
    drop(before);
    assert!(earlier.upgrade().is_some());
    after.outline();
    assert!(earlier.upgrade().is_none());
}

#[test]
fn only_a_statement_that_is_edited_is_resolved_again() {
    let resolutions = |model: &FileModel| Vec::from_iter(model.statements().map(|statement| statement.resolution));
    let before = FileModel::parse("f(x) = 1\ng(y) = 2\nh(z) = 3\n");
    let old = resolutions(&before);
    // No question is asked of the text in between.
    let after = before.reparse("f(x) = 1\ng(yy) = 2\nh(z) = 3\n").reparse("f(x) = 1\ng(yyy) = 2\nh(z) = 3\n");
    let is_kept: Vec<bool> = old.iter().zip(resolutions(&after)).map(|(old, new)| Arc::ptr_eq(old, &new)).collect();
    assert_eq!(is_kept, [true, false, true]);
}
