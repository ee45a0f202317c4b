//! Looking changes nothing, and never waits for Julia.

use serde_json::json;

use super::*;

const WATCHED: &str = r#"
const CALLS = Symbol[]
note(name) = (push!(CALLS, name); nothing)
struct Sly; inner::Int; end
Base.show(::IO, ::Sly) = note(:show)
Base.show(::IO, ::MIME"text/plain", ::Sly) = note(:display)
Base.show(::IO, ::Type{Sly}) = note(:show_type)
Base.getproperty(::Sly, ::Symbol) = note(:getproperty)
Base.getindex(::Sly, _) = note(:getindex)
Base.length(::Sly) = note(:length)
Base.hash(::Sly, seed::UInt) = hash("key", seed)
Base.isequal(::String, ::Sly) = (note(:isequal); false)
(::Sly)(x) = note(:call)
struct Made; x; Made() = (note(:constructor); new(1)); end
struct Lazy <: AbstractVector{Int} end
Base.size(::Lazy) = (note(:size); (1,))
Base.getindex(::Lazy, ::Int) = (note(:element); 1)
launch(x = 1; speed = note(:default)) = (note(:launch); sly)
macro loud(code); note(:macro); code; end
@generated made(x) = (note(:generator); :x)
sly, lazy, keyed = Sly(1), Lazy(), Dict{Any,Any}(Sly(2) => Sly(3));
"#;

const TEXT: &str = r#"using Lab
launch().inner; launch(launch(); speed = launch()); sly.inner.re; sly[1].inner; sly(1).inner
Made().x; lazy[1].re; keyed["key"].inner; keyed[launch()]; made(1).re; @loud launch().inner
f(x::Sly = launch()) = made(x).inner; "$(launch().inner)"; sum(lazy); Vector{launch()}().a
"#;

#[test]
fn looking_runs_none_of_the_users_code() {
    each_julia(|julia| {
        let folder = Folder::with_package("write(\"loaded\", \"\")\n");
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value(WATCHED);
        probe.editor.change(&probe.uri, TEXT);
        for (line, text) in TEXT.lines().enumerate() {
            for character in 0..=text.len() {
                for method in ["completion", "hover", "signatureHelp", "definition"] {
                    probe.ask_at(method, json!({"line": line, "character": character}));
                }
            }
        }
        for parameter in ["NTuple{4000000000,Int}", "Union{}", "Vararg{Int}", "Vector{1,2,3}"] {
            probe.shows(&format!("f(x::{parameter}) = su$0m(x, 1)"), &["Sum"]);
        }
        probe.shows(&format!("1 $0+ {}1", "1 + ".repeat(5000)), &["Addition"]);
        probe.shows("sl$0y", &["Sly(1)"]);
        assert_eq!(probe.editor.value("repr(CALLS)"), "\"Symbol[]\"");
        assert!(!folder.path.join("loaded").exists());
        assert_eq!(probe.editor.value("sum = 1; sum"), "1", "looking at Base's `sum` has not tied the name to it");
    });
}

#[test]
fn answers_come_while_julia_computes() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe.editor.value("struct Inner; depth::Int; end; struct Outer; inner::Inner; end\nouter = Outer(Inner(1)); grow(x; rate = 1) = x");
        let spin = "write(\"started\", \"\"); while !isfile(\"stop\") Libc.systemsleep(0.05) end";
        let running = probe.editor.send_command("jlive.eval", json!({"code": spin}));
        eventually("the loop runs", || folder.path.join("started").exists());
        probe.offers_first("oute$0", &["outer"]);
        probe.offers_only("outer.inner.$0", &["depth"]);
        probe.offers_only("f(x::Outer) = x.$0", &["inner"]);
        probe.offers_first("grow(1; ra$0)", &["rate="]);
        probe.shows("oute$0r", &["Outer(Inner(1))"]);
        probe.shows("su$0m(outer)", &["Sum"]);
        assert_eq!(probe.ask("signatureHelp", "grow($0)")["signatures"][0]["label"], "grow(x; rate)");
        folder.write("stop", "");
        assert_eq!(probe.editor.answer(running).unwrap()["status"], "ok");
    });
}

#[test]
fn a_property_list_that_never_ends_is_given_up() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::of(Setup::new(julia, &folder));
        let endless = "Base.propertynames(::Slow) = (write(\"asked\", \"\"); while true; sleep(1); end)";
        probe.editor.value(&format!("struct Slow; field; end; {endless}; slow = Slow(1);"));
        eventually("Julia is asked", || probe.labels("slow.$0") == ["field"] && folder.path.join("asked").exists());
        assert_eq!(probe.editor.value("slow.field"), "1");
    });
}

#[test]
fn the_buffer_is_served_without_julia() {
    let folder = Folder::new();
    let mut editor = Setup::new(newest_julia(), &folder).settings(json!({"julia": {"path": "no-such-julia"}})).start();
    let uri = editor.open("probe.jl", "");
    let mut probe = Probe { editor, uri };
    folder.write("parts.jl", "\"Turns.\"\nstruct Wheel; spokes; end\n");
    probe.offers_only("include(\"parts.jl\")\nf(wheel::Wheel) = wheel.$0", &["spokes"]);
    probe.shows("include(\"parts.jl\")\nWhe$0el", &["struct Wheel\n    spokes\nend", "Turns."]);
    assert_eq!(probe.ask("definition", "include(\"parts.jl\")\nWhe$0el")[0]["uri"], folder.uri("parts.jl").as_str());
}
