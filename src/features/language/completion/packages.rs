//! Completes the names of the packages that `using` can load.

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::features::language::Context;

pub fn add(list: &mut List, context: &Context) {
    let scope = context.scope();
    let dependencies = scope.libraries.dependencies(&scope.tables);
    let own = dependencies.of_project().into_iter().map(|name| (name, Tier::Module));
    let standard = scope.tables.libraries().cloned().chain(["Base", "Core", "Main"].map(str::to_owned));
    let others = dependencies.of_load_path().into_iter().chain(standard).map(|name| (name, Tier::Import));
    for (name, tier) in own.chain(others) {
        // These wrap binary libraries, and are rarely used directly.
        let tier = if name.ends_with("_jll") { tier.max(Tier::Base) } else { tier };
        list.add(tier, Completion::new(name, CompletionKind::Module));
    }
}
