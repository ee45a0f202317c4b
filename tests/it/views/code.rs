use serde_json::{Value, json};
use url::Url;

use super::{at, text, view};
use crate::harness::*;

const SOURCE: &str = r#"struct Scale{T}
    k::T
end
(s::Scale)(x) = s.k * x
@noinline inner(x) = x + 41
function outer(x::Float64)
    y = round(Int, x)
    return inner(y) * 2
end
function generic(values)
    total = zero(eltype(values))
    map(values) do item
        abs2(item) + total
    end
end
shift(x; by=1) = x + by
choose(x, fast) = fast ? x + 1 : sin(x)
unused(x) = x
a::Int ⊕ b::Int = a + b
@generated unrolled(t::NTuple{N}) where {N} = Expr(:call, :+, [:(t[$i]) for i in 1:N]...)
macro twice(x) :(@once($(esc(x))) * 2) end
macro once(x) :($(esc(x)) + 1) end
launches = 0
launch() = (global launches += 1; 1.5)
xs = [1.0, 2.0]
scale = Scale(2.0)
for i in eachindex(xs)
    inner(i / 2)
end
"#;

fn loaded(setup: Setup, folder: &Folder) -> (Editor, Url) {
    let mut editor = setup.start();
    folder.write("a.jl", SOURCE);
    let uri = editor.open("a.jl", SOURCE);
    assert_eq!(editor.command("jlive.evalFile", json!({"uri": uri})).unwrap()["status"], "ok");
    (editor, uri)
}

fn heading(view: &Value) -> &str {
    text(view).lines().next().unwrap()
}

/// A text without the counters and addresses in generated names.
fn without_counters(text: &str) -> String {
    regex::Regex::new(r"([_#.])\d+\b|\d{9,}").unwrap().replace_all(text.trim(), "$1").into_owned()
}

