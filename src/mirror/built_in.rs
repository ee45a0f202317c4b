//! Reads the cached file that describes Base, Core, the keywords, the backslash sequences and the standard libraries'
//! exports. These are the same in every session of one Julia build, so a helper process writes the file once.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::table::{ModulePath, Table, TableUpdate};

#[derive(Debug, Default)]
pub struct BuiltIn {
    pub(super) tables: FxHashMap<ModulePath, Table>,
    /// The docstrings of keywords and of syntax such as `&&`.
    pub(super) keywords: BTreeMap<String, String>,
    /// The character of each backslash sequence.
    pub(super) sequences: BTreeMap<String, String>,
    /// The names that each standard library exports.
    pub(super) libraries: BTreeMap<String, Vec<Box<str>>>,
    /// What is missing from all this, each as a message for the user.
    pub(super) limits: Vec<String>,
}

#[derive(Deserialize)]
struct File {
    tables: Vec<TableUpdate>,
    keywords: BTreeMap<String, String>,
    sequences: BTreeMap<String, String>,
    libraries: BTreeMap<String, Vec<Box<str>>>,
    limits: Vec<String>,
}

impl BuiltIn {
    /// Reads the file that the agent's `write_built_in_tables` wrote.
    pub fn read(path: &Path) -> io::Result<BuiltIn> {
        let corrupt = |why: String| {
            io::Error::new(io::ErrorKind::InvalidData, format!("{} is corrupt ({why}); delete it", path.display()))
        };
        let bytes = std::fs::read(path)?;
        // The file is one frame of the agent's protocol: a 32-bit length, and then MessagePack.
        let body = match bytes.split_first_chunk() {
            Some((size, body)) if u32::from_be_bytes(*size) as usize == body.len() => body,
            _ => return Err(corrupt("it has the wrong length".to_owned())),
        };
        let File { tables: updates, keywords, sequences, libraries, limits } =
            rmp_serde::from_slice(body).map_err(|error| corrupt(error.to_string()))?;
        let mut tables = FxHashMap::<ModulePath, Table>::default();
        for update in updates {
            tables.entry(update.path.clone()).or_default().apply(update);
        }
        Ok(BuiltIn { tables, keywords, sequences, libraries, limits })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corrupt_file_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tables");
        for bytes in [&b""[..], b"\0\0\0\x09\x80", b"\0\0\0\x01\x80", b"\0\0\0\x05\xdd\xff\xff\xff\xff"] {
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(BuiltIn::read(&path).unwrap_err().kind(), io::ErrorKind::InvalidData, "{bytes:?}");
        }
    }
}
