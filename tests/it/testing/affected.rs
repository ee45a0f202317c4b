use super::*;

const BODY: &str = r#"export Circle, Square, area, total, lookup, @twice, scaled, get_side
abstract type Shape end
struct Circle <: Shape
    r::Float64
end
struct Square <: Shape
    side::Float64
end
pi_ish() = 3
area(c::Circle) = pi_ish() * c.r^2
area(s::Square) = s.side^2
total(shapes) = sum(area, shapes)
Base.show(io::IO, s::Square) = print(io, "square")
import Base: +
a::Circle + b::Circle = Circle(a.r + b.r)
seven() = 7
const HANDLERS = Dict{Symbol,Any}(:lucky => seven)
lookup(key) = HANDLERS[key]()
macro twice(x) :(2 * $x) end
scaled(x) = 1
scaled(x::Int) = 10x
for field in (:side,)
    @eval $(Symbol(:get_, field))(s::Square) = s.$field + 0
end
"#;

const TESTS: &str = r#"using Test, Lab
ran(word) = print("ran $word\n")
expected() = 12
@testset "all" begin
    @testset "circle" begin ran("circle"); @test area(Circle(2)) == expected() end
    @testset "square" begin ran("square"); @test total(Any[Square(2)]) == 4 end
    @testset "show" begin ran("show"); @test "$([Square(1)][1])" == "square" end
    @testset "sum" begin ran("sum"); @test sum([Circle(1), Circle(2)]).r == 3 end
    @testset "table" begin ran("table"); @test lookup(Symbol("lu", "cky")) == 7 end
    @testset "macro" begin ran("macro"); @test @twice(2) == 4 end
    @testset "scaled" begin ran("scaled"); @test scaled(2) == 20 end
    @testset "made" begin ran("made"); @test get_side(Square(2)) == 2 end
end
"#;

#[test]
fn a_planted_change_selects_every_test_that_it_breaks() {
    each_julia(|julia| {
        let folder = lab_with(&[("runtests.jl", TESTS)]);
        folder.write("src/body.jl", BODY);
        let mut editor = Editor::start(julia, &folder);
        let (body, tests) = (editor.open("src/body.jl", BODY), editor.open("test/runtests.jl", TESTS));
        assert_eq!(counts(&test(&mut editor, json!({"affected": true}))), [8, 0, 0, 0]);
        for (uri, text, old, new, selected) in [
            (&body, BODY, "pi_ish() = 3", "pi_ish() = 4", "circle"),
            (&body, BODY, "s.side^2", "s.side^3", "square"),
            (&body, BODY, "\"square\"", "\"box\"", "square show made"),
            (&body, BODY, "a.r + b.r", "a.r", "circle sum"),
            (&body, BODY, "seven() = 7", "seven() = 8", "table"),
            (&body, BODY, "2 * $x", "3 * $x", "macro"),
            (&body, BODY, "scaled(x::Int) = 10x", "", "scaled"),
            (&body, BODY, "+ 0", "+ 1", "square show made"),
            (&tests, TESTS, "expected() = 12", "expected() = 13", "circle"),
            (&tests, TESTS, "== 20", "== 21", "scaled"),
            (&body, BODY, "seven() = 7", "\"Docs.\"\nseven() =  7 # lucky", ""),
        ] {
            editor.save(uri, &text.replace(old, new));
            session_log(&mut editor);
            let of_affected = test(&mut editor, json!({"affected": true}));
            assert_eq!(printed(&mut editor), selected, "{old}: {of_affected:#}");
            let of_all = test(&mut editor, json!({}));
            assert_eq!(of_affected["failures"], of_all["failures"], "{old}");
            assert_eq!(of_all["failed"] == 0, selected.is_empty(), "{old}");
            editor.save(uri, text);
            assert_eq!(counts(&test(&mut editor, json!({"affected": true})))[1..], [0, 0, 0]);
        }
    });
}

#[test]
fn with_the_setting_each_save_runs_what_it_affects() {
    let folder = lab_with(&[("runtests.jl", TESTS)]);
    folder.write("src/body.jl", BODY.replace("pi_ish() = 3", "include(\"pi.jl\")"));
    folder.write("src/pi.jl", "pi_ish() = 3\n");
    let mut editor = Setup::new(newest_julia(), &folder).settings(json!({"tests": {"onSave": true}})).start();
    let (pi, tests) = (editor.open("src/pi.jl", "pi_ish() = 3\n"), folder.uri("test/runtests.jl"));
    editor.save(&pi, "pi_ish() = 4\n");
    editor.wait_message("0 tests passed, 1 failed");
    assert_contains(&editor.diagnostics(&tests, "test")[0]["message"], "Expected 12, got 16.0");
    editor.save(&pi, "pi_ish() = 3\n");
    editor.wait_message("1 test passed");
    assert_eq!(editor.diagnostics(&tests, "test").len(), 0);
    assert_eq!(printed(&mut editor), "circle circle");
}
