use super::*;

const VALUES: &str = r#"
mutable struct Node; label::String; next::Node; Node(label) = new(label); end
ring = Node("ring"); ring.next = ring; loose = Node("loose")
struct Shifted <: AbstractMatrix{Int} end
Base.size(::Shifted) = (2, 2)
Base.axes(::Shifted) = (-1:0, 5:6)
Base.getindex(::Shifted, row::Int, column::Int) = 10row + column
struct Moody; secret::Int; end
Base.propertynames(::Moody) = (:calm, :angry, Symbol("a b"), Symbol("\"\$\n"), :end)
Base.getproperty(::Moody, name::Symbol) = name === :angry ? error("not\ntoday") : [name]
struct Ugly end; Base.show(::IO, ::Ugly) = error("ugly")
struct Chatty end; Base.show(io::IO, ::Chatty) = while true; print(io, "a\nb"^100); end
struct Broken <: AbstractDict{Int,Int}; why::String; end
struct Stalled end
Base.propertynames(::Stalled) = (:never,)
Base.getproperty(::Stalled, ::Symbol) = (write("stalled", ""); while true; sleep(1); end)
module Inner; depth = 3; end
cube = reshape(collect(1:8), 2, 2, 2); slots = Vector{Any}(undef, 2); slots[2] = 1.5
keyed = Dict{Any,Any}("a\$\"" => [1], :b => [2], 'c' => [3], -4 => [4], ring => [5], NaN => [6], Symbol("x y") => [7])
big = Dict(n => n for n in 1:20_000); channel = Channel{Int}(2); put!(channel, 1); once = Iterators.Stateful(1:3)
shifted, moody, odd, members = Shifted(), Moody(1), (Ugly(), Chatty()), Set([[1]])
RUNS = Ref(0); load() = (RUNS[] += 1; [[RUNS[], n] for n in 1:5]); values = 0; 42
"#;

/// Each child as `name = preview`.
#[track_caller]
fn listed(editor: &mut Editor, expression: &str) -> Vec<String> {
    let children = &inspect(editor, expression)["children"];
    let previews = each(children, "preview");
    each(children, "name").iter().zip(previews).map(|(name, preview)| format!("{name} = {preview}")).collect()
}

/// The expression of each child that is a vector of one element must lead to that element.
#[track_caller]
fn assert_children_lead_to_themselves(editor: &mut Editor, expression: &str) {
    for child in inspect(editor, expression)["children"].as_array().unwrap() {
        if child["isTable"] == true {
            let again = inspect(editor, child["expression"].as_str().unwrap());
            assert_eq!(again["expression"], child["expression"], "it is followed, and not kept");
            assert_eq!(format!("[{}]", each(&again["children"], "preview")[0]), child["preview"], "{child}");
        }
    }
}

