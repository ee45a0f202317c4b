//! Generates the JSON Schema of one type, with the schemas of its fields written out in place.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};

/// It has no `$ref`, because editors' manifests cannot hold those.
pub fn schema_of<T: JsonSchema>() -> Schema {
    SchemaSettings::draft07()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator()
        .into_root_schema_for::<T>()
}
