//! The uses of a keyword argument: in each method of its function, and in the calls that pass it.

use super::globals::{self, GlobalSymbol};
use super::search::Search;
use super::{Use, local_uses};
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::semantic::{Access, FileModel, KeywordPlace};
use crate::workspace::File;

#[derive(Clone, Debug)]
pub struct KeywordSymbol {
    pub name: String,
    pub function: Owner,
}

/// The function that takes a keyword.
#[derive(Clone, Debug)]
pub enum Owner {
    Global(GlobalSymbol),
    /// A local function, by the offset of its first mention.
    Local(usize),
    /// An anonymous function or a computed callee, by the offset of this one place of the keyword.
    Unnamed(usize),
}

#[derive(Default)]
pub struct KeywordUses {
    /// The parameters, and what reads them in their methods.
    pub variables: Vec<Use>,
    /// The `k` of `f(k = 1)` and `f(; k)`.
    pub labels: Vec<Use>,
    /// The calls that pass a keyword of this name to a function which does not declare it, and so may pass it on.
    pub passed_through: Vec<Use>,
}

impl KeywordUses {
    pub fn all(self) -> Vec<Use> {
        [self.variables, self.labels].concat()
    }
}

pub fn symbol(context: &Context, place: KeywordPlace) -> KeywordSymbol {
    let function = owner(&context.scope(), &context.files[0], &context.model, &place);
    KeywordSymbol { name: place.name, function }
}

pub fn uses(search: &Search, keyword: &KeywordSymbol) -> KeywordUses {
    let mut uses = KeywordUses::default();
    search.visit(|scope, file| {
        let (model, is_origin) = (file.source.model(), file.source.uri == search.context.source().uri);
        for place in model.keyword_places(&keyword.name) {
            let is_same = match (&keyword.function, owner(scope, file, &model, &place)) {
                (Owner::Global(wanted), Owner::Global(found)) => wanted.is(&found),
                (Owner::Local(wanted), Owner::Local(found)) | (Owner::Unnamed(wanted), Owner::Unnamed(found)) => {
                    is_origin && *wanted == found
                }
                _ => false,
            };
            let label = Use::new(&file.source, place.span.clone(), Access::Read);
            if is_same && place.is_parameter {
                uses.variables.extend(local_uses(&file.source, &model, place.span.start));
            } else if is_same {
                uses.labels.push(label);
            } else if !place.is_parameter && may_pass_on(scope, file, &place) {
                uses.passed_through.push(label);
            }
        }
    });
    uses
}

fn owner(scope: &Scope, file: &File, model: &FileModel, place: &KeywordPlace) -> Owner {
    let unnamed = Owner::Unnamed(place.span.start);
    let Some(callee) = place.function else { return unnamed };
    if let Some((first, _)) = model.local_uses(callee).first() {
        return Owner::Local(first.start);
    }
    globals::callee(scope, file, callee).map_or(unnamed, |found| Owner::Global(GlobalSymbol::of(scope, &found)))
}

/// Whether the callee is one of the user's that collects keywords, as `g(; options...)` does, or is not known at all.
fn may_pass_on(scope: &Scope, file: &File, place: &KeywordPlace) -> bool {
    let Some(meaning) = place.function.and_then(|callee| globals::callee(scope, file, callee)) else { return true };
    meaning.written.iter().any(|written| {
        let keywords = &written.item().keywords;
        keywords.iter().any(|keyword| keyword.text.ends_with("..."))
            && keywords.iter().all(|keyword| keyword.name != place.name)
    })
}
