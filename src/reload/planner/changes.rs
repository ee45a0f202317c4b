//! The names whose meaning a save changes, and which code can see that.
//!
//! A change spreads through function bodies. If `const N` is rebound and `size() = N`, then `size` behaves differently,
//! and so does `area() = size()^2`. None of these functions needs to be evaluated again, but a value that was computed
//! by one of them is outdated.

use rustc_hash::FxHashMap;

use crate::reload::include_graph::IncludeGraph;
use crate::reload::names::{is_macro, is_outside_packages, is_qualified, is_script_module, unqualified};
use crate::reload::units::NameKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// The name stands for another object, or for none, as after an edit to `const N = 2` or to a struct's fields.
    Rebound,
    /// Calling it may give another result, as after an edit to one of its methods.
    Behaviour,
    /// It holds or makes code in which a rebound name occurs, as `macro origin() :(Point(0, 0)) end` does once `Point` is
    /// replaced.
    Quotes,
    /// The saved text gives it a value that the session has not computed, as with a script's edited `data = load()`.
    Pending,
    /// It has another docstring.
    Documented,
    /// It is a macro or a generator that has moved, and the code that it makes logs lines of its own text.
    Lines,
}

/// Where a name is changed or used.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub module: &'a [String],
    /// The user has evaluated the code from the buffer. A change that the user made so is no news to such code.
    pub is_by_user: bool,
}

/// The changes to each name, without its qualification.
#[derive(Default)]
pub struct ChangedNames(FxHashMap<String, Vec<Origin>>);

/// One change to a name, with its [`Site`].
#[derive(PartialEq)]
struct Origin {
    change: Change,
    module: Vec<String>,
    is_by_user: bool,
}

impl Site<'_> {
    /// Code in a module that the user has not evaluated from the buffer.
    pub fn in_module(module: &[String]) -> Site<'_> {
        Site { module, is_by_user: false }
    }
}

impl ChangedNames {
    /// Note a change, and all that follows from it for the functions and macros that use the name.
    pub fn add(&mut self, graph: &IncludeGraph, change: Change, site: Site, name: &str) {
        let origin = Origin { change, module: site.module.to_vec(), is_by_user: site.is_by_user };
        let mut pending = vec![(unqualified(name).to_owned(), origin)];
        while let Some((name, origin)) = pending.pop() {
            let known = self.0.entry(name.clone()).or_default();
            if !known.contains(&origin) {
                add_consequences(&mut pending, graph, &name, &origin);
                known.push(origin);
            }
        }
    }

    /// The first of `names`, which code at `site` uses, that has changed in this way.
    pub fn find<'n>(
        &self,
        graph: &IncludeGraph,
        change: Change,
        site: Site,
        names: impl IntoIterator<Item = &'n String>,
    ) -> Option<&'n str> {
        for used in names {
            let Some(origins) = self.0.get(unqualified(used)) else { continue };
            for origin in origins {
                let is_already_seen = origin.is_by_user && site.is_by_user;
                if origin.change == change && !is_already_seen && may_refer_to(graph, site.module, used, &origin.module)
                {
                    return Some(unqualified(used));
                }
            }
        }
        None
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The names whose change makes the code that uses them run again: types, constants and macros, but no functions.
    pub fn redefined_names(&self) -> impl Iterator<Item = &str> {
        let is_rebound = |name: &str| self.0[name].iter().any(|origin| origin.change == Change::Rebound);
        self.names().filter(move |name| is_macro(name) || is_rebound(name))
    }

    /// Whether any of `names` has changed in any way, in any module. If not, [`ChangedNames::find`] finds nothing.
    pub fn contains_any(&self, names: &[String]) -> bool {
        !self.0.is_empty() && names.iter().any(|name| self.0.contains_key(unqualified(name)))
    }
}

/// Add to `pending` the changes to the names whose definitions use a changed name directly.
fn add_consequences(pending: &mut Vec<(String, Origin)>, graph: &IncludeGraph, name: &str, origin: &Origin) {
    for at in graph.users(name) {
        let facts = &graph.unit(at).facts;
        let module = graph.module(at);
        let is_among = |names: &[String]| {
            names.iter().any(|used| unqualified(used) == name && may_refer_to(graph, &module, used, &origin.module))
        };
        let mut spread = |change: Change| {
            for defined in &facts.defines {
                let defined_name = unqualified(&defined.name);
                let has_body = !matches!(defined.kind, NameKind::Export | NameKind::Using);
                if has_body && graph.owns(defined_name) {
                    let consequence = Origin { change, module: module.clone(), is_by_user: origin.is_by_user };
                    pending.push((defined_name.to_owned(), consequence));
                }
            }
        };
        if is_among(&facts.uses.lazy) {
            match origin.change {
                Change::Rebound | Change::Behaviour => spread(Change::Behaviour),
                Change::Quotes => spread(Change::Quotes),
                // The session still has the old value, so the functions that read it behave as before.
                Change::Pending | Change::Documented => {}
                Change::Lines if facts.emits || facts.defines.iter().any(|own| is_macro(&own.name)) => {
                    spread(Change::Lines)
                }
                Change::Lines => {}
            }
        }
        if origin.change == Change::Rebound && is_among(&facts.uses.quoted) {
            spread(Change::Quotes);
        }
    }
}

/// Whether a name as it is `written` in `module` may mean the name of that spelling in the module `origin`.
///
/// Imports and exports are not followed, so the answer errs toward yes, which costs only a needless evaluation.
fn may_refer_to(graph: &IncludeGraph, module: &[String], written: &str, origin: &[String]) -> bool {
    if module == origin {
        return true;
    }
    // A package does not use what scripts define.
    if is_outside_packages(origin) && !is_outside_packages(module) {
        return false;
    }
    if is_qualified(written) {
        return true;
    }
    match graph.kind_in(module, written) {
        Some(NameKind::Import) => true,
        // The module has a definition of its own.
        Some(_) => false,
        // The name may come from a `using`, but Main's names reach other modules only by an explicit import.
        None => !is_script_module(origin),
    }
}
