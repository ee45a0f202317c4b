//! Tests that each system keeps the platform's promises. Where a test needs another process, this program runs itself
//! again in a role.

use std::io::{BufRead, Write};
use std::process::Stdio;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;

use super::*;

const ROLE: &str = "JLIVE_TEST_ROLE";

/// A command that runs the calling test again, in which `role()` is `role`.
fn again(role: &str) -> std::process::Command {
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]).env(ROLE, role);
    command.stdin(Stdio::null()).stdout(Stdio::null());
    command
}

fn role() -> Option<String> {
    std::env::var(ROLE).ok()
}

async fn read_line(pipe: &OutputPipe) -> String {
    let (mut line, mut byte) = (String::new(), [0]);
    while pipe.read(&mut byte).await == 1 && byte != *b"\n" {
        line.push(byte[0].into());
    }
    line
}

/// Start the calling test in a role, and return its standard error too.
fn leashed(role: &str) -> (tokio::process::Child, Leash, OutputPipe) {
    let (pipe, writer) = OutputPipe::for_child().unwrap();
    let (child, leash) = spawn_leashed(Command::from(again(role)).stderr(writer), None).unwrap();
    (child, leash, pipe)
}

#[tokio::test]
async fn all_that_was_written_to_a_named_pipe_can_be_read_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let (pipe, name) = OutputPipe::named(&folder.path().join("pipe")).unwrap();
    check_named_pipe(pipe, &name).await;
    #[cfg(unix)]
    {
        // As on macOS.
        let name = folder.path().join("watched");
        check_named_pipe(OutputPipe::at(&name, true).unwrap(), &name).await;
    }
}

async fn check_named_pipe(pipe: OutputPipe, name: &std::path::Path) {
    let mut buffer = [0; 100];
    assert_eq!(pipe.read_now(&mut buffer), 0);
    let mut writer = std::fs::File::options().write(true).open(name).unwrap();
    for round in 0..200u8 {
        // A read that was given up takes nothing away.
        assert!(futures::FutureExt::now_or_never(pipe.read(&mut buffer)).is_none());
        writer.write_all(&[round; 7]).unwrap();
        assert_eq!((pipe.read_now(&mut buffer), buffer[6]), (7, round));
    }
    let flood = Vec::from_iter((0..1_000_000u32).map(|index| (index % 251) as u8));
    let sent = flood.clone();
    let writing = std::thread::spawn(move || writer.write_all(&sent).unwrap());
    let (mut received, mut buffer) = (Vec::<u8>::new(), vec![0; 1 << 16]);
    while received.len() < flood.len() {
        let count = pipe.read(&mut buffer).await;
        assert_ne!(count, 0);
        received.extend(&buffer[..count]);
    }
    writing.join().unwrap();
    assert!(received == flood);
    assert!(futures::FutureExt::now_or_never(pipe.read(&mut buffer)).is_none(), "it outlives its writer");
}

#[tokio::test]
async fn a_childs_last_words_and_status_are_told() {
    if role().is_some() {
        eprintln!("last words");
        std::process::exit(3);
    }
    let (mut child, _leash, pipe) = leashed("dying");
    let pid = child.id().unwrap();
    assert_eq!(describe_exit(child.wait().await.unwrap()), "exited with status 3");
    assert_eq!(read_line(&pipe).await, "last words");
    assert_eq!(pipe.read(&mut [0]).await, 0);
    assert!(!is_running(pid) && is_running(std::process::id()));
}

#[tokio::test]
async fn a_leash_ends_children_of_children_even_if_its_holder_is_killed() {
    match role().as_deref() {
        Some("holder") => {
            let _held = spawn_leashed(&mut again("child").into(), None).unwrap();
            eprintln!("running");
            std::future::pending().await
        }
        Some("child") => return drop(again("grandchild").status()),
        Some(_) => {
            eprintln!("running");
            std::future::pending().await
        }
        None => {}
    }
    // A pipe ends when all who can write to it have gone.
    let (_child, leash, pipe) = leashed("child");
    assert_eq!(read_line(&pipe).await, "running");
    drop(leash);
    assert_eq!(pipe.read(&mut [0]).await, 0);

    let (pipe, writer) = OutputPipe::for_child().unwrap();
    let mut holder = Command::from(again("holder")).stderr(writer).spawn().unwrap();
    assert_eq!([read_line(&pipe).await, read_line(&pipe).await], ["running"; 2]);
    holder.kill().await.unwrap();
    assert_eq!(pipe.read(&mut [0]).await, 0);
}

