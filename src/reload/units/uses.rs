//! The globals that a unit uses, sorted by when it uses them. That decides what a change of one means for the unit.
//!
//! `const A = f(K)` has used `K` and `f` once it is evaluated, so it goes out of date when either changes. `g() = f(K)`
//! looks both up at each call, and needs no new evaluation.

use crate::semantic::{Access, Quoting, Reference, Resolution, ScopeKind, Statement, Target, Timing};
use crate::syntax::SyntaxNode;

/// The only operators in ASCII that Base does not define, so that they can be the user's own functions.
const FREE_OPERATORS: [&str; 6] = ["++", "..", "<|", "-->", "<--", "<-->"];

/// A name that is reached through a module, as in `Lab.x`, is listed as `.x`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    /// Read when the unit is evaluated. Macros are, wherever they stand.
    pub eager: Vec<String>,
    /// Those of `eager` that are also run then.
    pub calls: Vec<String>,
    /// Read when what it defines is called.
    pub lazy: Vec<String>,
    /// Only quoted, so read wherever that code ends up.
    pub quoted: Vec<String>,
}

impl Uses {
    /// The uses in some parts of a statement.
    pub fn of<'a>(statement: &Statement, parts: impl IntoIterator<Item = &'a SyntaxNode>) -> Uses {
        let mut uses = Uses::default();
        for reference in parts.into_iter().flat_map(|part| statement.references_in(part)) {
            if let Some(name) = used_global(reference, statement.resolution()) {
                uses.add(name, reference, statement.resolution());
            }
        }
        for names in [&mut uses.eager, &mut uses.calls, &mut uses.lazy, &mut uses.quoted] {
            names.sort_unstable();
            names.dedup();
        }
        uses
    }

    fn add(&mut self, name: String, reference: &Reference, resolution: &Resolution) {
        if reference.quoting == Quoting::Quoted {
            // A macro that quotes another behaves differently once that one changes, as a function does with its callee.
            let list = if reference.name.starts_with('@') { &mut self.lazy } else { &mut self.quoted };
            list.push(name);
            return;
        }
        if reference.timing == Timing::Call {
            self.lazy.push(name.clone());
            // Julia keeps the code that a generated function has returned, so its helpers count as if they ran now.
            if !is_in_generated_function(reference, resolution) {
                return;
            }
        }
        if reference.access == Access::Call {
            self.calls.push(name.clone());
        }
        self.eager.push(name);
    }
}

/// The globals that the function `name` of a statement calls outside its closures.
pub fn called_by(name: &str, statement: &Statement) -> Vec<String> {
    let resolution = statement.resolution();
    let is_own_call = |reference: &&Reference| {
        let innermost = resolution.scopes_from(reference.scope).find_map(|scope| match &scope.kind {
            ScopeKind::Function { name, .. } => Some(name.as_str()),
            _ => None,
        });
        reference.access == Access::Call && innermost == Some(name)
    };
    resolution.references().iter().filter(is_own_call).filter_map(|call| used_global(call, resolution)).collect()
}

/// How the `name` of `Owner.name` is listed. `None` if the owner looks like a value and not like a module, and for the
/// names of Base and Core, which a save never changes.
pub fn qualified_name(owner: &[String], name: &str) -> Option<String> {
    let module = owner.last()?;
    let may_be_users = module.starts_with(char::is_uppercase) && module != "Base" && module != "Core";
    may_be_users.then(|| format!(".{name}"))
}

/// The name under which a reference is listed, if it reads a global that a save could change.
fn used_global(reference: &Reference, resolution: &Resolution) -> Option<String> {
    let name = &reference.name;
    match &reference.target {
        _ if !reference.reads() => None,
        Target::Local(_) => None,
        // Only a module has macros, whatever its name looks like.
        Target::Member { .. } if name.starts_with('@') => Some(format!(".{name}")),
        Target::Member { owner } => qualified_name(owner, name),
        // Defining a macro does not expand it.
        Target::Global if name.starts_with('@') && reference.access == Access::AddMethod => None,
        Target::Global if is_base_operator(name) && reference.access != Access::AddMethod => None,
        // A type that names itself, in a field or a constructor, does not depend on its own earlier definition.
        Target::Global if is_in_definition_of_type(reference, resolution) => None,
        Target::Global => Some(name.clone()),
    }
}

fn is_base_operator(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_punctuation() && byte != b'_') && !FREE_OPERATORS.contains(&name)
}

fn is_in_definition_of_type(reference: &Reference, resolution: &Resolution) -> bool {
    let mut scopes = resolution.scopes_from(reference.scope);
    scopes.any(|scope| matches!(&scope.kind, ScopeKind::Type { name } if *name == reference.name))
}

fn is_in_generated_function(reference: &Reference, resolution: &Resolution) -> bool {
    let mut scopes = resolution.scopes_from(reference.scope);
    scopes.any(|scope| matches!(scope.kind, ScopeKind::Function { is_generated: true, .. }))
}
