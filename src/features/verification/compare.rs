//! Compares the facts of two processes, and says in words how they differ.

use std::collections::{BTreeMap, BTreeSet};

use super::DifferenceKind;
use super::facts::{Fact, FactKind};

/// One way in which the session's facts are not those of a fresh process.
pub enum Mismatch {
    /// Only the fresh process has this.
    Missing(Fact),
    /// Only the session has this.
    Surplus(Fact),
    Changed {
        session: Fact,
        fresh: Fact,
    },
    /// A method is the same, apart from its place.
    Moved {
        session: Fact,
        fresh: Fact,
    },
}

pub fn compare(session: &[Fact], fresh: &[Fact]) -> Vec<Mismatch> {
    // Two facts of one process can have the same subject, where only the numbers in made-up names tell them apart.
    let mut by_subject: BTreeMap<_, [Vec<&Fact>; 2]> = BTreeMap::new();
    for (side, facts) in [session, fresh].into_iter().enumerate() {
        for fact in facts {
            by_subject.entry(fact.subject()).or_default()[side].push(fact);
        }
    }
    let mut mismatches = Vec::new();
    for [in_session, in_fresh] in by_subject.into_values() {
        compare_subject(in_session, in_fresh, &mut mismatches);
    }
    without_repetitions(mismatches)
}

/// Leave out what two fresh processes disagree on too.
pub fn without_chance(mut mismatches: Vec<Mismatch>, between_fresh: &[Mismatch]) -> Vec<Mismatch> {
    let by_chance: BTreeSet<_> = between_fresh.iter().map(|mismatch| mismatch.fact().subject()).collect();
    mismatches.retain(|mismatch| !by_chance.contains(&mismatch.fact().subject()));
    mismatches
}

fn compare_subject<'a>(mut in_session: Vec<&'a Fact>, mut in_fresh: Vec<&'a Fact>, mismatches: &mut Vec<Mismatch>) {
    for facts in [&mut in_session, &mut in_fresh] {
        facts.sort_by_key(|fact| (&fact.form, &fact.file, fact.line));
    }
    for index in 0..in_session.len().max(in_fresh.len()) {
        mismatches.extend(compare_pair(in_session.get(index).copied(), in_fresh.get(index).copied()));
    }
}

fn compare_pair(session: Option<&Fact>, fresh: Option<&Fact>) -> Option<Mismatch> {
    match (session, fresh) {
        (Some(session), Some(fresh)) if session.form != fresh.form => {
            Some(Mismatch::Changed { session: session.clone(), fresh: fresh.clone() })
        }
        (Some(session), Some(fresh)) if is_misplaced(session, fresh) => {
            Some(Mismatch::Moved { session: session.clone(), fresh: fresh.clone() })
        }
        // Any call may give a variable its first value.
        (Some(fact), None) if fact.kind != FactKind::Variable && counts_alone(fact) => {
            Some(Mismatch::Surplus(fact.clone()))
        }
        (None, Some(fact)) if counts_alone(fact) => Some(Mismatch::Missing(fact.clone())),
        _ => None,
    }
}

/// Only a method's place is shown to the user, by `functionloc` and in backtraces.
fn is_misplaced(session: &Fact, fresh: &Fact) -> bool {
    // Before Julia 1.12, each module gets methods of these two at the line of its header. Nobody has written them.
    let is_automatic = matches!(session.name.as_str(), "eval" | "include");
    session.kind == FactKind::Method && !is_automatic && (&session.file, session.line) != (&fresh.file, fresh.line)
}

fn counts_alone(fact: &Fact) -> bool {
    !fact.is_optional && fact.kind != FactKind::State
}

/// Leave out what follows from another mismatch: the name of a function whose methods differ, the constructors of a
/// type that differs, the contents of a constant that differs, and all that is in a module which one process lacks.
fn without_repetitions(mut mismatches: Vec<Mismatch>) -> Vec<Mismatch> {
    let path_of = |fact: &Fact| [&fact.module[..], std::slice::from_ref(&fact.name)].concat();
    let paths_of = |kind: FactKind| -> BTreeSet<Vec<String>> {
        mismatches.iter().map(Mismatch::fact).filter(|fact| fact.kind == kind).map(path_of).collect()
    };
    let [methods, types, constants, modules] =
        [FactKind::Method, FactKind::Type, FactKind::Constant, FactKind::Module].map(paths_of);
    mismatches.retain(|mismatch| {
        let fact = mismatch.fact();
        let follows = match fact.kind {
            FactKind::Function => methods.contains(&path_of(fact)),
            FactKind::Method => types.contains(&path_of(fact)),
            FactKind::State => constants.contains(&path_of(fact)),
            _ => false,
        };
        !follows && !modules.iter().any(|module| fact.module.starts_with(module))
    });
    mismatches
}

