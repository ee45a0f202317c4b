//! Merges stacks into a tree of calls, in which a recursion appears once.

use std::collections::BTreeMap;

use super::measure::Cost;
use super::stacks::{Call, Frame, Overhead, Owner, Stack};

/// The most frames of one stack. A deeper one loses its middle.
const DEPTH_LIMIT: usize = 120;

#[derive(Default)]
pub struct Node<'a> {
    /// With all that it calls.
    pub cost: Cost,
    /// A callee was chosen at run time.
    pub dispatches: bool,
    /// Its callees have come back to it.
    pub is_recursive: bool,
    children: BTreeMap<Label<'a>, Node<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label<'a> {
    Call(Call<'a>),
    Overhead(Overhead),
}

/// A frame that stands for all levels of a recursion.
struct Folded<'a> {
    frame: Frame<'a>,
    is_recursive: bool,
}

/// The root stands for the whole profile.
pub fn of<'a>(stacks: &[Stack<'a>]) -> Node<'a> {
    let mut root = Node::default();
    for stack in stacks {
        let mut node = &mut root;
        node.cost += stack.cost;
        for Folded { frame, is_recursive } in fold(&stack.frames) {
            node = node.children.entry(Label::Call(frame.call)).or_default();
            node.cost += stack.cost;
            node.dispatches |= frame.dispatches;
            node.is_recursive |= is_recursive;
        }
        if let Some(overhead) = stack.overhead {
            node.children.entry(Label::Overhead(overhead)).or_default().cost += stack.cost;
        }
    }
    root
}

impl<'a> Node<'a> {
    /// The costliest comes first.
    pub fn children(&self) -> Vec<(Label<'a>, &Node<'a>)> {
        let mut children: Vec<_> = self.children.iter().map(|(label, child)| (*label, child)).collect();
        children.sort_by(|(_, left), (_, right)| right.cost.amount.total_cmp(&left.cost.amount));
        children
    }

    /// What a reader should know of the call.
    pub fn remarks(&self) -> Vec<&'static str> {
        let mut remarks = Vec::new();
        if self.dispatches {
            remarks.push("dispatches at run time");
        }
        if self.is_recursive {
            remarks.push("recursive");
        }
        remarks
    }
}

/// When a stack comes back to a line that is on it already, drop the calls in between.
fn fold<'a>(frames: &[Frame<'a>]) -> Vec<Folded<'a>> {
    let mut folded: Vec<Folded> = Vec::new();
    for &frame in frames {
        match earlier_level(&folded, frame.call) {
            Some(index) => {
                folded.truncate(index + 1);
                folded[index].is_recursive = true;
                folded[index].frame.dispatches |= frame.dispatches;
            }
            None => folded.push(Folded { frame, is_recursive: false }),
        }
    }
    if folded.len() > DEPTH_LIMIT {
        folded.drain(DEPTH_LIMIT / 2..folded.len() - DEPTH_LIMIT / 2);
    }
    folded
}

fn earlier_level(folded: &[Folded], call: Call) -> Option<usize> {
    for (index, earlier) in folded.iter().enumerate().rev() {
        if earlier.frame.call == call {
            return Some(index);
        }
        // A `map` inside the user's function inside a `map` is no recursion, and that function must stay.
        if call.owner == Owner::Library && earlier.frame.call.owner != Owner::Library {
            return None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Functions in capitals are the user's.
    fn folded(functions: &str) -> String {
        let frame = |function| {
            let owner = if str::to_uppercase(function) == function { Owner::User } else { Owner::Library };
            Frame { call: Call { function, file: "", line: 1, owner }, dispatches: false }
        };
        let frames: Vec<Frame> = functions.split(' ').map(frame).collect();
        fold(&frames).iter().map(|folded| folded.frame.call.function).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn only_recursion_is_folded() {
        assert_eq!(folded("A B map B map B sin"), "A B sin");
        assert_eq!(folded("A sort sort sort isless"), "A sort isless");
        assert_eq!(folded("A map B map C"), "A map B map C");
    }
}
