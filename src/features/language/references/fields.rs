//! The uses of a struct's field. `x.name` counts only where the text or the session tells the type of `x`.

use super::Use;
use super::globals::{self, GlobalSymbol};
use super::search::Search;
use crate::document::Span;
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::semantic::{Access, FileModel, Form, Item, ItemKind, Occurrence, Placed, Subject, Term};
use crate::workspace::File;

#[derive(Clone, Debug)]
pub struct FieldSymbol {
    pub name: String,
    /// `None` if the type of the value at the cursor is not known.
    pub owner: Option<GlobalSymbol>,
}

#[derive(Default)]
pub struct FieldUses {
    pub proven: Vec<Use>,
    /// The places that may or may not mean this field, such as `x.name` for an unknown `x`, or `:name`.
    pub unproven: Vec<Use>,
    /// Where a `@kwdef` definition of the struct reads a variable of this name. A default value can read a field so.
    pub in_defaults: Vec<Use>,
    /// The keywords of the constructor that `@kwdef` makes.
    pub labels: Vec<Use>,
}

impl FieldUses {
    pub fn all(self) -> Vec<Use> {
        [self.proven, self.labels].concat()
    }
}

pub fn symbol_at(context: &Context, offset: usize) -> Option<(FieldSymbol, Span)> {
    let (scope, file) = (context.scope(), &context.files[0]);
    for definition in structs(file).filter(|definition| definition.span().contains(&offset)) {
        for member in &definition.value.members {
            let span = definition.member_span(member);
            if (span.start..=span.end).contains(&offset) {
                return Some((
                    FieldSymbol { name: member.name.clone(), owner: type_symbol(&scope, file, definition) },
                    span,
                ));
            }
        }
    }
    let (name, occurrence) = file.source.occurrences().at(offset)?;
    if !is_field(&scope, file, name, occurrence) {
        return None;
    }
    let owner = owner_of(&scope, file, &context.model, name, occurrence);
    Some((FieldSymbol { name: name.to_owned(), owner }, occurrence.span.clone()))
}

pub fn uses(search: &Search, field: &FieldSymbol) -> FieldUses {
    let mut uses = FieldUses::default();
    let Some(wanted) = &field.owner else { return uses };
    search.visit(|scope, file| {
        let (model, name) = (file.source.model(), field.name.as_str());
        let at = |span: &Span, access: Access| Use::new(&file.source, span.clone(), access);
        let mut definitions = Vec::new();
        for definition in structs(file) {
            if type_symbol(scope, file, definition).is_some_and(|found| found.is(wanted)) {
                let declared = definition.value.members.iter().find(|member| member.name == name);
                uses.proven.extend(declared.map(|member| at(&definition.member_span(member), Access::Declare)));
                definitions.push(definition.span());
            }
        }
        let is_in_kwdef = |place: &Span| model.kwdef_around(place).is_some();
        for occurrence in file.source.occurrences().named(name) {
            let is_in_definition = definitions.iter().any(|definition| definition.contains(&occurrence.span.start));
            if occurrence.form == Form::Plain && is_in_definition && is_in_kwdef(&occurrence.span) {
                uses.in_defaults.push(at(&occurrence.span, Access::Read));
            } else if occurrence.form == Form::Symbol {
                uses.unproven.push(at(&occurrence.span, Access::Read));
            } else if is_field(scope, file, name, occurrence) {
                match owner_of(scope, file, &model, name, occurrence) {
                    Some(owner) if owner.is(wanted) => uses.proven.push(at(&occurrence.span, Access::Read)),
                    Some(_) => {}
                    None => uses.unproven.push(at(&occurrence.span, Access::Read)),
                }
            }
        }
        uses.unproven.extend(model.destructurings(name).iter().map(|span| at(span, Access::Read)));
        for place in model.keyword_places(name).iter().filter(|place| !place.is_parameter) {
            let Some(meaning) = place.function.and_then(|callee| globals::callee(scope, file, callee)) else {
                continue;
            };
            // A constructor that the text shows has keywords of its own.
            let is_declared =
                meaning.written.iter().any(|written| written.item().keywords.iter().any(|own| own.name == name));
            if GlobalSymbol::of(scope, &meaning).is(wanted) && !is_declared {
                uses.labels.push(at(&place.span, Access::Read));
            }
        }
    });
    uses
}

fn structs(file: &File) -> impl Iterator<Item = Placed<'_, Item>> {
    file.source.outline.items().filter(|item| item.value.kind == ItemKind::Struct)
}

fn type_symbol(scope: &Scope, file: &File, definition: Placed<Item>) -> Option<GlobalSymbol> {
    let meaning = scope.lookup(&file.module_within(definition.modules), &definition.value.name)?;
    Some(GlobalSymbol::of(scope, &meaning))
}

pub fn is_field(scope: &Scope, file: &File, name: &str, occurrence: &Occurrence) -> bool {
    match occurrence.form {
        Form::Field => true,
        Form::Qualified(_) => globals::meaning(scope, file, name, occurrence).is_none(),
        _ => false,
    }
}

/// The type of the `x` in `x.name`, if that is known and has such a field.
fn owner_of(
    scope: &Scope,
    file: &File,
    model: &FileModel,
    name: &str,
    occurrence: &Occurrence,
) -> Option<GlobalSymbol> {
    let Subject::Term(Term::Field(owner, _), _) = model.mention_at(occurrence.span.start)?.subject else { return None };
    let module = file.module_of_occurrence(occurrence);
    let is_reassigned = match &occurrence.form {
        Form::Qualified(path) => scope.lookup(&module, path.first()?).is_some_and(|global| global.written.len() > 1),
        _ => model.has_reassigned_owner(&occurrence.span),
    };
    if is_reassigned {
        return None;
    }
    if is_new_instance(&owner) {
        return type_symbol(scope, file, structs(file).find(|around| around.span().contains(&occurrence.span.start))?);
    }
    let shape = scope.shape(&module, &owner)?;
    let has_field = shape.fields.iter().any(|field| field.name == name);
    has_field.then_some(GlobalSymbol::of(scope, &shape.r#type?))
}

/// Whether a value is what `new` has made in an inner constructor.
fn is_new_instance(value: &Term) -> bool {
    match value {
        Term::Like(other) => is_new_instance(other),
        Term::Instance(callee) => matches!(callee.head(), Term::Name(name) if name == "new"),
        _ => false,
    }
}
