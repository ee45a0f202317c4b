//! Works out the `using`, `import` and `include` statements that give a restarted session the packages and the files
//! of the present one, and the projects that must be active for them.

use std::path::{Path, PathBuf};

use super::evaluation::{Code, activation_code};
use crate::environment::{LoadPath, ProjectFile, SideEnvironment, lists};
use crate::files::{read_leniently, real_path};
use crate::mirror::Letters;
use crate::project::Project;
use crate::reload::Script;
use crate::semantic::FileModel;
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

/// A statement, and the packages that it loads by name.
struct Load {
    line: String,
    packages: Vec<String>,
}

/// This asks the session nothing, since that may be stuck. With `all`, tests and builds run again too.
pub fn restoration(project: &Project, all: bool) -> Restoration {
    let mut loads = imports(project);
    let mut left_out = Vec::new();
    let folders: Vec<PathBuf> = project.folders().iter().map(|folder| real_path(folder)).collect();
    for Script { path, runs_tests } in project.scripts() {
        let real = real_path(&path);
        let relative = folders.iter().find_map(|folder| real.strip_prefix(folder).ok()).unwrap_or(&real);
        if !all && is_job(relative, runs_tests) {
            left_out.push(relative.to_owned());
        } else {
            let line = format!("include({});", string_literal(&path.to_string_lossy()));
            loads.push(Load { line, packages: packages_of_script(&path) });
        }
    }
    Restoration { loads: in_their_projects(project, &loads), left_out }
}

/// The new session starts in the project that is active now. What was loaded through an earlier one needs that again,
/// for a moment.
fn in_their_projects(project: &Project, loads: &[Load]) -> Vec<Code> {
    let statement = |load: &Load| Code::loose(&load.line, None);
    let (Some(load_path), Some(active)) = (project.load_path(), project.active_project()) else {
        return loads.iter().map(statement).collect();
    };
    let earlier = project.earlier_projects();
    let append = |folder: PathBuf| format!("push!(LOAD_PATH, {});", string_literal(&folder.to_string_lossy()));
    let mut code: Vec<Code> =
        SideEnvironment::all_on(&load_path).into_iter().map(|folder| Code::loose(&append(folder), None)).collect();
    let mut present = &active.folder;
    for load in loads {
        let home = earlier_home(&load_path, &earlier, load).unwrap_or(&active.folder);
        if home != present {
            code.push(activation_code(project, home));
            present = home;
        }
        code.push(statement(load));
    }
    if *present != active.folder {
        code.push(activation_code(project, &active.folder));
    }
    code
}

/// The earlier project that has the packages which the load path now lacks. `None` if it lacks none.
fn earlier_home<'a>(load_path: &LoadPath, earlier: &'a [PathBuf], load: &Load) -> Option<&'a PathBuf> {
    let missing: Vec<&String> = load.packages.iter().filter(|package| !load_path.has(package)).collect();
    if missing.is_empty() {
        return None;
    }
    let has_them = |file: &ProjectFile| missing.iter().all(|package| lists(file, package));
    earlier.iter().find(|folder| ProjectFile::read(folder).is_some_and(|file| has_them(&file)))
}

fn packages_of_script(path: &Path) -> Vec<String> {
    let model = FileModel::parse(&read_leniently(path).unwrap_or_default());
    model.outline().imports().filter_map(|import| import.value.path.package()).map(str::to_owned).collect()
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
fn imports(project: &Project) -> Vec<Load> {
    let tables = project.mirror().read();
    let main = main_module();
    let is_package = |path: &[String]| match path {
        [name] => !["Base", "Core", "Main"].contains(&name.as_str()) && tables.is_package_loaded(name),
        _ => false,
    };
    let mut loads = Vec::new();
    let mut add = |package: &String, line: String| loads.push(Load { line, packages: vec![package.clone()] });
    // Julia lists the modules that a module is `using` with the latest first.
    for used in tables.uses(&main).iter().rev() {
        if is_package(used) {
            add(&used[0], format!("using {}", identifier(&used[0])));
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
            add(&target[0], format!("import {package}{alias}"));
        } else if let Some(home) = binding.from.as_deref()
            && is_package(&home[..1])
        {
            // The name was imported from a package, or from one of its submodules.
            let module: Vec<String> = home.iter().map(|part| identifier(part)).collect();
            add(&home[0], format!("using {}: {name}", module.join(".")));
        }
    });
    loads
}

/// A name as it must be written in code. One that Julia's parser would not read as a name needs `var"…"`.
fn identifier(name: &str) -> String {
    let is_macro = name.strip_prefix('@').is_some_and(is_identifier);
    match quoted_name(name) {
        Some(quoted) if !is_macro => quoted,
        _ => name.to_owned(),
    }
}
