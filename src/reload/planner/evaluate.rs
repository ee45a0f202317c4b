//! Adds the step that evaluates a unit, or notes why the unit cannot run.

use super::changes::{Change, Site};
use super::{Cause, Planner};
use crate::reload::EntryKind;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::{Match, OldUnit};
use crate::reload::names::{is_outside_packages, is_script_module, unqualified};
use crate::reload::patch::Step;
use crate::reload::record::{NOT_RUN, UnitState};
use crate::reload::units::{NameKind, Role};

const RAN_TWICE: &str = "This ran again because something that it uses changed. What its first run did is not undone.";
const INITIALIZER_CHANGED: &str =
    "`__init__` ran when the module was loaded. It, or something that it uses, has changed since.";

impl Planner<'_> {
    /// `state` is that of the unit's earlier note.
    pub(super) fn evaluate(&mut self, at: UnitRef, matched: &Match, cause: Cause, state: Option<UnitState>) {
        let facts = self.graph.unit(at).facts.clone();
        let module = self.graph.module(at);
        if !self.may_evaluate(&facts, &module) {
            self.skip_statement(at, cause, state);
            return;
        }

        let earlier_run = self.earlier_run(at, matched, cause, state);
        // A dependant's macros would make their types and constants anew, as `@enum_like Colour N` does when `N` changes.
        let dependant = if matches!(cause, Cause::Uses(_)) { earlier_run.as_ref() } else { None };
        if let Some(name) = self.name_that_cannot_be_rebound(&facts, &module, dependant) {
            self.note_old_binding(at, cause, &name);
            return;
        }

        let rewind = self.rewind_for(at);
        if let Err(name) = &rewind
            && cause != Cause::Missing
        {
            self.note_later_value(at, cause, name);
            return;
        }
        let site = Site::in_module(&module);
        if cause != Cause::Missing {
            self.unbind_names_of_other_branch(at, site);
        }
        let kept_constants = facts.defines.iter().filter_map(|defined| self.kept_constant(defined, site)).collect();

        self.notes.remove(&at);
        if let Err(name) = &rewind {
            self.note_later_value(at, cause, name);
        }
        if cause != Cause::Missing && self.has_lasting_effect(&facts, &module, earlier_run.as_ref()) {
            self.note(at, UnitState::Irreparable, RAN_TWICE.to_owned());
        }
        if let Some(old) = &earlier_run {
            self.remove_definitions(old);
        }
        self.remove_files_included_by(at);
        self.record_changes(at, site);
        self.has_dependants |= cause != Cause::Missing;
        self.evaluated.insert(at);
        self.patch.steps.push(Step { kept_constants, rewind: rewind.unwrap_or_default(), ..self.step(at) });
        self.list_evaluated(at, cause);
        if let Role::Module(name) = &facts.role {
            self.new_modules.push([&module[..], std::slice::from_ref(name)].concat());
        }
    }

    /// Leave a hint on a script's statement, such as `data = load()`, in place of running it.
    fn skip_statement(&mut self, at: UnitRef, cause: Cause, state: Option<UnitState>) {
        match cause {
            // It has the hint already.
            Cause::Missing if state == Some(UnitState::Skipped) => {}
            Cause::Missing => self.postpone(at, UnitState::Skipped, NOT_RUN.to_owned()),
            Cause::Uses(name) => self.mark_outdated(at, name),
            Cause::Displaced => {}
        }
    }

    /// What the session has from an earlier evaluation of the same code, which must be removed first. A unit that threw
    /// counts too, since `begin f() = 1; error() end` has defined `f`.
    pub(super) fn earlier_run(
        &self,
        at: UnitRef,
        matched: &Match,
        cause: Cause,
        state: Option<UnitState>,
    ) -> Option<OldUnit> {
        match matched {
            Match::Unchanged(index) if cause != Cause::Missing || state == Some(UnitState::Failed) => {
                self.loaded_unit(at.node, *index)
            }
            Match::Adopted { evaluated, .. } => Some(evaluated.clone()),
            _ => None,
        }
    }

    fn note_old_binding(&mut self, at: UnitRef, cause: Cause, name: &str) {
        let state = if cause == Cause::Missing { UnitState::Blocked } else { UnitState::Irreparable };
        let message = format!(
            "The session still has the old `{name}`, because Julia replaces types and constants only from version 1.12 on."
        );
        self.note(at, state, message);
    }

    fn list_evaluated(&mut self, at: UnitRef, cause: Cause) {
        match cause {
            Cause::Missing => self.list_unit(EntryKind::Applied, at, None),
            Cause::Uses(name) => {
                self.list_unit(EntryKind::Dependant, at, Some(format!("It uses `{}`.", unqualified(name))));
            }
            Cause::Displaced => self.list_unit(EntryKind::Dependant, at, None),
        }
    }

    /// Leave a hint that a unit has not run since `changed_name` changed.
    pub(super) fn mark_outdated(&mut self, at: UnitRef, changed_name: &str) {
        self.postpone(at, UnitState::Outdated, format!("This last ran before `{changed_name}` changed."));
        self.move_note_out_of_untouched_package(at);
    }

    /// A package that this save has not edited can be outdated only through a package that it imports. The note is then
    /// shown in the edited file. Otherwise the two merely have a name in common, and the note goes.
    fn move_note_out_of_untouched_package(&mut self, at: UnitRef) {
        if self.is_program_edited(at.node) || is_outside_packages(&self.graph.module(at)) {
            return;
        }
        let edited = self.graph.edited_dependency(self.graph.nodes[at.node].program);
        match (edited, self.notes.get_mut(&at)) {
            (Some(edited), Some(note)) => note.shown_in = Some(edited.key.path.clone()),
            _ => drop(self.notes.remove(&at)),
        }
    }

    /// Leave it to the user to run a unit. The values that it assigns are pending, so that after `a = load()` is
    /// postponed, `b = 2a` gets a hint too.
    fn postpone(&mut self, at: UnitRef, state: UnitState, message: String) {
        let module = self.graph.module(at);
        for defined in &self.graph.unit(at).facts.defines {
            if matches!(defined.kind, NameKind::Variable | NameKind::Constant) {
                self.changes.add(&self.graph, Change::Pending, Site::in_module(&module), &defined.name);
            }
        }
        self.note(at, state, message);
    }

    /// Julia calls a module's `__init__` once, when it has loaded the module. A save fills a new module unit by unit, so
    /// the plan must make that call itself. In a module that exists, a second call might do harm, so a change to
    /// `__init__` only gets a warning.
    pub(super) fn visit_initializers(&mut self) {
        let name = "__init__".to_owned();
        let initializers: Vec<UnitRef> = self.graph.definitions(&name).map(|(at, _)| at).collect();
        for at in initializers {
            let module = self.graph.module(at);
            if self.new_modules.contains(&module) {
                let mut call = self.step(at);
                call.snippet.code = "__init__()".to_owned();
                // Without an id, the methods that the call may define are not counted as those of the definition.
                call.snippet.id = String::new();
                self.patch.steps.push(call);
                continue;
            }
            let has_warning = self.notes.get(&at).is_some_and(|note| note.state != UnitState::Doubtful);
            let is_changed =
                self.changes.find(&self.graph, Change::Behaviour, Site::in_module(&module), [&name]).is_some();
            if is_changed && !has_warning && !is_script_module(&module) {
                self.note_changed_initializer(at, Site::in_module(&module));
            }
        }
    }

    /// A function that `__init__` only hands on, as in `atexit(clean_up)`, is most likely called later, in its new form.
    fn note_changed_initializer(&mut self, at: UnitRef, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        let find = |change, names| self.changes.find(&self.graph, change, site, names);
        let is_edited = !matches!(self.matching.of_unit(at.node, at.unit), Match::Unchanged(_));
        let has_run_old_code = find(Change::Behaviour, &facts.called_on_loading).is_some();
        let has_old_value = find(Change::Rebound, &facts.uses.lazy).is_some();
        match find(Change::Behaviour, &facts.uses.lazy) {
            Some(name) if !is_edited && !has_run_old_code && !has_old_value && !self.evaluated.contains(&at) => {
                let message =
                    format!("If `__init__` called `{name}` when the module was loaded, it got the old result.");
                self.note(at, UnitState::Doubtful, message);
            }
            _ => self.note(at, UnitState::Irreparable, INITIALIZER_CHANGED.to_owned()),
        }
        self.move_note_out_of_untouched_package(at);
    }
}
