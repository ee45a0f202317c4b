//! How a save moves the lines of code that it leaves alone.

use std::collections::BTreeSet;

use super::matching::Fate;
use super::world::Node;
use crate::mirror::Move;
use crate::reload::units::Unit;

pub fn moves_of(node: &Node, fates: &[Fate]) -> Move {
    let mut moved = Move { file: node.key.path.clone(), ..Move::default() };
    let (Some(before), Some(after)) = (node.before, &node.after) else { return moved };
    let mut pairs = Vec::new();
    for (new, fate) in after.units().iter().zip(fates) {
        if let Fate::Kept(old) | Fate::Adopted { twin: Some(old), .. } = fate {
            pairs.extend(line_pairs(&before.parsed.units()[*old], new));
        }
    }
    pairs.sort_unstable();
    pairs.dedup_by_key(|(old, _)| *old);
    for (old, new) in pairs {
        let shift = i64::from(new) - i64::from(old);
        if shift != moved.shifts.last().copied().unwrap_or(0) {
            moved.starts.push(old);
            moved.shifts.push(shift);
        }
    }
    let inner: BTreeSet<&[String]> =
        after.units().iter().filter(|_| !moved.starts.is_empty()).map(|unit| &*unit.modules).collect();
    moved.modules = inner.into_iter().map(|inner| [&node.key.module[..], inner].concat()).collect();
    moved
}

/// Each old line of a unit with the new line of its first token.
pub fn line_pairs<'a>(old: &'a Unit, new: &'a Unit) -> impl Iterator<Item = (u32, u32)> + 'a {
    let starts = &new.facts.line_starts;
    old.facts.line_starts.iter().filter_map(move |(token, line)| {
        let holder = starts.partition_point(|(first, _)| first <= token).checked_sub(1)?;
        Some((old.line + line, new.line + starts[holder].1))
    })
}
