//! Writes the report on compile times: which methods Julia compiled during an evaluation, and how long each took.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::report::{ROW_LIMIT, Report, note_left_out};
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
            page.write(
                "\nNothing was compiled. Code compiles on its first run; restart the session to see that again.",
            );
            return;
        }
        all.sort_by(|left, right| right.seconds().total_cmp(&left.seconds()));
        // Julia compiles a method once for each set of argument types. Each of those is a specialization.
        let mut by_method = BTreeMap::<_, Vec<&Compilation>>::new();
        for compilation in &all {
            let method = compilation.method.as_ref().unwrap_or(&compilation.title);
            by_method.entry((method, &compilation.place)).or_default().push(compilation);
        }
        let mut methods: Vec<_> = by_method.into_iter().collect();
        methods.sort_by(|(_, left), (_, right)| total(right).total_cmp(&total(left)));
        let time = describe_time(&Vec::from_iter(&all));
        let specializations = counted(all.len(), "specialization");
        page.write(&format!("\n{time} for {specializations} of {}.", counted(methods.len(), "method")));
        if all[0].inference.is_none() {
            page.write("This is the time to generate machine code. Inference times need Julia 1.12 or later.");
        }
        page.write("");
        for ((method, place), compilations) in methods.iter().take(ROW_LIMIT) {
            write_method(page, method, place.as_ref(), compilations);
        }
        note_left_out(methods.len(), page);
    }
}

impl Compilation {
    fn seconds(&self) -> f64 {
        self.inference.unwrap_or(0.0) + self.codegen
    }
}

/// A row for a method, and below it a row for each specialization if it has several.
fn write_method(page: &mut Page, method: &str, place: Option<&Place>, compilations: &[&Compilation]) {
    let link = place.map(|place| format!(" at {}", place_link(place))).unwrap_or_default();
    let time = describe_time(compilations);
    if let [only] = compilations {
        page.write_at(&format!("- {time} {}{link}", markdown::code(&only.title)), place);
        return;
    }
    page.write_at(&format!("- {time} {}{link}", markdown::code(method)), place);
    for compilation in compilations.iter().take(ROW_LIMIT) {
        page.write_at(&format!("  - {} {}", describe_time(&[compilation]), markdown::code(&compilation.title)), place);
    }
}

fn total(compilations: &[&Compilation]) -> f64 {
    compilations.iter().map(|compilation| compilation.seconds()).sum()
}

fn describe_time(compilations: &[&Compilation]) -> String {
    let inference: Option<f64> = compilations.iter().map(|compilation| compilation.inference).sum();
    let share = inference.map(|seconds| format!(" ({:.1} inferring)", seconds * 1e3)).unwrap_or_default();
    format!("**{:.1} ms**{share}", total(compilations) * 1e3)
}
