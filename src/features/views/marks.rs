//! Turns what type inference found in a method into inlay hints, hover text and findings for diagnostics.

use super::analysis::Analyzed;
use super::facts::{CallFact, Effect, Inferred, Stability, TypeFact};
use crate::document::Span;
use crate::markdown;
use crate::workspace::Snapshot;

/// The most characters of a type that an inlay hint shows.
const HINT_LIMIT: usize = 40;

pub struct TypeHint {
    pub offset: usize,
    pub label: String,
    /// Markdown.
    pub tooltip: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concern {
    Dispatch,
    Boxed,
    GeneratorFails,
    GeneratorReadsGlobal,
    NoMethod,
}

pub struct Finding {
    pub concern: Concern,
    pub span: Span,
    pub message: String,
}

impl Analyzed {
    /// The types of the result, and of each variable where it is introduced, unless the text declares them.
    pub fn type_hints(&self, snapshot: &Snapshot) -> Vec<TypeHint> {
        let Some(inferred) = &self.facts.inferred else { return Vec::new() };
        let parts = snapshot.model.method_parts(&self.text);
        let mut hints = Vec::new();
        for variable in &parts.variables {
            let is_introduced_here = variable.binding == variable.span.start;
            if is_introduced_here
                && !variable.is_annotated
                && let Some(fact) = inferred.variable(variable, &parts)
            {
                hints.push(type_hint(variable.span.end, fact, inferred));
            }
        }
        if let Some(offset) = self.text.result {
            hints.push(type_hint(offset, &inferred.result, inferred));
        }
        hints.sort_by_key(|hint| hint.offset);
        hints
    }