impl Mismatch {
    /// The fresh process's fact if there is one, since its place is in the saved text.
    pub fn fact(&self) -> &Fact {
        match self {
            Mismatch::Missing(fact) | Mismatch::Surplus(fact) => fact,
            Mismatch::Changed { fresh, .. } | Mismatch::Moved { fresh, .. } => fresh,
        }
    }

    /// Whether a time or a random number may be all that differs. A macro can put one into code or a docstring too.
    pub fn may_be_chance(&self) -> bool {
        let Mismatch::Changed { fresh, .. } = self else { return false };
        matches!(fresh.kind, FactKind::Constant | FactKind::Method | FactKind::Docstring)
    }

    /// `None` for run-time state, which is no difference.
    pub(super) fn kind(&self) -> Option<DifferenceKind> {
        Some(match self.fact().kind {
            FactKind::Method if matches!(self, Mismatch::Moved { .. }) => DifferenceKind::Line,
            FactKind::Method => DifferenceKind::Method,
            FactKind::Function => DifferenceKind::Function,
            FactKind::Type => DifferenceKind::Type,
            FactKind::Constant => DifferenceKind::Constant,
            FactKind::Variable => DifferenceKind::Variable,
            FactKind::Module => DifferenceKind::Module,
            FactKind::Using | FactKind::Import => DifferenceKind::Import,
            FactKind::Export => DifferenceKind::Export,
            FactKind::Docstring => DifferenceKind::Docstring,
            FactKind::State => return None,
        })
    }

    pub fn message(&self) -> String {
        let thing = noun_phrase(self.fact());
        match self {
            Mismatch::Missing(_) => format!("The session lacks {thing}, which a fresh process has."),
            Mismatch::Surplus(_) => format!("The session has {thing}, which a fresh process lacks."),
            Mismatch::Changed { session, fresh } => change_message(session, fresh, &thing),
            Mismatch::Moved { session, .. } => {
                let file = session.file.as_deref().and_then(|file| file.file_name()).unwrap_or_default().display();
                format!("The session has {thing} at {file}:{}, unlike a fresh process.", session.line.unwrap_or(0))
            }
        }
    }
}

fn change_message(session: &Fact, fresh: &Fact, thing: &str) -> String {
    let name = fresh.full_name();
    let (old, new) = (&session.form, &fresh.form);
    match fresh.kind {
        FactKind::Export => format!("`{name}` is {old} in the session, and {new} in a fresh process."),
        FactKind::Constant if is_literal(old) && is_literal(new) => {
            format!("`{name}` is {old} in the session, and {new} in a fresh process.")
        }
        FactKind::Import if old.is_empty() => format!("The session lacks {thing}, which a fresh process has."),
        FactKind::Import if new.is_empty() => format!("The session has {thing}, which a fresh process lacks."),
        FactKind::Method => format!("The session has other code for {thing} than a fresh process."),
        FactKind::Constant => format!("The session has another value for {thing} than a fresh process."),
        _ => format!("The session has another version of {thing} than a fresh process."),
    }
}

/// Whether a form is how Julia writes the value, as it is for a number, a string or a symbol.
fn is_literal(form: &str) -> bool {
    let is_text = form.starts_with(['"', ':']) && !form.contains(char::is_control);
    is_text || form.parse::<f64>().is_ok() || matches!(form, "true" | "false" | "nothing")
}

/// Such as "the type `Lab.Point`".
fn noun_phrase(fact: &Fact) -> String {
    let name = fact.full_name();
    match fact.kind {
        FactKind::Method => format!("the method `{name}({})`", fact.arguments.as_deref().unwrap_or_default()),
        FactKind::Function => format!("the function `{name}`"),
        FactKind::Type => format!("the type `{name}`"),
        FactKind::Constant | FactKind::State => format!("the constant `{name}`"),
        FactKind::Variable => format!("the variable `{name}`"),
        FactKind::Module => format!("the module `{name}`"),
        FactKind::Using => format!("`using {}` in `{}`", fact.name, fact.module.join(".")),
        FactKind::Import => format!("the import of `{}` into `{}`", fact.name, fact.module.join(".")),
        FactKind::Export => format!("the {} name `{name}`", fact.form),
        FactKind::Docstring => format!("a docstring of `{name}`"),
    }
}
