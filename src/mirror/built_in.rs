//! Reads the cached files that describe Julia itself: one for Base, Core, the keywords, the backslash sequences and the
//! standard libraries' exports, and one for each standard library. These are the same in every session of one Julia
//! build, so a helper process writes each file once.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;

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
    /// Where their sources are, such as `share/julia/stdlib/v1.12`.
    pub(super) library_folder: Option<PathBuf>,
    /// What is missing from all this, each as a message for the user.
    pub(super) limits: Vec<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct File {
    tables: Vec<TableUpdate>,
    keywords: BTreeMap<String, String>,
    sequences: BTreeMap<String, String>,
    libraries: BTreeMap<String, Vec<Box<str>>>,
    library_folder: PathBuf,
    limits: Vec<String>,
}

impl BuiltIn {
    /// The version of the file. Raise it when the agent describes Base differently, or users keep their old tables.
    pub const FORMAT: u32 = 4;

    /// Read what the agent's `write_built_in_tables` or its sketch has written, or say what is wrong with that.
    pub fn decode(bytes: &[u8]) -> Result<BuiltIn, String> {
        let File { tables, keywords, sequences, libraries, library_folder, limits } = decode_frame(bytes)?;
        let tables = by_module(tables);
        Ok(BuiltIn { tables, keywords, sequences, libraries, library_folder: Some(library_folder), limits })
    }

    /// Whether the agent has found all that it looked for in this Julia.
    pub fn is_complete(&self) -> bool {
        self.limits.is_empty()
    }
}

/// The tables of one standard library's modules.
#[derive(Debug)]
pub struct LibraryTables(pub(super) FxHashMap<ModulePath, Table>);

impl LibraryTables {
    /// Read what the agent's `write_library_tables` has written, or say what is wrong with that.
    pub fn decode(bytes: &[u8]) -> Result<LibraryTables, String> {
        #[derive(Deserialize)]
        struct LibraryFile {
            tables: Vec<TableUpdate>,
        }
        decode_frame(bytes).map(|file: LibraryFile| LibraryTables(by_module(file.tables)))
    }
}

/// A file is one frame of the agent's protocol: a 32-bit length, and then MessagePack.
fn decode_frame<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    match bytes.split_first_chunk() {
        Some((size, body)) if u32::from_be_bytes(*size) as usize == body.len() => {
            rmp_serde::from_slice(body).map_err(|error| error.to_string())
        }
        _ => Err("it has the wrong length".to_owned()),
    }
}

fn by_module(updates: Vec<TableUpdate>) -> FxHashMap<ModulePath, Table> {
    let mut tables = FxHashMap::<ModulePath, Table>::default();
    for update in updates {
        tables.entry(update.path.clone()).or_default().apply(update);
    }
    tables
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    #[test]
    fn a_corrupt_file_is_refused() {
        for bytes in [&b""[..], b"\0\0\0\x09\x80", b"\0\0\0\x01\x80", b"\0\0\0\x05\xdd\xff\xff\xff\xff"] {
            assert!(BuiltIn::decode(bytes).is_err() && LibraryTables::decode(bytes).is_err(), "{bytes:?}");
        }
    }

    fn remove_descriptions(schema: &mut Value) {
        match schema {
            Value::Object(fields) => {
                fields.remove("description");
                fields.values_mut().for_each(remove_descriptions);
            }
            Value::Array(items) => items.iter_mut().for_each(remove_descriptions),
            _ => {}
        }
    }

    #[test]
    fn the_format_is_raised_with_each_change_of_the_files_shape() {
        let mut schema = schemars::schema_for!(File).to_value();
        remove_descriptions(&mut schema);
        let shape = xxhash_rust::xxh3::xxh3_64(schema.to_string().as_bytes());
        assert_eq!((BuiltIn::FORMAT, shape), (4, 15576073642193572668), "raise FORMAT, and then put both numbers here");
    }
}
