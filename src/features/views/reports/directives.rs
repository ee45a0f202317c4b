//! Writes the report of `precompile` statements for what an evaluation compiled. It is a Julia file, with the
//! statements grouped by the package that could hold them.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Deserialize;

use super::report::Report;
use crate::features::views::page::{Language, Page, Place};

#[derive(Debug, Deserialize, JsonSchema)]
pub struct Directive {
    title: String,
    place: Place,
    /// The packages that it names, or that own its method.
    packages: Vec<String>,
    statement: Option<String>,
    /// A package that can import all of `packages`.
    holder: Option<String>,
    obstacle: Option<Obstacle>,
}

/// Why no package can hold a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Obstacle {
    Main,
    Unrelated,
    Unnameable,
}

impl Report for Directive {
    const OP: &'static str = "precompileDirectives";
    const NAME: &'static str = "precompile directives";
    const LANGUAGE: Language = Language::Julia;

    fn write(all: Vec<Directive>, page: &mut Page) {
        if all.is_empty() {
            page.write("");
            page.remark("Nothing was compiled. Code compiles on its first run; restart the session to see that again.");
            return;
        }
        let mut groups = BTreeMap::<_, Vec<&Directive>>::new();
        for directive in &all {
            // The key's order puts the groups for one package first, then that for any package, and last those for none.
            let key = (directive.obstacle, directive.holder.is_none(), &directive.holder);
            groups.entry(key).or_default().push(directive);
        }
        for ((obstacle, _, holder), mut directives) in groups {
            page.write("");
            page.remark(&heading(obstacle, holder.as_deref()));
            directives.sort_by_key(|directive| (&directive.statement, &directive.title));
            if obstacle.is_none() {
                write_imports(page, &directives);
            }
            // A statement that no package can hold is commented out, so that the file still runs.
            let prefix = if obstacle.is_some() { "# " } else { "" };
            for directive in directives {
                let text = directive.statement.as_ref().unwrap_or(&directive.title).replace(['\r', '\n'], " ");
                page.write_at(&format!("{prefix}{text}"), Some(&directive.place));
            }
        }
    }
}

fn write_imports(page: &mut Page, directives: &[&Directive]) {
    let packages: BTreeSet<&String> = directives.iter().flat_map(|directive| &directive.packages).collect();
    for package in packages {
        page.write(&format!("import {package}"));
    }
}

fn heading(obstacle: Option<Obstacle>, holder: Option<&str>) -> String {
    match (obstacle, holder) {
        (None, Some(holder)) => format!("For {holder}: put these at the end of its module."),
        (None, None) => "For any package: these name only Base's functions and types.".to_owned(),
        (Some(Obstacle::Main), _) => {
            "For no package: these name what Main defines. Move that into a package.".to_owned()
        }
        (Some(Obstacle::Unrelated), _) => {
            "For no package: none that is loaded depends on all that these name. A new one, or an extension, could."
                .to_owned()
        }
        (Some(Obstacle::Unnameable), _) => "For no package: these have types that no code can name.".to_owned(),
    }
}
