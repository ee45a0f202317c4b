//! What the spelling of a name or of a module's path tells.
//!
//! Scripts run in Main, or in the *scratch module* that each isolated REPLy or MCP session has in place of Main. All
//! other modules belong to a package, or are written out in a script.

const SCRATCH_PREFIX: &str = "Session_";
const SCRATCH_DIGITS: usize = 12;

/// The name for a new scratch module, such as `Session_00c0ffee1234`. `random` must be random in its low bits.
pub fn scratch_name(random: u128) -> String {
    format!("{SCRATCH_PREFIX}{:0SCRATCH_DIGITS$x}", random % (1 << (4 * SCRATCH_DIGITS)))
}

/// Whether a module is a scratch module, or inside one.
pub fn is_in_scratch(module: &[String]) -> bool {
    let digits = module.first().and_then(|first| first.strip_prefix(SCRATCH_PREFIX));
    digits.is_some_and(|digits| digits.len() == SCRATCH_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// Whether the code directly in a module is a script's, whose statements a save must not run. That holds for `Main`,
/// but not for `Main.Helpers`.
pub(super) fn is_script_module(module: &[String]) -> bool {
    module.len() == 1 && is_outside_packages(module)
}

/// Whether a module is Main or a scratch module, or inside one of them.
pub(super) fn is_outside_packages(module: &[String]) -> bool {
    module.first().is_some_and(|first| first == "Main") || is_in_scratch(module)
}

/// Whether a unit reaches a name through a module. The facts of a unit list `Lab.x` as `.x`.
pub(super) fn is_qualified(name: &str) -> bool {
    name.starts_with('.')
}

/// `x` for both `x` and `.x`.
pub(super) fn unqualified(name: &str) -> &str {
    name.trim_start_matches('.')
}

pub(super) fn is_macro(name: &str) -> bool {
    unqualified(name).starts_with('@')
}
