//! Tells how far the text can be trusted to show all names of a module.

use rustc_hash::FxHashMap;

use crate::environment::{PackageOrigin, Program};
use crate::features::language::scope::Scope;
use crate::files::included_nearby;
use crate::semantic::{Form, Generator, Occurrence, Quoting, Timing};
use crate::syntax::Include;
use crate::workspace::File;

/// A piece of a generated name must be this long to count, unless it has an underscore or a `!`.
const SHORTEST_PIECE: usize = 3;

/// The [`ModuleNames`] of each module that has been asked about. Finding them goes through all files of a program.
#[derive(Default)]
pub struct KnownModules<'a>(FxHashMap<Vec<String>, Option<ModuleNames<'a>>>);

impl<'a> KnownModules<'a> {
    /// `None` if the module may have any name: it, or a module that it opens, is known neither by text nor by session.
    pub fn names(&mut self, scope: &Scope<'a>, module: &[String]) -> Option<&ModuleNames<'a>> {
        self.0.entry(module.to_vec()).or_insert_with(|| ModuleNames::of(scope, module)).as_ref()
    }
}

/// What is known of the names that a module sees.
pub struct ModuleNames<'a> {
    module: Vec<String>,
    /// The files that can define names in it.
    files: Vec<&'a File>,
    /// The files of the packages that it opens, and that compute a part of their exports.
    exporting_files: Vec<&'a File>,
    pub generator: Option<Generator>,
    /// Whether it includes a file that cannot be found, but has taken those for it that lie nearby.
    pub has_gap: bool,
}

impl<'a> ModuleNames<'a> {
    fn of(scope: &Scope<'a>, module: &[String]) -> Option<ModuleNames<'a>> {
        let program = program_with(scope, module)?;
        let has_gap = program.has_gap_in(module) || has_unsaved_gap(scope, module);
        let is_script = module[0] == "Main";
        if !is_known(scope, module) || has_gap && (is_script || !program.has_guesses()) {
            return None;
        }
        let mut unresolved = scope.imports(module).filter(|import| import.opens);
        if unresolved.any(|import| scope.imported(module, &import.path).is_none_or(|used| used.module.is_none())) {
            return None;
        }
        let mut files: Vec<&File> = scope.files.iter().collect();
        files.extend(scope.library(module).iter().flat_map(|library| &library.files));
        let mut names =
            ModuleNames { module: module.to_vec(), files, exporting_files: Vec::new(), generator: None, has_gap };
        for used in scope.opened(module).iter().chain(scope.tables.uses(module)) {
            names.add_opened(scope, used)?;
        }
        for file in &names.files {
            let own = file.source.occurrences().generators().filter(|(inner, _)| file.module_within(inner) == module);
            names.generator = own.map(|(_, generator)| generator).chain(names.generator).max();
        }
        Some(names)
    }

    fn add_opened(&mut self, scope: &Scope<'a>, used: &[String]) -> Option<()> {
        if !is_known(scope, used) {
            return None;
        }
        if scope.tables.has_module(used) {
            return Some(());
        }
        // Another version than the one that was read may export other names.
        if scope.library(used).is_some_and(|library| library.root.origin == PackageOrigin::Guessed) {
            self.generator = Some(Generator::Macro);
        }
        let program = program_with(scope, used)?;
        if program.has_gap_in(used) && !program.has_guesses() {
            self.generator = Some(Generator::Macro);
        }
        let files = scope.files_with(used);
        if files.iter().any(|file| file.source.outline.computes_exports()) {
            self.exporting_files.extend(files);
        }
        Some(())
    }

    /// Whether some code may give the module this name, although its outlines do not have it.
    pub fn may_have(&self, scope: &Scope, name: &str) -> bool {
        let is_defined_aside = |file: &&File| {
            file.source.occurrences().named(name).iter().any(|occurrence| {
                let is_here = file.module_of_occurrence(occurrence) == self.module;
                // Such as `global x = 1` in a function, `Other.x = 1`, or a definition that a macro returns.
                let is_anywhere = occurrence.quoting != Quoting::Unquoted || occurrence.is_in_macro;
                occurrence.defines() && (is_here || is_anywhere)
            })
        };
        let is_exported = |file: &&File| !file.source.occurrences().named(name).is_empty() || may_compose(file, name);
        self.files.iter().any(is_defined_aside)
            || self.exporting_files.iter().any(is_exported)
            || self.is_imported_aside(scope, name)
            || self.generator.is_some() && self.may_generate(name)
    }

    /// Whether `eval` or a macro may make this name out of something in the text.
    pub fn may_generate(&self, name: &str) -> bool {
        let is_material = |found: &Occurrence| found.quoting != Quoting::Unquoted || is_given_to_macro(found);
        self.files
            .iter()
            .any(|file| file.source.occurrences().named(name).iter().any(is_material) || may_compose(file, name))
    }

    /// Whether an import that is in no outline, such as an `@eval using A` in a function, may bring the name in.
    fn is_imported_aside(&self, scope: &Scope, name: &str) -> bool {
        self.files.iter().any(|file| {
            let outline = &file.source.outline;
            file.source.occurrences().all().any(|(imported, occurrence)| {
                let Form::Import(path) = &occurrence.form else { return false };
                let is_outlined = || outline.imports().any(|import| import.span().contains(&occurrence.span.start));
                if is_outlined() {
                    return false;
                }
                let used = scope.imported(&self.module, path).and_then(|used| used.module);
                let exports_it = |used: Vec<String>| !is_known(scope, &used) || scope.exported(&used, name).is_some();
                imported == name || used.is_some_and(exports_it)
            })
        })
    }
}

/// The package that a module is in, or else the document's own program.
fn program_with<'a>(scope: &Scope<'a>, module: &[String]) -> Option<&'a Program> {
    scope.library(module).map(|library| &*library.program).or(scope.libraries.own_program())
}

/// The program knows only the gaps of the saved text.
fn has_unsaved_gap(scope: &Scope, module: &[String]) -> bool {
    let file = &scope.files[0];
    let includes = file.source.model().tree().possible_includes();
    let is_read = |include: &Include| {
        let path = file.source.path.as_deref().and_then(|from| included_nearby(from, &include.argument));
        let mut paths = scope.files.iter().filter_map(|other| other.source.path.as_deref());
        path.is_some_and(|path| paths.any(|other| other.file_name() == path.file_name()))
    };
    let unread = includes.known.iter().filter(|include| !is_read(include)).map(|include| &include.modules);
    unread.chain(&includes.unknown).any(|inner| file.module_within(inner) == module)
}

/// Whether the session has a module, or its text is there.
fn is_known(scope: &Scope, module: &[String]) -> bool {
    module == ["Main"] || scope.tables.has_module(module) || !scope.module(module.to_vec()).written.is_empty()
}

fn is_given_to_macro(occurrence: &Occurrence) -> bool {
    occurrence.is_in_macro && occurrence.timing == Timing::Evaluation
}

/// Whether a name could be put together from what a file has, as `Symbol(f, "!")` makes `sort!` of `:sort`.
fn may_compose(file: &File, name: &str) -> bool {
    let name = name.trim_start_matches('@');
    let is_piece = |piece: &str| {
        let is_telling = piece.len() >= SHORTEST_PIECE || piece.contains(['_', '!']);
        is_telling && (name.starts_with(piece) || name.ends_with(piece))
    };
    file.source.occurrences().fragments.iter().any(|piece| is_piece(piece.trim_start_matches('@')))
}
