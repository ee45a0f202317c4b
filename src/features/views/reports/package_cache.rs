//! What a package's cache file holds.

use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::features::views::page::{Language, Page, Place, place_link};
use crate::markdown::{self, counted};
use crate::session::agent::run_helper;
use crate::session::julia::Julia;
use crate::settings::JuliaSettings;

/// Read a package's cache file in a helper process, since reading it means loading it.
pub async fn inspect(settings: &JuliaSettings, folder: &Path, package: &str) -> Result<Page> {
    let julia = Julia::find(settings, folder)?;
    // The packages that the helper loads may print, so its answer goes to a file.
    let answer = tempfile::NamedTempFile::new().map_err(Error::io("create a temporary file"))?;
    run_helper(&julia, folder, "write_cache_report", &[package, &answer.path().to_string_lossy()]).await?;
    let bytes = std::fs::read(answer.path()).map_err(Error::io("read the helper's answer"))?;
    let unreadable = |error| Error::Internal(format!("cannot read the helper's answer: {error}"));
    match rmp_serde::from_slice(&bytes).map_err(unreadable)? {
        Answer::Cache(cache) => Ok(cache.page(package)),
        Answer::Refusal(text) => Err(Error::Invalid(text)),
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Answer {
    Cache(Cache),
    Refusal(String),
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Cache {
    files: Vec<Size>,
    /// Why Julia would not load it.
    stale: Option<String>,
    /// How many more cache files the package has, for other projects or flags.
    other_files: usize,
    sources: Vec<String>,
    dependencies: Vec<Dependency>,
    /// `None` if it cannot be loaded.
    contents: Option<Contents>,
}

#[derive(Debug, Deserialize)]
struct Size {
    name: String,
    bytes: u64,
}

#[derive(Debug, Deserialize)]
struct Dependency {
    name: String,
    direct: bool,
}

#[derive(Debug, Deserialize)]
struct Contents {
    modules: Vec<String>,
    methods: usize,
    specializations: usize,
    /// Empty where Julia does not tell.
    sections: Vec<Size>,
    extensions: Vec<Extension>,
}

/// A method of another package's function.
#[derive(Debug, Deserialize)]
struct Extension {
    title: String,
    place: Place,
    /// Whether its signature has none of the package's own types.
    pirated: bool,
}

impl Cache {
    fn page(mut self, package: &str) -> Page {
        let mut page = Page::new(Language::Markdown, &format!("{}: cache file", markdown::code(package)));
        page.write(&match &self.stale {
            None => "\n**Fresh:** Julia would load it as it is.".to_owned(),
            Some(reason) => format!(
                "\n**Stale:** {}. The next `using` compiles the package again.",
                markdown::code(reason.trim_end_matches('.'))
            ),
        });
        if self.other_files > 0 {
            page.write(&format!(
                "The package has {}, for other projects, flags or versions.",
                counted(self.other_files, "other cache file")
            ));
        }
        section(
            &mut page,
            "Sizes",
            self.files.iter().map(|file| (format!("{} {}", size(file.bytes), markdown::code(&file.name)), None)),
        );
        let sections = self.contents.iter().flat_map(|contents| &contents.sections).filter(|part| part.bytes > 0);
        sections.for_each(|part| page.write(&format!("  - {} of {}", size(part.bytes), part.name)));
        let places = self.sources.iter().map(|file| Place { file: file.clone(), line: 1 });
        section(&mut page, "Source files", places.map(|place| (place_link(&place), Some(place))));
        self.dependencies.sort_by_key(|dependency| (!dependency.direct, dependency.name.clone()));
        let describe = |dependency: &Dependency| {
            format!("{}{}", markdown::code(&dependency.name), if dependency.direct { "" } else { " (indirect)" })
        };
        section(&mut page, "Dependencies", self.dependencies.iter().map(|dependency| (describe(dependency), None)));
        match self.contents {
            Some(contents) => contents.write(&mut page),
            None => page.write("\nIts modules and methods are not listed, because this file cannot be loaded beside today's dependencies."),
        }
        page
    }
}

impl Contents {
    fn write(mut self, page: &mut Page) {
        self.modules.sort();
        section(page, "Modules", self.modules.iter().map(|module| (markdown::code(module), None)));
        page.write(&format!(
            "\nThey have {}, with {}.",
            counted(self.methods, "method"),
            counted(self.specializations, "specialization")
        ));
        self.extensions.sort_by_key(|extension| (!extension.pirated, extension.title.clone()));
        let rows = self.extensions.into_iter().map(|Extension { title, place, pirated }| {
            let remark = if pirated { " **pirated:** it names none of the package's types" } else { "" };
            (format!("{} at {}{remark}", markdown::code(&title), place_link(&place)), Some(place))
        });
        section(page, "Methods added to others' functions", rows);
    }
}

fn section(page: &mut Page, heading: &str, rows: impl ExactSizeIterator<Item = (String, Option<Place>)>) {
    page.write(&format!("\n## {heading}\n\n"));
    if rows.len() == 0 {
        page.write("None.");
    }
    rows.for_each(|(text, place)| page.write_at(&format!("- {text}"), place.as_ref()));
}

fn size(bytes: u64) -> String {
    match bytes {
        0..1024 => format!("{bytes} B"),
        1024..0x10_0000 => format!("{:.1} KiB", bytes as f64 / 1024.0),
        _ => format!("{:.1} MiB", bytes as f64 / f64::from(0x10_0000)),
    }
}
