use super::*;

const RUNTESTS: &str = r#"using Test, Lab, SafeTestsets, TestItemRunner
ran(word) = print("ran $word\n")
include("helpers.jl")
@testset "Lab" begin
    ran("root")
    @test (ran("own"); true)
    include("first.jl")
    for name in ["second"]
        @testset "file $name" begin include("$name.jl") end
    end
    @safetestset "safe" include("safe.jl")
    unused = ran("later")
    ran("cleanup")
end
@testset "items" begin @run_package_tests end
"#;

const FIRST: &str = r#"using Random
struct Shared end
Base.length(::Shared) = 7
slow = ran("slow")
@testset "first" begin
    ran("first")
    @test double(1) == 2
end
"#;

const SECOND: &str = r#"base = three()
@testset "outer" begin
    local x = base + 1
    @testset "sibling" begin ran("sibling"); @test true end
    @testset "inner" begin
        ran("inner")
        @test x == 4
        @test length(Shared()) == length(randstring(7))
        @test repr(Circle(1)) == "Circle(1.0)"
        @test basename(pwd()) == "test"
    end
    @testset "n = $n" for n in 1:3
        @test double(n) == 2n
        @test_broken false
    end
end
module Apart
    using Test
    @eval using Main.Helpers
    struct Own end
    @testset "apart" begin @test (Helpers.five(), repr(Own())) == (Main.three() + 2, "Main.Apart.Own()") end
end
"#;

const ITEMS: &str = r#"@testmodule Data begin
    println("ran module")
    const VALUE = 21
end
@testsnippet Half begin
    half = 21
end
@testitem "item" setup=[Data, Half] begin
    @test double(Data.VALUE) == half + 21
end
@testitem "bare" setup=[Data] default_imports=false begin
    using Test
    @test !isdefined(@__MODULE__, :double) && !isdefined(@__MODULE__, :half)
end
@testitem "skipped" skip=1 < 2 begin
    error("skipped")
end
"#;

fn every_form() -> Folder {
    lab_with(&[
        ("runtests.jl", RUNTESTS),
        ("helpers.jl", "three() = 3\nmodule Helpers\nfive() = 5\nend\n"),
        ("first.jl", FIRST),
        ("second.jl", SECOND),
        ("safe.jl", "@test !isdefined(@__MODULE__, :three)\n"),
        ("items.jl", ITEMS),
    ])
}

fn outline(tests: &Value) -> String {
    let describe = |test: &Value| match outline(&test["children"]).as_str() {
        "" => test["name"].as_str().unwrap().to_owned(),
        children => format!("{} [{children}]", test["name"].as_str().unwrap()),
    };
    tests.as_array().unwrap().iter().map(describe).collect::<Vec<_>>().join(", ")
}

#[test]
fn tests_are_listed_from_the_text_with_lenses_and_actions() {
    let folder = every_form();
    let settings = json!({"julia": {"path": "no-such-julia"}});
    let mut editor = Setup::new(newest_julia(), &folder).settings(settings).start();
    let all = editor.command("jlive.tests", json!({})).unwrap();
    assert_eq!(
        outline(&all),
        "Lab [first, file $name [outer [sibling, inner, n = $n], apart], safe [safe.jl]], items [item, bare, skipped]"
    );

    let uri = editor.open("test/second.jl", &format!("@testset \"é\" begin end; @testset \"é\" begin end\n{SECOND}"));
    let of_file = editor.command("jlive.tests", json!({"uri": uri})).unwrap();
    assert_eq!(outline(&of_file), "é, é, outer [sibling, inner, n = $n], apart");
    assert_ne!(of_file[0]["id"], of_file[1]["id"]);
    assert_eq!(of_file[1]["range"]["start"], json!({"line": 0, "character": 24}));
    assert_eq!(of_file[2]["id"], all[0]["children"][1]["children"][0]["id"]);

    let lenses = editor.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}})).unwrap();
    assert_eq!(lenses.as_array().unwrap().len(), 7);
    assert_eq!(lenses[2]["command"]["arguments"], json!([{"uri": uri, "position": {"line": 2, "character": 0}}]));
    let cursor = json!({"line": 5, "character": 0});
    let params = json!({"textDocument": {"uri": uri}, "range": {"start": cursor, "end": cursor}, "context": {"diagnostics": []}});
    let actions = editor.request("textDocument/codeAction", params).unwrap();
    for title in [r#"Run the test \"inner\""#, "Run the tests of this file", "Run all tests"] {
        assert_contains(&actions, title);
    }

    let mut refusal = |argument: Value| editor.command("jlive.test", argument).unwrap_err();
    assert_contains(&refusal(json!({"filter": "Siblin"})), "the nearest is `sibling`");
    assert_contains(&refusal(json!({"ids": ["nonsense"]})), "no test has the id `nonsense`");
    assert_contains(&refusal(json!({"uri": folder.uri("src/body.jl")})), "body.jl has no `@test`");
    assert_contains(&refusal(json!({"failed": true, "affected": true})), "give only one");
    assert_contains(&refusal(json!({"uri": "untitled:1"})), "save it first");
}

