use super::*;

const FAILING: &str = r#"using Test, Lab
using Test: DefaultTestSet
@testset "values" begin
    @test double(2) == 5 # short
    @test 5 == double(2) # reversed
    @test collect(1:500) == [1:299; 0; 301:500] # long
    @test "a"^100 * "b" == "a"^100 * "c" # text
    @test 1.0 ≈ 1.5 atol=0.1 # close
    @test isempty([1]) # other
    @test 1 # number
    @test_throws DomainError double(1) # silent
    @test_broken true # mended
    @test_logs (:warn, "x") double(1) # logs
    @test_warn "x" double(1) # warn
end
@testset "errors" begin
    @test Lab.root(-1) == 1 # throws
    @testset "outside" begin
        y = 1
        Lab.root(-y) # set-up
    end
    @testset "task" begin
        fetch(@async Lab.root(-2)) # task
    end
    @testset "exit" begin
        foreach(exit, 3) # exit
    end
end
@testset "n = $n" for n in 1:100
    @test n < 3 # loop
end
@testset DefaultTestSet "typed" begin
    @test true
    @testset "below" begin
        @test double(1) == 3 # typed
    end
end
"#;

#[test]
fn each_failure_is_a_diagnostic_on_its_line_until_it_passes() {
    each_julia(|julia| {
        let folder = lab_with(&[("runtests.jl", FAILING)]);
        let mut editor = Editor::start(julia, &folder);
        let uri = editor.open("test/runtests.jl", FAILING);
        let outcome = test(&mut editor, json!({}));
        assert_eq!(counts(&outcome), [3, 108, 6, 0], "{outcome:#}");
        let line_of = |tag: &str| position_of(FAILING, &format!("# {tag}\n"))["line"].take();
        let diagnostics = editor.diagnostics(&uri, "test");
        let on = |tag: &str| {
            let found = diagnostics.iter().find(|diagnostic| diagnostic["range"]["start"]["line"] == line_of(tag));
            found.unwrap_or_else(|| panic!("no diagnostic on `# {tag}`: {diagnostics:#?}"))
        };
        assert_eq!(on("short")["message"], "Expected 5, got 4\nin double(2) == 5");
        assert_eq!(on("reversed")["message"], "Expected 5, got 4\nin 5 == double(2)");
        for (tag, part) in [
            ("long", "The first difference is at [300]: expected 0, got 300"),
            ("long", " 299\n-0\n+300\n 301"),
            ("text", "they differ from character 101 on"),
            ("close", "Expected 1.5, got 1.0\nin 1.0 ≈ 1.5 atol = 0.1"),
            ("other", "Test failed: isempty([1])"),
            ("number", "non-Boolean"),
            ("silent", "No exception thrown"),
            ("mended", "no longer broken"),
            ("logs", "Log Pattern"),
            ("warn", "contains_warn"),
            ("throws", "DomainError with -1.0"),
            ("throws", "in Lab.root(-1) == 1"),
            ("set-up", "DomainError with -1.0"),
            ("task", "DomainError with -2.0"),
            ("exit", "the test called `exit(3)`"),
            ("loop", "in the set \"n = 3\""),
            ("typed", "2 == 3"),
        ] {
            assert_contains(&on(tag)["message"], part);
        }
        assert_eq!(diagnostics.len(), 17);
        for tag in ["throws", "set-up", "task"] {
            assert_contains(&on(tag)["relatedInformation"], "src/body.jl");
        }
        let long = &outcome["failures"][2];
        assert_eq!((&long["uri"], long["line"].as_u64()), (&json!(uri), line_of("long").as_u64().map(|line| line + 1)));
        assert_eq!(long["actual"].as_str().unwrap().lines().count(), 500);

        // The text runs as the editor has it, and only the failures of the set that runs are replaced.
        let mended = format!("\n{}", FAILING.replace("n < 3", "n > 0"));
        editor.edit(&uri, json!([{"range": {"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": 0}}, "text": "\n"}]));
        let start = position_of(&mended, "n > 0");
        let end = json!({"line": start["line"], "character": start["character"].as_u64().unwrap() + 5});
        editor.edit(&uri, json!([{"range": {"start": start, "end": end}, "text": "n > 0"}]));
        assert_eq!(counts(&test(&mut editor, json!({"uri": uri, "position": start}))), [100, 0, 0, 0]);
        assert_eq!(editor.diagnostics(&uri, "test").len(), 16);

        let body = editor.open("src/body.jl", LAB);
        editor.save(&body, &LAB.replace("sqrt(x)", "1"));
        assert_eq!(counts(&test(&mut editor, json!({"failed": true}))), [1, 10, 3, 0]);
        assert_eq!(editor.diagnostics(&uri, "test").len(), 13);
    });
}

#[test]
fn broken_set_up_and_tests_that_do_not_run_are_reported() {
    let text = r#"using Test
        include("syntax.jl")
        if false
            @testset "never" begin @test true end
        end
        @testset "early" begin @test true end
        rm("made by a later test")
        data = missing_name
        @testset "late" begin @test true end
    "#;
    let folder = lab_with(&[("runtests.jl", text), ("syntax.jl", "\n@testset \"syntax\" begin\n@test 1 +* 2\nend\n")]);
    let mut editor = Editor::start(newest_julia(), &folder);
    let outcome = test(&mut editor, json!({"filter": "syntax"}));
    assert_eq!((counts(&outcome), &outcome["failures"][0]["line"]), ([0, 0, 1, 0], &json!(3)), "{outcome:#}");
    assert_contains(&outcome["failures"][0]["message"], "ParseError");
    assert_contains(&test(&mut editor, json!({"filter": "never"}))["notes"], r#"\"never\" did not run"#);
    assert_eq!(counts(&test(&mut editor, json!({"filter": "early"}))), [1, 0, 0, 0]);

    folder.write("test/runtests.jl", text.replace("rm(", "length("));
    let outcome = test(&mut editor, json!({"filter": "late"}));
    assert_eq!((counts(&outcome), &outcome["failures"][0]["line"]), ([0, 0, 1, 0], &json!(8)), "{outcome:#}");
    assert_contains(&outcome["failures"][0]["message"], "UndefVarError: `missing_name` not defined");

    // Neither a `catch` around an include nor a set of the user's own type hides a failure.
    folder.write("test/runtests.jl", "using Test\ntry include(\"syntax.jl\") catch end\n");
    let own_type = r#"struct Mine <: Test.AbstractTestSet; log::Vector end
        Mine(::String) = Mine([])
        Test.record(set::Mine, result) = push!(set.log, result)
        Test.finish(set::Mine) = Test.record(Test.get_testset(), set)
        @testset Mine "own" begin @test false end
        error("caught")
    "#;
    let file = json!({"uri": url::Url::from_file_path(folder.write("test/syntax.jl", own_type)).unwrap()});
    let outcome = test(&mut editor, file);
    assert_eq!((counts(&outcome), &outcome["failures"][1]["line"]), ([0, 1, 1, 0], &json!(6)), "{outcome:#}");
    std::fs::remove_file(folder.path.join("test/syntax.jl")).unwrap();

    // A set that is gone takes its diagnostic with it.
    folder.write("test/runtests.jl", "using Test\n@testset \"other\" begin @test true end\n");
    assert_eq!(counts(&test(&mut editor, json!({}))), [1, 0, 0, 0]);
    assert_eq!(editor.diagnostics(&folder.uri("test/runtests.jl"), "test"), Vec::<Value>::new());
}
