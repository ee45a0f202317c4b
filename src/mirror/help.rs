//! What there is to say about a global, as Markdown.

use std::path::Path;

use super::{Binding, Found, Kind, Layout, Method, Tables, Value, docstring_to_markdown};
use crate::files::file_uri;
use crate::markdown::{RULE, code, code_block, code_link, counted};

/// The most methods that are listed.
const METHODS_SHOWN: usize = 8;

impl Tables {
    /// What a name means as people write it: perhaps dotted, a macro or an operator.
    pub fn find(&self, module: &[String], name: &str) -> Option<Found> {
        self.resolve(module, name).or_else(|| self.resolve_path(module, &name_parts(name)))
    }

    /// Explains a name that means nothing in a module because several of the modules that it uses export it.
    pub fn conflict(&self, module: &[String], name: &str) -> Option<String> {
        let mut rivals: Vec<(String, Found)> = Vec::new();
        for used in self.uses(module).iter().filter(|_| self.own(module, name).is_none()) {
            let is_new = |found: &Found| rivals.iter().all(|(_, rival)| !rival.is_same(found));
            if let Some(found) = self.exported(used, name).filter(is_new) {
                rivals.push((used.join("."), found));
            }
        }
        let here = format!("{}.", module.join("."));
        let mut exporters: Vec<&str> =
            rivals.iter().map(|(used, _)| used.strip_prefix(&here).unwrap_or(used)).collect();
        exporters.sort_unstable();
        let (last, others) = exporters.split_last().filter(|(_, others)| !others.is_empty())?;
        let (name_code, qualified) = (code(name), code(&format!("{}.{name}", others[0])));
        Some(format!(
            "{name_code} is ambiguous: {} and {last} each export their own. Write {qualified}, or import the one that you mean.",
            others.join(", ")
        ))
    }

    /// The docs of a keyword, or of syntax such as `&&`.
    pub fn keyword_help(&self, keyword: &str) -> Option<String> {
        self.keyword_docstring(keyword).map(docstring_to_markdown)
    }
}

/// The parts of `A.b`, `A.:+`, `@A.m` or `r""`.
fn name_parts(mut name: &str) -> Vec<String> {
    let is_macro = name.starts_with('@');
    name = name.strip_prefix('@').unwrap_or(name);
    let mut parts = Vec::new();
    while let Some((module, rest)) = name.split_once('.').filter(|(module, _)| module.starts_with(char::is_alphabetic))
    {
        parts.push(module.to_owned());
        name = rest;
    }
    let quoted = name.strip_prefix(':').filter(|rest| !rest.is_empty()).map(|rest| rest.trim_matches(['(', ')']));
    parts.push(match (name.strip_suffix("\"\""), name.strip_suffix("``")) {
        (Some(prefix), _) => format!("@{prefix}_str"),
        (_, Some(prefix)) => format!("@{prefix}_cmd"),
        _ if is_macro && name == "." => "@__dot__".to_owned(),
        _ if is_macro => format!("@{name}"),
        _ => quoted.or(name.strip_prefix('.')).unwrap_or(name).to_owned(),
    });
    parts
}

