//! What a new session must run to have the packages and files of the present one.

use std::path::{Path, PathBuf};

use super::evaluation::Code;
use crate::files::real_path;
use crate::mirror::Letters;
use crate::project::Project;
use crate::reload::Script;
use crate::session::julia::string_literal;
use crate::syntax::names::{is_identifier, quoted_name};
use crate::workspace::main_module;

/// Scripts that do a job and leave nothing to work with, by the end of their paths.
const JOBS: [&str; 3] = ["runtests.jl", "docs/make.jl", "deps/build.jl"];

#[derive(Default)]
pub struct Restoration {
    pub loads: Vec<Code>,
    /// The scripts that are not run again, relative to the folder if they are in it.
    pub left_out: Vec<PathBuf>,
}

/// This asks the session nothing, since that may be stuck. With `all`, tests and builds run again too.
pub fn restoration(project: &Project, all: bool) -> Restoration {
    let (mut lines, mut left_out) = (imports(project), Vec::new());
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

/// An analysis that checks itself with `@test` is wanted back, and so is `test/helpers.jl`, which runs no test.
/// So a test file must both run tests and be named for them, as `test/solver.jl` and `solver_tests.jl` are.
fn is_job(path: &Path, runs_tests: bool) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let mut words = name.split(|character: char| !character.is_alphabetic());
    JOBS.iter().any(|job| path.ends_with(job)) || runs_tests && words.any(|word| matches!(word, "test" | "tests"))
}

/// The statements that give Main its packages again.
fn imports(project: &Project) -> Vec<String> {
    let (tables, main) = (project.mirror().read(), main_module());
    let is_package = |path: &[String]| matches!(path, [name] if !matches!(name.as_str(), "Base" | "Core" | "Main") && tables.is_package_loaded(name));
    let used = tables.uses(&main).iter().rev().filter(|path| is_package(path));
    let mut lines: Vec<String> = used.map(|path| format!("using {}", identifier(&path[0]))).collect();
    tables.each_name(&main, Letters::default(), false, |binding| {
        let name = identifier(&binding.name);
        if let Some(package) =
            binding.target.as_deref().filter(|path| is_package(path)).map(|path| identifier(&path[0]))
        {
            lines.push(if name == package {
                format!("import {package}")
            } else {
                format!("import {package} as {name}")
            });
        } else if let Some(home) = binding.from.as_deref().filter(|home| is_package(&home[..1])) {
            lines.push(format!(
                "using {}: {name}",
                home.iter().map(|part| identifier(part)).collect::<Vec<_>>().join(".")
            ));
        }
    });
    lines
}

fn identifier(name: &str) -> String {
    quoted_name(name).filter(|_| !name.strip_prefix('@').is_some_and(is_identifier)).unwrap_or_else(|| name.to_owned())
}
