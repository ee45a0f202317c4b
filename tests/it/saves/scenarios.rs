//! The scenarios of tests/data. Each is loaded, edited and saved, and must then answer as a fresh process would.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use url::Url;

use crate::harness::*;

#[derive(Deserialize)]
struct Scenarios {
    #[serde(default)]
    helpers: String,
    case: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    id: String,
    title: String,
    probe: String,
    expect: String,
    #[serde(default)]
    setup: String,
    /// The oldest Julia that can load the case, such as `1.9`. Such a case runs only as a precompiled package.
    needs: Option<String>,
    #[serde(default)]
    or_stale: bool,
    /// It replaces or removes a binding. The cases of saves.toml that do are listed in [`REBINDING`].
    #[serde(default)]
    rebinds: bool,
    before: BTreeMap<String, String>,
    saves: Vec<BTreeMap<String, String>>,
}

const FILES: [&str; 3] = [
    include_str!("../../data/saves.toml"),
    include_str!("../../data/more_saves.toml"),
    include_str!("../../data/package_saves.toml"),
];

/// The cases that replace or remove a binding, which Julia can do only from 1.12 on.
const REBINDING: [&str; 11] = ["M05", "K01", "K02", "K05", "K07", "S01", "S03", "S08", "S09", "N02", "N04"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Loading {
    Precompiled,
    Included,
}

#[test]
fn each_scenario_as_a_precompiled_package() {
    each_julia(|julia| run_all(julia, Loading::Precompiled, |case| case.needs.is_none()));
}

#[test]
fn each_scenario_as_an_included_file() {
    each_julia(|julia| run_all(julia, Loading::Included, |case| case.needs.is_none()));
}

#[test]
fn each_scenario_that_needs_a_later_julia() {
    each_julia(|julia| run_all(julia, Loading::Precompiled, |case| case.needs.is_some()));
}

/// `JLIVE_TEST_CASES`, such as `A01,K02`, narrows a run to those cases.
fn chosen(mut cases: Vec<Case>) -> Vec<Case> {
    let Ok(list) = std::env::var("JLIVE_TEST_CASES") else { return cases };
    let ids: Vec<&str> = list.split([',', ' ']).collect();
    for id in &ids {
        assert!(cases.iter().any(|case| case.id == *id), "JLIVE_TEST_CASES names {id:?}, which is no scenario");
    }
    cases.retain(|case| ids.contains(&case.id.as_str()));
    cases
}

/// One session serves all cases, each under a name of its own in place of `Lab`.
fn run_all(julia: &Julia, loading: Loading, belongs: fn(&Case) -> bool) {
    let folder = Folder::new();
    let mut editor = Editor::start(julia, &folder);
    let mut cases = Vec::new();
    for text in FILES {
        let scenarios: Scenarios = toml::from_str(text).unwrap();
        editor.value(&format!("{}\nnothing", scenarios.helpers));
        cases.extend(scenarios.case);
    }
    let failures: Vec<String> = chosen(cases)
        .iter()
        .filter(|case| belongs(case))
        .enumerate()
        .filter_map(|(index, case)| run(julia, &folder, &mut editor, loading, case, index).err())
        .collect();
    assert!(failures.is_empty(), "on Julia {}:\n{}", julia.version, failures.join("\n"));
}

fn run(
    julia: &Julia,
    folder: &Folder,
    editor: &mut Editor,
    loading: Loading,
    case: &Case,
    index: usize,
) -> Result<(), String> {
    if let Some(needs) = &case.needs
        && julia.minor < needs[2..].parse().unwrap()
    {
        return Err(format!("{} ({}) needs Julia {needs}", case.id, case.title));
    }
    let name = format!("Lab{}", case.id);
    let renamed = |text: &str| text.replace("Lab", &name).replace("8b34", &format!("{index:04}"));
    let path = |file: &str| format!("{name}/{}", renamed(file));
    let frame = [
        ("src/Lab.jl", "module Lab; include(\"body.jl\"); end\n"),
        ("Project.toml", "name = \"Lab\"\nuuid = \"7b0c6a52-3f1e-4d0a-9c55-0e6f2a1d8b34\"\n"),
    ];
    for (file, text) in frame.into_iter().chain(case.before.iter().map(|(file, text)| (file.as_str(), text.as_str()))) {
        folder.write(&path(file), renamed(text));
    }
    editor.value(&match loading {
        Loading::Precompiled => format!("pushfirst!(LOAD_PATH, abspath(\"{name}\")); import {name}"),
        Loading::Included => format!("include(\"{name}/src/{name}.jl\")"),
    });
    let probe = format!("print(repr({}))", renamed(&case.probe));
    editor.eval(&renamed(&case.setup));
    editor.eval(&probe);
    let sources =
        case.before.keys().chain(case.saves.iter().flat_map(BTreeMap::keys)).filter(|file| file.ends_with(".jl"));
    let opened = sources
        .map(|file| (file, editor.open(&path(file), &renamed(case.before.get(file).map_or("", String::as_str)))));
    let uris: BTreeMap<&String, Url> = opened.collect();
    for save in &case.saves {
        // As "save all" does: the files are written, and then the server is told.
        save.iter().for_each(|(file, text)| drop(folder.write(&path(file), renamed(text))));
        for (file, text) in save {
            editor.change(&uris[file], &renamed(text));
            editor.notify("textDocument/didSave", json!({"textDocument": {"uri": uris[file]}}));
        }
        editor.value("nothing");
    }
    let answer = editor.eval(&probe);
    let found = |code: &str| -> Vec<String> {
        uris.values().flat_map(|uri| editor.diagnostics(uri, code)).map(|found| found["message"].to_string()).collect()
    };
    let (stale, thrown) = (found("stale"), found("runtime"));
    uris.values().for_each(|uri| editor.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}})));
    if loading == Loading::Precompiled {
        editor.value("popfirst!(LOAD_PATH)");
    }
    let rebinds = case.rebinds || REBINDING.contains(&case.id.as_str());
    let may_be_flagged = case.or_stale || rebinds && !julia.can_rebind();
    // Before 1.12, the name of a function whose last method is gone is reported to linger.
    let is_alarm = |message: &String| julia.can_rebind() || !message.contains("has no methods");
    let is_right = answer["stdout"] == renamed(&case.expect) && thrown.is_empty() && !stale.iter().any(is_alarm);
    if is_right || may_be_flagged && !stale.is_empty() {
        return Ok(());
    }
    Err(format!(
        "{} ({}): expected {}, got {} {}; stale: {stale:?}; thrown: {thrown:?}",
        case.id, case.title, case.expect, answer["stdout"], answer["error"]["message"]
    ))
}
