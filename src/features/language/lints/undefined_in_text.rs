//! Finds the names that a document reads and that nothing defines, without the code having run.

use rustc_hash::FxHashMap;

use super::certainty::KnownModules;
use super::suggestions::explain;
use super::{PROBLEM_LIMIT, Problem};
use crate::environment::PackageOrigin;
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::semantic::{Access, Form, ImportPath, Occurrence, Quoting, is_word};

/// These look like names, and no module has them. The REPL assigns the last two.
const SYNTAX: [&str; 5] = ["ccall", "cglobal", "new", "ans", "err"];

/// What the text says of a name that no outline and no table has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    MayBeDefined,
    /// A macro or an `eval` could have made it, so it is reported only if something else seems to be meant.
    Unlikely,
    Undefined,
}

pub fn problems(context: &Context) -> Vec<Problem> {
    if !context.project.mirror().has_built_in() {
        return Vec::new();
    }
    let (scope, occurrences) = (context.scope(), context.source().occurrences());
    let broken = context.model.broken_statements();
    let mut judge = Judge { scope: &scope, modules: KnownModules::default(), verdicts: FxHashMap::default() };
    let mut reads: Vec<_> = occurrences.all().filter(|(name, occurrence)| is_plain_read(name, occurrence)).collect();
    reads.sort_by_key(|(_, occurrence)| occurrence.span.start);
    let mut problems = Vec::new();
    for (name, occurrence) in reads {
        let module = context.files[0].module_of_occurrence(occurrence);
        let Some(owner) = owner(context, &scope, module, occurrence) else { continue };
        let verdict = judge.verdict(&owner, name);
        let span = occurrence.span.clone();
        let is_broken = || broken.iter().any(|statement| statement.contains(&span.start));
        if verdict == Verdict::MayBeDefined || is_broken() || context.model.is_doubtful(&span, name) {
            continue;
        }
        let problem = explain(context, &scope, &owner, name, span);
        if verdict == Verdict::Undefined || !problem.fixes.is_empty() {
            problems.push(problem);
        }
        if problems.len() == PROBLEM_LIMIT {
            break;
        }
    }
    problems
}

fn is_plain_read(name: &str, occurrence: &Occurrence) -> bool {
    let is_read = matches!(occurrence.access, Access::Read | Access::Call | Access::Update);
    let is_as_written = occurrence.quoting == Quoting::Unquoted && !occurrence.is_in_macro;
    is_read && is_as_written && !occurrence.span.is_empty() && is_word(name) && !name.starts_with("__")
}

/// The module that must have the name. `None` if that cannot be told, or if what it has differs between versions.
fn owner(context: &Context, scope: &Scope, module: Vec<String>, occurrence: &Occurrence) -> Option<Vec<String>> {
    let owner = match &occurrence.form {
        Form::Plain | Form::Export => return Some(module),
        Form::Qualified(owner) => scope.owner_module(&module, owner)?,
        Form::Import(path) if path.parts.len() > 1 && context.model.is_plain_import(&occurrence.span) => {
            let outer = ImportPath { dots: path.dots, parts: path.parts[..path.parts.len() - 1].to_vec() };
            scope.imported(&module, &outer)?.module?
        }
        _ => return None,
    };
    let is_guessed = scope.library(&owner).is_some_and(|library| library.root.origin == PackageOrigin::Guessed);
    // The tables of Base lack its compiler and what is deprecated, and anything can be assigned in Main.
    let is_open = matches!(&*owner[0], "Base" | "Core") || owner == ["Main"];
    (!is_guessed && !is_open).then_some(owner)
}

/// Judges each name once.
struct Judge<'a, 's> {
    scope: &'s Scope<'a>,
    modules: KnownModules<'a>,
    verdicts: FxHashMap<(Vec<String>, &'s str), Verdict>,
}

impl<'s> Judge<'_, 's> {
    fn verdict(&mut self, module: &[String], name: &'s str) -> Verdict {
        let key = (module.to_vec(), name);
        if let Some(known) = self.verdicts.get(&key) {
            return *known;
        }
        let verdict = self.decide(module, name);
        self.verdicts.insert(key, verdict);
        verdict
    }

    fn decide(&mut self, module: &[String], name: &str) -> Verdict {
        let scope = self.scope;
        // A script may be meant for the REPL, which opens InteractiveUtils.
        let is_interactive = || module == ["Main"] && scope.exported(&["InteractiveUtils".to_owned()], name).is_some();
        if SYNTAX.contains(&name) || scope.lookup(module, name).is_some() || is_interactive() {
            return Verdict::MayBeDefined;
        }
        match self.modules.names(scope, module) {
            Some(names) if names.may_have(scope, name) => Verdict::MayBeDefined,
            Some(names) if names.generator.is_some() || names.has_gap => Verdict::Unlikely,
            Some(_) => Verdict::Undefined,
            None => Verdict::MayBeDefined,
        }
    }
}
