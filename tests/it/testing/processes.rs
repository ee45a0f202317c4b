use super::*;

const ENDLESS_TESTS: &str = r#"using Test
@testset "first" begin @test 1 == 2 end
for attempt in 1:2
    try
        @testset "endless" begin
            println("waiting")
            while true; rand(99); sleep(0.01) end
        end
    catch
    end
end
@testset "last" begin @test true end
"#;

#[test]
fn results_stream_and_an_interrupt_ends_the_whole_run() {
    each_julia(|julia| {
        let folder = lab_with(&[("runtests.jl", ENDLESS_TESTS)]);
        let mut setup = Setup::new(julia, &folder);
        setup.params["capabilities"]["experimental"] = json!({"jlive": {"tests": true, "output": true}});
        let mut editor = setup.start();
        editor.value("kept = 1");
        let request = editor.send_command("jlive.test", json!({"tag": "mine"}));
        editor.wait("jlive/output", |output| output["text"].as_str().unwrap().contains("waiting"));
        assert_eq!(editor.diagnostics(&folder.uri("test/runtests.jl"), "test").len(), 1);
        let failed = editor.wait("jlive/tests", |news| news["update"]["state"] == "failed");
        assert_eq!(failed["tag"], "mine");
        assert_contains(&failed["update"]["id"], "first");

        editor.command("jlive.interrupt", json!({})).unwrap();
        let outcome = editor.answer(request).unwrap();
        assert_eq!((counts(&outcome), &outcome["interrupted"]), ([0, 1, 0, 0], &json!(true)), "{outcome:#}");
        editor.wait("jlive/tests", |news| news.get("update").is_none());
        assert_eq!(editor.value("kept"), "1");
    });
}

#[test]
fn a_crash_is_reported_and_a_process_of_their_own_spares_the_session() {
    each_julia(|julia| {
        let text = r#"using Test, Lab
            @testset "fine" begin @test double(1) == 2; @test @__MODULE__() === Main end
            @testset "crash" begin
                ccall(:_exit, Cvoid, (Cint,), 134)
            end
            @testset "workers" begin @eval using Distributed; @eval @everywhere kept = 2; @test true end
        "#;
        let folder = lab_with(&[("runtests.jl", text)]);
        let mut editor = Editor::start(julia, &folder);
        editor.value("kept = 1");
        let outcome = test(&mut editor, json!({"ownProcess": true}));
        assert_eq!((counts(&outcome), &outcome["failures"][0]["line"]), ([2, 0, 1, 0], &json!(3)), "{outcome:#}");
        assert_contains(&outcome["failures"][0]["message"], "Julia ended while this test ran");

        assert_eq!(counts(&test(&mut editor, json!({"filter": "workers"}))), [1, 0, 0, 0]);

        let outcome = test(&mut editor, json!({"filter": "fine", "coverage": true}));
        let body =
            outcome["coverage"].as_array().unwrap().iter().find(|file| file["uri"] == json!(folder.uri("src/body.jl")));
        let lines = body.unwrap()["lines"].as_array().unwrap();
        let has_run =
            |line: u64| lines.iter().find(|counted| counted["line"] == line).map(|counted| counted["count"] != 0);
        assert_eq!(
            [has_run(2), has_run(11), has_run(12), has_run(13)],
            [None, Some(true), Some(false), None],
            "{lines:?}"
        );
        assert_eq!(std::fs::read_dir(folder.path.join("src")).unwrap().count(), 2);
        assert_eq!(editor.value("(kept, any(id -> id.name == \"Lab\", keys(Base.loaded_modules)))"), "(1, false)");

        let outcome = test(&mut editor, json!({"failed": true}));
        assert_eq!(counts(&outcome), [0, 0, 1, 0]);
        assert_contains(&outcome["failures"][0]["message"], "run it in a process of its own");
    });
}

#[test]
fn the_command_line_runs_tests_with_or_without_a_session() {
    let julia = newest_julia();
    let text = "using Test, Lab\n@testset \"doubles\" begin\n@test double(1) == 2\nend\n\
                @testset \"areas\" begin\nprintln(\"pid \", getpid())\n@test area(Square(2)) == 5\nend\n";
    let folder = lab_with(&[("runtests.jl", text)]);
    let run = |arguments: &[&str]| {
        let output = folder.jlive(julia).arg("test").args(arguments).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (status, said) = run(&[]);
    assert_eq!(status, Some(1), "{said}");
    for part in ["ok      doubles", "runtests.jl:7: Expected 5, got 4.0", "FAILED  areas", "1 test passed, 1 failed"] {
        assert_contains(&said, part);
    }
    let (status, said) = run(&["triples"]);
    assert_eq!(status, Some(2));
    assert_contains(&said, "no test set has `triples` in its name");

    let mut editor = Setup::new(julia, &folder).start();
    let pid = editor.value("using Lab; Int(getpid())");
    folder.write("src/body.jl", LAB.replace("s.side^2", "5"));
    let (status, said) = run(&["areas"]);
    assert_eq!(status, Some(0), "{said}");
    assert_contains(&said, &format!("pid {pid}\n"));
}
