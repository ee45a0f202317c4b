//! Finds and reads manifests, which say where each package of a project is.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use serde::Deserialize;

use super::project_file::{ProjectFile, read_toml};

use crate::files::{FileCache, included_nearby};

#[derive(Debug)]
pub struct Manifest {
    pub path: PathBuf,
    /// Several packages can have one name.
    entries: BTreeMap<String, Vec<ManifestEntry>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct ManifestEntry {
    uuid: String,
    path: Option<String>,
    git_tree_sha1: Option<String>,
}

/// Where a manifest says that a package is.
#[derive(Debug, PartialEq, Eq)]
pub enum PackagePlace {
    /// It is developed in this folder.
    Developed(PathBuf),
    /// Pkg has installed it in this folder of a depot.
    Installed(PathBuf),
    /// No depot has it, so the project must be instantiated.
    Missing,
    StandardLibrary,
}

impl Manifest {
    /// The manifest that Julia uses for a project. `version` is Julia's, such as `v1.12`, if that is known.
    pub fn of(project: &Arc<ProjectFile>, version: Option<&str>) -> Option<Arc<Manifest>> {
        static CACHE: LazyLock<FileCache<Manifest>> = LazyLock::new(FileCache::default);
        let root = project.workspace_root();
        let mut names = Vec::from_iter(root.manifest.clone());
        if let Some(version) = version {
            names.extend([format!("JuliaManifest-{version}.toml"), format!("Manifest-{version}.toml")]);
        }
        names.extend(["JuliaManifest.toml".to_owned(), "Manifest.toml".to_owned()]);
        let path = names.iter().filter_map(|name| root.resolve(name)).find(|path| path.is_file())?;
        CACHE.get(&path, || {
            Some(Manifest { path: path.clone(), entries: parse(&read_toml(&path)?).unwrap_or_default() })
        })
    }

    /// `None` if the manifest does not list the package. `uuid` chooses among packages of one name.
    pub fn place_of(&self, name: &str, uuid: Option<&str>, depots: &[PathBuf]) -> Option<PackagePlace> {
        let entry = self.entries.get(name)?.iter().find(|entry| uuid.is_none_or(|uuid| entry.uuid == uuid))?;
        if let Some(path) = &entry.path {
            return Some(PackagePlace::Developed(included_nearby(&self.path, path)?));
        }
        let Some(tree_hash) = &entry.git_tree_sha1 else { return Some(PackagePlace::StandardLibrary) };
        let slug = version_slug(&entry.uuid, tree_hash)?;
        let mut folders = depots.iter().map(|depot| versions_folder(depot, name).join(&slug));
        Some(folders.find(|folder| folder.is_dir()).map_or(PackagePlace::Missing, PackagePlace::Installed))
    }
}

/// The folder of a depot that has each installed version of a package.
pub(super) fn versions_folder(depot: &Path, package: &str) -> PathBuf {
    depot.join("packages").join(package)
}

/// Before Julia 1.7 the packages stood at the top level. Since then they are under `deps`.
fn parse(text: &str) -> Option<BTreeMap<String, Vec<ManifestEntry>>> {
    let mut table: toml::Table = text.parse().ok()?;
    if table.contains_key("manifest_format") {
        return table.remove("deps")?.try_into().ok();
    }
    table.try_into().ok()
}

/// The name of the folder in which Pkg installs one version: five base-62 digits of a checksum, the lowest first.
fn version_slug(uuid: &str, tree_hash: &str) -> Option<String> {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
    let mut bytes = uuid::Uuid::parse_str(uuid).ok()?.as_u128().to_le_bytes().to_vec();
    for start in (0..tree_hash.len()).step_by(2) {
        bytes.push(u8::from_str_radix(tree_hash.get(start..start + 2)?, 16).ok()?);
    }
    let mut rest = crc32c::crc32c(&bytes) as usize;
    let mut slug = String::new();
    for _ in 0..5 {
        slug.push(char::from(DIGITS[rest % DIGITS.len()]));
        rest /= DIGITS.len();
    }
    Some(slug)
}