#[tokio::test]
async fn an_interrupt_reaches_a_leashed_process_and_not_its_sender() {
    if let Some(status) = run_as_helper() {
        return assert_eq!(status, std::process::ExitCode::SUCCESS);
    }
    if role().is_some() {
        let mut signals = StopSignals::catch().unwrap();
        eprintln!("running");
        signals.next().await;
        return eprintln!("interrupted");
    }
    let (mut child, _leash, pipe) = leashed("waiting");
    assert_eq!(read_line(&pipe).await, "running");
    #[cfg(unix)]
    send_interrupt(child.id().unwrap());
    #[cfg(windows)]
    {
        // This program would run all its tests if it were started as jlive starts itself.
        let help = |pid| system::signals::interrupter(again("helper"), pid).status().unwrap().success();
        assert!(!help(std::process::id()), "the sender's own console is spared");
        assert!(help(child.id().unwrap()));
    }
    assert_eq!(read_line(&pipe).await, "interrupted");
    assert!(child.wait().await.unwrap().success());
}

#[test]
fn a_replaced_process_has_the_programs_input_and_status() {
    match role().as_deref() {
        Some("starter") => panic!("{}", replace_process(again("program").stdin(Stdio::inherit()))),
        Some(_) => std::process::exit(std::io::stdin().lock().lines().next().unwrap().unwrap().parse().unwrap()),
        None => {}
    }
    let mut child = again("starter").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"7\n").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(7));
}

#[tokio::test]
async fn an_agent_is_reached_through_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    #[cfg(unix)]
    let listener = tokio::net::UnixListener::bind(&path).unwrap();
    #[cfg(windows)]
    let mut agent = {
        let name = format!(r"\\.\pipe\jlive-test-{}", uuid::Uuid::new_v4());
        let listen = || tokio::net::windows::named_pipe::ServerOptions::new().create(&name).unwrap();
        std::fs::write(&path, &name).unwrap();
        let _impostor = listen();
        let refusal = connect(&path, std::process::id() + 4).unwrap_err();
        assert_eq!(refusal.to_string(), "another process listens in its place");
        listen()
    };
    let (mut reader, mut writer) = connect(&path, std::process::id()).unwrap();
    #[cfg(unix)]
    let (mut agent, _) = listener.accept().await.unwrap();
    #[cfg(windows)]
    agent.connect().await.unwrap();
    writer.write_u8(1).await.unwrap();
    assert_eq!(agent.read_u8().await.unwrap(), 1);
    agent.write_u8(2).await.unwrap();
    assert_eq!(reader.read_u8().await.unwrap(), 2);
}

#[test]
fn private_folders_pass_their_own_check_and_a_log_can_be_renamed_while_open() {
    let home = tempfile::tempdir().unwrap();
    let folder = private_folder(&home.path().join("a/b")).unwrap();
    assert_eq!(create_private(&folder).unwrap_err().kind(), std::io::ErrorKind::AlreadyExists);
    assert!(system::files::is_writable(&folder));
    append_privately(&folder.join("log")).unwrap().write_all(b"one ").unwrap();
    let mut log = append_privately(&folder.join("log")).unwrap();
    log.write_all(b"two").unwrap();
    assert_eq!(log.metadata().unwrap().len(), 7);
    std::fs::rename(folder.join("log"), folder.join("old")).unwrap();
    assert_eq!(std::fs::read(folder.join("old")).unwrap(), b"one two");
}

#[test]
fn a_real_path_survives_an_editors_uri() {
    let real = canonicalize(&std::env::temp_dir()).unwrap().join("a b.jl");
    let mut uri = url::Url::from_file_path(&real).unwrap().to_string();
    if let Some(colon @ 9) = uri.rfind(':') {
        // As VS Code writes a drive.
        uri = format!("{}%3A{}", uri[..colon].to_lowercase(), &uri[colon + 1..]);
    }
    let path = url::Url::parse(&uri).unwrap().to_file_path().unwrap();
    assert_eq!(usual_spelling(path).as_os_str(), real.as_os_str());
}