#[test]
fn each_view_is_julias_own_for_the_signature_that_is_found_without_running_anything() {
    each_julia(|julia| {
        let folder = Folder::new();
        let (mut editor, _) = loaded(Setup::new(julia, &folder), &folder);
        editor.value("using InteractiveUtils");
        for (call, own) in [("outer(::Float64)", "outer, (Float64,)"), ("(::Scale{Float64})(1)", "scale, (Int,)")] {
            for (command, mut argument, language, code) in [
                ("codeLowered", json!({}), "julia-ir", "show(stdout, code_lowered(@)[1]; debuginfo=:none)"),
                ("codeTyped", json!({}), "julia-ir", "show(code_typed(@)[1])"),
                (
                    "codeTyped",
                    json!({"optimize": false, "debuginfo": "source"}),
                    "julia-ir",
                    "show(code_typed(@; optimize=false, debuginfo=:source)[1])",
                ),
                ("codeWarntype", json!({}), "julia-ir", "code_warntype(@)"),
                ("codeLlvm", json!({}), "llvm", "code_llvm(@)"),
                (
                    "codeLlvm",
                    json!({"optimize": false, "debuginfo": "none"}),
                    "llvm",
                    "code_llvm(@; optimize=false, debuginfo=:none)",
                ),
                ("codeNative", json!({"syntax": "att"}), "asm", "code_native(@; syntax=:att)"),
                ("codeNative", json!({"syntax": "intel"}), "asm", "code_native(@; syntax=:intel)"),
            ] {
                argument["call"] = json!(call);
                let shown = view(&mut editor, command, argument);
                let expected = editor.eval(&code.replace('@', own));
                let body = text(&shown).split_once('\n').unwrap().1;
                assert_eq!(
                    without_counters(body),
                    without_counters(expected["stdout"].as_str().unwrap()),
                    "{code} {expected}"
                );
                assert_eq!(shown["language"], language);
                let uri = editor.wait("window/showDocument", |params| params["uri"] == shown["uri"])["uri"].take();
                assert_eq!(
                    std::fs::read_to_string(Url::parse(uri.as_str().unwrap()).unwrap().to_file_path().unwrap())
                        .unwrap(),
                    text(&shown)
                );
            }
        }

        let names = editor.value("length(names(Main; all=true))");
        for (call, signature) in [
            ("inner(launch())", "inner(::Float64)"),
            ("shift(1; by=launch())", "shift(::Int64; by::Float64)"),
            ("shift(::Int8, by=::Bool)", "shift(::Int8; by::Bool)"),
            ("shift(1; (by=2,)...)", "shift(::Int64; by::Int64)"),
            ("+(xs...)", "+(::Float64, ::Float64)"),
            ("max((1, 2.0)...)", "max(::Int64, ::Float64)"),
            ("launches - 1.0", "-(::Int64, ::Float64)"),
            ("xs[end]", "getindex(::Vector{Float64}, ::Int64)"),
            ("xs[1] = 0", "setindex!(::Vector{Float64}, ::Int64, ::Int64)"),
            ("sum(sin.(xs) .+ 1)", "sum(::Vector{Float64})"),
            ("xs .= launch.()", "materialize!(::Vector{Float64}, ::Broadcasted{"),
            ("sum(map(xs) do x; x > 0 end)", "sum(::Vector{Bool})"),
            ("map(xs) do x; launch() end", "map(::typeof(#"),
            ("Scale{Int}(1)", "Scale{Int64}(::Int64)"),
            ("scale(scale.k)", "(::Scale{Float64})(::Float64)"),
            ("zero(::Type{Int8})", "zero(::Type{Int8})"),
            ("inner(@twice 1)", "inner(::Int64)"),
        ] {
            assert_contains(
                heading(&view(&mut editor, "codeLowered", json!({"call": call}))),
                &format!("# {signature}"),
            );
        }
        assert_eq!(editor.value("(launches, xs)"), "(0, [1.0, 2.0])");
        assert_eq!(editor.value("length(names(Main; all=true))"), names, "views add no names");

        editor.value("struct Layer; name::String; parts::Tuple{Int,Vector{Any}}; end; (l::Layer)(x) = l.parts[1] + x");
        for command in ["codeWarntype", "codeLlvm", "codeNative"] {
            let shown = view(&mut editor, command, json!({"call": "(::Layer)(1)"}));
            assert!(text(&shown).lines().count() > 4, "a callable that holds references: {shown}");
        }

        let folding = |constants: bool| json!({"call": "choose(::Float64, true)", "constants": constants});
        assert_contains(text(&view(&mut editor, "codeTyped", folding(false))), "sin");
        let folded = view(&mut editor, "codeTyped", folding(true));
        assert_eq!(heading(&folded), "# choose(::Float64, true): typed code, with constants");
        assert!(text(&folded).contains("add_float") && !text(&folded).contains("sin"), "{}", text(&folded));
        assert_contains(
            text(&view(&mut editor, "codeWarntype", json!({"call": "choose(1, true)", "constants": true}))),
            "Const(2",
        );
        match editor.command("jlive.codeLlvm", folding(true)) {
            Ok(folded) => {
                assert!(text(&folded).contains("fadd") && !text(&folded).contains("sin"), "{}", text(&folded))
            }
            Err(error) => assert!(julia.minor < 8 && error.contains("needs Julia 1.8"), "{error}"),
        }

        let generated = view(&mut editor, "codeGenerated", json!({"call": "unrolled((1, 2, 3))"}));
        assert_contains(text(&generated), "t[1] + t[2] + t[3]");
        let line_comments = regex::Regex::new("#=.*?=# ").unwrap();
        for recursive in [true, false] {
            let expansion = view(&mut editor, "macroexpand", json!({"code": "@twice y", "recursive": recursive}));
            let own = editor.eval(&format!("print(macroexpand(Main, :(@twice y); recursive={recursive}))"));
            let own = line_comments.replace_all(own["stdout"].as_str().unwrap(), "");
            assert_eq!(text(&expansion).lines().nth(1).unwrap(), own);
        }

        for (command, argument, advice) in [
            (
                "codeTyped",
                json!({"call": "outer(1)"}),
                "no method matches `outer(::Int64)`. The nearest methods are:\n  outer(::Float64) at a.jl:6",
            ),
            ("codeTyped", json!({"call": "inner(outer(1))"}), "no method matches `outer(::Int64)`"),
            ("codeTyped", json!({"call": "outer(1.0; k=1)"}), "takes no keywords"),
            ("codeTyped", json!({"call": "inner(missing_name)"}), "`missing_name` is not defined in Main"),
            ("codeTyped", json!({"call": "inner(::eltype(launch()))"}), "would run code"),
            ("codeTyped", json!({"call": "inner(error(\"x\"))"}), "always throws"),
            ("codeTyped", json!({"call": "inner("}), "not a whole Julia expression"),
            ("codeTyped", json!({"call": ""}), "expected one expression"),
            ("codeTyped", json!({"call": "42"}), "is not a call"),
            ("codeTyped", json!({"call": "getfield(scale, 1)"}), "built into Julia"),
            ("codeTyped", json!({"call": "f()", "module": "Nowhere"}), "Nowhere is not loaded"),
            ("codeTyped", json!({"call": "inner(1)", "debuginfo": "all"}), "expected `source` or `none`"),
            ("codeGenerated", json!({"call": "inner(1)"}), "not a `@generated` method"),
            ("macroexpand", json!({"code": "@nothing_such 1"}), "cannot be expanded"),
        ] {
            assert_contains(&editor.command(&format!("jlive.{command}"), argument).unwrap_err(), advice);
        }
    });
}

