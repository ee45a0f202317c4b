//! What is known of the functions and macros of Base and of common packages, by name.

/// Macros that leave what their argument defines as it is.
pub const TRANSPARENT: [&str; 17] = [
    "@inline",
    "@noinline",
    "@generated",
    "@propagate_inbounds",
    "@assume_effects",
    "@constprop",
    "@nospecializeinfer",
    "@pure",
    "@fastmath",
    "@inbounds",
    "@views",
    "@kwdef",
    "@static",
    "@__doc__",
    "@nospecialize",
    "@specialize",
    "@compat",
];

/// Calls that leave no state behind.
pub const HARMLESS: [&str; 28] = [
    "print",
    "println",
    "printstyled",
    "show",
    "sprint",
    "repr",
    "display",
    "error",
    "throw",
    "precompile",
    "__precompile__",
    "include_dependency",
    "sleep",
    "@assert",
    "@info",
    "@warn",
    "@error",
    "@debug",
    "@show",
    "@printf",
    "@test",
    "@testset",
    "@optlevel",
    "@max_methods",
    "@compiler_options",
    "@setup_workload",
    "@compile_workload",
    "@__LINE__",
];

/// Calls that take no time, as a loop needs for making names.
pub const CHEAP: [&str; 14] = [
    "Symbol",
    "string",
    "Expr",
    "esc",
    "gensym",
    "QuoteNode",
    "nameof",
    "uppercase",
    "lowercase",
    "uppercasefirst",
    "length",
    "fieldnames",
    "String",
    "GlobalRef",
];

/// Macros that put the number of their line into the code that they make.
pub const LOGGING: [&str; 9] =
    ["@debug", "@info", "@warn", "@error", "@logmsg", "@test", "@test_broken", "@test_skip", "@test_throws"];

/// Macros that put the text of their argument into a message.
pub const QUOTING: [&str; 2] = ["@assert", "@show"];
