//! Marks the code that has listed what a module defines, once that list changes.
//!
//! `for name in names(@__MODULE__; all=true); @eval export $name end` uses each name above it, and mentions none. Running
//! it again would be no remedy, since it would then also see the names below it. So it gets a hint.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::include_graph::binds_name;
use crate::reload::names::is_script_module;
use crate::reload::units::{Defined, Listing, NameKind};

impl Planner<'_> {
    /// A listing counts as a value that is waiting to be computed, under a name that no global can have.
    pub(super) fn record_new_listing(&mut self, listing: Listing, module: &[String]) {
        // In a script, `names(DATA)` most likely lists the columns of a table.
        if self.listings.contains(&listing) && !is_script_module(module) {
            self.changes.add(&self.graph, Change::Pending, Site::in_module(module), listing.name());
        }
    }

    pub(super) fn record_if_new_name(&mut self, defined: &Defined, module: &[String]) {
        let is_listed = binds_name(defined.kind) || defined.kind == NameKind::Export;
        if self.listings.is_empty() || !is_listed {
            return;
        }
        if !self
            .loaded_definitions(module, &defined.name)
            .iter()
            .any(|old| binds_name(old.kind) == binds_name(defined.kind))
        {
            self.record_listed_name(defined, module);
        }
    }

    /// Note that a name comes or goes.
    pub(super) fn record_listed_name(&mut self, defined: &Defined, module: &[String]) {
        self.record_new_listing(Listing::Names, module);
        if defined.kind == NameKind::Type {
            self.record_new_listing(Listing::Subtypes, module);
        }
    }
}
