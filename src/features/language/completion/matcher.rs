//! How well a name fits what was typed.

use std::cmp::Reverse;

use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Utf32Str};
use parking_lot::Mutex;

/// Making a matcher clears over 100 kB of scratch space, so all share one.
static FUZZY: Mutex<Option<nucleo_matcher::Matcher>> = Mutex::new(None);

/// The better fit is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Whole,
    Prefix,
    Fuzzy(Reverse<u16>),
}

pub struct Matcher {
    typed: String,
    atom: Atom,
    buffer: Vec<char>,
}

impl Matcher {
    pub fn new(typed: &str) -> Matcher {
        let atom = Atom::new(typed, CaseMatching::Ignore, Normalization::Never, AtomKind::Fuzzy, false);
        Matcher { typed: typed.to_owned(), atom, buffer: Vec::new() }
    }

    pub fn typed(&self) -> &str {
        &self.typed
    }

    pub fn fit(&mut self, name: &str) -> Option<Fit> {
        if let Some(rest) = name.strip_prefix(&self.typed) {
            return Some(if rest.is_empty() { Fit::Whole } else { Fit::Prefix });
        }
        let mut letters = name.bytes();
        self.typed.bytes().all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(&wanted))).then_some(())?;
        let mut shared = FUZZY.lock();
        let fuzzy = shared.get_or_insert_with(|| {
            let mut config = Config::DEFAULT;
            config.prefer_prefix = true;
            nucleo_matcher::Matcher::new(config)
        });
        self.atom.score(Utf32Str::new(name, &mut self.buffer), fuzzy).map(|score| Fit::Fuzzy(Reverse(score)))
    }
}
