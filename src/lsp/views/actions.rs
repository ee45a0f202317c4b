//! The code actions that open views.

use lsp_types::CodeAction;
use serde_json::{Value, json};

use super::commands::CODE_VIEWS;
use crate::features::views::code::Kind;
use crate::lsp::actions::{Context, action};
use crate::syntax::Viewed;

pub fn actions(context: &Context) -> Vec<CodeAction> {
    let (tree, span) = (&context.place.snapshot.tree, &context.place.span);
    let with = |option: &str, value: bool| {
        let mut argument = json!(context.target);
        argument[option] = Value::Bool(value);
        argument
    };
    let mut actions = Vec::new();
    let block = if span.is_empty() { tree.block_at(span.start) } else { Some(span.clone()) };
    let block_text = block.map(|block| &tree.text()[block]);
    let viewed = tree.viewed(span);
    let is_call = matches!(viewed, Some(Viewed::Call(_)));
    if viewed.is_some() {
        let may_generate = is_call || block_text.is_some_and(|text| text.contains("@generated"));
        let applicable = CODE_VIEWS.iter().filter(|(kind, ..)| *kind != Kind::Generated || may_generate);
        actions.extend(applicable.map(|(_, command, title, _)| action(*title, command, &context.target)));
    }
    if is_call {
        actions.push(action("Show typed code with constants", "jlive.codeTyped", with("constants", true)));
    }
    if tree.macro_call(span).is_some() {
        actions.push(action("Expand macro", "jlive.macroexpand", &context.target));
        actions.push(action("Expand macro by one step", "jlive.macroexpand", with("recursive", false)));
    }
    if block_text.is_some() {
        actions.push(action("Evaluate and report invalidations", "jlive.invalidations", &context.target));
        actions.push(action("Evaluate and report compile times", "jlive.compileTimes", &context.target));
        actions.push(action("Evaluate and write precompile directives", "jlive.precompileDirectives", &context.target));
    }
    let own = || {
        context
            .server
            .workspace
            .packages
            .membership(context.place.snapshot.path.as_deref()?)
            .map(|member| member.package)
    };
    if let Some(package) = tree.imported_package(span).or_else(own) {
        actions.push(action(
            format!("Inspect the cache file of {package}"),
            "jlive.packageCache",
            json!({"uri": context.target.uri, "package": package}),
        ));
    }
    actions
}
