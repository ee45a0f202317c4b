//! Writes the Markdown that hover and completion show for a global: its methods, value or fields, and then its docs.

use std::path::Path;

use super::{Found, Kind, Layout, Method, Tables, Value, docstring_to_markdown};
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
        if self.own(module, name).is_some() {
            return None;
        }
        // Julia sees no conflict between modules that export the same value, so each value counts once.
        let mut distinct: Vec<(String, Found)> = Vec::new();
        for used in self.uses(module) {
            let Some(found) = self.exported(used, name) else { continue };
            if !distinct.iter().any(|(_, earlier)| earlier.is_same(&found)) {
                distinct.push((used.join("."), found));
            }
        }
        if distinct.len() < 2 {
            return None;
        }
        let here = format!("{}.", module.join("."));
        let mut exporters: Vec<&str> =
            distinct.iter().map(|(used, _)| used.strip_prefix(&here).unwrap_or(used)).collect();
        exporters.sort_unstable();
        let (last, others) = exporters.split_last()?;
        let name_code = code(name);
        let qualified = code(&format!("{}.{name}", others[0]));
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

/// Splits a name such as `A.b`, `A.:+`, `@A.m` or `r""` into the names that Julia binds. For example, the macro behind
/// `r""` is `@r_str`, and the broadcast `.+` uses `+`.
fn name_parts(mut name: &str) -> Vec<String> {
    let is_macro = name.starts_with('@');
    name = name.strip_prefix('@').unwrap_or(name);
    let mut parts = Vec::new();
    while let Some((module, rest)) = name.split_once('.')
        && module.starts_with(char::is_alphabetic)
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
        let is_same_module = left.target.is_some() && left.target == right.target;
        let is_same_function = !left.methods.is_empty() && left.methods == right.methods;
        let is_same_constant = match (&left.value, &right.value) {
            (Some(one), Some(other)) if left.kind == Kind::Constant && right.kind == Kind::Constant => {
                one.r#type == other.r#type && one.preview == other.preview
            }
            _ => false,
        };
        self.home == other.home || is_same_module || is_same_function || is_same_constant
    }

    /// Describes the name to a reader in `module`. `called` holds the methods that a call of it may reach, and
    /// `value` is fresher than the mirror's.
    pub fn to_markdown(&self, module: &[String], called: &[Method], value: Option<&Value>) -> String {
        let binding = &self.binding;
        let mut summary = Vec::new();
        if !called.is_empty() {
            summary.push(methods_markdown(called, called.len(), "matching method"));
        }
        if let Some(target) = &binding.target {
            summary.push(code_block(&format!("module {}", target.join("."))));
        } else if let Some(value) = value.or(binding.value.as_deref()) {
            let keyword = if binding.kind == Kind::Constant { "const " } else { "" };
            summary.push(value.to_markdown(&format!("{keyword}{}", binding.name)));
        } else if let Some(layout) = &binding.layout {
            summary.push(layout.to_markdown());
        }
        // What is left is a function outside any call, or a name of which only the kind is known.
        if summary.is_empty() {
            summary.push(match &*binding.methods {
                [] => code_block(&binding.name),
                methods => methods_markdown(methods, binding.method_count, "method"),
            });
        }
        if self.home != module && binding.target.is_none() {
            summary.push(format!("From {}.", code(&self.home.join("."))));
        }
        let docs = binding.docs.iter().map(|docstring| docstring_to_markdown(docstring));
        std::iter::once(summary.join("\n\n")).chain(docs).collect::<Vec<_>>().join(RULE)
    }
}

/// One method with its place, or a list of the first few. `count` is their full number, which `methods` may fall short
/// of.
fn methods_markdown(methods: &[Method], count: usize, noun: &str) -> String {
    if let [method] = methods {
        return method.to_markdown();
    }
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
        if let Some(size) = &self.size {
            parts.push(format!("Size: {size}."));
        }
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
        if let Some(size) = self.size {
            let bits = if self.is_bits { "a bits type" } else { "not a bits type" };
            parts.push(format!("Size: {}, {bits}.", counted(size, "byte")));
        }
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
