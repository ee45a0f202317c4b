//! The first start, with an empty cache.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::*;

/// An empty cache, in which nothing can be compiled while `lock` is held.
struct Cache {
    path: PathBuf,
    compiled: PathBuf,
    lock: File,
}

impl Cache {
    fn locked(julia: &Julia, folder: &Folder) -> Cache {
        let path = folder.outside().join("./a $cache \"here\"");
        let depot = path.join(format!("jlive/agent/{}/depot/compiled", *jlive::session::agent::AGENT_HASH));
        // This has jlive make its private folders.
        assert!(
            folder
                .jlive(julia)
                .env("XDG_CACHE_HOME", &path)
                .args(["repl", "--boot"])
                .output()
                .unwrap()
                .status
                .success()
        );
        std::fs::create_dir_all(&depot).unwrap();
        let lock = File::create(depot.join(format!("v1.{}.lock", julia.minor))).unwrap();
        lock.lock().unwrap();
        Cache { path, compiled: depot.join(format!("v1.{}/JliveAgent", julia.minor)), lock }
    }

    fn editor(&self, julia: &Julia, folder: &Folder) -> Editor {
        let mut setup = Setup::new(julia, folder).settings(json!({"language": {"queryTimeout": PATIENCE.as_millis()}}));
        // Compiling the agent must not read the project that Julia starts in.
        folder.write("merging/Project.toml", "");
        folder.write("merging/Manifest.toml", "<<<<<<< HEAD\n");
        setup.command.env("XDG_CACHE_HOME", &self.path).env("JULIA_PROJECT", folder.path.join("merging"));
        let mut editor = setup.start();
        editor.open("a.jl", "");
        editor
    }

    fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.compiled).into_iter().flatten().flatten();
        entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect()
    }
}

/// The child of a process whose command line has this text, once there is one.
fn child_of(parent: &str, text: &str) -> String {
    let mut found = String::new();
    eventually(&format!("a child runs {text}"), || {
        let said = Command::new("pgrep").args(["-P", parent, "-f", "--", text]).output().unwrap().stdout;
        found = String::from_utf8(said).unwrap().lines().next().unwrap_or_default().to_owned();
        !found.is_empty()
    });
    found
}

fn builder_of(editor: &Editor) -> String {
    child_of(&editor.child.id().to_string(), "compile-agent")
}

fn kill(pid: &str) {
    assert!(Command::new("kill").args(["-KILL", pid]).status().unwrap().success());
}

fn niceness(pid: &str) -> i32 {
    let said = Command::new("ps").args(["-onice=", "-p", pid]).output().unwrap().stdout;
    String::from_utf8(said).unwrap().trim().parse().unwrap()
}

fn await_progress(editor: &mut Editor, part: &str) {
    let has_part = |params: &Value| params["value"]["message"].as_str().is_some_and(|text| text.contains(part));
    assert_contains(&editor.wait("$/progress", has_part)["value"]["message"], "once after each update");
}

fn ask(editor: &mut Editor, method: &str, fixture: &str) -> Value {
    let place = editor.open_at("untitled:probe", fixture);
    let document = json!({"uri": place["uri"]});
    let answer = editor.request(method, json!({"textDocument": document, "position": place["position"]}));
    editor.notify("textDocument/didClose", json!({"textDocument": document}));
    answer.unwrap()
}

#[test]
fn the_debugger_is_loaded_when_it_is_first_needed() {
    each_debuggable(|julia| {
        let folder = Folder::new();
        let cache = Cache::locked(julia, &folder);
        let mut editor = cache.editor(julia, &folder);
        folder.write("half.jl", "function half(x)\n    return x / 2\nend\n");
        editor.value("include(\"half.jl\");");
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.break_at("half.jl", &["return"]);
        let running = editor.send_command("jlive.eval", json!({"code": "half(3)"}));
        let stop = debugger.stopped();
        assert_eq!(debugger.locals(stop.top()), "x=3");
        editor.wait_for_pause();
        assert_eq!(editor.value("x = 84"), "84");
        debugger.resume(&stop);
        assert_eq!(editor.answer(running).unwrap()["value"], "42.0");
        assert_eq!(cache.files(), Vec::<String>::new());
    });
}

