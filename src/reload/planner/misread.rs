//! Tells the user where a save cannot do its work because jlive's parser has misread the code.
//!
//! The planner finds dependants by the names that a unit uses, and the parser's tree lacks the names around an error.
//! So such code is searched as plain text, and the user is told where it has a changed name. See also `verdict`.

use super::Planner;
use crate::reload::include_graph::{Node, UnitRef};
use crate::reload::record::{Extra, ExtraKind, UnitState};
use crate::reload::verdict::first_error_line;
use crate::reload::{Parsed, Verdict};
use crate::syntax::identifiers::normalize;

impl Planner<'_> {
    /// Go through the files of the include graph, which are its nodes.
    pub(super) fn mark_misread_code(&mut self) {
        for node in 0..self.graph.nodes.len() {
            self.keep_earlier_warnings(node);
            let Some(parsed) = self.graph.nodes[node].after.clone() else {
                self.warn_if_not_removed(node);
                continue;
            };
            match parsed.verdict() {
                // Either jlive's parser finds no error, or the error is real and loading stopped there. The record
                // has a hint for that already.
                None | Some(Verdict::Invalid { stopped_at: Some(_), .. }) => {}
                Some(Verdict::SameUnits) => self.mark_misread_units(node, &parsed),
                Some(_) => self.mark_misread_file(node, &parsed),
            }
        }
    }

    /// jlive has split this file into the same expressions as Julia, so each one that has an error is marked by itself.
    fn mark_misread_units(&mut self, node: usize, parsed: &Parsed) {
        let tree = parsed.outline().tree();
        let errors = tree.errors();
        for (index, unit) in parsed.units().iter().enumerate() {
            let at = UnitRef { node, unit: index };
            let has_error = errors.iter().any(|error| (unit.span.start..=unit.span.end).contains(&error.span.start));
            if !has_error || self.notes.contains_key(&at) || self.has_step(at) {
                continue;
            }
            if let Some(name) = self.redefined_name_in(&tree.text()[unit.span.clone()]) {
                let message = format!("This may still use the old `{name}`. jlive cannot parse all of it to find out.");
                self.note(at, UnitState::Outdated, message);
            }
        }
    }

    /// The planner has left all units of this file alone. One warning stands for them, on the unit with the error.
    fn mark_misread_file(&mut self, node: usize, parsed: &Parsed) {
        let Some(name) = self.redefined_name_in(&parsed.text) else { return };
        let line = first_error_line(parsed.outline().tree());
        let units_from_top = parsed.units().iter().enumerate().filter(|(_, unit)| unit.line <= line);
        let Some((unit, _)) = units_from_top.max_by_key(|(_, unit)| unit.line) else { return };
        let message = format!(
            "This file may still use the old `{name}`. Saves evaluate nothing in it, because jlive cannot parse line {line}."
        );
        self.note(UnitRef { node, unit }, UnitState::Irreparable, message);
    }

    /// Whether a file's `include` is gone, and it is not known what the file has defined in which module.
    pub(super) fn is_gone_and_misread(&self, node: usize) -> bool {
        let Node { before, after, .. } = &self.graph.nodes[node];
        let verdict = before.and_then(|loaded| loaded.parsed.verdict());
        after.is_none() && verdict.is_some_and(|verdict| !verdict.has_reliable_units())
    }

    /// Warn that such a file's definitions stay in the session. The warning is recorded as a leftover with no text, in
    /// the file that had the `include`.
    fn warn_if_not_removed(&mut self, node: usize) {
        if !self.is_gone_and_misread(node) {
            return;
        }
        let key = &self.graph.nodes[node].key;
        let file = key.path.file_name().unwrap_or_default().display();
        let leftover = Extra {
            kind: ExtraKind::Stuck,
            module: key.module.clone(),
            text: "".into(),
            line: 1,
            remark: Some(format!("The session still has what {file} defined, because jlive cannot parse that file.")),
            by_revise: false,
        };
        self.leftovers.push((self.graph.nearest_remaining(node), leftover));
    }

    /// Keep the warnings that `warn_if_not_removed` made in earlier saves. The plan makes an edited file's other leftovers
    /// anew from their text, but these have none.
    fn keep_earlier_warnings(&mut self, node: usize) {
        let Node { before: Some(loaded), is_edited: true, .. } = self.graph.nodes[node] else { return };
        for extra in &loaded.source.extras {
            if extra.kind == ExtraKind::Stuck && extra.text.is_empty() {
                self.leftovers.push((self.graph.nearest_remaining(node), extra.clone()));
            }
        }
    }

    fn has_step(&self, at: UnitRef) -> bool {
        self.patch.steps.iter().any(|step| step.source == at.node && step.unit == at.unit && !step.docstring_only)
    }

    /// A type, a constant or a macro that this save has changed, and that some code seems to use.
    fn redefined_name_in(&self, code: &str) -> Option<String> {
        let code = normalize(code);
        self.changes.redefined_names().filter(|name| mentions(&code, name)).min().map(str::to_owned)
    }
}

fn mentions(code: &str, name: &str) -> bool {
    // The macro `@m` may be written as `@Lab.m`, and `@r_str` as `r"…"`.
    let word = name.strip_prefix('@').map_or(name, |bare| bare.trim_end_matches("_str"));
    // A digit after the word makes another name, as in `K1`. One before it may be a factor, as in `2K`.
    code.match_indices(word).any(|(start, _)| {
        let (before, after) = (&code[..start], &code[start + word.len()..]);
        !before.ends_with(|last: char| last.is_alphabetic() || last == '_')
            && !after.starts_with(|next: char| next.is_alphanumeric() || next == '_')
    })
}

#[cfg(test)]
mod tests {
    use super::mentions;

    #[test]
    fn a_name_is_found_only_as_a_whole_word() {
        assert!(mentions("2K + 1", "K") && mentions("@Lab.m x", "@m") && mentions("r\"a\"", "@r_str"));
        assert!(!mentions("K1 + OK + K_2", "K"));
    }
}
