//! Finds what each unit of a text has become in a later text.
//!
//! For a file that is loaded whole this does not matter, since all that is new runs. Here it decides whether a unit is
//! an edit of something that the user has evaluated, or something that they have only typed. All units take part, also
//! those that were never evaluated, so that a neighbour is taken for itself and not for an edit.

use std::cmp::Reverse;
use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashMap;

use super::is_definition;
use crate::reload::Parsed;
use crate::reload::units::{Defined, Facts, NameKind, Role, Unit};

/// How alike two units must be, in percent, for one to count as the other under a new name.
const RENAMED_LIKENESS: usize = 80;
/// The same for a definition that has kept its name but has moved, and for a unit that shows no name.
const EDITED_LIKENESS: usize = 60;

/// Words that would make any two short definitions seem alike.
const FILLERS: [&str; 5] = ["function", "return", "end", "struct", "const"];

/// For each unit of `old`, its index in `new`.
pub fn successors(old: &Parsed, new: &Parsed) -> Vec<Option<usize>> {
    if old.text == new.text {
        return (0..old.units().len()).map(Some).collect();
    }
    let mut successors = pair_unique_code(old.units(), new.units());
    let mut taken = vec![None; new.units().len()];
    for &index in successors.iter().flatten() {
        taken[index] = Some(index);
    }

    let new_units = unpaired(new, &taken);
    let mut pairs = Vec::new();
    for before in unpaired(old, &successors) {
        for after in &new_units {
            if let Some(kinship) = kinship(&before, after) {
                let distance = before.offset.abs_diff(after.offset);
                let rank = (kinship, before.has_place_of(after), likeness(&before, after), Reverse(distance));
                pairs.push((rank, before.index, after.index));
            }
        }
    }
    pairs.sort_by_key(|(rank, ..)| Reverse(*rank));
    for (_, before, after) in pairs {
        if successors[before].is_none() && taken[after].is_none() {
            successors[before] = Some(after);
            taken[after] = Some(after);
        }
    }
    successors
}

/// Pair the units whose code is once in each text. They are the landmarks by which the places of the others are told.
fn pair_unique_code(old: &[Unit], new: &[Unit]) -> Vec<Option<usize>> {
    let mut by_code: FxHashMap<(u64, &[String]), [Vec<usize>; 2]> = FxHashMap::default();
    for (side, units) in [old, new].into_iter().enumerate() {
        for (index, unit) in units.iter().enumerate() {
            by_code.entry((unit.facts.code, &unit.modules)).or_default()[side].push(index);
        }
    }
    let mut successors = vec![None; old.len()];
    for [before, after] in by_code.into_values() {
        if let ([before], [after]) = (&before[..], &after[..]) {
            successors[*before] = Some(*after);
        }
    }
    successors
}

/// A unit that is no landmark.
struct Unpaired<'a> {
    index: usize,
    unit: &'a Unit,
    /// The nearest landmarks, by their index in the new text. `None` stands for the start or the end of the file.
    above: Option<usize>,
    below: Option<usize>,
    /// How many units stand between it and the landmark above.
    offset: usize,
    first_word: &'a str,
    /// Its words and operators, apart from fillers and the names that it defines, sorted.
    words: Vec<&'a str>,
}

impl Unpaired<'_> {
    fn has_place_of(&self, other: &Unpaired) -> bool {
        self.above == other.above || self.below == other.below
    }
}

/// `landmarks` has an item for each unit of the text.
fn unpaired<'a>(text: &'a Parsed, landmarks: &[Option<usize>]) -> Vec<Unpaired<'a>> {
    static WORD: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"\w[\w!]*|[^\w\s()\[\]{},;=:."]"#).expect("the pattern is valid"));
    let mut found: Vec<Unpaired> = Vec::new();
    let mut above = None;
    // The items of `found` from this index on have no landmark below them yet.
    let mut gap_start = 0;
    for (index, unit) in text.units().iter().enumerate() {
        if let Some(landmark) = landmarks[index] {
            for earlier in &mut found[gap_start..] {
                earlier.below = Some(landmark);
            }
            above = Some(landmark);
            gap_start = found.len();
            continue;
        }
        let mut words: Vec<&str> = WORD.find_iter(&text.text[unit.span.clone()]).map(|word| word.as_str()).collect();
        let first_word = words.iter().copied().find(|word| *word != "@").unwrap_or_default();
        words.retain(|word| unit.facts.defines.iter().all(|defined| defined.name.trim_start_matches('@') != *word));
        words.retain(|word| !FILLERS.contains(word));
        words.sort_unstable();
        found.push(Unpaired { index, unit, above, below: None, offset: found.len() - gap_start, first_word, words });
    }
    found
}

/// Why one unit may be a later form of another, from the weakest reason to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kinship {
    Alike,
    SameName,
    SameSignature,
    SameCode,
}

fn kinship(old: &Unpaired, new: &Unpaired) -> Option<Kinship> {
    if old.unit.modules != new.unit.modules {
        return None;
    }
    let (before, after) = (&*old.unit.facts, &*new.unit.facts);
    if before.code == after.code {
        return Some(Kinship::SameCode);
    }
    if matches!(before.role, Role::ModuleDocstring(_)) && before.role == after.role {
        return Some(Kinship::SameName);
    }
    // No edit makes a save load a file that the user has not, or run what was a statement when they evaluated it.
    let loads_other_file = after.includes.iter().any(|file| !before.includes.contains(file)) || after.includes_unknown;
    let has_become_definition = is_definition(after) && !is_definition(before);
    if before.role != Role::Code || after.role != Role::Code || loads_other_file || has_become_definition {
        return None;
    }

    let is_in_place = old.has_place_of(new);
    let shares_name = before.defines.iter().any(|name| after.defines.iter().any(|other| other.name == name.name));
    if shares_name && is_definition(after) {
        if !before.keys.is_empty() && before.keys == after.keys {
            return Some(Kinship::SameSignature);
        }
        return (is_in_place || likeness(old, new) >= EDITED_LIKENESS).then_some(Kinship::SameName);
    }
    // A script assigns `x` in many cells, so only the place tells which statement is which.
    if !is_in_place {
        return None;
    }
    if shares_name {
        return Some(Kinship::SameName);
    }
    let is_alike = if before.defines.is_empty() && after.defines.is_empty() {
        old.first_word == new.first_word && likeness(old, new) >= EDITED_LIKENESS
    } else {
        may_be_renamed(before, after) && likeness(old, new) >= RENAMED_LIKENESS
    };
    is_alike.then_some(Kinship::Alike)
}

/// Whether two units define things of the same kinds, which have a name of their own. An import has not: another name
/// there is another thing.
fn may_be_renamed(before: &Facts, after: &Facts) -> bool {
    let is_same_kind = |(old, new): (&Defined, &Defined)| {
        old.kind == new.kind && matches!(old.kind, NameKind::Function | NameKind::Type | NameKind::Constant)
    };
    before.defines.len() == after.defines.len() && before.defines.iter().zip(&after.defines).all(is_same_kind)
}

/// How many of the words of two units are in both, in percent.
fn likeness(old: &Unpaired, new: &Unpaired) -> usize {
    let mut shared: usize = 0;
    let mut others = new.words.iter().peekable();
    for word in &old.words {
        while others.next_if(|other| *other < word).is_some() {}
        if others.next_if(|other| *other == word).is_some() {
            shared += 1;
        }
    }
    (200 * shared).checked_div(old.words.len() + new.words.len()).unwrap_or(100)
}
