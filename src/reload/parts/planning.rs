//! Makes the plan of a save where some files may be run in parts. The planner has seen only their excerpts, so the
//! records that it proposes for them are completed here.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::needed::needed_after_save;
use super::{Parts, follow, full_id, is_definition, is_worth_a_hint};
use crate::files::included_path;
use crate::reload::record::{Loaded, Record, Source, SourceKey, UnitState};
use crate::reload::units::Role;
use crate::reload::{self, Inputs, Parsed, Plan};

pub fn plan(inputs: &Inputs) -> Plan {
    let mut plan = reload::plan(inputs);
    if let Some((key, text)) = newly_included(inputs, &plan) {
        // From now on the file is loaded whole. What the user has evaluated of it does not run again.
        let record = inputs.record.with_excerpt_as_file(&key);
        let mut edits = inputs.edits.clone();
        edits.insert(key.path, text);
        return self::plan(&Inputs { record: &record, edits: &edits, ..*inputs });
    }

    let mut files = Vec::new();
    for (source, excerpt) in plan.apply.sources.iter_mut().zip(&plan.texts) {
        let Some(loaded) = inputs.record.sources.get(&source.key()) else { continue };
        let Some(file) = complete(source, excerpt, loaded, inputs) else { continue };
        for entry in &mut plan.entries {
            if entry.path == source.path && entry.text == excerpt.text {
                entry.text = file.text.clone();
            }
        }
        files.push(file);
    }
    plan.texts.append(&mut files);
    plan
}

/// If a source is run in parts, give its new record the file's text and the followed units, and return that text.
fn complete(source: &mut Source, excerpt: &Parsed, loaded: &Loaded, inputs: &Inputs) -> Option<Arc<Parsed>> {
    let parts = loaded.source.parts.as_ref()?;
    let (file, parts) = match inputs.edits.get(&source.path) {
        Some(saved) => (saved.clone(), parts_after_save(inputs.record, loaded, parts, saved)),
        None => (loaded.file.clone(), parts.clone()),
    };
    source.text = file.text.clone();
    source.parts = Some(parts);
    source.notes.retain(|note| {
        let is_hint = matches!(note.state, UnitState::Skipped | UnitState::Outdated);
        !is_hint || excerpt.units().get(note.unit).is_some_and(is_worth_a_hint)
    });
    Some(file)
}

fn parts_after_save(record: &Record, loaded: &Loaded, parts: &Parts, saved: &Arc<Parsed>) -> Parts {
    let followed = follow(loaded, parts, saved);
    let mut removed = parts.removed.clone();
    for (text, index) in &followed.lost {
        let unit = &text.units()[*index];
        // A module that comes back needs its statements too.
        if is_definition(&unit.facts) || !unit.modules.is_empty() {
            removed.insert(full_id(unit));
        }
    }
    for index in &followed.units {
        removed.remove(&full_id(&saved.units()[*index]));
    }
    let needed = needed_after_save(record, loaded, parts, saved, &followed.units);
    Parts { units: followed.units, drafts: Vec::new(), removed, needed }
}

/// A source that was run in parts, and whose `include` counts as evaluated after the plan, with the file's text. The
/// planner has found the source in the record, and so has taken the file to be loaded.
fn newly_included(inputs: &Inputs, plan: &Plan) -> Option<(SourceKey, Arc<Parsed>)> {
    let is_in_parts = |loaded: &Loaded| loaded.source.parts.is_some();
    if !inputs.record.sources.values().any(is_in_parts) {
        return None;
    }
    let planned_keys: BTreeSet<SourceKey> = plan.apply.sources.iter().map(Source::key).collect();
    let unchanged =
        inputs.record.sources.iter().filter(|(key, _)| !planned_keys.contains(key) && !plan.apply.forget.contains(key));
    let planned = plan.apply.sources.iter().zip(&plan.texts);
    for (source, text) in planned.chain(unchanged.map(|(_, loaded)| (&loaded.source, &loaded.parsed))) {
        for key in evaluated_includes(source, text) {
            if inputs.record.sources.get(&key).is_some_and(is_in_parts)
                && let Ok(file) = (inputs.read)(&key.path)
            {
                return Some((key, file));
            }
        }
    }
    None
}

/// The sources that the plain `include`s of a text stand for, as far as it was loaded.
fn evaluated_includes(source: &Source, text: &Parsed) -> Vec<SourceKey> {
    let mut keys = Vec::new();
    for &index in text.includers() {
        let unit = &text.units()[index];
        let is_reached = source.stopped_at.is_none_or(|line| unit.last_line() < line);
        if let Role::Include(argument) = &unit.facts.role
            && is_reached
        {
            let module = source.module_of(unit);
            keys.push(SourceKey { path: included_path(&source.path, argument), module });
        }
    }
    keys
}
