//! `precompile` statements, as a Julia file that runs in a fresh process.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Deserialize;

use super::Report;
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
            return page.remark(
                "Nothing was compiled. Code compiles on its first run; restart the session to see that again.",
            );
        }
        let mut groups = BTreeMap::<_, Vec<&Directive>>::new();
        for directive in &all {
            groups
                .entry((directive.obstacle, directive.holder.is_none(), &directive.holder))
                .or_default()
                .push(directive);
        }
        for ((obstacle, _, holder), mut directives) in groups {
            page.write("");
            page.remark(&heading(obstacle, holder.as_deref()));
            directives.sort_by_key(|directive| (&directive.statement, &directive.title));
            let packages: BTreeSet<&str> =
                directives.iter().flat_map(|directive| &directive.packages).map(String::as_str).collect();
            if obstacle.is_none() {
                packages.into_iter().for_each(|package| page.write(&format!("import {package}")));
            }
            for directive in directives {
                let text = directive.statement.as_ref().unwrap_or(&directive.title).replace(['\r', '\n'], " ");
                page.write_at(&format!("{}{text}", if obstacle.is_some() { "# " } else { "" }), Some(&directive.place));
            }
        }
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
