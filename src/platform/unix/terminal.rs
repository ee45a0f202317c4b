//! Makes the pseudo-terminal of a session's prompt, and connects the user's own terminal to it, on Unix.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use nix::libc;
use nix::sys::termios::{self, FlushArg, InputFlags, LocalFlags, SetArg, SpecialCharacterIndices, Termios};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::mpsc;

use super::processes::leave_terminal;
pub use super::terminal_host::host_terminal;
use super::terminal_host::{FRESH, REPLAY};
use crate::platform::RelayEvent;

/// Whether a running Julia can be given a terminal.
pub const HAS_TERMINALS: bool = true;

/// In a session's folder: the socket of the terminal's host, and a link to the terminal.
const HOST_SOCKET: &str = "host";
const TERMINAL_LINK: &str = "terminal";

const CTRL_C: u8 = 0x03;
/// Julia's prompt would suspend the whole session at this key, and no shell could resume it.
const CTRL_Z: u8 = 0x1a;

/// Undoes what a prompt, a menu or a pager may have left: the alternate screen, the mouse's reports, the modes of the
/// cursor keys and the keypad, bracketed paste, colours, and a hidden cursor.
const RESET_MODES: &[u8] = b"\x1b[?1047l\x1b[?1000;1002;1003;1006l\x1b[?1l\x1b>\x1b[?2004l\x1b[0m\x1b[?25h";

/// A key that comes again within this time is being held down. Julia 1.10 can hang or die in such a stream of signals.
const KEY_REPEAT: Duration = Duration::from_millis(100);

/// How long the last output gets to pass through the host.
const LAST_OUTPUT_WAIT: Duration = Duration::from_millis(100);

/// Open a terminal, without making it this process's controlling one.
pub fn open_terminal(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path)
}

/// The terminal on which a session's prompt runs.
pub struct SessionTerminal {
    path: PathBuf,
    /// This also keeps a new terminal alive until Julia has opened it.
    device: Arc<File>,
    host: UnixStream,
}

impl SessionTerminal {
    /// The terminal of the session in `directory`. If there is none, one is made, and the command `host` is started to
    /// call [`host_terminal`].
    pub fn open(directory: &Path, host: &[OsString]) -> io::Result<SessionTerminal> {
        let terminal = SessionTerminal::connect(directory).or_else(|_| SessionTerminal::create(directory, host))?;
        copy_size_to(&terminal.device);
        Ok(terminal)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Take the terminal from any other user, and have its output from now on. With `replays`, also its latest output.
    pub fn claim(&mut self, replays: bool) -> io::Result<()> {
        self.host.write_all(&[if replays { REPLAY } else { FRESH }])?;
        self.host.read_exact(&mut [0])
    }

    /// Pass keys and output between the user's terminal and this one, which must have been claimed.
    /// `is_controlling` says whether Julia has this as its controlling terminal.
    pub fn relay(mut self, is_controlling: bool) -> io::Result<Relay> {
        let signals =
            [SignalKind::window_change(), SignalKind::hangup(), SignalKind::terminate(), SignalKind::interrupt()];
        let [resizes, hangups, terminations, interrupts] = signals.map(signal);
        let (sender, events) = mpsc::unbounded_channel();
        let relay = Relay {
            events,
            resizes: resizes?,
            stops: [hangups?, terminations?, interrupts?],
            device: self.device.clone(),
            _raw_mode: RawMode::enter()?,
        };
        copy_size_to(&self.device);
        // Threads, because making the standard streams non-blocking would change them for the user's shell too.
        let (output, output_sender) = (self.host.try_clone()?, sender.clone());
        std::thread::spawn(move || output_sender.send(pass_output(output)));
        std::thread::spawn(move || sender.send(self.pass_keys(is_controlling, &sender)));
        Ok(relay)
    }

    fn connect(directory: &Path) -> io::Result<SessionTerminal> {
        let host = UnixStream::connect(directory.join(HOST_SOCKET))?;
        let path = fs::read_link(directory.join(TERMINAL_LINK))?;
        Ok(SessionTerminal { device: Arc::new(open_terminal(&path)?), path, host })
    }

    fn create(directory: &Path, host: &[OsString]) -> io::Result<SessionTerminal> {
        let (program, arguments) = host.split_first().ok_or(io::ErrorKind::InvalidInput)?;
        let pty = nix::pty::openpty(None, &session_modes()?)?;
        let path = nix::unistd::ttyname(&pty.slave)?;
        // The host would inherit `pty.slave`, and so never see the terminal's end.
        let _held = open_terminal(&path)?;
        drop(pty.slave);
        for name in [HOST_SOCKET, TERMINAL_LINK] {
            // An earlier host may have left it.
            let _ = fs::remove_file(directory.join(name));
        }
        symlink(&path, directory.join(TERMINAL_LINK))?;
        let listener = OwnedFd::from(UnixListener::bind(directory.join(HOST_SOCKET))?);
        let mut command = Command::new(program);
        command.args(arguments).current_dir("/").stdin(pty.master).stdout(listener).stderr(Stdio::null());
        leave_terminal(&mut command);
        command.spawn()?;
        SessionTerminal::connect(directory)
    }

    /// Return which side has gone.
    fn pass_keys(&mut self, is_controlling: bool, events: &mpsc::UnboundedSender<RelayEvent>) -> RelayEvent {
        let mut buffer = [0; 4096];
        let mut filter = KeyFilter::default();
        while let Ok(count @ 1..) = io::stdin().read(&mut buffer) {
            let mut keys = buffer[..count].to_vec();
            let now = Instant::now();
            keys.retain(|key| filter.passes(*key, now));
            if keys.contains(&CTRL_C) {
                // Julia reads no keys while an editor's code computes, and would later run the entry that this cancels.
                let _ = termios::tcflush(&self.device, FlushArg::TCIFLUSH);
                if !is_controlling && self.makes_signals() {
                    let _ = events.send(RelayEvent::Interrupt);
                }
            }
            if self.host.write_all(&keys).is_err() {
                return RelayEvent::SessionGone;
            }
        }
        RelayEvent::UserGone
    }

    /// Whether Ctrl-C means an interrupt now. While a prompt or a menu reads the terminal, it is an ordinary key.
    fn makes_signals(&self) -> bool {
        termios::tcgetattr(&self.device).is_ok_and(|modes| modes.local_flags.contains(LocalFlags::ISIG))
    }
}

/// Holds back the keys that would harm the session.
#[derive(Default)]
struct KeyFilter {
    /// When the last key came, if that was Ctrl-C.
    last_interrupt: Option<Instant>,
}

impl KeyFilter {
    fn passes(&mut self, key: u8, now: Instant) -> bool {
        let last_interrupt = std::mem::replace(&mut self.last_interrupt, (key == CTRL_C).then_some(now));
        match key {
            CTRL_Z => false,
            CTRL_C => last_interrupt.is_none_or(|last| now - last >= KEY_REPEAT),
            _ => true,
        }
    }
}

/// A connection between the user's terminal and a session's. The user's is raw until this is dropped.
pub struct Relay {
    events: mpsc::UnboundedReceiver<RelayEvent>,
    resizes: Signal,
    stops: [Signal; 3],
    device: Arc<File>,
    _raw_mode: RawMode,
}

impl Relay {
    pub async fn next(&mut self) -> RelayEvent {
        let [hangups, terminations, interrupts] = &mut self.stops;
        loop {
            tokio::select! {
                event = self.events.recv() => return event.unwrap_or(RelayEvent::SessionGone),
                _ = self.resizes.recv() => copy_size_to(&self.device),
                _ = hangups.recv() => return RelayEvent::UserGone,
                _ = terminations.recv() => return RelayEvent::UserGone,
                _ = interrupts.recv() => return RelayEvent::UserGone,
            }
        }
    }

