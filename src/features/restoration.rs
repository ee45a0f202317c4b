//! Works out the `using`, `import` and `include` statements that give a restarted session the packages and the files
//! of the present one.

use std::path::{Path, PathBuf};

use super::evaluation::Code;
use crate::files::real_path;
use crate::mirror::Letters;
use crate::project::Project;
use crate::reload::Script;
use crate::session::julia::string_literal;
use crate::syntax::identifiers::{is_identifier, quoted_name};
use crate::workspace::main_module;

/// How the paths of test and build scripts end. Running those again would leave nothing to work with.
const JOBS: [&str; 3] = ["runtests.jl", "docs/make.jl", "deps/build.jl"];

#[derive(Default)]
pub struct Restoration {
    /// The code to evaluate in the new session, in order.
    pub loads: Vec<Code>,
    /// The scripts that are not run again, relative to the folder if they are in it.
    pub left_out: Vec<PathBuf>,
}

/// This asks the session nothing, since that may be stuck. With `all`, tests and builds run again too.
pub fn restoration(project: &Project, all: bool) -> Restoration {
    let mut lines = imports(project);
    let mut left_out = Vec::new();
    let folder = real_path(project.folder());
    for Script { path, runs_tests } in project.scripts() {
        let real = real_path(&path);
        let relative = real.strip_prefix(&folder).unwrap_or(&real);
        if !all && is_job(relative, runs_tests) {
            left_out.push(relative.to_owned());
        } else {
            lines.push(format!("include({});", string_literal(&path.to_string_lossy())));
        }
    }
    Restoration { loads: lines.iter().map(|line| Code::loose(line, None)).collect(), left_out }
}

/// Whether a script runs tests or builds something, so that running it again would only cost time.
///
/// An analysis that checks itself with `@test` should be loaded again, and so should `test/helpers.jl`, which runs no
/// test. So a test file must both run tests and be named for them, as `test/solver.jl` and `solver_tests.jl` are.
fn is_job(path: &Path, runs_tests: bool) -> bool {
    if JOBS.iter().any(|job| path.ends_with(job)) {
        return true;
    }
    let name = path.to_string_lossy().to_lowercase();
    let mut words = name.split(|character: char| !character.is_alphabetic());
    runs_tests && words.any(|word| matches!(word, "test" | "tests"))
}

/// The statements that give Main its packages again.
fn imports(project: &Project) -> Vec<String> {
    let tables = project.mirror().read();
    let main = main_module();
    let is_package = |path: &[String]| match path {
        [name] => !["Base", "Core", "Main"].contains(&name.as_str()) && tables.is_package_loaded(name),
        _ => false,
    };
    let mut lines = Vec::new();
    // Julia lists the modules that a module is `using` with the latest first.
    for used in tables.uses(&main).iter().rev() {
        if is_package(used) {
            lines.push(format!("using {}", identifier(&used[0])));
        }
    }
    tables.each_name(&main, Letters::default(), false, |binding| {
        let name = identifier(&binding.name);
        if let Some(target) = binding.target.as_deref()
            && is_package(target)
        {
            // The name stands for a package itself.
            let package = identifier(&target[0]);
            let alias = if name == package { String::new() } else { format!(" as {name}") };
            lines.push(format!("import {package}{alias}"));
        } else if let Some(home) = binding.from.as_deref()
            && is_package(&home[..1])
        {
            // The name was imported from a package, or from one of its submodules.
            let module: Vec<String> = home.iter().map(|part| identifier(part)).collect();
            lines.push(format!("using {}: {name}", module.join(".")));
        }
    });
    lines
}

/// A name as it must be written in code. One that Julia's parser would not read as a name needs `var"…"`.
fn identifier(name: &str) -> String {
    let is_macro = name.strip_prefix('@').is_some_and(is_identifier);
    match quoted_name(name) {
        Some(quoted) if !is_macro => quoted,
        _ => name.to_owned(),
    }
}
