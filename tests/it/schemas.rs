use std::path::Path;

/// `UPDATE_SCHEMAS=1 cargo test schemas` writes them.
#[test]
fn the_schemas_are_those_of_the_types() {
    for (name, schema) in jlive::schemas::all() {
        let (path, text) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("schemas").join(name), format!("{schema:#}\n"));
        if std::env::var_os("UPDATE_SCHEMAS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let is_current = std::fs::read_to_string(&path).is_ok_and(|written| written == text);
        assert!(is_current, "schemas/{name} is out of date; run `UPDATE_SCHEMAS=1 cargo test schemas`");
    }
}
