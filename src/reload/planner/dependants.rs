//! Finds the unchanged units that must be evaluated again because something else has changed.
//!
//! What counts is *when* Julia reads a name. In `f(p::Point) = norm(p)`, it reads `Point` when it defines the method, so
//! the method is a dependant of `Point`. It reads `norm` at each call, so the method is no dependant of `norm`.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::Match;
use crate::reload::names::{is_macro, unqualified};
use crate::reload::units::{Facts, Listing, NameKind};

impl Planner<'_> {
    /// A quick test of whether any change so far may matter to a unit or to its docstring.
    pub(super) fn may_be_affected(&self, facts: &Facts) -> bool {
        self.changes.contains_any(&facts.uses.eager)
            || self.changes.contains_any(&facts.uses.quoted)
            || self.changes.contains_any(&facts.docstring_uses)
            || facts.keys.iter().any(|key| self.overwrites.may_affect(key))
    }

    /// A changed name for which a unit must be evaluated again.
    pub(super) fn changed_dependency<'f>(&self, facts: &'f Facts, site: Site) -> Option<&'f str> {
        if !self.changes.contains_any(&facts.uses.eager) && !self.changes.contains_any(&facts.uses.quoted) {
            return None;
        }
        // `const V = NTuple{N,Int}` holds the old `N`.
        self.changes
            .find(&self.graph, Change::Rebound, site, &facts.uses.eager)
            .or_else(|| self.changed_callee(facts, site))
            .or_else(|| self.changed_name_in_generated_code(facts, site))
            .or_else(|| self.changed_docstring(facts, site, &facts.uses.eager))
    }

    /// One of `names` whose docstring has changed, if the unit reads docstrings, as `@doc (@doc f) g` does.
    pub(super) fn changed_docstring<'f>(&self, facts: &Facts, site: Site, names: &'f [String]) -> Option<&'f str> {
        if !facts.reads_docstring {
            return None;
        }
        self.changes.find(&self.graph, Change::Documented, site, names)
    }

    /// Note that the docstrings of a unit come or go.
    pub(super) fn record_docstrings(&mut self, facts: &Facts, module: &[String]) {
        if !facts.has_docstring() {
            return;
        }
        self.record_new_listing(Listing::Docstrings, module);
        // What `@doc "Text." f` and `"Text." Base.show(io, x) = …` document is among the names that they use.
        let defined = facts.defines.iter().map(|defined| &defined.name);
        for name in defined.chain(&facts.uses.eager) {
            self.changes.add(&self.graph, Change::Documented, Site::in_module(module), name);
        }
    }

    /// A changed function or macro that ran when a unit was evaluated, and that has shaped its code.
    ///
    /// A macro always has. A function has only if the unit defines methods, as in `for T in types(); @eval … end`. What
    /// other units have computed, such as `const TABLE = build()`, is state, which only the user may throw away.
    fn changed_callee<'f>(&self, facts: &'f Facts, site: Site) -> Option<&'f str> {
        let defines_methods = self.defines_methods(facts);
        let shapes_code = |name: &&String| is_macro(name) || defines_methods && !self.graph.only_precompiles(name);
        let callees = facts.uses.calls.iter().filter(shapes_code);
        self.changes.find(&self.graph, Change::Behaviour, site, callees)
    }

    /// A name through which quoted code with a rebound name has become part of a unit's definitions.
    ///
    /// Any unit gets such code from a macro. A unit that generates definitions may also get it from a function or a
    /// constant, as in `eval(template())`, or from a quote of its own, as in `eval(:(f(::Point) = 1))`.
    fn changed_name_in_generated_code<'f>(&self, facts: &'f Facts, site: Site) -> Option<&'f str> {
        if facts.generates || self.calls_generator(facts) {
            let through_others = self.changes.find(&self.graph, Change::Quotes, site, &facts.uses.eager);
            through_others.or_else(|| self.changes.find(&self.graph, Change::Rebound, site, &facts.uses.quoted))
        } else {
            let macros = facts.uses.eager.iter().filter(|name| is_macro(name));
            self.changes.find(&self.graph, Change::Quotes, site, macros)
        }
    }

    /// Whether the plan evaluates or removes another definition of a method or a name that this unit defines.
    pub(super) fn is_overwritten_or_uncovered(&self, at: UnitRef, matched: &Match, module: &[String]) -> bool {
        let facts = &self.graph.unit(at).facts;
        let program = self.graph.nodes[at.node].program;
        let is_latest = matches!(matched, Match::Adopted { is_latest: true, .. });
        // A script assigns one variable many times, and editing one `x = …` must not run the others.
        let mut keys = facts.keys.iter().filter(|key| key.is_method || self.may_evaluate(facts, module));
        keys.any(|key| self.overwrites.affects(program, module, key, is_latest))
    }

    /// Note what a unit changes for the units after it. Either the plan evaluates it, or the user has, as `site` says.
    pub(super) fn record_changes(&mut self, at: UnitRef, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        for defined in &facts.defines {
            let name = unqualified(&defined.name);
            let is_callable = matches!(defined.kind, NameKind::Function | NameKind::Extension | NameKind::Type);
            if is_callable && self.graph.owns(name) {
                self.changes.add(&self.graph, Change::Behaviour, site, name);
            }
            if self.rebinds(defined, site) {
                self.patch.replaces_types |= defined.kind == NameKind::Type;
                self.changes.add(&self.graph, Change::Rebound, site, name);
            }
            self.record_if_new_name(defined, site.module);
            self.patch.touched.push(name.to_owned());
        }
        self.record_docstrings(&facts, site.module);
        self.record_overwrites(at, site);
    }

    pub(super) fn record_overwrites(&mut self, at: UnitRef, site: Site) {
        let program = self.graph.nodes[at.node].program;
        for key in &self.graph.unit(at).facts.keys {
            self.overwrites.add(program, site.module, key, !site.is_by_user);
        }
    }
}
