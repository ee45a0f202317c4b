//! Code that is not loaded: the first answers about a package, and references across its sources and tests.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::{Value, json};

use crate::evaluation::Bare;
use crate::harness::*;
use crate::memory::resident;
use crate::report::{Samples, Target, milliseconds, row};
use crate::typing::{fatou, quit};

pub fn workspace(julia: &Julia) {
    let finding = format!("{}; something(Base.find_package(\"DataFrames\"), \"\")", users_packages());
    let found = Bare::start(julia, &Folder::new()).value(&finding);
    let Some(package) = Path::new(&found).ancestors().nth(2) else {
        return eprintln!("Skipped the workspace: this Julia does not find DataFrames.");
    };
    first_answer(julia, package);
    references(julia, package);
}

fn first_answer(julia: &Julia, package: &Path) {
    let launch_to_answer = |is_cache_empty: bool| {
        let folder = Folder::new();
        folder.write("Project.toml", format!("[sources]\nDataFrames = {{path = {}}}", json!(package)));
        let mut setup = Setup::new(julia, &folder);
        if is_cache_empty {
            setup.command.env("XDG_CACHE_HOME", folder.outside().join("cache"));
        }
        let launch = Instant::now();
        let mut editor = setup.start();
        let place = editor.open_at("script.jl", "using DataFrames\ngroupb$0");
        let params = json!({"textDocument": {"uri": place["uri"]}, "position": place["position"]});
        assert_contains(&editor.request("textDocument/completion", params).unwrap(), "groupby");
        let time = launch.elapsed().as_secs_f64() * 1000.0;
        if is_cache_empty {
            // The build in the background would slow the next rows.
            let set_up = editor.wait("$/progress", |params| params["value"]["title"] == "Setting up jlive");
            editor.wait("$/progress", |params| params["token"] == set_up["token"] && params["value"]["kind"] == "end");
        }
        editor.request("shutdown", Value::Null).unwrap();
        time
    };
    let what = "launch to completion from DataFrames, which is not loaded";
    row(&format!("Full cache: {what}"), &Samples::take(15, |_| launch_to_answer(false)), None, Target::AtMost(200.0));
    row(&format!("Empty cache: {what}"), &Samples::take(1, |_| launch_to_answer(true)), None, Target::AtMost(2000.0));
}

struct Searches {
    first: Samples,
    /// For each name, its times and how many places were found.
    later: Vec<(Samples, usize)>,
    memory: Samples,
}

/// A function with some hundred uses, and the package's most used name.
const NAMES: [(&str, &str); 2] = [("groupby", "function groupby("), ("DataFrame", "struct DataFrame <:")];

fn references(julia: &Julia, package: &Path) {
    let folder = Folder::new();
    let mut files = vec![package.join("Project.toml")];
    files.extend(jlive::files::julia_files(package, usize::MAX));
    let copy = |file: &PathBuf| {
        folder.write(file.strip_prefix(package).unwrap().to_str().unwrap(), std::fs::read(file).unwrap())
    };
    let files: Vec<PathBuf> = files.iter().map(copy).collect();
    let peer = fatou(julia, &folder).map(|setup| {
        let mut peer = setup.start();
        let searches = search(&mut peer, &files);
        quit(peer);
        searches
    });
    let mut editor = Editor::start(julia, &folder);
    editor.wait_for_base();
    let own = search(&mut editor, &files);
    row("First references in DataFrames' sources and tests", &own.first, None, Target::None);
    for (index, (times, count)) in own.later.iter().enumerate() {
        let beside = peer.as_ref().map(|peer| (format!("fatou, {} places", peer.later[index].1), &peer.later[index].0));
        let what = format!("Later references to `{}`, {count} places", NAMES[index].0);
        row(&what, times, beside.as_ref().map(|(name, times)| (name.as_str(), *times)), Target::AtMost(50.0));
    }
    let beside = peer.as_ref().map(|peer| ("fatou", &peer.memory));
    row("The server's memory after those", &own.memory, beside, Target::AtMost(150.0));
}

fn search(editor: &mut Editor, files: &[PathBuf]) -> Searches {
    let mut first = Vec::new();
    let mut later = Vec::new();
    for (name, definition) in NAMES {
        let read = |file: &PathBuf| (file.clone(), std::fs::read_to_string(file).unwrap());
        let (file, text) = files.iter().map(read).find(|(_, text)| text.contains(definition)).unwrap();
        let marked = text.replacen(definition, &definition.replacen(name, &format!("\0{name}"), 1), 1);
        let document = json!({"uri": editor.open(file.to_str().unwrap(), &text)});
        let params = json!({"textDocument": document, "position": position_of(&marked, "\0"), "context": {"includeDeclaration": true}});
        let mut count = 0;
        let mut ask = || {
            let mut found = Value::Null;
            let time = milliseconds(|| found = editor.request("textDocument/references", params.clone()).unwrap());
            count = found.as_array().map_or(0, Vec::len);
            time
        };
        first.push(ask());
        // fatou indexes the workspace in the background, and answers meanwhile with what it has.
        std::thread::sleep(std::time::Duration::from_secs(5));
        let times = Samples::take(50, |_| ask());
        later.push((times, count));
    }
    Searches { first: Samples::of("ms", [first[0]]), later, memory: Samples::of("MiB", [resident(editor.child.id())]) }
}