impl Found {
    /// Whether two names have one value, as far as their descriptions tell.
    fn is_same(&self, other: &Found) -> bool {
        let (left, right) = (&self.binding, &other.binding);
        let constant = |binding: &Binding| {
            let value = binding.value.as_ref().filter(|_| binding.kind == Kind::Constant);
            value.map(|value| (value.r#type.clone(), value.preview.clone()))
        };
        self.home == other.home
            || left.target.is_some() && left.target == right.target
            || !left.methods.is_empty() && left.methods == right.methods
            || constant(left).is_some() && constant(left) == constant(right)
    }

    /// Describes the name to a reader in `module`. `called` holds the methods that a call of it may reach, and
    /// `value` is fresher than the mirror's.
    pub fn to_markdown(&self, module: &[String], called: &[Method], value: Option<&Value>) -> String {
        let binding = &self.binding;
        let mut summary = match (value.or(binding.value.as_deref()), &binding.layout, &binding.target) {
            (_, _, Some(target)) => vec![code_block(&format!("module {}", target.join(".")))],
            (Some(value), ..) => {
                let declaration = if binding.kind == Kind::Constant { "const " } else { "" };
                vec![value.to_markdown(&format!("{declaration}{}", binding.name))]
            }
            (_, Some(layout), _) => vec![layout.to_markdown()],
            _ => Vec::new(),
        };
        match called {
            [method] => summary.insert(0, method.to_markdown()),
            methods @ [_, ..] => summary.insert(0, method_list(methods, methods.len(), "matching method")),
            _ if !summary.is_empty() => {}
            _ if binding.methods.is_empty() => summary.push(code_block(&binding.name)),
            _ => match &*binding.methods {
                [method] => summary.push(method.to_markdown()),
                methods => summary.push(method_list(methods, binding.method_count, "method")),
            },
        }
        if self.home != module && binding.target.is_none() {
            summary.push(format!("From {}.", code(&self.home.join("."))));
        }
        let docs = binding.docs.iter().map(|docstring| docstring_to_markdown(docstring));
        std::iter::once(summary.join("\n\n")).chain(docs).collect::<Vec<_>>().join(RULE)
    }
}

fn method_list(methods: &[Method], count: usize, noun: &str) -> String {
    let mut methods: Vec<&Method> = methods.iter().collect();
    methods.sort_by_cached_key(|method| method.obscurity());
    let mut lines: Vec<String> = methods.into_iter().take(METHODS_SHOWN).map(Method::signature).collect();
    if count > lines.len() {
        lines.push(format!("# … of {}", counted(count, noun)));
    }
    code_block(&lines.join("\n"))
}

impl Method {
    pub fn to_markdown(&self) -> String {
        format!("{}\n\nDefined in {} at {}.", code_block(&self.signature()), code(&self.module), self.place_markdown())
    }

    /// Its file and line, as a link if the file has a path.
    pub fn place_markdown(&self) -> String {
        let path = Path::new(&*self.file);
        let label = format!("{}:{}", path.file_name().unwrap_or_default().display(), self.line);
        code_link(&label, file_uri(path).map(|uri| format!("{uri}#L{}", self.line)))
    }
}

impl Value {
    /// Describes the value of the expression `subject`.
    pub fn to_markdown(&self, subject: &str) -> String {
        let value = if self.preview.is_empty() { String::new() } else { format!(" = {}", self.preview) };
        let mut parts = vec![code_block(&format!("{subject}::{}{value}", self.r#type))];
        parts.extend(self.size.iter().map(|size| format!("Size: {size}.")));
        if self.outdated {
            parts.push("This value was made with an earlier definition of its type.".to_owned());
        }
        parts.join("\n\n")
    }
}

impl Layout {
    fn to_markdown(&self) -> String {
        let mut lines = vec![match self.supertypes.first().filter(|parent| *parent != "Any") {
            Some(parent) => format!("{} <: {parent}", self.declaration),
            None => self.declaration.clone(),
        }];
        let fields: Vec<String> = self.fields.iter().map(|field| format!("{}::{}", field.name, field.r#type)).collect();
        let width = fields.iter().map(|field| field.chars().count()).max().unwrap_or(0);
        lines.extend(fields.iter().zip(&self.fields).map(|(text, field)| match field.offset {
            Some(offset) => format!("    {text:width$}  # offset {offset}"),
            None => format!("    {text}"),
        }));
        if !fields.is_empty() {
            lines.push("end".to_owned());
        }
        let mut parts = vec![code_block(&lines.join("\n"))];
        for field in &self.fields {
            if let Some(docstring) = &field.docstring {
                parts.push(format!("{}: {}", code(&field.name), docstring_to_markdown(docstring)));
            }
        }
        let bits = if self.is_bits { "a bits type" } else { "not a bits type" };
        parts.extend(self.size.map(|size| format!("Size: {}, {bits}.", counted(size, "byte"))));
        if !self.supertypes.is_empty() {
            parts.push(format!("Supertypes: {}.", code(&self.supertypes.join(" <: "))));
        }
        parts.join("\n\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_for_help_splits_into_its_parts() {
        for (name, expected) in [
            ("Base.Math.sin", "Base Math sin"),
            ("Base.:(==)", "Base =="),
            ("@Base.time", "Base @time"),
            ("Base.@time", "Base @time"),
            ("@.", "@__dot__"),
            (".+", "+"),
            ("r\"\"", "@r_str"),
        ] {
            assert_eq!(name_parts(name).join(" "), expected);
        }
    }
}