    /// Show what Julia has written last, and give the user's terminal back.
    pub async fn finish(mut self) {
        let _ = tokio::time::timeout(LAST_OUTPUT_WAIT, self.events.recv()).await;
    }
}

struct RawMode {
    usual: Termios,
}

impl RawMode {
    fn enter() -> io::Result<RawMode> {
        let usual = termios::tcgetattr(io::stdin())?;
        let mut raw = usual.clone();
        termios::cfmakeraw(&mut raw);
        termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &raw)?;
        Ok(RawMode { usual })
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // These fail if the terminal has gone.
        let _ = write_now(RESET_MODES);
        let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &self.usual);
    }
}

/// The modes of the user's terminal, such as its erase key. It has no key for SIGQUIT, which would end the session, and
/// no Ctrl-S, which would stop it for the editor too.
fn session_modes() -> io::Result<Termios> {
    let mut modes = termios::tcgetattr(io::stdin())?;
    modes.control_chars[SpecialCharacterIndices::VQUIT as usize] = libc::_POSIX_VDISABLE;
    modes.input_flags.remove(InputFlags::IXON);
    Ok(modes)
}

/// Return which side has gone.
fn pass_output(mut host: UnixStream) -> RelayEvent {
    let mut buffer = [0; 8192];
    while let Ok(count @ 1..) = host.read(&mut buffer) {
        if write_now(&buffer[..count]).is_err() {
            return RelayEvent::UserGone;
        }
    }
    RelayEvent::SessionGone
}

fn write_now(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush())
}

/// Give a terminal the size of the user's. The system then sends SIGWINCH to the programs that run on it.
fn copy_size_to(terminal: &File) {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: both requests take a pointer to a `winsize`.
    unsafe {
        if libc::ioctl(libc::STDIN_FILENO, libc::TIOCGWINSZ, &raw mut size) == 0 {
            libc::ioctl(terminal.as_raw_fd(), libc::TIOCSWINSZ, &raw const size);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_ctrl_c_counts_once() {
        let (mut filter, start) = (KeyFilter::default(), Instant::now());
        let presses = [(CTRL_C, 0), (CTRL_C, 60), (CTRL_C, 120), (CTRL_C, 300), (b'a', 310), (CTRL_C, 320)];
        let passed = presses.map(|(key, at)| filter.passes(key, start + Duration::from_millis(at)));
        assert_eq!(passed, [true, false, false, true, true, true]);
    }
}
