//! Code in which a name means more, or less, than it seems to. Each script is renamed by itself.

use super::*;

/// A script, and what it becomes when the name at its cursor is renamed to `zz`.
const RENAMED: [(&str, &str); 15] = [
    (r"f($0x) = `echo '$x' \$x $x`", r"f(zz) = `echo '$x' \$x $zz`"),
    ("$0f() = 1\nkind() = :f", "zz() = 1\nkind() = :f"),
    ("$0f() = 1\ng(s) = s === :f\nh(s) = eval(s)", "zz() = 1\ng(s) = s === :f\nh(s) = eval(s)"),
    ("const $0buf = [1]\nf(x) = (@. buf = 2x; @. buf += x)", "const zz = [1]\nf(x) = (@. zz = 2x; @. zz += x)"),
    ("fill2!($0a) = (fill!(a, 0); a)", "fill2!(zz) = (fill!(zz, 0); zz)"),
    ("$0strlen(s) = @ccall strlen(s::Cstring)::Csize_t", "zz(s) = @ccall strlen(s::Cstring)::Csize_t"),
    ("$0a = Int; T = @NamedTuple{a::a}", "zz = Int; T = @NamedTuple{a::zz}"),
    (
        "function f(l); $0x=1; @lock l x=2; @elapsed(x=3); x end",
        "function f(l); zz=1; @lock l zz=2; @elapsed(zz=3); zz end",
    ),
    (
        "module A; $0f() = 1; macro m(); :($A.f() + $(@__MODULE__).f()) end end",
        "module A; zz() = 1; macro m(); :($A.zz() + $(@__MODULE__).zz()) end end",
    ),
    ("$0value(x) = x\ng(x) = getfield(x, :value)", "zz(x) = x\ng(x) = getfield(x, :value)"),
    (
        "mutable struct A\n$0x\nfunction A(); a = new(); a.x = 1; a end\nend",
        "mutable struct A\nzz\nfunction A(); a = new(); a.zz = 1; a end\nend",
    ),
    ("$0f() = 1\n\"\"\"\n    f()\n\"\"\"\nf", "zz() = 1\n\"\"\"\n    zz()\n\"\"\"\nzz"),
    ("@doc raw\"[`f`](@ref)\" $0f() = 1", "@doc raw\"[`zz`](@ref)\" zz() = 1"),
    ("function g(); f(; $0k) = k; f(k = 1) end", "function g(); f(; zz) = zz; f(zz = 1) end"),
    ("f(; $0tol) = tol\nf(tol = 1), (tol = 2,)", "f(; zz) = zz\nf(zz = 1), (tol = 2,)"),
];

