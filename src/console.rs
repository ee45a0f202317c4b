//! This process's own output. Unlike `print!` and `eprint!`, it does not panic when the reader has gone, as `head` does.

use std::io::Write;

pub fn print(text: &str) {
    let mut stdout = std::io::stdout().lock();
    let _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
}

/// Write on standard error.
pub fn log(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}
