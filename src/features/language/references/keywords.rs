//! The uses of a keyword argument: in each method of its function, and in the calls that pass it.

use super::globals::{self, GlobalSymbol};
use super::search::Search;
use super::{Use, local_uses};
use crate::features::language::Context;
use crate::features::language::scope::{Scope, Written};
use crate::semantic::{Access, FileModel, Form, Item, KeywordPlace};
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
    /// Where the name labels a value that may get to any function: in a call of one that does not declare it, in a named
    /// tuple, or as a symbol.
    pub loose: Vec<Use>,
    /// A method of the function that takes the keyword without declaring it, as among its `options...`.
    pub collector: Option<Use>,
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
                uses.loose.push(label);
            }
            if is_same && uses.collector.is_none() {
                uses.collector = collector(scope, file, &place);
            }
        }
        let symbols = file.source.occurrences().named(&keyword.name).iter().filter(|found| found.form == Form::Symbol);
        let spans = symbols.map(|symbol| symbol.span.clone()).chain(model.tuple_labels(&keyword.name));
        uses.loose.extend(spans.map(|span| Use::new(&file.source, span, Access::Read)));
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

/// Whether the callee may take the keyword only to hand it to another function, as `invokelatest` does.
fn may_pass_on(scope: &Scope, file: &File, place: &KeywordPlace) -> bool {
    let Some(meaning) = place.function.and_then(|callee| globals::callee(scope, file, callee)) else { return true };
    let Some(found) = &meaning.live else {
        return !meaning.is_described()
            || meaning.written.iter().any(|written| only_collects(written.item(), &place.name));
    };
    let mut keywords = found.binding.methods.iter().flat_map(|method| &method.keywords);
    !keywords.any(|keyword| keyword.split([':', '=', ' ']).next() == Some(&place.name))
}

fn collector(scope: &Scope, file: &File, place: &KeywordPlace) -> Option<Use> {
    let meaning = globals::callee(scope, file, place.function?)?;
    // `@kwdef` makes a constructor with a keyword for each field.
    let has_field = |item: &Item| item.kind.is_type() && item.members.iter().any(|field| field.name == place.name);
    let takes_it = |written: &&Written| {
        let is_generated =
            has_field(written.item()) && written.source.model().is_in_kwdef(&written.placed().name_span(), &place.name);
        only_collects(written.item(), &place.name) || is_generated && place.is_parameter
    };
    let method = meaning.written.iter().find(takes_it)?;
    Some(Use::new(&method.source, method.placed().name_span(), Access::AddMethod))
}

fn only_collects(method: &Item, keyword: &str) -> bool {
    method.keywords.iter().any(|own| own.text.ends_with("...")) && method.keywords.iter().all(|own| own.name != keyword)
}
