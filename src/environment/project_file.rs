//! Finds and reads project files, also broken ones, such as a file in the middle of a merge.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use regex::Regex;
use serde::Deserialize;

use crate::files::{FileCache, included_nearby, read_leniently, real_path};

/// Julia takes the first of these that a folder has.
const PROJECT_FILES: [&str; 2] = ["JuliaProject.toml", "Project.toml"];

/// What a project file says. A list of packages maps each name to its UUID.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct ProjectFile {
    #[serde(skip)]
    pub path: PathBuf,
    /// Whether it could not be read, so that at most the name is known.
    #[serde(skip)]
    pub is_broken: bool,
    pub name: Option<String>,
    pub uuid: Option<String>,
    pub version: Option<String>,
    pub deps: BTreeMap<String, String>,
    pub weakdeps: BTreeMap<String, String>,
    pub extras: BTreeMap<String, String>,
    /// For a target such as `test`, the names of the packages that it adds.
    pub targets: BTreeMap<String, Vec<String>>,
    /// The path of a manifest that has no usual name.
    pub(super) manifest: Option<String>,
    /// The package's root file, if that is not `src/Name.jl`.
    entryfile: Option<String>,
    extensions: BTreeMap<String, Triggers>,
    sources: BTreeMap<String, PackageSource>,
    workspace: Workspace,
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
enum Triggers {
    One(String),
    Several(Vec<String>),
}

#[derive(Debug, Deserialize)]
struct PackageSource {
    path: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Workspace {
    projects: Vec<String>,
}

/// A module that Julia loads once its package and all of its triggers are loaded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extension {
    pub name: String,
    pub triggers: Vec<String>,
    pub root_file: PathBuf,
}

impl ProjectFile {
    /// The project file as it is now, given as a file or by its folder. It is parsed again only when it has changed.
    pub fn read(path: &Path) -> Option<Arc<ProjectFile>> {
        static CACHE: LazyLock<FileCache<ProjectFile>> = LazyLock::new(FileCache::default);
        let path = if path.is_file() { path.to_owned() } else { project_file(path)? };
        CACHE.get(&path, || Some(ProjectFile { path: path.clone(), ..parse(&read_toml(&path)?) }))
    }

    /// The projects at and above a folder, the nearest first.
    pub fn around(folder: &Path) -> impl Iterator<Item = Arc<ProjectFile>> {
        folder.ancestors().filter_map(|folder| ProjectFile::read(&project_file(folder)?))
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The file that defines the project's package. It need not exist.
    pub fn root_file(&self) -> Option<PathBuf> {
        let usual = format!("src/{}.jl", self.name.as_ref()?);
        self.resolve(self.entryfile.as_ref().unwrap_or(&usual))
    }

    pub fn extensions(&self) -> Vec<Extension> {
        let extension = |(name, triggers): (&String, &Triggers)| {
            let in_folder = self.resolve(&format!("ext/{name}/{name}.jl"))?;
            let root_file = if in_folder.is_file() { in_folder } else { self.resolve(&format!("ext/{name}.jl"))? };
            let triggers = match triggers {
                Triggers::One(trigger) => vec![trigger.clone()],
                Triggers::Several(triggers) => triggers.clone(),
            };
            Some(Extension { name: name.clone(), triggers, root_file })
        };
        self.extensions.iter().filter_map(extension).collect()
    }

    /// The folder that `[sources]` gives for a package.
    pub fn source_of(&self, package: &str) -> Option<PathBuf> {
        self.resolve(self.sources.get(package)?.path.as_ref()?)
    }

    /// The projects that its `[workspace]` lists.
    pub fn members(&self) -> Vec<Arc<ProjectFile>> {
        self.workspace.projects.iter().filter_map(|member| ProjectFile::read(&self.resolve(member)?)).collect()
    }

    /// The outermost project of the workspace that lists this one, whose manifest they share. Otherwise this project.
    pub fn workspace_root(self: &Arc<Self>) -> Arc<ProjectFile> {
        let mut root = self.clone();
        for outer in ProjectFile::around(self.folder()).skip(1) {
            if outer.members().iter().any(|member| real_path(&member.path) == real_path(&root.path)) {
                root = outer;
            }
        }
        root
    }

    /// Where a path in this file leads. The file may be a stranger's, so this refuses another network share.
    pub(super) fn resolve(&self, path: &str) -> Option<PathBuf> {
        included_nearby(&self.path, path)
    }
}

/// The nearest folder at or above `path` that has a project file.
pub fn nearest_project(path: &Path) -> Option<PathBuf> {
    path.ancestors().find(|folder| project_file(folder).is_some()).map(Path::to_owned)
}

pub fn project_file(folder: &Path) -> Option<PathBuf> {
    PROJECT_FILES.iter().map(|name| folder.join(name)).find(|file| file.is_file())
}

fn parse(text: &str) -> ProjectFile {
    static NAME: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"(?m)^\s*name\s*=\s*"(\w+)""#).expect("it is valid"));
    // A broken file is searched for the name. Without one, the package's code would run in Main.
    toml::from_str(text).unwrap_or_else(|_| {
        let name = NAME.captures(text).map(|found| found[1].to_owned());
        ProjectFile { name, is_broken: true, ..ProjectFile::default() }
    })
}

/// Why Julia cannot read a project file. Its own message is often only that the project's packages are not found.
pub fn project_problem(project_file: &Path) -> Option<String> {
    let mut start = [0; 3];
    std::fs::File::open(project_file).and_then(|mut file| file.read_exact(&mut start)).ok()?;
    let name = project_file.display();
    let cause = match start {
        [0xef, 0xbb, 0xbf] => "starts with a byte-order mark",
        [0xff, 0xfe, _] | [0xfe, 0xff, _] => "is UTF-16",
        _ => {
            let text = read_toml(project_file)?;
            let error = text.parse::<toml::Table>().err()?;
            let line = 1 + text.bytes().take(error.span()?.start).filter(|byte| *byte == b'\n').count();
            return Some(format!("{name} is not valid TOML on line {line} ({}); correct that line", error.message()));
        }
    };
    Some(format!("{name} {cause}, which Julia refuses in a project file; save it as UTF-8 without a byte-order mark"))
}

/// Julia accepts a lone carriage return as a line break. TOML's specification, and so the `toml` crate, does not.
pub(super) fn read_toml(file: &Path) -> Option<String> {
    Some(read_leniently(file)?.replace("\r\n", "\n").replace('\r', "\n"))
}
