//! Tells the agent which units of a buffer an evaluation covers, so that it can follow those that run without an error.

use std::collections::BTreeSet;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::excerpt::without_orphans;
use super::{carry, follow, is_definition};
use crate::document::Span;
use crate::reload::Parsed;
use crate::reload::record::Loaded;
use crate::reload::units::{NameKind, Role, Unit};

/// The place of evaluated code in a file that is not loaded whole.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SelectedParts {
    /// The module that the file belongs to.
    module: Vec<String>,
    /// All of the buffer.
    text: Arc<str>,
    /// The units of that text which the selection touches. The agent follows one only if the evaluated code has the same
    /// unit, and not just a piece of it, such as a line of a function's body.
    units: Vec<SelectedUnit>,
    /// The id of the latest draft, if this text can take its place. Otherwise a user who never saves would pile them up.
    replaces: Option<u64>,
    /// What the evaluated units of that draft have become in this text.
    carried: BTreeSet<usize>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct SelectedUnit {
    index: usize,
    id: String,
    last_line: u32,
}

impl SelectedParts {
    /// `loaded` is what the session has of the file so far.
    pub fn new(loaded: Option<&Loaded>, module: Vec<String>, buffer: &str, selection: &Span) -> SelectedParts {
        let text = match loaded {
            Some(loaded) if *loaded.file.text == *buffer => loaded.file.clone(),
            Some(loaded) => loaded.file.edited(buffer),
            None => Parsed::new(buffer.into()),
        };
        let describe = |index: usize| {
            let unit = &text.units()[index];
            SelectedUnit { index, id: unit.id(), last_line: unit.last_line() }
        };
        let units = touched_units(loaded, &text, selection).into_iter().map(describe).collect();
        let (replaces, carried) = loaded.and_then(|loaded| replaceable_draft(loaded, &text)).unzip();
        SelectedParts { module, text: text.text.clone(), units, replaces, carried: carried.unwrap_or_default() }
    }
}

/// The units that overlap the selection, apart from those in a module whose header is not followed.
fn touched_units(loaded: Option<&Loaded>, text: &Arc<Parsed>, selection: &Span) -> BTreeSet<usize> {
    let mut touched = BTreeSet::new();
    for (index, unit) in text.units().iter().enumerate() {
        if unit.span.start < selection.end && selection.start < unit.span.end && !is_plain_using(unit) {
            touched.insert(index);
        }
    }
    let mut with_headers = touched.clone();
    if touched.iter().any(|index| !text.units()[*index].modules.is_empty())
        && let Some(loaded) = loaded
        && let Some(parts) = &loaded.source.parts
    {
        let is_header = |index: &usize| matches!(text.units()[*index].facts.role, Role::Module(_));
        with_headers.extend(follow(loaded, parts, text).units.into_iter().filter(is_header));
    }
    &touched & &without_orphans(text, &with_headers)
}

/// Whether a unit is a script's line such as `using Plots`, which is never followed. No save could take it back, and adding
/// a package to it must not load that package.
fn is_plain_using(unit: &Unit) -> bool {
    let defines = &unit.facts.defines;
    unit.modules.is_empty() && !defines.is_empty() && defines.iter().all(|defined| defined.kind == NameKind::Using)
}

/// The id of the latest draft and its units in `text`, unless `text` lacks one of its definitions.
fn replaceable_draft(loaded: &Loaded, text: &Parsed) -> Option<(u64, BTreeSet<usize>)> {
    let draft = loaded.source.parts.as_ref()?.drafts.last()?;
    let drafted = text.edited(&draft.text);
    let (carried, missing) = carry(&drafted, &draft.units, text);
    let lacks_definition = missing.iter().any(|index| is_definition(&drafted.units()[*index].facts));
    (!lacks_definition).then_some((draft.id, carried))
}
