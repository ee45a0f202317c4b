//! `jlive.verify`, which compares the session's packages with a fresh process.

use serde_json::{Value, json};

use crate::harness::*;

/// It has what differs between two honest processes: made-up names, times, addresses, and state.
const HONEST: &str = r#"using Base.Threads
using Base.Iterators: flatten
export area
struct Loud
    x::Int
end
Base.show(::IO, ::Loud) = error("show has run")
Base.hash(::Loud, ::UInt) = error("hash has run")
Base.:(==)(::Loud, ::Loud) = error("== has run")
const LOUD = (Loud(1), [Loud(2)])
const CACHE = Dict{Int,Int}()
const BUILT = time()
const HANDLE = Ref{Ptr{Cvoid}}(C_NULL)
const DATA = joinpath(DEPOT_PATH[1], "data")
const LIMIT = 1
seed = 0
__init__() = (global seed = rand(Int); HANDLE[] = Libc.malloc(1); nothing)
macro twice(x)
    :(let y = $(esc(x)); y + y end)
end
"The area."
area(x; scale=1) = sum(i -> scale * i, x::Vector{<:Real})
cached(n) = get!(() -> Inner.deep(@twice n), CACHE, n)
flat(x) = flatten(x)
@generated arity(x) = :($(fieldcount(x)) + 1)
checked(x) = (@assert (@twice x) > 0; x)
struct Point
    x::Int
end
spare(x::Int) = 1
spare(x::String) = 2
module Inner
deep(x) = x
end
"#;

/// Each difference as `kind name line`.
fn differences(editor: &mut Editor) -> Vec<String> {
    let answer = editor.command("jlive.verify", json!({})).unwrap();
    let found = answer["differences"].as_array().unwrap();
    assert_eq!(answer["equal"], found.is_empty());
    let row =
        |one: &Value| format!("{} {} {}", one["kind"].as_str().unwrap(), one["name"].as_str().unwrap(), one["line"]);
    found.iter().map(row).collect()
}

fn cache_files(folder: &Folder) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let entries = walkdir::WalkDir::new(folder.outside().join("depot/compiled")).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
    paths.map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
}

#[test]
fn planted_differences_are_found_and_an_honest_session_has_none() {
    each_julia(|julia| {
        let folder = Folder::with_package(HONEST);
        let mut editor = Editor::start(julia, &folder);
        assert_eq!(editor.value("using Lab; Lab.cached(2)"), "4");
        let uri = editor.open("src/body.jl", HONEST);
        let caches = cache_files(&folder);
        let saved = format!("# All lines move.\n{}", HONEST.replace("scale * i", "scale + i").replace("y + y", "2y"));
        editor.save(&uri, &saved);
        folder.write("src/Lab.jl", "# The header moves.\nmodule Lab\ninclude(\"body.jl\")\nend\n");
        let answer = editor.command("jlive.verify", json!({"package": "Lab"})).unwrap();
        assert_eq!(answer["differences"], json!([]));
        assert_eq!(answer["equal"], true);
        assert_eq!(answer["changedState"], json!(["Lab.CACHE"]));
        editor.wait_message("No need to restart");
        assert!(cache_files(&folder) == caches, "the session's cache files have changed");

        editor.notify("workspace/didChangeConfiguration", json!({"settings": {"jlive": {"onSave": "off"}}}));
        let mut planted = saved.clone();
        for (old, new) in [
            ("using Base.Threads", "using Base.Libc"),
            ("using Base.Iterators: flatten", ""),
            ("export area", "export flat"),
            ("LIMIT = 1", "LIMIT = 2"),
            ("seed = 0", "seed = 0; count = 0; function later end; module Added end"),
            ("The area.", "The size."),
            ("scale + i", "scale - i"),
            ("+ 1)", "+ 2)"),
            ("struct Point\n    x::Int", "struct Point\n    x::Float64"),
            ("spare(x::Int)", "spare(x::Char)"),
            ("deep(x) = x", "\ndeep(x) = x"),
        ] {
            planted = planted.replace(old, new);
        }
        editor.save(&uri, &planted);
        let expected = [
            "import Lab.Threads null",
            "export Lab.area null",
            "import Lab.flatten null",
            "import Lab.Libc 2",
            "export Lab.flat 4",
            "constant Lab.LIMIT 16",
            "function Lab.later 17",
            "module Lab.Added 17",
            "variable Lab.count 17",
            "docstring Lab.area 22",
            "method Lab.area 23",
            "method Lab.arity 26",
            "type Lab.Point 28",
            "method Lab.spare 31",
            "method Lab.spare 31",
            "line Lab.Inner.deep 35",
        ];
        assert_eq!(differences(&mut editor), expected);
        editor.wait_message("Restart Julia: 16 differences");

        let is_limit = |stale: &Value| stale["message"] == "`Lab.LIMIT` is 1 in the session, and 2 in a fresh process.";
        let marks = editor.wait_diagnostics(&uri, "stale", |found| found.iter().any(is_limit));
        let range = &marks.iter().find(|stale| is_limit(stale)).unwrap()["range"];
        assert_eq!(range["start"]["line"], 15);
        let params = json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}});
        let actions = editor.request("textDocument/codeAction", params).unwrap();
        assert_contains(&actions, "Restart Julia, and load the same files and packages");
        assert_contains(&actions, "jlive.verify");
        assert_eq!(stale_count(&mut editor), expected.len());

        editor.save(&uri, &saved);
        assert_eq!(stale_count(&mut editor), 0);
    });
}

