//! Lets a constant keep its contents when its unit runs again.
//!
//! `const CACHE = Dict{Point,Int}()` may hold hours of work. It must be made anew if `Point` is replaced. It need not be
//! if it only shares an `if` block with an edited method, or if `Point` turns out to be the type that it was. Only the
//! session can tell the latter, so the step lists the names that the agent must compare.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::names::is_qualified;
use crate::reload::patch::KeptConstant;
use crate::reload::units::Defined;

impl Planner<'_> {
    /// `None` if the constant must be computed again, or if the definition is no constant's.
    pub(super) fn kept_constant(&self, defined: &Defined, site: Site) -> Option<KeptConstant> {
        let initializer = defined.initializer.as_ref()?;
        let has = |change, names: &[String]| self.changes.find(&self.graph, change, site, names).is_some();
        let is_outdated = has(Change::Behaviour, &initializer.calls)
            || has(Change::Quotes, &defined.shape_uses)
            || has(Change::Pending, &defined.shape_uses);
        let is_unbound = has(Change::Rebound, std::slice::from_ref(&defined.name));
        if is_outdated || is_unbound || !self.has_same_initializer(defined, site.module) {
            return None;
        }

        let mut unless = defined.shape_uses.clone();
        unless.retain(|name| has(Change::Rebound, std::slice::from_ref(name)));
        // The plan runs `push!(CACHE, x)` again for a constant that may be new, so then it must be new for certain.
        if !unless.is_empty() && self.is_mutated_by_a_unit(&defined.name) {
            return None;
        }
        // The agent could not tell in which module to look for `Other.Point`.
        if unless.iter().any(|name| is_qualified(name)) {
            return None;
        }
        Some(KeptConstant { name: defined.name.clone(), unless })
    }

    /// Whether the session's value comes from the same code, and is not known to be outdated.
    fn has_same_initializer(&self, defined: &Defined, module: &[String]) -> bool {
        let mut earlier = self.loaded_definitions(module, &defined.name);
        earlier.retain(|old| old.kind == defined.kind);
        let has_note = self.graph.nodes.iter().filter_map(|node| node.before).any(|loaded| {
            !loaded.source.notes.is_empty()
                && loaded.parsed.definers(&defined.name).any(|unit| loaded.note(unit).is_some())
        });
        let definitions = self.graph.definitions_in(module, &defined.name).filter(|new| new.kind == defined.kind);
        matches!(&earlier[..], [old] if old.initializer == defined.initializer) && !has_note && definitions.count() == 1
    }

    fn is_mutated_by_a_unit(&self, name: &str) -> bool {
        let mut gone_effects = self.gone.iter().flat_map(|old| &old.facts.effects);
        let mut texts = self.graph.nodes.iter().filter_map(|node| node.after.as_ref());
        gone_effects.any(|effect| effect.target.as_deref() == Some(name))
            || texts.any(|text| text.mutators(name).next().is_some())
    }
}
