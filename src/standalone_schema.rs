//! The JSON Schema of one type, as the front ends describe their requests with it.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};

/// A schema that stands alone, because editors' manifests cannot hold references.
pub fn schema_of<T: JsonSchema>() -> Schema {
    SchemaSettings::draft07()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator()
        .into_root_schema_for::<T>()
}
