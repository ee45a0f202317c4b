//! A folder, a Julia and an editor for each test.

mod editor;
mod folder;
mod julia;

use std::time::{Duration, Instant};

pub use editor::{Editor, Setup, position_of};
pub use folder::Folder;
pub use julia::{Julia, each_julia, newest_julia};

/// No test waits for this. It only turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(240);

/// For conditions that announce themselves in no way, such as that a process has gone.
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came about that {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub fn assert_contains(text: impl AsText, part: &str) {
    assert!(text.as_text().contains(part), "{part:?} is not in:\n{}", text.as_text());
}

pub trait AsText {
    fn as_text(&self) -> String;
}

impl AsText for &serde_json::Value {
    fn as_text(&self) -> String {
        self.as_str().map_or_else(|| self.to_string(), str::to_owned)
    }
}

impl AsText for &str {
    fn as_text(&self) -> String {
        (*self).to_owned()
    }
}

impl AsText for &String {
    fn as_text(&self) -> String {
        (*self).clone()
    }
}

impl AsText for &Vec<u8> {
    fn as_text(&self) -> String {
        String::from_utf8_lossy(self).into_owned()
    }
}
