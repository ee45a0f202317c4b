//! Asks Julia about the texts of a save in which jlive's parser finds an error, and holds back the files that a plan
//! could get wrong. `reload::verdict` has the rules.

use std::sync::Arc;

use super::Project;
use super::tracker::Edit;
use crate::error::{Error, Result};
use crate::reload::verdict::{ParseCode, obstacle_in_loaded, obstacle_in_saved};
use crate::reload::{Parsed, Verdict};
use crate::session::Session;

impl Project {
    pub(super) async fn hold_unparsable(&self, session: &Arc<Session>, edits: &mut [Edit]) -> Result<()> {
        ask_for_verdicts(session, self.texts_of_save(edits)).await?;
        let tracker = self.tracker.lock();
        for edit in edits {
            // The session has this very text, so there is nothing to hold back.
            if !edit.differs {
                continue;
            }
            let Ok(saved) = &edit.text else { continue };
            let obstacle = obstacle_in_saved(&edit.path, saved);
            if let Some(reason) = obstacle.or_else(|| obstacle_in_loaded(&edit.path, &tracker.record)) {
                edit.hold(&reason);
            }
        }
        Ok(())
    }

    /// The saved texts, those that they replace, and all other loaded ones, since any of them may have dependants.
    fn texts_of_save(&self, edits: &[Edit]) -> Vec<Arc<Parsed>> {
        let record = &self.tracker.lock().record;
        let mut texts = Vec::new();
        for edit in edits {
            let Ok(saved) = &edit.text else { continue };
            texts.push(saved.clone());
            texts.extend(record.of_path(&edit.path).flat_map(|loaded| loaded.whole_texts()).cloned());
        }
        if !texts.is_empty() {
            texts.extend(record.sources.values().map(|loaded| loaded.parsed.clone()));
        }
        texts
    }
}

/// Ask Julia to parse each text in which jlive's parser finds an error, unless it has already. Return whether it was asked.
pub(super) async fn ask_for_verdicts(session: &Arc<Session>, texts: Vec<Arc<Parsed>>) -> Result<bool> {
    let mut has_asked = false;
    for text in texts {
        if !text.needs_verdict() {
            continue;
        }
        let tree = text.outline().tree();
        let verdict = match session.request(&ParseCode { code: tree.text() }, None).await {
            Ok(julia) => Verdict::new(tree, &julia),
            // An older agent lacks the operation.
            Err(Error::Invalid(_)) => Verdict::Unknown,
            Err(Error::Internal(error)) => {
                tracing::warn!("Julia's parser failed: {error}");
                Verdict::Unknown
            }
            Err(error) => return Err(error),
        };
        text.set_verdict(verdict);
        has_asked = true;
    }
    Ok(has_asked)
}
