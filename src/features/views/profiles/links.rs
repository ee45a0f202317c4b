//! Writes the links of a profile's view. Their addresses are at the end of the page, since in their rows they would make
//! the tree too wide to read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::tree::{Label, Node};
use crate::features::views::page::{Page, Place};
use crate::markdown;

pub struct Links {
    /// All that the page may link to. Markdown knows a link by its label, so two files must not get the same.
    files: BTreeSet<PathBuf>,
}

impl Links {
    pub fn of(tree: &Node) -> Links {
        let mut files = BTreeSet::new();
        let mut pending = vec![tree];
        while let Some(node) = pending.pop() {
            for (label, child) in node.children() {
                if let Label::Call(call) = label {
                    files.extend(call.place().map(|place| PathBuf::from(place.file)));
                }
                pending.push(child);
            }
        }
        Links { files }
    }

    pub fn short_link(&self, place: &Place) -> String {
        let label = markdown::code(&format!("{}:{}", self.shortest_name(Path::new(&place.file)).display(), place.line));
        if place.link().is_some() { format!("[{label}]") } else { label }
    }

    pub fn write_addresses(&self, page: &mut Page) {
        // The first row leads to the profiled code, but has no link.
        let places: BTreeSet<&Place> = page.leads.range(1..).map(|(_, lead)| &lead.place).collect();
        let address = |place: &Place| Some(format!("{}: <{}>\n", self.short_link(place), place.link()?));
        let addresses: String = places.into_iter().filter_map(address).collect();
        if !addresses.is_empty() {
            page.write(&format!("\n{addresses}"));
        }
    }

    /// The file's name, with as many of its folders as tell it from the others.
    fn shortest_name<'a>(&self, file: &'a Path) -> &'a Path {
        let mut endings = file.ancestors().skip(1).filter_map(|folder| file.strip_prefix(folder).ok());
        endings.find(|ending| self.files.iter().all(|other| other == file || !other.ends_with(ending))).unwrap_or(file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_of_one_name_get_their_folders() {
        let files = ["/a/x/utils.jl", "/a/y/utils.jl", "/a/y/work.jl"].map(Path::new);
        let links = Links { files: files.into_iter().map(PathBuf::from).collect() };
        assert_eq!(files.map(|file| links.shortest_name(file)), ["x/utils.jl", "y/utils.jl", "work.jl"].map(Path::new));
    }
}
