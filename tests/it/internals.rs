//! What jlive does with Julia's internals, and without them.

use jlive::session::julia::string_literal;
use serde_json::{Value, json};

use crate::harness::*;

const SOURCE: &str = "scale(x; by=2) = by * x\nspare(x) = x\nanswer = scale(21)\n";

/// An editor whose Julia has lost the methods of these functions before the agent is loaded.
fn editor_without(julia: &Julia, folder: &Folder, functions: &str) -> Editor {
    let script = folder.outside().join("remove.jl");
    let code = format!("foreach(Base.delete_method, [method for f in [{functions}] for method in methods(f)])");
    std::fs::write(&script, code).unwrap();
    let settings = json!({"julia": {"arguments": ["-L", script]}, "hints": {"performance": true}});
    Setup::new(julia, folder).settings(settings).start()
}

fn limit(julia: &Julia, feature: &str, lack: &str) -> String {
    format!(
        "jlive cannot {feature} on Julia {}, which lacks {lack}; \
         update jlive, or choose another Julia with the setting `julia.path`",
        julia.version
    )
}

fn method_of(function: &str) -> String {
    format!("the method of `{function}` that jlive calls")
}

fn hover(editor: &mut Editor, uri: &url::Url, part: &str) -> Value {
    let params = json!({"textDocument": {"uri": uri}, "position": position_of(SOURCE, part)});
    editor.request("textDocument/hover", params).unwrap()["contents"]["value"].take()
}

#[test]
fn a_missing_internal_costs_only_the_feature_that_needs_it() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = editor_without(julia, &folder, "Base.Docs.Binding, Core.Compiler.typeinf_code");
        folder.write("a.jl", SOURCE);
        let uri = editor.open("a.jl", SOURCE);
        assert_eq!(editor.command("jlive.evalFile", json!({"uri": uri})).unwrap()["value"], "42");
        assert_eq!(editor.wait_message("docstrings"), limit(julia, "show docstrings", &method_of("Base.Docs.Binding")));
        assert_contains(&hover(&mut editor, &uri, "scale(21)"), "scale(x; by)");

        let inference = method_of(&format!("{}.typeinf_code", editor.value("Core.Compiler")));
        assert_eq!(editor.wait_message("inferred types"), limit(julia, "show inferred types", &inference));
        let typed = editor.command("jlive.codeTyped", json!({"call": "scale(1.5)"}));
        assert_eq!(typed, Err(limit(julia, "show this view", &inference)));
        let expand = |editor: &mut Editor, code: &str| editor.command("jlive.macroexpand", json!({"code": code}));
        assert_contains(&expand(&mut editor, "@inbounds x").unwrap()["text"], "inbounds");
        editor.value("macro faulty() Base.no_such_name end");
        assert_contains(&expand(&mut editor, "@faulty").unwrap_err(), "the macro cannot be expanded: UndefVarError");

        let source = format!("\n{}", SOURCE.replace("by * x", "by + x"));
        editor.save(&uri, &source);
        assert_eq!(editor.value("scale(1)"), "3");

        editor.value("Base.delete_method(only(methods(Base.delete_method)))");
        editor.save(&uri, &source.replace("spare(x) = x\n", ""));
        assert_eq!(editor.value("spare(1)"), "1");
        let saves = limit(julia, "apply a save", &method_of("Base.delete_method"));
        editor.wait_diagnostics(&uri, "stale", |found| {
            found.iter().any(|stale| stale["message"].as_str().unwrap().contains(&saves))
        });
    });
}

#[test]
fn a_session_that_cannot_be_described_still_evaluates() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = editor_without(julia, &folder, "Base.loaded_modules_array, Base.isdeprecated");
        assert_eq!(editor.value("x = 6; 7x"), "42");
        let packages = limit(julia, "find loaded packages", &method_of("Base.loaded_modules_array"));
        assert_eq!(editor.wait_message("loaded packages"), packages);
        let names = limit(julia, "describe the session's names", &method_of("Base.isdeprecated"));
        assert_eq!(editor.wait_message("session's names"), names);
        assert_eq!(editor.eval("sqrt(-x)")["error"]["type"], "DomainError");
        let said = editor.drain("window/showMessage");
        assert!(!said.iter().any(|said| said["message"] == names), "it is said once");
    });
}

