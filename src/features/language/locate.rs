//! Where a live method or global is defined. Julia records that only for methods, so the rest is searched for.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use regex::Regex;
use url::Url;

use super::Context;
use super::methods::has_parameters;
use super::scope::{Meaning, Written};
use crate::files::{julia_files, read_leniently};
use crate::mirror::{Found, Kind, Letters, Method};
use crate::semantic::{Item, ItemKind, Placed};
use crate::syntax::identifiers::normalize;
use crate::workspace::{Snapshot, Source, Target, Workspace};

/// The place of a method, if its file exists. In an open document, it follows edits that are not evaluated.
pub fn method_target(workspace: &Workspace, method: &Method) -> Option<Target> {
    let path = Path::new(&*method.file);
    let line = method.line.saturating_sub(1);
    let Some(uri) = workspace.uri_of(path) else {
        // Code from a buffer that is no file was evaluated under the buffer's URI.
        let snapshot = workspace.snapshot(&Url::parse(&method.file).ok()?)?;
        return Some(target_in_document(&snapshot, method, line));
    };
    match workspace.snapshot(&uri) {
        Some(snapshot) => Some(target_in_document(&snapshot, method, line)),
        None => path.is_file().then(|| Target::line(uri, line)),
    }
}

/// The definition with the method's name and parameters that is nearest to the line that Julia has recorded.
fn target_in_document(snapshot: &Snapshot, method: &Method, line: u32) -> Target {
    let source = Source::of_snapshot(snapshot);
    let name = method.name.split('{').next().unwrap_or_default();
    let written = source.outline.named(name).filter(|item| may_define(item.value, method));
    match written.min_by_key(|item| source.text.line_of(item.span().start).abs_diff(line as usize)) {
        Some(nearest) => source.target(nearest),
        None => source.target_at(source.text.line_span(line as usize)),
    }
}

/// A struct defines its default constructors, and `f(a, b = 1)` also defines `f(a)`.
fn may_define(item: &Item, method: &Method) -> bool {
    if item.kind == ItemKind::Struct {
        return true;
    }
    let Some((given, rest)) = item.members.split_at_checked(method.arguments.len()) else { return false };
    has_parameters(method, given) && rest.iter().all(|member| member.is_optional)
}

/// The definition of a type, a module, a variable or a function with no methods.
pub fn definition(workspace: &Workspace, context: &Context, meaning: &Meaning) -> Option<Written> {
    let written = meaning.written_type().or(meaning.written.first()).cloned();
    written.or_else(|| search(workspace, context, meaning.live.as_ref()?))
}

/// The place of a definition. For a type that a macro made, that is the place of its constructor.
pub fn definition_target(workspace: &Workspace, context: &Context, meaning: &Meaning) -> Option<Target> {
    let constructor =
        || meaning.live.as_ref()?.binding.methods.iter().find_map(|method| method_target(workspace, method));
    definition(workspace, context, meaning).map(|written| written.target()).or_else(constructor)
}

/// Searches the files in which the module has methods, then the files beside those, and then the workspace.
fn search(workspace: &Workspace, context: &Context, found: &Found) -> Option<Written> {
    let (name, module) = match &found.binding.target {
        Some(target) => target.split_last().map(|(name, outer)| (name.as_str(), outer))?,
        None => (&*found.binding.name, &found.home[..]),
    };
    // Parsing every file would be slow, so only those are parsed in which a line looks like the definition.
    let escaped = regex::escape(name);
    let pattern =
        format!(r"(?m)(struct|type|module|const|global|function|@enum)\s[^\n#]*{escaped}|^\s*{escaped}\s*([=,:]|$)");
    let pattern = Regex::new(&pattern).ok()?;
    let defines = |item: &Placed<Item>| {
        let is_same_kind = (item.value.kind == ItemKind::Function) == (found.binding.kind == Kind::Function);
        is_same_kind && !item.value.is_qualified && module.ends_with(item.modules)
    };
    let in_file = |path: PathBuf| {
        let mut text = read_leniently(&path)?;
        if !name.is_ascii() {
            text = normalize(&text);
        }
        if !text.contains(name) || !pattern.is_match(&text) {
            return None;
        }
        let source = workspace.sources.of_path(workspace, &path)?;
        source.outline.named(name).find(defines).map(|item| Written::new(&source, module, item))
    };
    let home = found.binding.target.as_ref().unwrap_or(&found.home);
    let files = files_of(context, found, home);
    let folders: IndexSet<PathBuf> = files.iter().filter_map(|file| Some(file.parent()?.to_owned())).collect();
    let beside = folders.iter().flat_map(|folder| julia_files(folder, 1)).filter(|file| !files.contains(file));
    let is_users = !matches!(&*home[0], "Base" | "Core");
    let searched = if is_users { context.project.folders() } else { Vec::new() };
    let in_workspace = searched.iter().flat_map(|folder| julia_files(folder, 8));
    files.iter().cloned().chain(beside).chain(in_workspace).find_map(in_file)
}

/// The files in which a module has methods, first those of the name itself.
fn files_of(context: &Context, found: &Found, module: &[String]) -> IndexSet<PathBuf> {
    let (scope, dotted) = (context.scope(), module.join("."));
    let mut methods: Vec<&Method> = found.binding.methods.iter().collect();
    scope.tables.each_name(module, Letters::default(), false, |binding| methods.extend(&binding.methods));
    let files: IndexSet<&str> =
        methods.iter().filter(|method| *method.module == dotted).map(|method| &*method.file).collect();
    files.into_iter().map(PathBuf::from).filter(|file| file.is_absolute()).collect()
}
