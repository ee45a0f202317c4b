//! How well a name fits what was typed.

use std::cmp::Reverse;

use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Utf32Str};
use parking_lot::Mutex;

use crate::syntax::identifiers::decompose;

/// Making a matcher clears over 100 kB of scratch space, so all share one.
static FUZZY: Mutex<Option<nucleo_matcher::Matcher>> = Mutex::new(None);

/// The better fit is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Whole,
    Prefix,
    Fuzzy(Reverse<u16>),
}

/// It compares names with their accents taken apart, so `y` is the start of `ŷ`, however either is encoded.
pub struct Matcher {
    wanted: String,
    atom: Atom,
    buffer: Vec<char>,
}

impl Matcher {
    pub fn new(typed: &str) -> Matcher {
        let wanted = decompose(typed).into_owned();
        let atom = Atom::new(&wanted, CaseMatching::Ignore, Normalization::Never, AtomKind::Fuzzy, false);
        Matcher { wanted, atom, buffer: Vec::new() }
    }

    pub fn fit(&mut self, name: &str) -> Option<Fit> {
        let name = decompose(name);
        if let Some(rest) = name.strip_prefix(&self.wanted) {
            return Some(if rest.is_empty() { Fit::Whole } else { Fit::Prefix });
        }
        // Scoring is slow, and most names do not even have the typed letters in their order.
        let mut letters = name.bytes();
        if !self.wanted.bytes().all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(&wanted))) {
            return None;
        }
        let mut shared = FUZZY.lock();
        let fuzzy = shared.get_or_insert_with(|| {
            let mut config = Config::DEFAULT;
            config.prefer_prefix = true;
            nucleo_matcher::Matcher::new(config)
        });
        let score = self.atom.score(Utf32Str::new(&name, &mut self.buffer), fuzzy)?;
        Some(Fit::Fuzzy(Reverse(score)))
    }
}