#[test]
fn the_agent_rehearses_without_a_fault() {
    each_julia(|julia| {
        let folder = Folder::new();
        let agent = "only(mod for mod in values(Base.loaded_modules) if endswith(string(mod), \"Agent\"))";
        let failures = Editor::start(julia, &folder).value(&format!("Text(join({agent}.REHEARSAL_FAILURES, '\\n'))"));
        assert_eq!(failures, "");
    });
}

#[test]
fn a_cache_file_tells_included_files_from_other_dependencies() {
    each_julia(|julia| {
        let folder = Folder::with_package("include_dependency(\"table.jl\")\ninclude(\"part.inc\")\n");
        folder.write("src/table.jl", "not Julia (");
        folder.write("src/part.inc", "part() = 1\n");
        let mut editor = Editor::start(julia, &folder);
        assert_eq!(editor.value("using Lab; Lab.part()"), "1");
        let uri = editor.open("src/part.inc", "part() = 1\n");
        editor.save(&uri, "part() = 2\n");
        assert_eq!(editor.value("Lab.part()"), "2");
    });
}

/// The uses of Julia's internals outside `compat`, if the agent also had a file with the text `extra`.
///
/// The scripts beside `agent/src` are not read: they run where there is no `Compat`.
fn internals_outside_compat(extra: &str) -> Vec<String> {
    let checker = string_literal(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/internals.jl"));
    let sources = string_literal(concat!(env!("CARGO_MANIFEST_DIR"), "/agent/src"));
    let code = format!("include({checker}); print_internal_uses({sources}, {})", string_literal(extra));
    Folder::new().run_fresh(newest_julia(), &code).lines().map(str::to_owned).collect()
}

#[test]
fn the_agent_uses_internals_only_in_compat() {
    let uses = internals_outside_compat("");
    assert!(uses.is_empty(), "move these to agent/src/compat, or see tests/it/internals.jl:\n{}", uses.join("\n"));
}

#[test]
fn each_kind_of_internal_is_found_outside_compat() {
    let cases = [
        ("Base.unwrap_unionall(type)", "Base.unwrap_unionall"),
        ("f(code::Core.CodeInfo) = 1", "Core.CodeInfo"),
        ("Base.Docs.doc!(binding)", "Base.Docs.doc!"),
        ("server isa Sockets.PipeServer", "Sockets.PipeServer"),
        ("Base.Experimental.@optlevel 0", "Base.Experimental.@optlevel"),
        ("using Base: sum, uniontypes", "Base.uniontypes"),
        ("import Core.Compiler", "Core.Compiler"),
        ("Tuple.name", "Tuple.name"),
        ("ccall(:jl_get_world_counter, UInt, ())", "ccall"),
        ("first(found).sig", "the field sig"),
        ("method.primary_world", "the field primary_world"),
        ("type.parameters[1]", "the field parameters"),
        ("type.name.module", "the field name.module"),
        ("isdefined(type, :instance)", "the field instance"),
        ("instance.specTypes", "the field specTypes"),
        ("code.slottypes", "the field slottypes"),
        ("getfield(task, :queue)", "the field queue"),
        ("Compat.lookup(mod, name)", "Compat.lookup"),
    ];
    let mut text = String::new();
    let mut expected = Vec::new();
    for (index, (code, internal)) in cases.iter().enumerate() {
        text += &format!("{code}\n");
        expected.push(format!("extra.jl:{}: {internal}", index + 1));
    }
    text += "Base.invokelatest(Core.eval, Main, code.args[1]) # Base.uniontypes in a comment\n";
    let mut found = internals_outside_compat(&text);
    found.retain(|line| line.starts_with("extra.jl"));
    assert_eq!(found, expected);
}

/// Julia's parser has no compiled code for that form, and compiling it adds most of a second to the first start.
#[test]
fn the_agent_has_no_bracket_after_the_word_function() {
    let sources = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/agent/src"));
    let mut found = Vec::new();
    for file in sources.into_iter().map(Result::unwrap).filter(|entry| entry.file_type().is_file()) {
        if std::fs::read_to_string(file.path()).unwrap().contains("function (") {
            found.push(file.file_name().to_string_lossy().into_owned());
        }
    }
    // The rehearsal has it in a string.
    assert_eq!(found, ["precompile.jl"], "use the short form, `(f::F)(x) = …` or `x -> …`");
}
