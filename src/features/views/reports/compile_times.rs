//! What was compiled, and how long each method took.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{ROW_LIMIT, Report};
use crate::features::views::page::{Language, Page, Place, place_link};
use crate::markdown::{self, counted};

/// The work for one signature, in seconds.
#[derive(Debug, Deserialize, JsonSchema)]
pub struct Compilation {
    title: String,
    /// The declared signature of its method, if that is known.
    method: Option<String>,
    place: Option<Place>,
    /// `None` where Julia does not time inference for each method.
    inference: Option<f64>,
    codegen: f64,
}

impl Report for Compilation {
    const OP: &'static str = "compileTimes";
    const NAME: &'static str = "compile times";
    const LANGUAGE: Language = Language::Markdown;

    fn write(mut all: Vec<Compilation>, page: &mut Page) {
        if all.is_empty() {
            return page.write(
                "\nNothing was compiled. Code compiles on its first run; restart the session to see that again.",
            );
        }
        all.sort_by(|left, right| right.seconds().total_cmp(&left.seconds()));
        let mut by_method = BTreeMap::<_, Vec<&Compilation>>::new();
        for compilation in &all {
            by_method
                .entry((compilation.method.as_ref().unwrap_or(&compilation.title), &compilation.place))
                .or_default()
                .push(compilation);
        }
        let mut methods: Vec<_> = by_method.into_iter().collect();
        methods.sort_by(|(_, left), (_, right)| total(right).total_cmp(&total(left)));
        let (signatures, time) = (counted(all.len(), "specialization"), describe(&Vec::from_iter(&all)));
        page.write(&format!("\n{time} for {signatures} of {}.", counted(methods.len(), "method")));
        if all[0].inference.is_none() {
            page.write("This is the time to generate machine code. Inference times need Julia 1.12 or later.");
        }
        page.write("");
        for ((method, place), compilations) in methods.iter().take(ROW_LIMIT) {
            let link = place.as_ref().map(|place| format!(" at {}", place_link(place))).unwrap_or_default();
            let title = if let [only] = compilations[..] { &only.title } else { method };
            page.write_at(&format!("- {} {}{link}", describe(compilations), markdown::code(title)), place.as_ref());
            for compilation in compilations.iter().filter(|_| compilations.len() > 1).take(ROW_LIMIT) {
                page.write_at(
                    &format!("  - {} {}", describe(&[compilation]), markdown::code(&compilation.title)),
                    place.as_ref(),
                );
            }
        }
        super::note_left_out(methods.len(), page);
    }
}

impl Compilation {
    fn seconds(&self) -> f64 {
        self.inference.unwrap_or(0.0) + self.codegen
    }
}

fn total(compilations: &[&Compilation]) -> f64 {
    compilations.iter().map(|compilation| compilation.seconds()).sum()
}

fn describe(compilations: &[&Compilation]) -> String {
    let inference: Option<f64> = compilations.iter().map(|compilation| compilation.inference).sum();
    let share = inference.map(|seconds| format!(" ({:.1} inferring)", seconds * 1e3)).unwrap_or_default();
    format!("**{:.1} ms**{share}", total(compilations) * 1e3)
}
