//! Keeps the mirror, which is jlive's copy of the names in a Julia session, with their methods, values and docs.
//!
//! The agent sends what has changed after each evaluation and save. Completion and hover read the copy, and so never
//! wait for Julia.

mod built_in;
mod docstring;
mod help;
mod moves;
mod table;
mod tables;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock, RwLockReadGuard};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::table::Table;
use crate::markdown;
pub use built_in::{BuiltIn, LibraryTables};
pub use docstring::docstring_to_markdown;
pub use moves::Move;
pub use table::{Audience, Binding, Field, Kind, Layout, Letters, Method, ModulePath, TableUpdate, Value};
pub use tables::{Found, Tables};

/// What has changed in the session's tables.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct TablesEvent {
    pub tables: Vec<TableUpdate>,
    /// How a save has moved the methods that were described before.
    #[serde(default)]
    pub moves: Vec<Move>,
    /// The names of all loaded packages.
    pub packages: Vec<String>,
    /// The environments in which `using` looks for packages.
    pub load_path: Vec<PathBuf>,
    /// It is there in a subscriber's first event, and after it may have changed.
    #[serde(default)]
    pub environment: Option<EnvironmentUpdate>,
    /// Counts the changes to loaded methods.
    pub code_revision: u64,
    /// What jlive cannot do on this Julia, each as a message for the user.
    #[serde(default)]
    pub limits: Vec<String>,
    /// Whether some names of a large package have yet to be described.
    #[serde(default)]
    pub has_backlog: bool,
    /// Whether the properties of some globals have yet to be listed.
    #[serde(default)]
    pub has_unlisted: bool,
}

/// What decides, besides the load path, where the session finds packages.
#[derive(Debug, Deserialize, JsonSchema)]
pub struct EnvironmentUpdate {
    /// The folder of the active project.
    pub project: Option<PathBuf>,
    pub depots: Vec<PathBuf>,
}

/// A global that a module defines.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r#type: Option<String>,
    /// Such as `3×4`, `12 entries` or `2 methods`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<String>,
    /// A bounded text of the value, made without calling `show`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preview: Option<String>,
    /// Whether `jlive.inspect` may find children in it.
    pub expandable: bool,
    /// Whether `jlive.table` is meant for it.
    pub is_table: bool,
}

#[derive(Debug, Default)]
pub struct Mirror {
    tables: RwLock<Tables>,
    /// The limits that [`Mirror::new_limits`] has already returned.
    told_limits: Mutex<BTreeSet<String>>,
}

impl Mirror {
    /// The guard must not be held across an `await`.
    pub fn read(&self) -> RwLockReadGuard<'_, Tables> {
        self.tables.read()
    }

    pub fn apply(&self, event: TablesEvent) {
        let mut tables = self.tables.write();
        for moved in &event.moves {
            for binding in tables.session.values_mut().flat_map(Table::bindings_mut) {
                moved.correct(binding);
            }
        }
        for update in event.tables {
            // Every module has at least its own name, so an empty table means that the module is gone.
            if update.whole && update.bindings.is_empty() {
                tables.session.remove(&update.path);
            } else {
                tables.session.entry(update.path.clone()).or_default().apply(update);
            }
        }
        tables.packages = event.packages.into_iter().collect();
        tables.load_path = event.load_path;
        tables.code_revision = event.code_revision;
        tables.limits = event.limits;
        tables.has_backlog = event.has_backlog;
        tables.has_unlisted = event.has_unlisted;
    }

    /// The session has ended. Its load path is still the best guess at the next one's.
    pub fn clear_session(&self) {
        let mut tables = self.tables.write();
        tables.session = Default::default();
        tables.packages.clear();
        tables.code_revision = 0;
        tables.limits.clear();
        tables.has_backlog = false;
        tables.has_unlisted = false;
    }

    /// See [`TablesEvent::has_backlog`].
    pub fn has_backlog(&self) -> bool {
        self.read().has_backlog
    }

    /// Whether the latest event [has unlisted properties](TablesEvent::has_unlisted). Only one caller is told.
    pub fn take_unlisted(&self) -> bool {
        std::mem::take(&mut self.tables.write().has_unlisted)
    }

    /// What jlive has found that it cannot do on the session's Julia.
    pub fn limits(&self) -> BTreeSet<String> {
        let tables = self.read();
        tables.limits.iter().chain(&tables.built_in.limits).cloned().collect()
    }

    /// Those of [`Mirror::limits`] that no earlier call has returned.
    pub fn new_limits(&self) -> Vec<String> {
        let mut told = self.told_limits.lock();
        self.limits().into_iter().filter(|limit| told.insert(limit.clone())).collect()
    }

    /// Return whether these are other tables than it had.
    pub fn set_built_in(&self, built_in: Arc<BuiltIn>) -> bool {
        let earlier = std::mem::replace(&mut self.tables.write().built_in, built_in.clone());
        !Arc::ptr_eq(&earlier, &built_in)
    }

    pub fn add_library(&self, library: LibraryTables) {
        self.tables.write().unloaded.extend(library.0);
    }

    pub fn clear_libraries(&self) {
        self.tables.write().unloaded.clear();
    }

    pub fn has_built_in(&self) -> bool {
        !self.read().built_in.tables.is_empty()
    }

    pub fn has_module(&self, path: &[String]) -> bool {
        self.read().has_module(path)
    }

    pub fn is_package_loaded(&self, name: &str) -> bool {
        self.read().is_package_loaded(name)
    }

    /// The globals that a module itself defines, by name.
    pub fn variables(&self, module: &[String]) -> Vec<Variable> {
        let mut variables = Vec::new();
        self.read().each_name(module, Letters::default(), false, |binding| {
            // Julia gives each module its own name, `eval`, `include`, `Base` and `Core`. None of those is the user's.
            let is_itself = binding.target.as_deref() == Some(module);
            if binding.from.is_none() && !is_itself && !matches!(&*binding.name, "eval" | "include" | "Base" | "Core") {
                variables.push(Variable::of(binding));
            }
        });
        variables.sort_by(|left, right| left.name.cmp(&right.name));
        variables
    }
}

impl Variable {
    fn of(binding: &Binding) -> Variable {
        let value = binding.value.as_deref();
        let has_methods = matches!(binding.kind, Kind::Function | Kind::Macro) && !binding.brief;
        let methods = has_methods.then(|| markdown::counted(binding.method_count, "method"));
        let declaration = binding.layout.as_ref().map(|layout| layout.declaration.clone());
        Variable {
            name: binding.name.to_string(),
            kind: binding.kind,
            r#type: value.map(|value| value.r#type.clone()),
            size: value.and_then(|value| value.size.clone()).or(methods),
            preview: value.map(|value| value.preview.clone()).or(declaration).filter(|text| !text.is_empty()),
            expandable: binding.kind == Kind::Module || value.is_some_and(|value| value.expandable),
            is_table: value.is_some_and(|value| value.is_table),
        }
    }
}
