//! Where a live method or global is defined. Julia records that only for methods, so the rest is searched for.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use regex::Regex;
use url::Url;

use super::Context;
use super::methods::has_parameters;
use super::scope::{Meaning, Written};
use crate::files::read_leniently;
use crate::mirror::{Found, Kind, Letters, Method};
use crate::syntax::names::{Item, ItemKind, Member, Placed};
use crate::workspace::{Target, Workspace, julia_files};

/// The place of a method, if its file exists. In an open document, it follows edits that are not evaluated.
pub fn method_target(workspace: &Workspace, method: &Method) -> Option<Target> {
    let path = Path::new(&*method.file);
    let open = |uri: &Url| workspace.snapshot(uri);
    let uri = workspace.uri_of(path).or_else(|| Url::parse(&method.file).ok().filter(|uri| open(uri).is_some()))?;
    let line = method.line.saturating_sub(1);
    let Some(snapshot) = open(&uri) else { return path.is_file().then(|| Target::line(uri, line)) };
    let source = workspace.sources.of_snapshot(&snapshot);
    let is_written = |item: &Placed<Item>| {
        let members = &item.value.members;
        let is_default = |rest: &[_]| rest.iter().all(|member: &Member| member.is_optional);
        let parts = members.split_at_checked(method.arguments.len());
        item.value.kind == ItemKind::Struct
            || parts.is_some_and(|(given, rest)| has_parameters(method, given) && is_default(rest))
    };
    let lines = |item: &Placed<Item>| source.text.line_of(item.span().start)..=source.text.line_of(item.span().end);
    let name = method.name.split('{').next().unwrap_or_default();
    let written = source.outline.named(name).filter(is_written);
    let nearest = written.min_by_key(|item| lines(item).start().abs_diff(line as usize));
    Some(nearest.map_or_else(|| source.target_at(source.text.line_span(line as usize)), |item| source.target(item)))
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

fn search(workspace: &Workspace, context: &Context, found: &Found) -> Option<Written> {
    let (name, module) = match &found.binding.target {
        Some(target) => target.split_last().map(|(name, outer)| (name.as_str(), outer))?,
        None => (&*found.binding.name, &found.home[..]),
    };
    let escaped = regex::escape(name);
    let pattern =
        format!(r"(?m)(struct|type|module|const|global|function|@enum)\s[^\n#]*{escaped}|^\s*{escaped}\s*([=,:]|$)");
    let pattern = Regex::new(&pattern).ok()?;
    let defines = |item: &Placed<Item>| {
        let is_same_kind = (item.value.kind == ItemKind::Function) == (found.binding.kind == Kind::Function);
        is_same_kind && !item.value.is_qualified && module.ends_with(item.modules)
    };
    let in_file = |path: PathBuf| {
        read_leniently(&path).filter(|text| text.contains(name) && pattern.is_match(text))?;
        let source = workspace.sources.of_path(workspace, &path)?;
        source.outline.named(name).find(defines).map(|item| Written::new(&source, module, item))
    };
    let home = found.binding.target.as_ref().unwrap_or(&found.home);
    let files = files_of(context, found, home);
    let folders: IndexSet<PathBuf> = files.iter().filter_map(|file| Some(file.parent()?.to_owned())).collect();
    let beside = folders.iter().flat_map(|folder| julia_files(folder, 1)).filter(|file| !files.contains(file));
    let is_users = !matches!(&*home[0], "Base" | "Core");
    let in_workspace =
        is_users.then_some(context.project.folder()).into_iter().flat_map(|folder| julia_files(folder, 8));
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
