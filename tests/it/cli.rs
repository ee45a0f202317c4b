use std::io::Write;
use std::process::{Output, Stdio};

use crate::harness::*;

fn run(julia: &Julia, folder: &Folder, arguments: &[&str], input: &str) -> Output {
    let mut child = folder
        .jlive(julia)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn eval_prints_output_and_value_and_tells_failure_by_its_status() {
    each_julia(|julia| {
        let folder = Folder::with_package("answer() = 42\n");
        let printed = run(julia, &folder, &["eval", "import Lab; print(readline(), ARGS); Lab.answer()"], "typed\n");
        assert_eq!((printed.status.code(), &printed.stdout[..]), (Some(0), &b"typedString[]\n42\n"[..]));
        let failed = run(julia, &folder, &["eval", "-"], "x = \"$(1 + 1) `y`\"\nerror(x)");
        assert_eq!(failed.status.code(), Some(1));
        assert_contains(&failed.stderr, "ERROR: 2 `y`");
        assert_eq!(std::fs::read_dir(&folder.path).unwrap().count(), 2, "the project has gained no file");
    });
}

#[test]
#[cfg(unix)]
fn eval_uses_the_editors_session_and_a_signal_stops_only_its_own_code() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut editor = Editor::start(julia, &folder);
    editor.value("precious = 5");
    assert_eq!(run(julia, &folder, &["eval", "-precious"], "").stdout, b"-5\n");
    assert_eq!(run(julia, &folder, &["eval", "--fresh", "@isdefined precious"], "").stdout, b"false\n");
    assert_eq!(run(julia, &folder, &["eval", "--module", "Nope", "1"], "").status.code(), Some(2));

    for signal in ["INT", "TERM"] {
        let code = format!("touch(\"{signal}\"); while true; global precious += 0 end");
        let mut spinning = folder.jlive(julia).args(["eval", &code]).stderr(Stdio::null()).spawn().unwrap();
        eventually("the code runs", || folder.path.join(signal).exists());
        folder.command("kill").args(["-s", signal, &spinning.id().to_string()]).status().unwrap();
        assert_eq!(spinning.wait().unwrap().code(), Some(130));
        assert_eq!(editor.value("precious"), "5");
    }
    assert_eq!(
        editor
            .command("jlive.variables", serde_json::json!({}))
            .unwrap()
            .as_array()
            .unwrap()
            .iter()
            .filter(|found| found["name"] == "precious")
            .count(),
        1
    );
}

#[test]
#[cfg(unix)]
fn a_relative_entry_of_path_runs_no_program_of_the_folder() {
    let folder = Folder::new();
    for (name, variable) in [("julia", ""), ("julia-1.12", "julia-1.12")] {
        link(&newest_julia().program, &folder.path.join(name));
        let mut doctor = folder.jlive(newest_julia());
        doctor.arg("doctor").env("JLIVE_JULIA", variable).env("PATH", ".").env("HOME", folder.outside());
        assert_contains(&doctor.output().unwrap().stdout, "FAIL  Julia");
    }
}

#[test]
fn doctor_and_help_say_what_to_do() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let sick = folder.jlive(julia).arg("doctor").env("JLIVE_JULIA", "/nowhere").output().unwrap();
    assert_eq!(sick.status.code(), Some(1));
    assert_contains(&sick.stdout, "FAIL  Julia: the variable JLIVE_JULIA is `/nowhere`");
    assert_contains(&run(julia, &folder, &["doctor"], "").stdout, &format!("works on Julia {}", julia.version));
    assert_contains(&run(julia, &folder, &["--version"], "").stdout, env!("CARGO_PKG_VERSION"));
    assert_contains(&run(julia, &folder, &["--help"], "").stdout, "JLIVE_JULIA");
    assert_contains(&run(julia, &folder, &["completions", "bash"], "").stdout, "doctor");
    for arguments in [&["--stdio"][..], &["lsp", "--stdio"]] {
        let request = r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}"#;
        assert_contains(
            &run(julia, &folder, arguments, &format!("Content-Length: {}\r\n\r\n{request}", request.len())).stdout,
            "jlive.eval",
        );
    }
}
