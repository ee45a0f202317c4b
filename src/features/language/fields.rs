//! The fields of a term, as far as the mirror and the text tell them without Julia.
//!
//! In `f(p::Path) = p.points[1].`, no value exists to look at. So declared types are followed: from `p` to `Path`, to
//! its field `points::Vector{Point}`, and to the fields of `Point`.

use super::scope::{Meaning, Scope};
use crate::mirror::{Field, Found, ModulePath};
use crate::semantic::Term;

/// The most declarations that are followed for one term. Variables can be defined in a circle.
const STEP_LIMIT: usize = 24;

/// The fields of some value.
pub struct Shape {
    /// Its type, where that can be found by name.
    pub r#type: Option<Meaning>,
    pub fields: Vec<ShapeField>,
    /// The module in which the fields' types are named.
    module: ModulePath,
}

pub struct ShapeField {
    pub name: String,
    /// Empty if it is not declared.
    pub type_text: String,
    pub docstring: Option<String>,
    declared: Term,
}

impl Scope<'_> {
    /// The fields of a live global, or else those of the type that the term is declared to have.
    pub fn shape(&self, module: &[String], term: &Term) -> Option<Shape> {
        if let Some(found) = self.meaning(module, term).and_then(|meaning| meaning.live) {
            let value = found.binding.value.as_ref()?;
            let r#type = self.meaning(&found.home, &named_type(&value.r#type));
            let module = r#type.as_ref().and_then(|named| named.live.as_ref()).map_or(&found.home, |named| &named.home);
            return Some(Shape {
                module: module.clone(),
                fields: value.known_properties().iter().map(live_field).collect(),
                r#type,
            });
        }
        let (module, r#type) = self.type_of(module, term, STEP_LIMIT)?;
        self.shape_of_type(&module, &r#type)
    }

    fn shape_of_type(&self, module: &[String], r#type: &Term) -> Option<Shape> {
        let meaning = self.meaning(module, r#type.head())?;
        let hides_fields = |found: &Found| found.binding.layout.as_ref().is_some_and(|layout| layout.hides_fields);
        let (module, fields) = match (meaning.written_type(), &meaning.live) {
            (_, Some(found)) if hides_fields(found) => (found.home.clone(), Vec::new()),
            (Some(written), _) => {
                let fields = written.item().members.iter().map(|member| ShapeField {
                    name: member.name.clone(),
                    type_text: member.type_text().to_owned(),
                    docstring: member.docstring.clone(),
                    declared: member.declared.clone(),
                });
                (written.module.clone(), fields.collect())
            }
            (_, Some(found)) => {
                (found.home.clone(), found.binding.layout.as_ref()?.fields.iter().map(live_field).collect())
            }
            _ => return None,
        };
        Some(Shape { r#type: Some(meaning), fields, module })
    }

    /// The type of a term, with the module in which that is named.
    fn type_of(&self, module: &[String], term: &Term, steps: usize) -> Option<(ModulePath, Term)> {
        let steps = steps.checked_sub(1)?;
        if let Some(Meaning { live, written, .. }) = self.meaning(module, term) {
            return match (live, written.last()) {
                (Some(found), _) => Some((found.home.clone(), named_type(&found.binding.value.as_ref()?.r#type))),
                (_, written) => {
                    let written = written.filter(|written| written.item().kind.is_value())?;
                    self.type_of(&written.module, &written.item().term, steps)
                }
            };
        }
        // Only the element type of `Vector{T}` and its like can be read off the text.
        let element = |collection: &Term| match self.type_of(module, collection, steps)? {
            (module, Term::Curly(parts)) if parts[0].path()?.last()?.ends_with("Vector") => {
                Some((module, parts.into_iter().nth(1)?))
            }
            _ => None,
        };
        match term {
            Term::Instance(r#type) => Some((module.to_vec(), (**r#type).clone())),
            Term::Like(value) => self.type_of(module, value, steps),
            Term::Element(collection) => element(collection),
            Term::Index(parts) if matches!(parts[..], [_, Term::Integer(_) | Term::Unknown]) => element(&parts[0]),
            Term::Field(owner, name) => {
                let (module, owner) = self.type_of(module, owner, steps)?;
                let shape = self.shape_of_type(&module, &owner)?;
                Some((shape.module, shape.fields.into_iter().find(|field| field.name == *name)?.declared))
            }
            _ => None,
        }
    }
}

fn live_field(field: &Field) -> ShapeField {
    ShapeField {
        name: field.name.clone(),
        type_text: field.r#type.clone(),
        docstring: field.docstring.clone(),
        declared: named_type(&field.r#type),
    }
}

/// The type that the agent's text names, without its parameters.
fn named_type(text: &str) -> Term {
    Term::Name(text.split('{').next().unwrap_or(text).to_owned())
}
