use std::path::PathBuf;

use super::history::Record;
use super::plan::Plan;
use super::*;

struct Package(tempfile::TempDir);

impl Package {
    fn new(files: &[(&str, &str)]) -> Package {
        let package = Package(tempfile::tempdir().unwrap());
        package.write("Project.toml", "name = \"Lab\"\n");
        for (name, text) in files {
            package.write(name, text);
        }
        package
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    fn choose(&self, wanted: Wanted, history: &History) -> Vec<Chosen> {
        choose(&wanted, &[PathBuf::from(self.0.path())], &Buffers::default(), history).unwrap()
    }
}

/// The text of each file when the set "it" runs, without spaces, empty blocks, folders and the numbers of the sets.
#[track_caller]
fn check_plan(files: &[(&str, &str)], expected: &[(&str, &str)]) {
    let package = Package::new(files);
    let plan = Plan::of(&package.choose(Wanted::Named("it".to_owned()), &History::default())[0]);
    let noise = regex::Regex::new(r#" jlive_node=\d+|begin\s+end|[^"]*[/\\]test[/\\]+"#).unwrap();
    let mut planned = Vec::new();
    for file in &plan.request.files {
        let original = std::fs::read_to_string(&file.path).unwrap();
        assert!(file.text.is_empty() || file.text.lines().count() == original.lines().count(), "{}", file.text);
        assert_eq!(crate::syntax::Tree::parse(&file.text).errors(), [], "{}", file.text);
        let words = noise.replace_all(&file.text, "").split_whitespace().collect::<Vec<_>>().join(" ");
        planned.push((file.path.file_name().unwrap().to_str().unwrap(), words));
    }
    planned.sort();
    assert_eq!(planned.iter().map(|(name, text)| (*name, text.as_str())).collect::<Vec<_>>(), expected);
}

#[test]
fn tests_around_a_set_are_left_out_and_its_set_up_stays() {
    let text = r#"check(x) = @test x
        check(true)
        Aqua.test_all(Lab)
        x = @inferred f()
        for n in 1:2; @test n end
        if c; y = 1; @test y end
        @testset Custom "outer" begin
            @testset "it" begin @test x end
            z = 1
            show(z)
            close(x)
        end
        using Later
    "#;
    let expected = r#"check(x) = @test x x = @inferred f() if c; y = 1; end @testset verbose=false "outer" begin @testset "it" begin @test x end close(x) end"#;
    check_plan(&[("test/runtests.jl", text)], &[("runtests.jl", expected)]);
}

#[test]
fn all_of_a_loop_around_a_set_is_its_set_up() {
    let text = "while !done\n@testset \"it\" begin @test a end\n@test b\ndone = true\nend\n";
    check_plan(
        &[("test/runtests.jl", text)],
        &[("runtests.jl", r#"while !done @testset "it" begin @test a end done = true end"#)],
    );
}

#[test]
fn earlier_files_lend_their_imports_and_what_is_used() {
    let earlier = "using A\nstruct T end\nBase.show(io, ::T) = 1\nmake() = T()\nx = slow()\nown() = 1\n@test x\n";
    let chosen = "own() = 2\n@testset \"it\" begin\nx = make()\n@test x == own()\nend\n";
    let borrowed = ("a.jl", "using A struct T end Base.show(io, ::T) = 1 make() = T()");
    let kept = ("b.jl", r#"own() = 2 @testset "it" begin x = make() @test x == own() end"#);
    let with = |runtests| {
        [
            ("test/runtests.jl", runtests),
            ("test/a.jl", earlier),
            ("test/b.jl", chosen),
            ("test/c.jl", "using C\n@test c\n"),
        ]
    };
    check_plan(
        &with("@testset \"a\" begin include(\"a.jl\") end\ninclude(\"b.jl\")\ninclude(\"c.jl\")\n"),
        &[borrowed, kept, ("runtests.jl", r#"begin include("a.jl"); end include("b.jl")"#)],
    );
    let all = "for name in readdir(); include(name) end";
    check_plan(&with(all), &[borrowed, kept, ("c.jl", ""), ("runtests.jl", all)]);
}

/// The sets that are affected when `old` becomes `new` in the package's source or in its tests.
#[track_caller]
fn check_affected(source: &str, sets: &[&str], (old, new): (&str, &str), expected: &[&str]) {
    let tests: String = sets.iter().map(|set| format!("@testset {set:?} begin @test {set} end\n")).collect();
    let package = Package::new(&[("src/Lab.jl", source), ("test/runtests.jl", &tests)]);
    assert!(source.contains(old));
    assert_eq!(affected_after(&package, "src/Lab.jl", &source.replace(old, new)), expected);
}

/// The names of the sets that are affected when all have run, and a file then gets another text.
fn affected_after(package: &Package, file: &str, text: &str) -> Vec<String> {
    let history = History::default();
    let Chosen { suite, baseline, .. } = &package.choose(Wanted::All, &history)[0];
    for node in &suite.nodes {
        let (suite_id, baseline) = (suite.nodes[0].id.clone(), Some(baseline.clone()));
        history.record(&node.id, Record { suite_id, state: TestState::Passed, has_failed: false, baseline });
    }
    package.write(file, text);
    let chosen = package.choose(Wanted::Affected, &history);
    chosen.iter().flat_map(|chosen| chosen.nodes.iter().map(|node| chosen.suite.nodes[*node].name.clone())).collect()
}

#[test]
fn a_change_reaches_tests_through_types_aliases_and_tables() {
    let types = "abstract type Shape end\nstruct Round <: Shape end\nstruct Flat end\nconst Real2 = Int\n\
                 Base.length(::Shape) = 1\n(::Flat)(x) = 2\nString(::Flat) = \"3\"\ng(x::Real2) = 4\n";
    let sets = ["Round()", "Flat()", "g(1)"];
    check_affected(types, &sets, ("= 1", "= 0"), &["Round()"]);
    check_affected(types, &sets, ("= 2", "= 0"), &["Flat()"]);
    check_affected(types, &sets, ("\"3\"", "\"0\""), &["Flat()"]);
    check_affected(types, &sets, ("= Int", "= Bool"), &["g(1)"]);
    check_affected(types, &sets, ("g(x::Real2) = 4", "g(x::Real2) = 4\ng(x::Bool) = 5\nh() = 6\nexport h"), &["g(1)"]);

    let tables = "f() = 1\npush!(HOOKS, f)\n@register g() = 2\n@inline h() = 3\nfor k in (:a, :b); @eval $k() = h() end\ni() = 4";
    for change in ["= 1", "= 2", "= 3"] {
        check_affected(tables, &["run()", "i()"], (change, "= 0"), &["run()", "i()"]);
    }
    check_affected(
        tables,
        &["run()", "getfield(Lab, name)", "doctest(Lab)"],
        ("= 4", "= 0"),
        &["getfield(Lab, name)", "doctest(Lab)"],
    );
}

#[test]
fn sets_that_share_a_variable_run_together_when_jlive_chooses() {
    let text = r#"log = []
        @testset "heap" begin
            h = Heap()
            @testset "fill" begin push!(log, 1); @test push!(h, 1) === h end
            @testset "own" begin h2 = Heap(); @test isempty(h2) end
            @testset "empty" begin @test pop!(h) == 1 end
        end
        @testset "other" begin push!(log, 2); @test true end
    "#;
    let package = Package::new(&[("test/runtests.jl", text)]);
    let history = History::default();
    let suite = package.choose(Wanted::All, &history).remove(0).suite;
    let named = |name: &str| suite.nodes.iter().position(|node| node.name == name).unwrap();
    let reliances = ["fill", "own", "empty", "other"].map(|name| suite.reliance_of(named(name)));
    let expected = r#""empty" uses `h`, which an earlier test changes; to run that too, run "heap"."#;
    assert_eq!(reliances, [None, None, Some(expected.to_owned()), None]);

    for name in ["empty", "other"] {
        let record = Record { suite_id: String::new(), state: TestState::Failed, has_failed: true, baseline: None };
        history.record(&suite.nodes[named(name)].id, record);
    }
    assert_eq!(package.choose(Wanted::Failed, &history)[0].nodes, [named("heap"), named("other")]);
}

#[test]
fn no_file_is_deleted_on_a_premise_that_is_left_out() {
    let it = r#"@testset "it" begin @test a end"#;
    for (before, after) in [
        ("", "tmp = mktempdir()\ncd(tmp)\nrm(\"data\")"),
        ("", "@testset \"b\" begin global dir = mktempdir() end\nrm(dir)"),
        ("", "ENV[\"D\"] = make(); @test begin ENV[\"D\"] = 1 end\nfor n in 1:2; rm(ENV[\"D\"]) end"),
        ("@testset \"b\" begin cd(tmp) end\nrm(\"data\")", ""),
    ] {
        let package = Package::new(&[("test/runtests.jl", &format!("{before}\n{it}\n{after}\n"))]);
        let plan = Plan::of(&package.choose(Wanted::Named("it".to_owned()), &History::default())[0]);
        assert!(!plan.request.files[0].text.contains("rm("), "{}", plan.request.files[0].text);
    }
    let kept = format!("dir = mktempdir()\n{it}\nrm(dir)");
    check_plan(&[("test/runtests.jl", &format!("{kept}\n"))], &[("runtests.jl", &kept.replace('\n', " "))]);
}

#[test]
fn set_up_that_checks_its_work_stays() {
    let set_up = "setup!() = @test a\nsetup!()\ng(x) = @test x\npush!(v, g)\nlet; global c = 1; end";
    let it = r#"@testset "it" begin @test a end"#;
    let text = format!("{}\nforeach(g, v)\n{it}\n", set_up.replace("1; end", "1; @test c end"));
    check_plan(&[("test/runtests.jl", &text)], &[("runtests.jl", &format!("{} {it}", set_up.replace('\n', " ")))]);
}

#[test]
fn a_change_is_noticed_in_any_branch_and_any_included_file() {
    let branches = "if c; f() = 1 else f() = 2 end\ng() = 3";
    check_affected(branches, &["f()", "g()"], ("1 else f() = 2", "2 else f() = 1"), &["f()"]);
    let registry = "const R = Dict()\nregister(x) = R[:a] = x\nconst H = register(1)\nread() = R[:a]";
    check_affected(registry, &["read()"], ("(1)", "(2)"), &["read()"]);

    let runtests = "include(\"a.jl\"); include(\"b.jl\")";
    let files = [
        ("src/Lab.jl", "include(\"../gen/k.jl\"); include(\"more.jl\")", "include(\"../gen/k.jl\")", "more"),
        ("gen/k.jl", "const K = 1", "const K = 2", "k"),
        (
            "test/a.jl",
            "T = Dict(); T[1] = 1\n@testset \"a\" begin @test a end",
            "T = Dict(); T[1] = 2\n@testset \"a\" begin @test a end",
            "a table",
        ),
        ("examples/one.jl", "1", "2", ""),
    ];
    let sets = r#"@testset "more" begin @test more() end; @testset "k" begin @test K end; @testset "table" begin @test T[1] end
        @testset "examples" begin for f in readdir(); include(f) end end"#;
    for (changed, _, new, expected) in files {
        let package =
            Package::new(&[("src/more.jl", "more() = 1"), ("test/runtests.jl", runtests), ("test/b.jl", sets)]);
        for (name, old, ..) in files {
            package.write(name, old);
        }
        assert_eq!(
            affected_after(&package, changed, new).join(" "),
            format!("{expected} examples").trim(),
            "{changed}"
        );
    }
}
