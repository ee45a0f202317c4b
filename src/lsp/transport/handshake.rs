//! Handles the parts of `initialize` that tower-lsp gets wrong or leaves out: unknown capabilities, the type
//! hierarchy, and the editor's process.

use std::time::Duration;

use lsp_types::InitializeParams;
use serde_json::Value;
use serde_path_to_error::Segment;

use crate::platform;

/// Each removal costs another reading of the parameters.
const REMOVAL_LIMIT: usize = 100;
const LIFE_CHECK: Duration = Duration::from_millis(500);

/// Remove the capabilities and the trace level that lsp-types cannot read. A client may use values of a later version
/// of the protocol, and one of those would fail all of `initialize`.
pub fn drop_unknown_values(params: &mut Value) {
    for _ in 0..REMOVAL_LIMIT {
        let Err(error) = serde_path_to_error::deserialize::<_, InitializeParams>(&*params) else { return };
        let path: Vec<&Segment> = error.path().iter().collect();
        let is_optional = matches!(path[..], [Segment::Map { key }, ..] if key == "capabilities" || key == "trace");
        if !is_optional || remove(params, &path).is_none() {
            return;
        }
    }
}

/// lsp-types has no field for this capability, so it is added to the answer to `initialize`. The setting that switches
/// implementations on does the same for the type hierarchy.
pub fn advertise_type_hierarchy(mut answer: Value) -> Value {
    if answer["capabilities"]["implementationProvider"] == true {
        answer["capabilities"]["typeHierarchyProvider"] = true.into();
    }
    answer
}

/// Resolves when the editor's process has ended. The input may stay open, if another of its children inherited that.
pub async fn editor_ended(pid: u32) {
    while platform::is_running(pid) {
        tokio::time::sleep(LIFE_CHECK).await;
    }
}

/// The editor's process. One that cannot be seen from here is on another machine, or outside this container.
pub fn editor_process(params: &Value) -> Option<u32> {
    u32::try_from(params["processId"].as_u64()?).ok().filter(|pid| platform::is_running(*pid))
}

fn remove(value: &mut Value, path: &[&Segment]) -> Option<Value> {
    match (path, value) {
        ([Segment::Map { key }], Value::Object(fields)) => fields.remove(key),
        ([Segment::Seq { index }], Value::Array(items)) => (*index < items.len()).then(|| items.remove(*index)),
        ([Segment::Map { key }, rest @ ..], value) => remove(value.get_mut(key)?, rest),
        ([Segment::Seq { index }, rest @ ..], value) => remove(value.get_mut(index)?, rest),
        _ => None,
    }
}