fn stale_count(editor: &mut Editor) -> usize {
    let list = editor.command("jlive.listStale", json!({})).unwrap();
    list["places"].as_array().unwrap().iter().filter(|place| place["kind"] == "stale").count()
}

/// Once the session has set `GATE`, a process that loads this writes its id there, and waits until that file is gone.
const GATED: &str = r#"function __init__()
    haskey(ENV, "GATE") || return
    write(ENV["GATE"] * ".new", string(getpid()))
    mv(ENV["GATE"] * ".new", ENV["GATE"])
    while isfile(ENV["GATE"])
        sleep(0.05)
    end
end
f() = 1
"#;

#[test]
fn verifying_leaves_the_session_free_and_can_be_stopped() {
    let folder = Folder::with_package(GATED);
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.value("using Lab; ENV[\"GATE\"] = abspath(\"gate\")");
    let uri = editor.open("src/body.jl", GATED);
    let gate = folder.path.join("gate");
    let await_helper = || {
        eventually("the helper loads the package", || gate.exists());
        std::fs::read_to_string(&gate).unwrap().parse::<Value>().unwrap()
    };
    let await_end = |helper: &Value| {
        eventually("the helper ends", || !is_running(helper));
        std::fs::remove_file(&gate).unwrap();
    };

    let verifying = editor.send_command("jlive.verify", json!({}));
    let helper = await_helper();
    let bar = editor.wait("$/progress", |progress| progress["value"]["cancellable"] == true);
    assert_eq!(bar["value"]["title"], "Verifying");
    editor.notify("window/workDoneProgress/cancel", json!({"token": bar["token"]}));
    assert_eq!(editor.answer(verifying), Err("interrupted".to_owned()));
    await_end(&helper);

    let verifying = editor.send_command("jlive.verify", json!({}));
    let helper = await_helper();
    editor.notify("$/cancelRequest", json!({"id": verifying}));
    assert!(editor.answer(verifying).is_err());
    await_end(&helper);

    let verifying = editor.send_command("jlive.verify", json!({}));
    let helper = await_helper();
    editor.command("jlive.interrupt", json!({})).unwrap();
    assert_eq!(editor.answer(verifying), Err("interrupted".to_owned()));
    await_end(&helper);

    // The first helper has the text from before the save, so a second one must follow.
    let verifying = editor.send_command("jlive.verify", json!({}));
    await_helper();
    editor.save(&uri, &GATED.replace("f() = 1", "f() = 2"));
    assert_eq!(editor.value("delete!(ENV, \"GATE\"); @eval Lab extra() = 0; Lab.f()"), "2");
    std::fs::remove_file(&gate).unwrap();
    let answer = editor.answer(verifying).unwrap();
    let message = "The session has the method `Lab.extra()`, which a fresh process lacks.";
    let difference =
        json!({"name": "Lab.extra", "kind": "method", "message": message, "uri": folder.uri("src/Lab.jl")});
    assert_eq!(answer["differences"], json!([difference]));
    editor.command("jlive.restart", json!({"reload": true})).unwrap();
    assert_eq!(stale_count(&mut editor), 0);

    editor.value("ENV[\"GATE\"] = abspath(\"gate\")");
    editor.send_command("jlive.verify", json!({}));
    let helper = await_helper();
    drop(editor);
    await_end(&helper);
}

#[test]
fn what_cannot_be_verified_is_explained() {
    let folder = Folder::with_package("f() = 1\n");
    let mut editor = Editor::start(newest_julia(), &folder);
    let refusal = |editor: &mut Editor, argument: Value| editor.command("jlive.verify", argument).unwrap_err();
    editor.value("nothing");
    assert_contains(&refusal(&mut editor, json!({})), "has loaded no package under development");
    editor.value("using Lab");
    let unknown = "the session has loaded no package `Lib`; the packages that can be verified are Lab";
    assert_eq!(refusal(&mut editor, json!({"package": "Lib"})), unknown);
    assert_contains(&refusal(&mut editor, json!({"package": "Sockets"})), "`Sockets` is installed");

    // The session has `f` already, and a fresh process does not have it yet.
    folder.write("src/body.jl", "const EARLY = f()\nf() = 1\n");
    let broken = refusal(&mut editor, json!({}));
    assert_contains(&broken, "a fresh process cannot load Lab, so mend this before you restart: UndefVarError");
    assert_contains(&broken, "body.jl:1");

    let agent = "only(mod for mod in values(Base.loaded_modules) if endswith(string(mod), \"Agent\"))";
    editor.value(&format!("delete!({agent}.OPERATIONS, \"setup\");"));
    assert_contains(&refusal(&mut editor, json!({})), "started by an older jlive");

    assert!(editor.command("jlive.eval", json!({"code": "exit()"})).is_err());
    assert_contains(&refusal(&mut editor, json!({})), "no session is running");
}
