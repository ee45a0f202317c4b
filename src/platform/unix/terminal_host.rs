//! Holds the pseudo-terminal of a session's prompt, in a process of its own, and connects one client at a time to it.
//!
//! Julia's writes to a terminal fail once its other side is closed, and block while nobody reads it. This process keeps
//! it open and reads it for as long as the session lasts, so that the user's own terminal may come and go.
//!
//! A client first sends one byte, [`REPLAY`] or [`FRESH`], and gets that back once it is connected. After that, the
//! socket carries keys one way and output the other.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

/// The client wants to be shown the latest output, or to have that forgotten.
pub(super) const REPLAY: u8 = b'r';
pub(super) const FRESH: u8 = b'f';

const REPLAY_LIMIT: usize = 64 * 1024;

/// A client that takes no output for this long, as on a dead SSH connection, is dropped. It would hold up Julia.
const CLIENT_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Default)]
struct Screen {
    latest: VecDeque<u8>,
    client: Option<UnixStream>,
}

/// Serve until no process has the terminal open. Its master side must be standard input, and the listening socket
/// standard output.
pub fn host_terminal() -> io::Result<()> {
    let master = Arc::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    let listener = UnixListener::from(io::stdout().as_fd().try_clone_to_owned()?);
    let screen = Arc::new(Mutex::new(Screen::default()));
    std::thread::spawn({
        let (master, screen) = (master.clone(), screen.clone());
        move || accept_clients(&listener, &master, &screen)
    });
    let mut buffer = [0; 8192];
    loop {
        match (&*master).read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            // Linux reports the end as an error.
            Ok(0) | Err(_) => return Ok(()),
            Ok(count) => screen.lock().show(&buffer[..count]),
        }
    }
}

fn accept_clients(listener: &UnixListener, master: &Arc<File>, screen: &Mutex<Screen>) {
    let mut present: Option<UnixStream> = None;
    for client in listener.incoming().flatten() {
        let Ok(greeting) = read_greeting(&client) else { continue };
        let (Ok(mut keys), Ok(output)) = (client.try_clone(), client.try_clone()) else { continue };
        // This comes before the lock, which a write to that client may be holding.
        if let Some(replaced) = present.replace(client) {
            let _ = replaced.shutdown(Shutdown::Both);
        }
        screen.lock().connect(output, greeting);
        let master = master.clone();
        std::thread::spawn(move || io::copy(&mut keys, &mut &*master));
    }
}

fn read_greeting(mut client: &UnixStream) -> io::Result<u8> {
    client.set_write_timeout(Some(CLIENT_PATIENCE))?;
    let mut greeting = [0];
    client.read_exact(&mut greeting)?;
    Ok(greeting[0])
}

impl Screen {
    fn connect(&mut self, mut client: UnixStream, greeting: u8) {
        // A client that has gone is dropped at the next write.
        let _ = client.write_all(&[greeting]);
        self.client = Some(client);
        let latest = Vec::from(std::mem::take(&mut self.latest));
        if greeting == REPLAY {
            self.show(&latest);
        }
    }

    fn show(&mut self, bytes: &[u8]) {
        self.latest.extend(bytes);
        if let Some(excess @ 1..) = self.latest.len().checked_sub(REPLAY_LIMIT) {
            // A cut within a line could split a character or an escape sequence.
            let rest_of_line = self.latest.range(excess..).position(|byte| *byte == b'\n').map_or(0, |at| at + 1);
            self.latest.drain(..excess + rest_of_line);
        }
        if let Some(stalled) = self.client.take_if(|client| client.write_all(bytes).is_err()) {
            let _ = stalled.shutdown(Shutdown::Both);
        }
    }
}