/// A script, the new name, and a part of the refusal.
const REFUSED: [(&str, &str, &str); 26] = [
    ("module M; $0f() = 1; end\ns = :f\ngetfield(M, s)", "zz", "may reach `f` through the `eval` or reflection at"),
    ("$0f() = 1\nchoose() = :f\ncall(s) = @eval $s()", "zz", "may reach `f` through the `eval` or reflection at"),
    ("module M; $0f() = 1; end\ngetfield(M, :f)", "zz", "may reach `f` through reflection"),
    ("@marked true ->\nfunction $0f() end\nf()", "zz", "is assigned by a macro"),
    ("@generated f($0x) = :(x + 1)", "zz", "a `@generated` function"),
    ("f(; $0tol) = tol\noptions = (tol = 2,); f(; options...)", "zz", "may reach this function as a keyword"),
    ("f(; $0tol) = tol\nf(; :tol => 2)", "zz", "may reach this function as a keyword"),
    ("f(; $0tol) = tol\nwith(g) = g(tol = 2); with(f)", "zz", "may reach this function as a keyword"),
    ("f(; $0tol) = tol\nBase.invokelatest(f; tol = 2)", "zz", "may reach this function as a keyword"),
    ("let f(; $0tol) = tol; g(; kw...) = f(; kw...); g(tol = 2) end", "zz", "may reach this function as a keyword"),
    ("f(; $0tol = 1, kw...) = tol\nh(; kw...) = f(; kw...); h(zz = 5)", "zz", "the `zz` at"),
    ("f(x::Int; $0tol) = tol\nf(x; kw...) = kw\nf(1.0; tol = 3)", "zz", "takes `tol` without declaring it"),
    (
        "Base.@kwdef struct P; $0a = 1; end\nmk(; kw...) = P(; kw...); mk(a = 2)",
        "zz",
        "may reach this function as a keyword",
    ),
    ("n = 5\nBase.@kwdef struct A; $0x = 1; y = n; end", "n", "`n` is already read in that type's definition"),
    ("$0n = 5\nBase.@kwdef struct A; n = 1; y = n; end", "zz", "a `@kwdef` struct that has a field"),
    (
        "Base.@kwdef struct A; tol = 1; end\nA(x, y; $0tol) = A(tol); A(tol = 2)",
        "zz",
        "takes `tol` without declaring it",
    ),
    ("module A; $0f() = 1; end\ng(m) = m.f()", "zz", "cannot tell which module the `f` at"),
    ("module A; $0f() = 1; end\n@eval A g() = f()", "zz", "cannot tell which module the `f` at"),
    ("struct A; $0x; end\nfunction f(a::A)\na = g()\na.x\nend", "zz", "cannot prove whether the `x` at"),
    ("struct A; $0x; end\np = A(1); p.x; p = 2", "zz", "cannot prove whether the `x` at"),
    ("function f(p); @unpack x, y = p; $0x end", "zz", "is assigned by a macro"),
    ("f($0x) = 2x", "e1", "`e1` would clash"),
    ("f($0done, g) = done==g", "done!", "`done!` would clash"),
    ("for n in (:g,); @eval $n() = 2; end\n$0f() = 1", "g", "may reach `g` through `eval`"),
    ("macro m(); quote y = 1; y + t end end\n$0t = 5", "y", "`y` would clash"),
    ("module A; $0__init__() = 1; end", "zz", "Julia calls `__init__` by that name"),
];

fn rename(editor: &mut Editor, name: &str, fixture: &str, new: &str) -> Result<Value, String> {
    let place = editor.open_at(name, fixture);
    let document = json!({"uri": place["uri"]});
    let answer = editor.request(
        "textDocument/rename",
        json!({"textDocument": document, "position": place["position"], "newName": new}),
    );
    editor.notify("textDocument/didClose", json!({"textDocument": document}));
    answer.map(|mut edit| edit["changes"].take())
}

#[test]
fn a_renaming_follows_what_a_name_really_means_or_is_refused() {
    let folder = Folder::with_package("");
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.wait_for_base();
    let mut faults = Vec::new();
    for (fixture, expected) in RENAMED {
        let changes = rename(&mut editor, "script.jl", fixture, "zz");
        let text =
            changes.map(|changes| apply_edits(&fixture.replace("$0", ""), &changes[folder.uri("script.jl").as_str()]));
        if text.as_deref() != Ok(expected) {
            faults.push((fixture, text));
        }
    }
    for (fixture, new, reason) in REFUSED {
        let answer = rename(&mut editor, "script.jl", fixture, new).map(|changes| changes.to_string());
        if !answer.as_ref().is_err_and(|refusal| refusal.contains(reason)) {
            faults.push((fixture, answer));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");

    // A test item has its package without a `using`.
    let items = "@testitem \"both\" begin\n    @test fire() == Lab.fire()\nend\n";
    folder.write("test/items.jl", items);
    let changes = rename(&mut editor, "src/body.jl", "export fire\n$0fire() = 1", "zz").unwrap();
    assert_eq!(apply_edits(items, &changes[folder.uri("test/items.jl").as_str()]), items.replace("fire", "zz"));

    folder.write("twice.jl", "module A; include(\"part.jl\"); end\nmodule B; include(\"part.jl\"); g() = h(); end");
    folder.write("part.jl", "h() = 1");
    assert_contains(&rename(&mut editor, "part.jl", "$0h() = 1", "zz").unwrap_err(), "several modules include");
}
