use super::*;

const VALUES: &str = r#"
const CALLS = Symbol[]
note(name, result) = (push!(CALLS, name); result)
struct Lazy <: AbstractVector{Int} end
Base.size(::Lazy) = note(:size, (1,))
Base.getindex(::Lazy, ::Int) = note(:getindex, 1)
struct Key end
Base.hash(::Key, seed::UInt) = note(:hash, seed)
struct Point; x::Int; end
Base.show(::IO, ::Point) = note(:show, nothing)
struct Own; field::Int; end
Base.summary(::IO, ::Own) = note(:summary, nothing)
Tables.istable(::Type{Own}) = note(:istable, true)
Base.length(::Ordered{Char,Char}) = note(:length, 1)
frame, ordered = Frame(a=[1, 2], b=[Point(1), Point(2)]), Ordered("z" => 1, "a" => 2)
nested, points, members = (data=frame,), Ordered(:p => Point(1)), BitSet([3, 1])
wrapper, viewer = Frame(a=Lazy()), Frame(a=view(Lazy(), :))
keyed, own, pirated, number = Ordered(Key() => 1), Own(1), Ordered('a' => 'b'), 1
hidden = Ordered(Pair{Any,Any}(Key(), 1) => 1)
empty!(CALLS);
"#;

#[track_caller]
fn hover(editor: &mut Editor, name: &str) -> String {
    let uri = editor.open("probe.jl", name);
    let place = json!({"textDocument": {"uri": uri}, "position": {"line": 0, "character": 0}});
    editor.request("textDocument/hover", place).unwrap()["contents"]["value"].as_str().unwrap().to_owned()
}

#[track_caller]
fn inline_result(editor: &mut Editor, code: &str) -> String {
    let uri = editor.open("result.jl", code);
    ask(editor, "jlive.eval", json!({"uri": uri, "position": {"line": 0, "character": 0}}));
    let is_done = |params: &Value| params["results"][0]["state"] == "done";
    let text = editor.wait("jlive/results", is_done)["results"][0]["text"].as_str().unwrap().to_owned();
    editor.drain("jlive/results");
    text
}

#[test]
fn values_say_what_they_are_without_running_the_users_methods() {
    each_julia(|julia| {
        let folder = Folder::new();
        let patient = json!({"language": {"queryTimeout": PATIENCE.as_millis()}});
        let editor = &mut Setup::new(julia, &folder).rich().settings(patient).start();
        editor.eval(&install_packages(&folder));
        assert_eq!(editor.eval(VALUES)["status"], "ok");

        let variables = ask(editor, "jlive.variables", json!({}));
        let variable = |name: &str| variables.as_array().unwrap().iter().find(|it| it["name"] == name).unwrap();
        for (name, preview) in [
            ("frame", "2×2 Frame: a, b"),
            ("ordered", "Ordered(\"z\" => 1, \"a\" => 2)"),
            ("nested", "(data = 2×2 Frame,)"),
            ("points", "Ordered(:p => Point(1))"),
            ("members", "BitSet([1, 3])"),
            ("wrapper", "Frame(…)"),
            ("viewer", "Frame(…)"),
            ("keyed", "Ordered(…)"),
            ("hidden", "Ordered(…)"),
            ("pirated", "Ordered(…)"),
            ("own", "Own(1)"),
        ] {
            assert_eq!(variable(name)["preview"], preview);
            assert_contains(&hover(editor, name), &format!(" = {preview}\n"));
        }
        assert_eq!(variable("ordered")["size"], "2 entries");
        for (name, expandable, is_table) in
            [("frame", true, true), ("own", true, true), ("nested", true, false), ("number", false, false)]
        {
            assert_eq!([&variable(name)["expandable"], &variable(name)["isTable"]], [expandable, is_table], "{name}");
        }
        assert_eq!(editor.value("repr(CALLS)"), "\"Symbol[]\"");

        assert_eq!(inline_result(editor, "frame"), "2×2 Frame: a, b");
        assert_eq!(inline_result(editor, "wrapper"), "1×1 Frame");
        assert!(inline_result(editor, "[1 2; 3 4]").ends_with("}: [1 2; 3 4]"));
        assert_contains(&editor.value("frame"), "Row │ cells");
    });
}

#[test]
fn a_summary_that_never_ends_is_given_up() {
    let folder = Folder::new();
    let editor = &mut Editor::start(newest_julia(), &folder);
    editor.eval(&install_packages(&folder));
    editor.eval("stuck = Frames.Stuck(7);");
    eventually("the summary is asked for", || folder.path.join("stuck").exists());
    assert_eq!(editor.value("stuck.field"), "7");
}

#[test]
fn a_summary_waits_for_no_lock_and_comes_once_the_tasks_have_ended() {
    let folder = Folder::new();
    let editor = &mut Editor::start(newest_julia(), &folder);
    let preview = |editor: &mut Editor| {
        let variables = ask(editor, "jlive.variables", json!({}));
        variables.as_array().unwrap().iter().find(|it| it["name"] == "weak").unwrap()["preview"].clone()
    };
    // Only a type that has proved quick is summarized beside tasks, and its first summary is compiled.
    for _ in 0..2 {
        editor.eval("key = [1]; weak = WeakKeyDict(key => 1);");
        eventually("the value has a summary", || preview(editor) == "WeakKeyDict([1] => 1)");
    }

    editor.eval("weak[key] = 2; gate = Base.Event(); holder = @async lock(() -> wait(gate), weak); yield()");
    assert_eq!(preview(editor), "WeakKeyDict(…)");
    assert_eq!(editor.eval("notify(gate); wait(holder)")["status"], "ok");
    eventually("the value has its new summary", || preview(editor) == "WeakKeyDict([1] => 2)");
}
