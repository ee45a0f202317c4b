use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use serde_json::json;

use crate::harness::*;

fn session_folders(folder: &Folder) -> Vec<PathBuf> {
    std::fs::read_dir(folder.outside().join("jlive")).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A session in a folder that anyone can enter, so that only jlive's own modes keep others out.
fn start_in_the_open(julia: &Julia, folder: &Folder) -> (Editor, PathBuf) {
    std::fs::set_permissions(folder.outside(), Permissions::from_mode(0o755)).unwrap();
    let mut editor = Editor::start(julia, folder);
    editor.value("1");
    let [session] = &session_folders(folder)[..] else { panic!("there should be one session") };
    (editor, session.clone())
}

fn refusal(folder: &Folder) -> String {
    Editor::start(newest_julia(), folder).command("jlive.eval", json!({"code": "1"})).unwrap_err()
}

#[test]
fn a_sessions_folders_are_private() {
    each_julia(|julia| {
        let folder = Folder::new();
        let (_editor, session) = start_in_the_open(julia, &folder);
        assert!(session.join("socket").exists());
        for private in [&session, session.parent().unwrap()] {
            assert_eq!(std::fs::metadata(private).unwrap().permissions().mode() & 0o777, 0o700);
        }
    });
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's /proc")]
fn a_session_has_only_local_sockets() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let pid = editor.value("getpid()");
        let descriptors = std::fs::read_dir(format!("/proc/{pid}/fd"))
            .unwrap()
            .flatten()
            .flat_map(|entry| std::fs::read_link(entry.path()));
        let sockets: Vec<String> = descriptors
            .filter_map(|target| Some(target.to_str()?.strip_prefix("socket:[")?.replace(']', "")))
            .collect();
        let local = std::fs::read_to_string(format!("/proc/{pid}/net/unix")).unwrap();
        assert!(
            !sockets.is_empty() && sockets.iter().all(|inode| local.contains(inode)),
            "the session has a socket that is not local"
        );
    });
}

#[test]
fn a_runtime_folder_that_others_can_enter_is_refused() {
    let folder = Folder::new();
    let root = folder.outside().join("jlive");
    std::fs::create_dir(&root).unwrap();
    std::fs::set_permissions(&root, Permissions::from_mode(0o755)).unwrap();
    assert_contains(&refusal(&folder), "give it mode 700");
    std::fs::remove_dir(&root).unwrap();
    std::os::unix::fs::symlink(&folder.path, &root).unwrap();
    assert_contains(&refusal(&folder), "is a link");
}

#[test]
fn the_leftovers_of_a_dead_session_are_cleared() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let kill = "ccall(:raise, Cint, (Cint,), 9)";
    let boot = String::from_utf8(folder.jlive(julia).args(["repl", "--boot"]).output().unwrap().stdout).unwrap();
    folder.command(&julia.program).args(["-e", &format!("{boot}; {kill}")]).output().unwrap();
    assert!(session_folders(&folder)[0].join("socket").exists());
    assert_contains(&folder.jlive(julia).args(["sessions", "--json"]).output().unwrap().stdout, "[]");
    assert_eq!(session_folders(&folder), [] as [PathBuf; 0]);
}

/// Only root can act as another user. scripts/test runs this module when it is root.
mod needs_root {
    use std::os::unix::process::CommandExt;

    use super::*;

    const NOBODY: u32 = 65534;

    #[test]
    #[ignore = "needs root"]
    fn another_user_cannot_reach_the_agent() {
        let folder = Folder::new();
        let (_editor, session) = start_in_the_open(newest_julia(), &folder);
        let connect = "use IO::Socket::UNIX; print IO::Socket::UNIX->new(Peer => $ARGV[0]) ? 'connected' : $!";
        let mut client = std::process::Command::new("perl");
        client.args(["-e", connect]).arg(session.join("socket")).env("LC_ALL", "C").current_dir("/");
        assert_contains(&client.output().unwrap().stdout, "connected");
        let stranger = client.uid(NOBODY).gid(NOBODY).output().expect("this test needs root");
        assert_contains(&stranger.stdout, "Permission denied");
    }

    #[test]
    #[ignore = "needs root"]
    fn a_runtime_folder_of_another_user_is_refused() {
        let folder = Folder::new();
        let root = folder.outside().join("jlive");
        std::fs::create_dir(&root).unwrap();
        std::fs::set_permissions(&root, Permissions::from_mode(0o700)).unwrap();
        std::os::unix::fs::chown(&root, Some(NOBODY), None).expect("this test needs root");
        assert_contains(&refusal(&folder), "belongs to another user");
    }
}
