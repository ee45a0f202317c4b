//! What evaluating a unit does: whether it only defines things, or also computes and changes state.
//!
//! The facts of a unit come from its own syntax, where `make_methods(Int)` is a call like any other. The questions here
//! also look at the definition of what is called, in any loaded file.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::{Match, OldUnit};
use crate::reload::names::{is_macro, is_script_module};
use crate::reload::units::{Effect, Facts, NameKind};

impl Planner<'_> {
    /// Whether a save may evaluate a unit. In a module it may evaluate anything. In a script, where `simulate()` may take
    /// hours, it evaluates only definitions, unless the setting `onSave` is `all`.
    pub(super) fn may_evaluate(&self, facts: &Facts, module: &[String]) -> bool {
        !is_script_module(module) || self.inputs.runs_statements || self.only_defines(facts)
    }

    fn only_defines(&self, facts: &Facts) -> bool {
        !facts.computes
            && !facts.includes_unknown
            && facts.effects.iter().all(|effect| self.is_call_of_pure_generator(effect))
    }

    pub(super) fn defines_methods(&self, facts: &Facts) -> bool {
        facts.keys.iter().any(|key| key.is_method) || facts.generates || self.calls_generator(facts)
    }

    /// Whether a unit calls a function or a macro that defines code.
    pub(super) fn calls_generator(&self, facts: &Facts) -> bool {
        facts.effects.iter().any(|effect| self.is_call_of_generator(effect))
    }

    pub(super) fn is_call_of_generator(&self, effect: &Effect) -> bool {
        effect.callee.as_ref().is_some_and(|callee| self.graph.is_generator(callee))
    }

    pub(super) fn is_call_to_precompile(&self, effect: &Effect) -> bool {
        effect.callee.as_ref().is_some_and(|callee| self.graph.only_precompiles(callee))
    }

    fn is_call_of_pure_generator(&self, effect: &Effect) -> bool {
        effect.callee.as_ref().is_some_and(|callee| self.graph.is_pure_generator(callee))
    }

    /// Whether a loaded unit defines nothing, and works only on objects of its own. Packages have such a block to get
    /// their code compiled, so running it again would take long, and most likely change nothing.
    pub(super) fn is_warm_up(&mut self, at: UnitRef, matched: &Match) -> bool {
        let facts = self.graph.unit(at).facts.clone();
        let has_only_own_effects =
            !facts.effects.is_empty() && facts.effects.iter().all(|effect| effect.is_on_own_object);
        let may_define = !facts.defines.is_empty() || self.defines_methods(&facts) || facts.has_docstring();
        if !has_only_own_effects || may_define || !facts.includes.is_empty() || facts.includes_unknown {
            return false;
        }
        let Match::Unchanged(index) = matched else { return false };
        self.loaded_unit(at.node, *index).is_some_and(|old| self.hidden_names(&old).is_empty())
    }

    /// Whether a unit has done something that removing its definitions does not undo, as `push!(REGISTRY, x)` has.
    /// `old` is the session's version of the unit.
    pub(super) fn has_lasting_effect(&mut self, facts: &Facts, module: &[String], old: Option<&OldUnit>) -> bool {
        if facts.effects.is_empty() {
            return false;
        }
        // Another package's macro counts as an effect, unless the session says that it has defined something.
        let macros_define = old.is_some_and(|old| !self.hidden_names(old).is_empty());
        facts.effects.iter().any(|effect| {
            let calls_macro = effect.callee.as_deref().is_some_and(is_macro);
            let only_defines = (calls_macro && macros_define) || self.is_call_of_pure_generator(effect);
            !only_defines && !self.is_call_to_precompile(effect) && !self.is_target_replaced(effect, module)
        })
    }

    /// Whether an effect has changed a container that the save makes anew. When `const REGISTRY = []` runs again, what
    /// `push!(REGISTRY, x)` did goes away with the old array.
    fn is_target_replaced(&self, effect: &Effect, module: &[String]) -> bool {
        let Some(target) = &effect.target else { return false };
        let is_rebound = self.changes.find(&self.graph, Change::Rebound, Site::in_module(module), [target]).is_some();
        // In `register(Point)`, the first argument is a type, and the state that has changed is elsewhere.
        is_rebound && matches!(self.graph.kind_in(module, target), None | Some(NameKind::Constant | NameKind::Variable))
    }
}