#[test]
fn each_form_runs_with_its_set_up_and_without_its_siblings() {
    each_julia(|julia| {
        let folder = every_form();
        let mut editor = Editor::start(julia, &folder);
        let mut check = |argument: Value, expected: [u64; 4], words: &str| {
            let outcome = test(&mut editor, argument);
            assert_eq!((counts(&outcome), printed(&mut editor).as_str()), (expected, words), "{outcome:#}");
        };
        check(at(&folder, "test/second.jl", "ran(\"inner\")"), [4, 0, 0, 0], "root inner cleanup");
        check(at(&folder, "test/second.jl", "@test_broken"), [3, 0, 0, 3], "root cleanup");
        check(json!({"filter": "apart"}), [1, 0, 0, 0], "root cleanup");
        check(json!({"uri": folder.uri("test/first.jl")}), [1, 0, 0, 0], "root slow first cleanup");
        check(json!({"filter": "safe"}), [1, 0, 0, 0], "root cleanup");
        check(at(&folder, "test/items.jl", "half + 21"), [1, 0, 0, 0], "module");
        check(json!({"filter": "items"}), [2, 0, 0, 1], "module");
        check(json!({"uri": folder.uri("test/items.jl")}), [2, 0, 0, 1], "module");
        check(json!({}), [14, 0, 0, 4], "root own slow first sibling inner later cleanup module");
    });
}

#[test]
fn a_run_leaves_the_session_as_it_was() {
    each_julia(|julia| {
        let text = r#"using Test, Lab
            x = "the test's"
            @testset "intrusive" begin
                @test !isdefined(Main, :mine) && isempty(ARGS)
                ENV["JLIVE_LEAK"] = "1"
                cd(mktempdir())
                Base.ACTIVE_PROJECT[] = pwd()
                push!(LOAD_PATH, pwd())
                setprecision(BigFloat, 20)
                Base.CoreLogging.disable_logging(Base.CoreLogging.Error)
            end
            @noinline function weak_reference()
                value = Ref(1)
                reference = WeakRef(value)
                @test reference.value === value
                return reference
            end
            reference = weak_reference()
            GC.gc()
            @test reference.value === nothing
            struct Own end
            Lab.double(::Int) = 0
            Lab.double(::Int) = -1
            @eval Lab root(x) = 99
            Lab.area(::Union{Own,Circle}, extra) = 0
            Lab.area(::Own) = 0
            exit(0)
        "#;
        let folder = lab_with(&[("runtests.jl", text)]);
        let mut editor = Editor::start(julia, &folder);
        let state = "(x, pwd(), Base.active_project(), LOAD_PATH, ARGS, haskey(ENV, \"JLIVE_LEAK\"), isdefined(Main, :Lab), \
                     isdefined(Main, :Circle), precision(BigFloat), Base.CoreLogging._min_enabled_level[]) |> repr |> println";
        editor.value("x = mine = 1; push!(ARGS, \"mine\")");
        let before = editor.eval(state)["stdout"].take();
        let outcome = test(&mut editor, json!({}));
        assert_eq!(counts(&outcome), [3, 0, 0, 0], "{outcome:#}");
        assert_eq!(editor.eval(state)["stdout"], before);
        assert_eq!(editor.value("using Lab; Circle(1)"), "Circle(1.0)");
        if julia.can_rebind() {
            assert_eq!(editor.value("(double(4), Lab.root(4), applicable(area, Circle(1), 1))"), "(8, 2.0, false)");
        } else {
            assert_contains(&outcome["notes"], "4 methods, which this Julia keeps; the first is `double`");
        }
    });
}

#[test]
fn a_whole_run_counts_as_test_does_on_standard_libraries() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let libraries = editor.eval("print(Sys.STDLIB)")["stdout"].as_str().unwrap().to_owned();
        for library in ["Base64", "UUIDs"] {
            let text = std::fs::read_to_string(format!("{libraries}/{library}/test/runtests.jl")).unwrap();
            folder.write("test/runtests.jl", text);
            let code = r#"using Test
                set = @testset "all" begin include("test/runtests.jl") end
                passes(set) = set.n_passed + sum(passes, filter(r -> r isa Test.DefaultTestSet, set.results); init=0)
                print("\n", passes(set))"#;
            let expected: u64 = folder.run_fresh(julia, code).lines().last().unwrap().parse().unwrap();
            let [passed, failed, errored, _] = counts(&test(&mut editor, json!({})));
            assert!(expected > 20);
            assert_eq!([passed, failed, errored], [expected, 0, 0], "{library}");
        }
    });
}
