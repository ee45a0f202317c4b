//! The packages that a text uses and that the session has not loaded.

use super::Context;
use crate::document::Span;

/// Those of the statements that touch a span, in their order.
pub fn unloaded_packages(context: &Context, span: &Span) -> Vec<String> {
    let imports = context.source().outline.imports();
    let touching = imports.filter(|import| import.span().start <= span.end && span.start <= import.span().end);
    let packages: indexmap::IndexSet<&str> = touching.filter_map(|import| import.value.path.package()).collect();
    let is_unloaded = |package: &&str| !context.project.mirror().is_package_loaded(package);
    packages.into_iter().filter(is_unloaded).map(str::to_owned).collect()
}
