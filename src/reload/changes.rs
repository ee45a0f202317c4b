//! The names whose meaning a save changes, and who can see that.

use rustc_hash::FxHashMap;

use super::namespaces::{holds_scripts, is_outside_packages};
use super::world::{At, World};
use crate::reload::units::NameKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// The name stands for another object, or for none.
    Rebound,
    /// Calling it may give another result.
    Behaviour,
    /// It holds or makes code in which a rebound name occurs.
    Quotes,
    /// The saved text gives it a value that the session has not computed.
    Pending,
}

#[derive(Default)]
pub struct Changes(FxHashMap<String, Vec<Origin>>);

#[derive(PartialEq)]
struct Origin {
    change: Change,
    module: Vec<String>,
    /// The user has made this change by evaluating from the buffer.
    is_users: bool,
}

/// Code that uses names.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    pub module: &'a [String],
    /// The user has evaluated it along with their own changes, so those are nothing new to it.
    pub is_users: bool,
}

impl Changes {
    /// Note a change, and what follows from it for the functions that use the name.
    pub fn add(&mut self, world: &World, change: Change, origin: Viewer, name: &str) {
        let mut pending = vec![(change, origin.module.to_vec(), name.trim_start_matches('.').to_owned())];
        while let Some((change, module, name)) = pending.pop() {
            let (found, known) =
                (Origin { change, module, is_users: origin.is_users }, self.0.entry(name.clone()).or_default());
            if known.contains(&found) {
                continue;
            }
            let files = world.nodes.iter().enumerate().filter_map(|(node, found)| Some((node, found.after.as_ref()?)));
            for at in files.flat_map(|(node, parsed)| parsed.users(&name).map(move |unit| At { node, unit })) {
                let (facts, module) = (&world.unit(at).facts, world.module(at));
                let uses = |names: &[String]| {
                    names
                        .iter()
                        .any(|used| used.trim_start_matches('.') == name && sees(world, &module, used, &found.module))
                };
                let when_called = match change {
                    Change::Rebound | Change::Behaviour => Some(Change::Behaviour),
                    Change::Quotes => Some(Change::Quotes),
                    Change::Pending => None,
                };
                let when_quoted = (change == Change::Rebound && uses(&facts.uses.quoted)).then_some(Change::Quotes);
                for next in when_called.filter(|_| uses(&facts.uses.lazy)).into_iter().chain(when_quoted) {
                    let names = facts
                        .defines
                        .iter()
                        .filter(|defined| defined.kind >= NameKind::Extension)
                        .map(|defined| defined.name.trim_start_matches('.'));
                    pending.extend(
                        names.filter(|name| world.owns(name)).map(|name| (next, module.clone(), name.to_owned())),
                    );
                }
            }
            known.push(found);
        }
    }

    /// The first of `names` that has changed in this way.
    pub fn find<'n>(
        &self,
        world: &World,
        change: Change,
        viewer: Viewer,
        names: impl IntoIterator<Item = &'n String>,
    ) -> Option<&'n str> {
        let has_changed = |used: &&String| {
            let mut origins = self.0.get(used.trim_start_matches('.')).into_iter().flatten();
            origins.any(|origin| {
                origin.change == change
                    && !(origin.is_users && viewer.is_users)
                    && sees(world, viewer.module, used, &origin.module)
            })
        };
        names.into_iter().find(has_changed).map(|name| name.trim_start_matches('.'))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Whether any of `names` has changed in any way, in any module.
    pub fn may_concern(&self, names: &[String]) -> bool {
        !self.0.is_empty() && names.iter().any(|name| self.0.contains_key(name.trim_start_matches('.')))
    }
}

/// Whether a name as it is written in one module may mean that of another. Imports are not followed: it may, unless
/// the module has a definition of its own.
fn sees(world: &World, module: &[String], written: &str, origin: &[String]) -> bool {
    let is_qualified = written.starts_with('.');
    if module == origin || is_outside_packages(origin) && !is_outside_packages(module) {
        return module == origin;
    }
    is_qualified
        || !holds_scripts(origin) && world.kind_in(module, written).is_none_or(|kind| kind == NameKind::Import)
        || world.kind_in(module, written) == Some(NameKind::Import)
}
