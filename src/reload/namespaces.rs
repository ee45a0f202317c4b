//! The modules in which scripts run: Main, and the scratch module of each isolated REPLy or MCP session.

const SCRATCH_PREFIX: &str = "Session_";
const SCRATCH_DIGITS: usize = 12;

/// `random` must be random in its low bits.
pub fn scratch_name(random: u128) -> String {
    format!("{SCRATCH_PREFIX}{:0SCRATCH_DIGITS$x}", random % (1 << (4 * SCRATCH_DIGITS)))
}

/// Whether a module is a scratch module, or inside one.
pub fn is_in_scratch(module: &[String]) -> bool {
    let digits = module.first().and_then(|first| first.strip_prefix(SCRATCH_PREFIX));
    digits.is_some_and(|digits| digits.len() == SCRATCH_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// Whether the code directly in a module is a script's, whose statements a save must not run.
pub(super) fn holds_scripts(module: &[String]) -> bool {
    module.len() == 1 && is_outside_packages(module)
}

pub(super) fn is_outside_packages(module: &[String]) -> bool {
    module.first().is_some_and(|first| first == "Main") || is_in_scratch(module)
}