    /// Markdown for the variable or the call at an offset.
    pub fn hover(&self, snapshot: &Snapshot, offset: usize) -> Option<(Span, String)> {
        let inferred = self.facts.inferred.as_ref()?;
        let parts = snapshot.model.method_parts(&self.text);
        if let Some(variable) = parts.variables.iter().find(|variable| variable.span.contains(&offset)) {
            let fact = inferred.variable(variable, &parts)?;
            return Some((variable.span.clone(), describe(&variable.name, fact, &[], Some(inferred))));
        }
        let call = parts.calls.iter().filter(|call| call.mark.contains(&offset)).min_by_key(|call| call.mark.len())?;
        let fact = inferred.call(call, &parts)?;
        let mut notes = notes_on_effects(fact);
        if inferred.dispatches(&parts).any(|(_, mark)| mark.as_ref() == Some(&call.mark)) {
            notes.push("It dispatches at run time.".to_owned());
        }
        Some((call.mark.clone(), describe(&fact.title, &fact.r#type, &notes, Some(inferred))))
    }

    /// What is wrong with the generator of a `@generated` method, which is the code that makes its body from types.
    pub fn generator_findings(&self, snapshot: &Snapshot) -> Vec<Finding> {
        let head = self.text.head.clone();
        let fails = self.facts.generator_problem.iter().map(|problem| Finding {
            concern: Concern::GeneratorFails,
            span: head.clone(),
            message: problem.clone(),
        });
        let reads = self.facts.generator_globals.iter().map(|name| Finding {
            concern: Concern::GeneratorReadsGlobal,
            span: snapshot.model.global_mention(&self.text, name).unwrap_or(head.clone()),
            message: format!(
                "The generator reads `{name}`, which is not constant. Julia runs a generator whenever it likes and keeps the \
                 result, so a change may or may not be seen. Make `{name}` a `const`, pass it as a `Val` argument, or read it \
                 in the returned expression."
            ),
        });
        fails.chain(reads).collect()
    }

    /// The calls that no method matches, apart from those that the text may expect to fail.
    pub fn mismatch_findings(&self, snapshot: &Snapshot) -> Vec<Finding> {
        let Some(inferred) = &self.facts.inferred else { return Vec::new() };
        if inferred.mismatches.is_empty() {
            return Vec::new();
        }
        let parts = snapshot.model.method_parts(&self.text);
        let mut findings = Vec::new();
        for mismatch in &inferred.mismatches {
            let suspects = inferred.suspects(mismatch, &parts);
            if suspects.iter().any(|call| snapshot.tree().may_expect_failure(&self.text, &call.mark)) {
                continue;
            }
            // Julia records no columns, so the mark may have to cover several calls of one name.
            let marks = suspects.iter().map(|call| call.mark.clone());
            let Some(span) = marks.reduce(|all, mark| all.start.min(mark.start)..all.end.max(mark.end)) else {
                continue;
            };
            let message = format!(
                "No method matches `{}`, in `{}`. Change the arguments, or add such a method.",
                mismatch.title, inferred.title
            );
            findings.push(Finding { concern: Concern::NoMethod, span, message });
        }
        findings
    }

    /// The calls that dispatch at run time, and the variables that are boxed.
    pub fn performance_findings(&self, snapshot: &Snapshot) -> Vec<Finding> {
        let Some(inferred) = &self.facts.inferred else { return Vec::new() };
        let parts = snapshot.model.method_parts(&self.text);
        let introduced = parts.variables.iter().filter(|variable| variable.binding == variable.span.start);
        let boxed = introduced.filter(|variable| inferred.is_boxed(variable, &parts)).map(|variable| Finding {
            concern: Concern::Boxed,
            span: variable.span.clone(),
            message: format!(
                "`{0}` is boxed, which hides its type: a closure captures it, and it is assigned more than once. Capture a copy \
                 with `let {0} = {0}`, or keep the value in a `Ref`.",
                variable.name
            ),
        });
        let first_line = snapshot.text.line_of(self.text.span.start);
        let dispatches = inferred.dispatches(&parts).map(|(dispatch, mark)| Finding {
            concern: Concern::Dispatch,
            span: mark.unwrap_or_else(|| snapshot.text.line_span(first_line + dispatch.line.max(0) as usize)),
            message: format!("`{}` is dispatched at run time in `{}`.", dispatch.title, inferred.title),
        });
        let mut findings: Vec<_> =
            boxed.chain(dispatches.filter(|finding| self.text.span.contains(&finding.span.start))).collect();
        findings.sort_by_key(|finding| (finding.span.start, finding.span.end));
        findings.dedup_by_key(|finding| (finding.span.clone(), finding.concern));
        findings
    }
}

/// Markdown for a call outside any method.
pub fn describe_call(fact: &CallFact) -> String {
    describe(&fact.title, &fact.r#type, &notes_on_effects(fact), None)
}

fn type_hint(offset: usize, fact: &TypeFact, inferred: &Inferred) -> TypeHint {
    let shown = match fact.text.char_indices().nth(HINT_LIMIT) {
        Some((end, _)) => format!("{}…", &fact.text[..end]),
        None => fact.text.clone(),
    };
    let warning = if fact.stability == Stability::Concrete { "" } else { " ⚠" };
    TypeHint { offset, label: format!("::{shown}{warning}"), tooltip: describe("", fact, &[], Some(inferred)) }
}

/// Markdown for `subject` and its type. `inferred` is the specialization of the method around it, if there is one.
fn describe(subject: &str, fact: &TypeFact, notes: &[String], inferred: Option<&Inferred>) -> String {
    let mut paragraphs = vec![markdown::code(&format!("{subject}::{}", fact.text))];
    if let Some(warning) = stability_warning(fact.stability) {
        paragraphs.push(warning.to_owned());
    }
    if let Some(value) = &fact.constant {
        paragraphs.push(format!("The compiler knows its value: {}.", markdown::code(value)));
    }
    paragraphs.extend_from_slice(notes);
    // Julia infers a method anew for each set of argument types, and the types that are shown are of just one set.
    if let Some(inferred) = inferred {
        let others = match inferred.specializations {
            0 | 1 => String::new(),
            count => format!(", one of {count} specializations. Open a view of another to switch to it"),
        };
        paragraphs.push(format!("Inferred in {}{others}.", markdown::code(&inferred.title)));
    }
    paragraphs.join("\n\n")
}

fn stability_warning(stability: Stability) -> Option<&'static str> {
    match stability {
        Stability::Concrete => None,
        Stability::Union => Some("⚠ A union: the code branches on its type, which is cheap for a few types."),
        Stability::Abstract => Some("⚠ Not concrete: calls that take it may dispatch at run time."),
        Stability::Boxed => Some("⚠ Boxed, because a closure captures it and it is assigned more than once."),
    }
}

/// There is no note on a Julia that does not infer effects.
fn notes_on_effects(fact: &CallFact) -> Vec<String> {
    match &fact.effects {
        Some(proved) => vec![describe_effects(proved)],
        None => Vec::new(),
    }
}

fn describe_effects(proved: &[Effect]) -> String {
    let phrases = [
        (
            Effect::Consistent,
            "gives the same result for the same arguments",
            "may give different results for the same arguments",
        ),
        (Effect::EffectFree, "has no side effects", "may have side effects"),
        (Effect::Nothrow, "never throws", "may throw"),
        (Effect::Terminates, "always terminates", "may not terminate"),
    ];
    let [first, second, third, last] = phrases.map(|(effect, yes, no)| if proved.contains(&effect) { yes } else { no });
    let folds = if proved.contains(&Effect::Foldable) {
        " With constant arguments, it is computed at compile time."
    } else {
        ""
    };
    format!("As far as the compiler can prove, it {first}, {second}, {third} and {last}.{folds}")
}
