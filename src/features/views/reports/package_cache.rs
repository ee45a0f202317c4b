//! Writes the report on a package's precompiled cache file: whether it is stale, and its sizes, sources,
//! dependencies and methods.

use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::features::views::page::{Language, Page, Place, place_link};
use crate::markdown::{self, counted};
use crate::platform::Priority;
use crate::session::agent::file_from_helper;
use crate::session::julia::Julia;
use crate::settings::JuliaSettings;

/// Julia can look into a cache file only by loading it, so a helper process does that and the session stays as it is.
pub async fn inspect(settings: &JuliaSettings, folder: &Path, package: &str) -> Result<Page> {
    let julia = Julia::find(settings, folder)?;
    // The packages that the helper loads may print, so its answer goes to a file.
    let temporary = std::env::temp_dir();
    let answer =
        file_from_helper(&julia, folder, "write_cache_report", &[package], &temporary, Priority::Usual).await?;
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
    /// Whether its signature has none of the package's own types. That is type piracy: loading the package changes
    /// what others' code does.
    pirated: bool,
}

/// An item of a list, with the place that it links to.
type Row = (String, Option<Place>);

impl Cache {
    fn page(mut self, package: &str) -> Page {
        let mut page = Page::new(Language::Markdown, &format!("{}: cache file", markdown::code(package)));
        self.write_freshness(&mut page);
        self.write_sizes(&mut page);
        section(&mut page, "Source files", self.sources.iter().map(|file| source_row(file)).collect());
        self.dependencies.sort_by_key(|dependency| (!dependency.direct, dependency.name.clone()));
        section(&mut page, "Dependencies", self.dependencies.iter().map(Dependency::row).collect());
        match self.contents {
            Some(contents) => contents.write(&mut page),
            None => page.write(
                "\nIts modules and methods are not listed, because this file cannot be loaded beside today's dependencies.",
            ),
        }
        page
    }

    fn write_freshness(&self, page: &mut Page) {
        match &self.stale {
            None => page.write("\n**Fresh:** Julia would load it as it is."),
            Some(reason) => {
                let reason = markdown::code(reason.trim_end_matches('.'));
                page.write(&format!("\n**Stale:** {reason}. The next `using` compiles the package again."));
            }
        }
        if self.other_files > 0 {
            let others = counted(self.other_files, "other cache file");
            page.write(&format!("The package has {others}, for other projects, flags or versions."));
        }
    }

    fn write_sizes(&self, page: &mut Page) {
        let row = |file: &Size| (format!("{} {}", size(file.bytes), markdown::code(&file.name)), None);
        section(page, "Sizes", self.files.iter().map(row).collect());
        let Some(contents) = &self.contents else { return };
        for part in &contents.sections {
            if part.bytes > 0 {
                page.write(&format!("  - {} of {}", size(part.bytes), part.name));
            }
        }
    }
}

impl Contents {
    fn write(mut self, page: &mut Page) {
        self.modules.sort();
        section(page, "Modules", self.modules.iter().map(|module| (markdown::code(module), None)).collect());
        let methods = counted(self.methods, "method");
        page.write(&format!("\nThey have {methods}, with {}.", counted(self.specializations, "specialization")));
        self.extensions.sort_by_key(|extension| (!extension.pirated, extension.title.clone()));
        section(page, "Methods added to others' functions", self.extensions.into_iter().map(Extension::row).collect());
    }
}

impl Dependency {
    fn row(&self) -> Row {
        let remark = if self.direct { "" } else { " (indirect)" };
        (format!("{}{remark}", markdown::code(&self.name)), None)
    }
}

impl Extension {
    fn row(self) -> Row {
        let remark = if self.pirated { " **pirated:** it names none of the package's types" } else { "" };
        (format!("{} at {}{remark}", markdown::code(&self.title), place_link(&self.place)), Some(self.place))
    }
}

fn source_row(file: &str) -> Row {
    let place = Place { file: file.to_owned(), line: 1 };
    (place_link(&place), Some(place))
}

fn section(page: &mut Page, heading: &str, rows: Vec<Row>) {
    page.write(&format!("\n## {heading}\n\n"));
    if rows.is_empty() {
        page.write("None.");
    }
    for (text, place) in rows {
        page.write_at(&format!("- {text}"), place.as_ref());
    }
}

fn size(bytes: u64) -> String {
    const KIB: u64 = 1 << 10;
    const MIB: u64 = 1 << 20;
    match bytes {
        0..KIB => format!("{bytes} B"),
        KIB..MIB => format!("{:.1} KiB", bytes as f64 / KIB as f64),
        _ => format!("{:.1} MiB", bytes as f64 / MIB as f64),
    }
}
