use serde_json::json;

use super::{at, text, view};
use crate::harness::*;

const BODY: &str = r#"abstract type Shape end
struct Square <: Shape end
area(::Shape) = 1
@noinline first_area(shapes) = area(shapes[1])
summary_of(shapes) = first_area(shapes) + 1
@noinline planted(x; by=1) = sum(map(y -> y * by, x))
module Inner end
Base.length(::Square) = 4
Base.abs(::String) = 0
__init__() = write(joinpath(@__DIR__, "initialized"), "")
precompile(summary_of, (Vector{Shape},))
"#;

#[test]
fn each_report_finds_a_planted_cause() {
    each_julia(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = Editor::start(julia, &folder);
        let body = folder.uri("src/body.jl");
        let cache =
            |editor: &mut Editor, package: &str| editor.command("jlive.packageCache", json!({"package": package}));
        assert_contains(&cache(&mut editor, "Labb").unwrap_err(), "no package `Labb`");
        editor.value("import Lab; struct Mine end; Lab.summary_of(Lab.Shape[Lab.Square()])");

        let times = view(&mut editor, "compileTimes", json!({"code": "Lab.planted(Float32[1]); error(\"late\")"}));
        let row = text(&times)
            .lines()
            .find(|row| row.contains("planted(::Vector{Float32}"))
            .unwrap_or_else(|| panic!("{}", text(&times)));
        assert!(row.contains(" ms**") && row.contains(&format!("<{body}#L6>")), "{row}");
        assert_eq!(row.contains("inferring"), julia.minor >= 12, "{row}");
        assert_contains(text(&times), "covers only what ran until then:** `late`");
        let source = editor.request("textDocument/definition", at(&times["uri"], text(&times), row)).unwrap();
        assert_eq!((&source["uri"], &source["range"]["start"]["line"]), (&json!(body), &json!(5)));
        assert_contains(
            text(&view(&mut editor, "compileTimes", json!({"code": "Lab.planted(Float32[1])"}))),
            "Nothing was compiled",
        );

        let work = "Lab.planted(Int8[1]); Lab.planted((1, 2.0); by=0x2); Lab.first_area(Union{Lab.Square,Mine}[Lab.Square()]); gcd(Int128(4), Int8(2))";
        let directives = view(&mut editor, "precompileDirectives", json!({"code": work}));
        let group = |heading: &str| {
            text(&directives)
                .split("\n\n")
                .find(|group| group.starts_with(heading))
                .unwrap_or_else(|| panic!("{}", text(&directives)))
        };
        assert_contains(group("# For Lab"), "\nprecompile(Tuple{typeof(Lab.planted), Array{Int8, 1}})");
        assert_contains(group("# For any package"), "\nprecompile(Tuple{typeof(Base.gcd), Int128, Int8})");
        assert_contains(group("# For no package"), "\n# precompile(Tuple{typeof(Lab.first_area), ");
        let statements = text(&directives).lines().filter(|row| row.starts_with("precompile(")).count();
        folder.write("directives.jl", text(&directives).replace("\nprecompile(", "\ndone += precompile("));
        assert_eq!(
            folder.run_fresh(julia, "done = 0; include(\"directives.jl\"); print(done)"),
            statements.to_string()
        );

        let inserted = "struct Circle <: Lab.Shape end\nLab.area(::Circle) = 3.14";
        let uri = editor.open("new.jl", inserted);
        match editor.command(
            "jlive.invalidations",
            json!({"uri": uri, "range": {"start": {"line": 0, "character": 0}, "end": {"line": 1, "character": 99}}}),
        ) {
            Err(error) => assert!(julia.minor < 6 && error.contains("needs Julia 1.6"), "{error}"),
            Ok(report) => {
                assert_contains(
                    text(&report),
                    &format!("## Defining `area(::Circle)` at [`new.jl:2`](<{uri}#L2>) invalidated "),
                );
                let tree = format!(
                    "- `first_area(::Vector{{Shape}})` at [`body.jl:4`](<{body}#L4>), which calls `area(::Shape)`\n  - `summary_of("
                );
                assert_contains(text(&report), &tree);
                assert_eq!(editor.value("Lab.area(Circle())"), "3.14");
            }
        }

        std::fs::remove_file(folder.path.join("src/initialized")).unwrap();
        let fresh = cache(&mut editor, "Lab").unwrap();
        for part in [
            "**Fresh:**",
            ".ji`",
            "[`body.jl:1`]",
            "- `Lab.Inner`",
            "- `length(::Square)` at",
            "body.jl#L9>) **pirated:**",
        ] {
            assert_contains(text(&fresh), part);
        }
        assert_eq!(text(&fresh).contains("of objects"), julia.minor >= 9);
        assert!(!text(&fresh).contains("planted") && !folder.path.join("src/initialized").exists());
        folder.write("src/body.jl", format!("{BODY}# changed"));
        let stale = cache(&mut editor, "Lab").unwrap();
        assert!(
            text(&stale).lines().any(|row| row.contains("**Stale:**") && row.contains("body.jl")),
            "{}",
            text(&stale)
        );
    });
}

#[test]
fn loading_a_package_reports_the_cached_code_that_older_methods_invalidate() {
    each_julia(|julia| {
        let folder = Folder::with_package(
            "measure(items) = count_ones(items[1]::Unsigned)\nprecompile(measure, (Vector{Any},))\n",
        );
        let setup = "struct Odd <: Unsigned end; Base.count_ones(::Odd) = 0";
        let report =
            folder.jlive(julia).args(["view", "invalidations", "import Lab", "--setup", setup]).output().unwrap();
        if julia.minor < 6 {
            return assert_contains(&report.stderr, "needs Julia 1.6");
        }
        assert_contains(&report.stdout, "## Defining `count_ones(::Odd)`");
        assert_contains(&report.stdout, "- `measure(::Vector{Any})` at [`body.jl:1`]");
    });
}
