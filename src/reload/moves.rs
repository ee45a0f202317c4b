//! How a save moves the lines of code that it leaves alone.
//!
//! Adding a line at the top of a file changes the line of every method below it. Evaluating those again would throw away
//! their compiled code, so the agent gets a table from old lines to new ones, with which it corrects backtraces and
//! `functionloc`.

use std::collections::BTreeSet;

use super::include_graph::Node;
use super::matching::Match;
use super::units::{Facts, Unit};
use crate::mirror::Move;

/// The table for one file. `matches` has an item for each unit of its saved text.
pub fn moved_lines(node: &Node, matches: &[Match]) -> Move {
    let mut moved = Move { file: node.key.path.clone(), ..Move::default() };
    let (Some(before), Some(after)) = (node.before, &node.after) else { return moved };

    let mut pairs = Vec::new();
    for (new_unit, matched) in after.units().iter().zip(matches) {
        if let Match::Unchanged(index) | Match::Adopted { loaded_index: Some(index), .. } = matched {
            pairs.extend(line_pairs(&before.parsed.units()[*index], new_unit));
        }
    }
    // Units that shared a line, as in `a() = 1; b() = 2`, may have parted. The topmost new line counts.
    pairs.sort_unstable();
    pairs.dedup_by_key(|(old_line, _)| *old_line);

    // The table has a row only where the distance changes.
    for (old_line, new_line) in pairs {
        let shift = i64::from(new_line) - i64::from(old_line);
        if shift != moved.shifts.last().copied().unwrap_or(0) {
            moved.starts.push(old_line);
            moved.shifts.push(shift);
        }
    }
    if !moved.starts.is_empty() {
        let submodules: BTreeSet<&[String]> = after.units().iter().map(|unit| &*unit.modules).collect();
        moved.modules = submodules.into_iter().map(|inner| [&node.key.module[..], inner].concat()).collect();
    }
    moved
}

/// Each old line of a unit, with the new line of its first token. The two units have the same tokens, but the user may
/// have broken or joined lines between them.
pub fn line_pairs<'a>(old: &'a Unit, new: &'a Unit) -> impl Iterator<Item = (u32, u32)> + 'a {
    // An item of `line_starts` is the number of a token that begins a line, and how far that line is into the unit.
    let new_starts = &new.facts.line_starts;
    old.facts.line_starts.iter().filter_map(move |(token, old_offset)| {
        let row = new_starts.partition_point(|(first_token, _)| first_token <= token).checked_sub(1)?;
        let (_, new_offset) = new_starts[row];
        Some((old.line + old_offset, new.line + new_offset))
    })
}

/// How many lines of a unit come before its code. They hold its docstring.
pub fn lines_before_code(facts: &Facts) -> u32 {
    facts.line_starts.first().map_or(0, |(_, line)| *line)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reload::Parsed;

    #[test]
    fn the_header_of_a_module_moves_too() {
        let [old, new] = ["\n\nmodule Lab\nend", "module Lab\nend"].map(|text| Parsed::new(text.into()));
        assert_eq!(line_pairs(&old.units()[0], &new.units()[0]).collect::<Vec<_>>(), [(3, 1)]);
    }
}
