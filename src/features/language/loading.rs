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

/// Whether a package can be loaded, perhaps after its project has been activated or instantiated.
pub fn may_exist(context: &Context, package: &str) -> bool {
    let is_known = {
        let scope = context.scope();
        let dependencies = scope.libraries.dependencies(&scope.tables);
        // Until Julia has said where its standard library is, any name may be of that.
        scope.tables.library_folder().is_none()
            || scope.tables.is_package_loaded(package)
            || dependencies.locate(package).is_some()
            || dependencies.of_project().contains(package)
            || dependencies.of_load_path().contains(package)
    };
    is_known || context.project.package_in_folders(package).is_some()
}
