use std::collections::BTreeSet;

use serde_json::json;

use super::*;

const BODY: &str = r#"module Left; export twin; twin() = 1; end
module Right; export twin; twin() = 2; end
using .Left, .Right
macro define(name); esc(:($name() = 1)); end
macro unpack(name); esc(:($name = 1)); end
macro hidden(); :(never_written); end
@define made
@eval $(Symbol(:gene, :rated))() = 1
velocity() = 1
typo(x) = velocty() + x
keywords(; n = 1) = map(x -> randperm(x), 1:n)
both() = twin()
Base.show(io::IO, ::Val{:lab}) = Base.prnt(io)
fine() = (made(); generated(); @hidden; @unpack velocty; velocty)
set() = (global later = 1)
get() = later
guarded() = @isdefined(maybe) ? maybe : Sys.iswindows() ? only_there() : :(quoted())
"#;

/// Each diagnostic's line and message.
fn messages(diagnostics: &[Value]) -> Vec<String> {
    diagnostics
        .iter()
        .map(|found| format!("{} {}", found["range"]["start"]["line"], found["message"].as_str().unwrap()))
        .collect()
}

#[test]
fn a_global_that_loaded_code_lacks_is_undefined() {
    each_julia(|julia| {
        let folder = Folder::with_package(BODY);
        let Probe { mut editor, uri: script } = Probe::start(julia, &folder);
        let uri = editor.open("src/body.jl", BODY);
        editor.value("using Lab");
        // The text shows the first two, and only the session the others.
        let found = editor.wait_diagnostics(&uri, "undefined", |found| found.len() > 2);
        assert_eq!(
            messages(&found),
            [
                "9 `velocty` is not defined in `Lab`. Did you mean `velocity`?",
                "10 `randperm` is not defined in `Lab`. Random exports it: add `using Random`.",
                "11 `twin` is ambiguous: Left and Right each export their own. Write `Left.twin`, or import the one that you mean.",
                "12 `prnt` is not defined in `Base`. Did you mean `print`?",
            ]
        );
        let params = json!({"textDocument": {"uri": uri}, "range": found[0]["range"], "context": {"diagnostics": [], "only": ["quickfix"]}});
        let fix = &editor.request("textDocument/codeAction", params).unwrap()[0]["edit"]["changes"][uri.as_str()][0];
        assert_eq!(*fix, json!({"range": found[0]["range"], "newText": "velocity"}));

        editor.save(&uri, &BODY.replace("velocty() + x", "velocity() + y"));
        editor.wait_diagnostics(&uri, "undefined", |found| {
            messages(found).contains(&"9 `y` is not defined in `Lab`.".to_owned())
        });

        editor.change(&script, "scale() = factor\n");
        editor.command("jlive.evalFile", json!({"uri": script})).unwrap();
        editor.wait_diagnostics(&script, "undefined", |found| found.len() == 1);
        editor.value("factor = 2");
        editor.wait_diagnostics(&script, "undefined", <[Value]>::is_empty);
        editor.command("jlive.restart", json!({})).unwrap();
        let left = editor.wait_diagnostics(&uri, "undefined", |found| found.len() == 1);
        assert_contains(&left[0]["message"], "`randperm` is not defined");
    });
}

const LIBRARIES: &str = "Base64, Dates, Distributed, FileWatching, InteractiveUtils, LibGit2, LinearAlgebra, Logging, \
                         Markdown, Mmap, Printf, Profile, Random, REPL, Serialization, Sockets, Test, Unicode, UUIDs";

/// The file and name of each report that was checked against the source: its line would throw. A Julia that is not
/// listed may repeat any of these, and fails with any other.
const TRUE_MISTAKES: [(&str, &[&str]); 3] = [
    (
        "1.5.3",
        &[
            "Sockets.jl list_deletefirst!",
            "Sockets.jl pipe",
            "Test.jl full",
            "addrinfo.jl list_deletefirst!",
            "docview.jl printfuzzy",
            "triangular.jl C",
        ],
    ),
    (
        "1.10.4",
        &[
            "RNGs.jl IOError",
            "Sockets.jl list_deletefirst!",
            "Unicode.jl ismalformed",
            "addrinfo.jl list_deletefirst!",
            "matmul.jl _add",
            "remotecall.jl SizeUnknown",
        ],
    ),
    (
        "1.12.5",
        &[
            "Allocs.jl ip",
            "FileWatching.jl checkstat",
            "Unicode.jl ismalformed",
            "triangular.jl _zero_triangular_half_str",
        ],
    ),
];

#[test]
fn the_standard_library_raises_no_false_alarm() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Probe::start(julia, &folder).editor;
        let listing = format!(
            "import {LIBRARIES}
             for library in ({LIBRARIES}), (root, _, names) in walkdir(joinpath(Sys.STDLIB, string(library), \"src\")), name in names
                 endswith(name, \".jl\") && println(joinpath(root, name))
             end"
        );
        let paths = editor.eval(&listing)["stdout"].as_str().unwrap().to_owned();
        let files: Vec<Url> =
            paths.lines().map(|path| editor.open(path, &std::fs::read_to_string(path).unwrap())).collect();
        assert!(files.len() > 100);
        // Documents are checked in the order of their URIs, so this one is the last.
        let last = editor.open("untitled:last", "last_one() = absent");
        editor.command("jlive.evalFile", json!({"uri": last})).unwrap();
        editor.wait_diagnostics(&last, "undefined", |found| found.len() == 1);
        let (mut reported, mut details) = (BTreeSet::new(), String::new());
        for uri in &files {
            let file = uri.path().rsplit('/').next().unwrap();
            for message in messages(&editor.diagnostics(uri, "undefined")) {
                let quoted: Vec<&str> = message.split('`').collect();
                let (module, name) = (quoted[3], quoted[1]);
                assert_eq!(
                    editor.value(&format!("isdefined({module}, Symbol(\"{name}\"))")),
                    "false",
                    "{uri}: {message}"
                );
                reported.insert(format!("{file} {name}"));
                details += &format!("{uri} {message}\n");
            }
        }
        let reported: BTreeSet<&str> = reported.iter().map(String::as_str).collect();
        if let Some((_, mistakes)) = TRUE_MISTAKES.iter().find(|(version, _)| *version == julia.version) {
            assert_eq!(reported, mistakes.iter().copied().collect(), "all reports:\n{details}");
        } else {
            let checked: BTreeSet<&str> = TRUE_MISTAKES.iter().flat_map(|(_, mistakes)| *mistakes).copied().collect();
            let unchecked = &reported - &checked;
            assert!(
                unchecked.is_empty(),
                "check {unchecked:?} against the source, and add this Julia to TRUE_MISTAKES; all reports:\n{details}"
            );
        }
    });
}