#[test]
fn any_value_expands_by_pages() {
    each_julia(|julia| {
        let folder = Folder::new();
        let editor = &mut Setup::new(julia, &folder).rich().start();
        editor.value(VALUES);

        let ring = inspect(editor, "ring.next.next");
        assert_eq!((&ring["type"], &ring["total"], &ring["module"]), (&json!("Node"), &json!(2), &json!("Main")));
        let label = json!({"name": "label", "type": "String", "preview": "\"ring\"",
            "expression": "ring.next.next.label", "expandable": false, "isTable": false});
        assert_eq!(ring["children"][0], label);
        assert_eq!(ring["children"][1]["expandable"], true);
        assert_eq!(
            each(&inspect(editor, "loose # a comment")["children"], "expression"),
            ["(loose # a comment\n).label", ""]
        );
        assert_eq!(listed(editor, "slots"), ["[1] = #undef", "[2] = 1.5"]);
        assert_eq!(listed(editor, "shifted"), ["[-1, 5] = -5", "[0, 5] = 5", "[-1, 6] = -4", "[0, 6] = 6"]);
        assert_eq!(inspect(editor, "shifted[-1, 6]")["summary"], "-4");
        assert_eq!(listed(editor, "Inner"), ["depth = 3"]);
        assert_eq!(listed(editor, "Broken(\"no length\")"), ["why = \"no length\""]);
        let inner = ask(editor, "jlive.inspect", json!({"expression": "depth", "module": "Main.Inner"}));
        assert_eq!((&inner["summary"], &inner["expandable"]), (&json!("3"), &json!(false)));

        let page = ask(editor, "jlive.inspect", json!({"expression": "cube", "start": 5, "count": 2}));
        assert_eq!(each(&page["children"], "expression"), ["cube[2, 1, 2]", "cube[1, 2, 2]"]);
        assert_eq!((&page["total"], &page["isTable"]), (&json!(8), &json!(false)));
        assert_contains(&page["summary"], "2×2×2 Array{Int64,");
        assert_eq!(ask(editor, "jlive.inspect", json!({"expression": "cube", "start": 8}))["children"], json!([]));
        let late = ask(editor, "jlive.inspect", json!({"expression": "big", "start": 19_998}));

        let moody = listed(editor, "moody");
        assert_eq!(moody[..3], ["calm = [:calm]", "angry = #error: not", "a b = [Symbol(\"a b\")]"]);
        assert_eq!(moody[5], "secret = 1");
        for expression in ["keyed", "moody", "members"] {
            assert_children_lead_to_themselves(editor, expression);
        }
        let odd = listed(editor, "odd");
        assert_eq!(odd[0], "[1] = Ugly() (its `show` failed)");
        assert!(odd[1].starts_with("[2] = a\\nb") && odd[1].ends_with('…') && odd[1].len() < 400, "{}", odd[1]);
        inspect(editor, "channel");
        inspect(editor, "once");
        assert_eq!(editor.value("ans"), "42");
        assert_eq!(editor.value("(take!(channel), popfirst!(once))"), "(1, 1)");
        let last_keys = each(&late["children"], "name").join(" ");
        assert_eq!(editor.value("join(collect(keys(big))[end-1:end], ' ')"), format!("{last_keys:?}"));

        // Neither pages nor children evaluate an expression again. Asking for it anew does.
        let loaded = ask(editor, "jlive.inspect", json!({"expression": "load()", "count": 2}));
        assert_eq!(loaded["title"], "load()");
        assert_eq!(listed(editor, loaded["children"][1]["expression"].as_str().unwrap()), ["[1] = 1", "[2] = 2"]);
        assert_eq!(listed(editor, loaded["expression"].as_str().unwrap())[0], "[1] = [1, 1]");
        let next = ask(editor, "jlive.inspect", json!({"expression": "load()", "start": 4}));
        assert_eq!(each(&next["children"], "preview"), ["[1, 5]"]);
        assert_eq!(listed(editor, "load()")[0], "[1] = [2, 1]");

        // Only the latest values are kept alive.
        inspect(editor, "let node = Node(\"µ\\\\\"); global weak = WeakRef(node); node end");
        for number in 0..16 {
            inspect(editor, &format!("[{number}]"));
        }
        assert_eq!(editor.value("GC.gc(); weak.value === nothing"), "true");
        for (argument, complaint) in [
            (json!({"expression": loaded["expression"]}), "the value of `load()` is no longer kept"),
            (json!({"expression": "rign"}), "`rign` is not defined in Main"),
            (json!({"expression": "slots[3]"}), "BoundsError"),
            (json!({"expression": "ring."}), "cannot be shown"),
            (json!({"expression": " "}), "there is no expression"),
            (json!({"expression": "ring", "module": "Nowhere"}), "Nowhere is not loaded"),
            (json!({"expression": "ring", "start": -1}), "`start` is -1; it must be from 0"),
            (json!({"expression": "ring", "count": 10_001}), "`count` is 10001; it must be from 0 to 10000"),
        ] {
            assert_contains(&editor.command("jlive.inspect", argument).unwrap_err(), complaint);
        }

        let stalled = editor.send_command("jlive.inspect", json!({"expression": "Stalled()"}));
        eventually("the property is read", || folder.path.join("stalled").exists());
        assert_eq!(ask(editor, "jlive.interrupt", json!({}))["stopped"], true);
        assert_contains(&editor.answer(stalled).unwrap_err(), "interrupted");

        let at = |editor: &mut Editor, fixture: &str| {
            let target = editor.open_at("script.jl", fixture);
            editor.command("jlive.inspect", target).map(|answer| answer["expression"].clone())
        };
        assert_eq!(at(editor, "ri$0ng = load()").unwrap(), "ring");
        assert_eq!(at(editor, "f(ring.ne$0xt.label)").unwrap(), "ring.next");
        assert_contains(&at(editor, "f(ring) = ring.ne$0xt").unwrap_err(), "`ring` is a local variable");
        assert_eq!(at(editor, "slots[ri$0ng].label").unwrap(), "ring");
        editor.value(
            "rings = Dict{Any,Any}(key => ring for key in (1, -1, :a, \"a\", (1, 2))); first_key = 1; row = [ring]",
        );
        for owner in ["rings[1]", "rings[-1]", "rings[:a]", "rings[\"a\"]", "rings[first_key]", "(row[end]).next"] {
            let target = editor.open_at("script.jl", &format!("y = {owner}.ne$0xt"));
            assert_eq!(ask(editor, "jlive.inspect", target)["title"], format!("{owner}.next"));
        }
        for fixture in [
            "y = load().$0a",
            "slots[load()].$0a",
            "slots[1, load()[1]].a.$0b",
            "(load(); ring).ne$0xt",
            "rings[\"$(load())\"].ne$0xt",
            "rings[:($(load()))].ne$0xt",
            "(@show ring).ne$0xt",
            "@sh$0ow ring",
        ] {
            assert_contains(&at(editor, fixture).unwrap_err(), "select the expression to evaluate it");
        }
        for fixture in ["f(first_key) = rings[first_key].ne$0xt", "f(first_key) = (first_key).ne$0xt"] {
            assert_contains(&at(editor, fixture).unwrap_err(), "`first_key` is a local variable");
        }
        assert_contains(&at(editor, "1$0 + 1").unwrap_err(), "no name at the cursor");
        assert_eq!(editor.value("RUNS[]"), "2");
        assert!(editor.drain("window/showDocument").is_empty(), "an editor with a plugin draws the answer itself");
    });
}

#[test]
fn every_editor_on_the_session_can_tell_a_read_from_an_evaluation() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut reader = Setup::new(julia, &folder).rich().start();
    reader.value("held(name) = (while !isfile(name); sleep(0.01) end; [1])");
    let mut other = Setup::new(julia, &folder).rich().start();
    other.command("jlive.attach", json!({"pid": reader.status()["pid"]})).unwrap();

    for (command, argument, file, reading) in [
        ("jlive.inspect", json!({"expression": "held(\"read\")"}), "read", json!(true)),
        ("jlive.eval", json!({"code": "held(\"run\")"}), "run", Value::Null),
    ] {
        let request = reader.send_command(command, argument);
        eventually("both editors have that status", || {
            [reader.status(), other.status()].iter().all(|now| now["state"] == "busy" && now["reading"] == reading)
        });
        folder.write(file, "");
        reader.answer(request).unwrap();
        eventually("the session is idle", || other.status()["state"] == "idle");
    }
}