#[test]
fn all_works_before_anything_is_compiled() {
    each_julia(|julia| {
        // An older Julia keeps no native code, or cannot tell whether it has any, so it compiles the agent at once.
        if julia.minor < 10 {
            return;
        }
        let folder = Folder::new();
        let cache = Cache::locked(julia, &folder);
        let mut editor = cache.editor(julia, &folder);
        await_progress(&mut editor, "from source");
        // These come before Base's docs do, and must wait for them.
        let text = "import Base: prod\nwhile true; sum([1]) end";
        let uri = editor.open("early.jl", text);
        let hovers = [("prod", "product of"), ("while", "loops repeatedly"), ("sum", "Sum the")].map(|(name, docs)| {
            let params = json!({"textDocument": {"uri": uri}, "position": position_of(text, name)});
            (editor.send("textDocument/hover", params), docs)
        });
        for (hover, docs) in hovers {
            assert_contains(&editor.answer(hover).unwrap(), docs);
        }
        let script = folder.write("script.jl", "f(x) = 1\n");
        assert_eq!(editor.value("include(\"script.jl\"); Base.invokelatest(f, 1)"), "1");
        await_progress(&mut editor, "compiling");

        editor.wait_for_base();
        assert_contains(&ask(&mut editor, "textDocument/completion", "Threads.@thr$0"), "@threads");
        assert_contains(&ask(&mut editor, "textDocument/completion", "\\alph$0"), "α");
        assert_contains(&ask(&mut editor, "textDocument/definition", "su$0m([1])"), "reducedim.jl");
        editor.value("\"Turns.\"\nwheel() = 1");
        assert_contains(&ask(&mut editor, "textDocument/hover", "whe$0el"), "Turns.");
        assert_eq!(editor.eval("sqrt(-1)")["error"]["type"], "DomainError");
        assert_contains(&editor.command("jlive.codeLlvm", json!({"call": "f(1)"})).unwrap()["text"], "ret i64 1");
        // The frames of an interpreted agent are missing from Julia's samples.
        let target = editor.open_at("hungry.jl", "\n$0zeros(10^6);");
        let profile = editor.command("jlive.allocations", target).unwrap();
        assert_eq!(profile["lines"][0]["line"], 2, "{profile:#}");
        std::fs::write(script, "f(x) = 2\n").unwrap();
        assert_eq!(editor.value("f(1)"), "2");
        let spinning =
            editor.send_command("jlive.eval", json!({"code": "write(\"started\", \"\"); while true; rand(99) end"}));
        eventually("the loop runs", || folder.path.join("started").exists());
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(spinning).unwrap()["status"], "interrupted");

        assert_eq!(cache.files(), [""; 0]);
        kill(&builder_of(&editor));
        assert_contains(&editor.wait_message("could not compile"), "jlive doctor");
        assert_eq!(editor.value("f(1)"), "2");
    });
}

#[test]
fn a_command_says_on_a_terminal_what_takes_so_long_and_a_repl_has_the_agent_compiled() {
    let (julia, folder) = (newest_julia(), Folder::new());
    if julia.minor < 10 {
        return;
    }
    let cache = Cache::locked(julia, &folder);
    let variable = format!("XDG_CACHE_HOME={}", cache.path.display());
    // `doctor` waits for the cache, and so stays the parent of the process that fills it.
    let terminal =
        Terminal::start(julia, &folder, &[&variable, "sh", "-c", "jlive doctor & echo $! > doctor; exec jlive repl"]);
    terminal.expect("jlive: loading from source");
    terminal.expect("jlive is setting up: compiling");
    let doctor = std::fs::read_to_string(folder.path.join("doctor")).unwrap().trim().to_owned();
    let doctors_builder = child_of(&doctor, "compile-agent");
    kill(&doctor);
    kill(&doctors_builder);
    terminal.enter("write(\"repl\", string(getpid())); touch(\"written\")");
    eventually("the REPL answers", || folder.path.join("written").exists());
    kill(&child_of(&std::fs::read_to_string(folder.path.join("repl")).unwrap(), "compile-agent --low-priority"));
}

fn spoil(folder: &Path) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            spoil(&path);
        } else {
            let bytes = std::fs::read(&path).unwrap();
            std::fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
        }
    }
}

#[test]
fn the_cache_is_filled_once_at_low_priority_after_a_kill_and_a_corrupt_one_is_not_used() {
    let (julia, folder) = (newest_julia(), Folder::new());
    if julia.minor < 10 {
        return;
    }
    let cache = Cache::locked(julia, &folder);
    let mut editor = cache.editor(julia, &folder);
    let builder = builder_of(&editor);
    cache.lock.unlock().unwrap();
    let compiler = child_of(&builder, "boot.jl");
    assert!(niceness(&compiler) > niceness(&builder));
    eventually("Julia writes a draft", || !cache.files().is_empty());
    assert_eq!(editor.value("1 + 1"), "2");
    drop(editor);
    assert!(is_running(&json!(builder.parse::<u32>().unwrap())), "it must outlive a short command");
    kill(&builder);
    eventually("its Julia ends", || !is_running(&json!(compiler.parse::<u32>().unwrap())));

    let doctor = || folder.jlive(julia).env("XDG_CACHE_HOME", &cache.path).arg("doctor").output().unwrap();
    let native_code = || cache.files().into_iter().find(|name| !name.starts_with("jl_") && !name.ends_with(".ji"));
    let identity = || std::fs::metadata(cache.compiled.join(native_code().unwrap())).unwrap().ino();
    let (first_written, checks) = std::thread::scope(|scope| {
        let checks = [scope.spawn(doctor), scope.spawn(doctor)];
        // A busy machine may need longer for this than any other wait.
        while native_code().is_none() && !checks.iter().all(|check| check.is_finished()) {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        (identity(), checks.map(|check| check.join().unwrap()))
    });
    assert_eq!(identity(), first_written, "it was compiled twice");
    for check in checks {
        assert!(check.status.success(), "{}", String::from_utf8_lossy(&check.stdout));
        assert_eq!(String::from_utf8_lossy(&check.stderr), "", "progress is only for a terminal");
    }
    assert_eq!(cache.files().len(), 2, "{:?} should be a cache file and its native code", cache.files());

    let mut editor = cache.editor(julia, &folder);
    editor.wait_for_base();
    assert!(!json!(editor.drain("$/progress")).to_string().contains("Setting up"));
    drop(editor);

    spoil(&cache.path);
    cache.lock.lock().unwrap();
    let mut editor = cache.editor(julia, &folder);
    editor.wait_for_base();
    await_progress(&mut editor, "compiling");
    let builder = builder_of(&editor);
    drop(editor);
    kill(&builder);
}
