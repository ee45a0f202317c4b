//! Writes to this process's standard output and standard error. Unlike `print!` and `eprint!`, these functions do not
//! panic when the reader has gone, as in `jlive sessions | head -1`.

use std::io::Write;

pub fn print(text: &str) {
    let mut stdout = std::io::stdout().lock();
    let _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
}

/// Write on standard error.
pub fn log(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}