#[test]
fn a_view_starts_at_the_cursor_leads_to_callees_and_source_and_follows_saves() {
    each_julia(|julia| {
        let folder = Folder::new();
        let (mut editor, uri) = loaded(Setup::new(julia, &folder).rich(), &folder);
        let target = |part: &str| json!({"uri": uri, "position": position_of(SOURCE, part)});
        let title = |editor: &mut Editor, part: &str| heading(&view(editor, "codeTyped", target(part))).to_owned();
        assert_eq!(title(&mut editor, "inner(y)"), "# inner(::Int64): typed code");
        assert_eq!(title(&mut editor, "inner(i / 2)"), "# inner(::Float64): typed code");
        assert_contains(&editor.command("jlive.codeTyped", target("unused")).unwrap_err(), "name the types");
        assert_eq!(title(&mut editor, "⊕"), "# ⊕(::Int64, ::Int64): typed code");
        editor.value("shift(1.0; by=2); generic([1])");
        assert_eq!(title(&mut editor, "shift(x"), "# shift(::Float64; by::Int64): typed code");
        assert_eq!(title(&mut editor, "abs2(item)"), "# abs2(::Int64): typed code");

        editor.value("generic([1f0])");
        for (part, expected) in
            [("generic(values)", "# generic(::Vector{Float32})"), ("abs2(item)", "# abs2(::Float32)")]
        {
            let asking = editor.send_command("jlive.codeWarntype", target(part));
            let question = editor.reply("window/showMessageRequest", json!({"title": "generic(::Vector{Float32})"}));
            assert_eq!(
                question["actions"],
                json!([{"title": "generic(::Vector{Float32})"}, {"title": "generic(::Vector{Int64})"}])
            );
            assert_contains(heading(&editor.answer(asking).unwrap()), expected);
        }

        let cursor = position_of(SOURCE, "outer(x");
        let params = json!({"textDocument": {"uri": uri}, "range": {"start": cursor, "end": cursor}, "context": {"diagnostics": []}});
        let actions = editor.request("textDocument/codeAction", params).unwrap();
        let action = actions.as_array().unwrap().iter().find(|action| action["title"] == "Show typed code").unwrap();
        let typed = editor.request("workspace/executeCommand", action["command"].clone()).unwrap();
        assert_eq!(heading(&typed), "# outer(::Float64): typed code");
        assert_eq!(editor.wait("jlive/view", |params| params["uri"] == typed["uri"])["refresh"], false);
        let llvm = view(&mut editor, "codeLlvm", json!({}));
        assert_eq!(heading(&llvm), "; outer(::Float64): LLVM IR", "with no argument, the place of the last request");

        let row = &position_of(text(&typed), "inner(")["line"];
        let links =
            editor.request("textDocument/documentLink", json!({"textDocument": {"uri": typed["uri"]}})).unwrap();
        let link = links.as_array().unwrap().iter().find(|link| link["range"]["start"]["line"] == *row).unwrap();
        assert_eq!(link["target"], format!("{uri}#L8"));
        let on_link = json!({"textDocument": {"uri": typed["uri"]}, "position": link["range"]["start"]});
        let source = editor.request("textDocument/definition", on_link).unwrap();
        assert_eq!((&source["uri"], &source["range"]["start"]), (&json!(uri), &position_of(SOURCE, "return inner")));
        let callee = editor.request("textDocument/definition", at(&typed["uri"], text(&typed), "inner(")).unwrap();
        let callee_file = Url::parse(callee["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap();
        assert!(std::fs::read_to_string(&callee_file).unwrap().starts_with("# inner(::Int64): typed code\n"));

        let refreshed = |editor: &mut Editor, shown: &Value, part: &str| {
            editor.wait("jlive/view", |params| {
                params["uri"] == shown["uri"] && params["refresh"] == true && text(params).contains(part)
            })
        };
        editor.save(&uri, &SOURCE.replace("x + 41", "x + 1234").replace("(y) * 2", "(y) * 777"));
        refreshed(&mut editor, &llvm, "777");
        let fresh = refreshed(&mut editor, &callee, "1234");
        assert_eq!(std::fs::read_to_string(&callee_file).unwrap(), text(&fresh));
        editor.save(&uri, &SOURCE.replace("outer(x::Float64)", "outer(x::Float32)"));
        refreshed(&mut editor, &typed, "OUT OF DATE: no method matches `outer(::Float64)`");
    });
}

#[test]
fn helix_gets_choices_as_a_view_and_changes_in_its_file() {
    let folder = Folder::new();
    let mut setup = Setup::new(newest_julia(), &folder);
    setup.params["clientInfo"] = json!({"name": "helix"});
    setup.params["capabilities"]["workspace"] = json!({"applyEdit": true});
    let (mut editor, uri) = loaded(setup, &folder);
    editor.value("unused(1), unused(:a)");
    let choices = view(&mut editor, "codeLlvm", json!({"uri": uri, "position": position_of(SOURCE, "unused")}));
    assert_contains(text(&choices), "\nunused(::Int64)\nunused(::Symbol)\n");
    let picked =
        editor.request("textDocument/definition", at(&choices["uri"], text(&choices), "unused(::Symbol)")).unwrap();
    let file = Url::parse(picked["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap();
    let shown = std::fs::read_to_string(&file).unwrap();
    assert!(shown.starts_with("; unused(::Symbol): LLVM IR\n"));

    let opened = editor.open(picked["uri"].as_str().unwrap(), &shown);
    editor.save(&uri, &SOURCE.replace("unused(x) = x", "unused(x) = 4321"));
    assert_contains(&editor.wait_diagnostics(&opened, "stale", |found| !found.is_empty())[0]["message"], ":reload");
    let fresh = std::fs::read_to_string(&file).unwrap();
    assert_contains(&fresh, "ret i64 4321");
    editor.change(&opened, &fresh);
    editor.wait_diagnostics(&opened, "stale", <[_]>::is_empty);
    assert!(editor.drain("workspace/applyEdit").is_empty(), "an edited view keeps Helix from quitting");
    assert_eq!(editor.diagnostics(&opened, "syntax").len(), 0, "a view is not Julia source");
}

#[test]
fn another_plain_client_gets_changes_as_edits() {
    let folder = Folder::new();
    let mut setup = Setup::new(newest_julia(), &folder);
    setup.params["capabilities"]["workspace"] = json!({"applyEdit": true});
    let (mut editor, uri) = loaded(setup, &folder);
    let shown = view(&mut editor, "codeLlvm", json!({"call": "unused(::Symbol)"}));
    let opened = editor.open(shown["uri"].as_str().unwrap(), text(&shown));
    editor.save(&uri, &SOURCE.replace("unused(x) = x", "unused(x) = 4321"));
    let edit = editor.reply("workspace/applyEdit", json!({"applied": true}));
    assert_contains(&edit["edit"]["changes"][opened.as_str()][0]["newText"], "ret i64 4321");
}

#[test]
fn the_shell_prints_a_view_or_says_why_not() {
    let folder = Folder::new();
    let run = |arguments: &[&str]| folder.jlive(newest_julia()).arg("view").args(arguments).output().unwrap();
    let shown = run(&["llvm", "f(::Float64)", "--setup", "println(\"noise\"); f(x) = x * x", "--debuginfo", "none"]);
    assert!(
        shown.status.success() && shown.stdout.starts_with(b"; f(::Float64): LLVM IR, without lines\n"),
        "{shown:?}"
    );
    assert_contains(&shown.stdout, "fmul double");
    assert_eq!(shown.stderr, b"noise\n");
    let refused = run(&["typed", "isqrt(\"four\")"]);
    assert_eq!((refused.status.code(), refused.stdout.len()), (Some(2), 0));
    assert_contains(&refused.stderr, "no method matches `isqrt(::String)`");
}

#[test]
fn the_manuals_slow_function_becomes_fast() {
    let manual = include_str!("../../../docs/views.md");
    let listings: Vec<&str> =
        manual.split("```julia\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    let [slow, fast, ..] = listings[..] else { panic!("the manual has {} listings", listings.len()) };
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        for (module, listing, result, allocates) in
            [("Slow", slow, "Body::ANY", "true"), ("Fast", fast, "Body::Float64", "false")]
        {
            editor.value(&format!("module {module}\n{listing}end"));
            let shown = view(&mut editor, "codeWarntype", json!({"call": "spread(samples)", "module": module}));
            assert_contains(text(&shown), result);
            assert_eq!(
                editor.value(&format!("(data -> @allocated {module}.spread(data))({module}.samples) > 0")),
                allocates
            );
        }
    });
}

#[test]
fn an_opaque_closure_has_views() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value("opaque = Base.Experimental.@opaque (x::Float64) -> 2x");
        assert_contains(text(&view(&mut editor, "codeTyped", json!({"call": "opaque(1.0)"}))), "mul_float");
        assert_contains(text(&view(&mut editor, "codeLlvm", json!({"call": "opaque(1.0)"}))), "double");
    });
}
