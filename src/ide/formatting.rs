//! Decides whether a document is formatted, and tells the user of rules that jlive does not follow.

use dashmap::DashSet;

use super::Ide;
use super::frontend::Level;
use crate::features::formatting::julia_formatter_rules;
use crate::project::Project;
use crate::workspace::Snapshot;

#[derive(Default)]
pub struct FormattingPolicy {
    /// Editors can format on each save, so each note is shown only once.
    shown: DashSet<String>,
}

impl FormattingPolicy {
    pub fn allows(&self, ide: &Ide, project: &Project, snapshot: &Snapshot) -> bool {
        let setting = project.settings().language.formatting;
        if setting == Some(false) {
            return false;
        }
        let Some(rules) = snapshot.path.as_deref().and_then(julia_formatter_rules) else { return true };
        let rules = rules.strip_prefix(project.folder()).unwrap_or(&rules).display();
        let is_forced = setting == Some(true);
        let note = if is_forced {
            format!("jlive formats in its own style, and does not follow the rules in {rules}.")
        } else {
            format!(
                "Not formatted: jlive does not follow the rules in {rules}. Set language.formatting to true for its own style."
            )
        };
        if self.shown.insert(note.clone()) {
            ide.messages.tell(project, Level::Warning, note);
        }
        is_forced
    }
}
