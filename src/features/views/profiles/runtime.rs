//! Names the C functions of Julia's runtime that tell what a thread was doing.

use super::recording::RawFrame;

/// How the names of some functions start. Julia may put an `i` or a `_` before each.
pub struct Functions(&'static [&'static str]);

pub const COMPILING: Functions = Functions(&[
    "jl_type_infer",
    "jl_compile_method_internal",
    "jl_compile_codeinst",
    "jl_add_codeinst_to_jit",
    "jl_generate_fptr",
    "jl_expand",
    "jl_macroexpand",
    "jl_lower",
    "jl_fl_lower",
]);
pub const COLLECTING: Functions = Functions(&["jl_gc_collect", "jl_safepoint_wait_gc", "jl_set_gc_and_wait"]);
pub const DISPATCHING: Functions = Functions(&["jl_apply_generic", "jl_lookup_generic", "jl_gf_invoke"]);
pub const IDLING: Functions = Functions(&["jl_task_get_next"]);

impl Functions {
    pub fn has(&self, frame: &RawFrame) -> bool {
        let name = frame.function.trim_start_matches(['i', '_']);
        frame.is_c && self.0.iter().any(|start| name.starts_with(start))
    }
}

/// The functions whose callees no report shows.
pub fn endings() -> Vec<&'static str> {
    [COMPILING.0, COLLECTING.0, IDLING.0].concat()
}
