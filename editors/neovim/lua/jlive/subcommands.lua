-- The sub-commands of `:Jlive`. Each is also a `<Plug>(jlive-NAME)` mapping.

---@class jlive.Call
---@field client vim.lsp.Client
---@field text string what follows the sub-command's name
---@field span? jlive.Span the range or the selection

---@class jlive.Subcommand
---@field summary string
---@field run fun(call: jlive.Call)
---@field words? string[] what to complete; without it, the sub-command takes no argument

---This file loads at start-up, so it loads the module behind a sub-command only when that runs.
---@param module string
---@param name string
---@param ... any further arguments for the function
---@return fun(call: jlive.Call)
local function call_of(module, name, ...)
  local arguments = { ... }
  return function(call)
    require("jlive." .. module)[name](call, unpack(arguments))
  end
end

local options = {
  call = {
    "optimize=true",
    "optimize=false",
    "debuginfo=none",
    "debuginfo=source",
    "constants=true",
    "syntax=att",
    "syntax=intel",
  },
  ["jlive.macroexpand"] = { "recursive=false" },
}

---@param summary string
---@param command string
---@param field string the field of the command's argument that typed text goes in
---@return jlive.Subcommand
local function view(summary, command, field)
  return {
    summary = summary,
    run = call_of("view_request", "run", command, field),
    words = options[command] or options[field] or {},
  }
end

---@type table<string, jlive.Subcommand>
return {
  eval = {
    summary = "Evaluate the selection or the top-level expression",
    run = call_of("evaluation", "block"),
    words = {},
  },
  ["eval-next"] = {
    summary = "Evaluate, and move to the next expression",
    run = call_of("evaluation", "block_and_move"),
  },
  cell = { summary = "Evaluate the cell", run = call_of("evaluation", "cell") },
  ["cell-next"] = { summary = "Evaluate the cell, and move to the next", run = call_of("evaluation", "cell_and_move") },
  file = { summary = "Evaluate the file", run = call_of("evaluation", "file") },
  load = { summary = "Load this file's package, or a named one", run = call_of("evaluation", "load"), words = {} },
  clear = { summary = "Remove the buffer's results", run = call_of("evaluation", "clear") },
  trace = { summary = "List the last error's stack frames", run = call_of("evaluation", "trace") },
  ["last-save"] = { summary = "List what the last save did", run = call_of("lists", "last_save") },
  stale = { summary = "List where the session differs from the saved text", run = call_of("lists", "stale") },
  verify = { summary = "Compare the session with a fresh process", run = call_of("session", "verify"), words = {} },
  test = {
    summary = "Run the test set at the cursor, or other tests",
    run = call_of("tests", "run"),
    words = { "file", "all", "failed", "affected", "process" },
  },
  tests = { summary = "List the test sets", run = call_of("tests", "list") },

  debug = {
    summary = "Evaluate under the debugger, and stop on an error",
    run = call_of("evaluation", "debug"),
    words = {},
  },
  ["debug-test"] = {
    summary = "Run tests under the debugger",
    run = call_of("tests", "debug"),
    words = { "file", "all", "failed", "affected" },
  },
  ["debug-attach"] = { summary = "Attach the debugger to the session", run = call_of("dap", "attach") },

  lowered = view("Show lowered code", "jlive.codeLowered", "call"),
  typed = view("Show typed code", "jlive.codeTyped", "call"),
  warntype = view("Show type instabilities", "jlive.codeWarntype", "call"),
  llvm = view("Show LLVM IR", "jlive.codeLlvm", "call"),
  native = view("Show native code", "jlive.codeNative", "call"),
  generated = view("Show what a generated function returns", "jlive.codeGenerated", "call"),
  macroexpand = view("Expand macros", "jlive.macroexpand", "code"),
  invalidations = view("Evaluate, and show what was invalidated", "jlive.invalidations", "code"),
  ["compile-times"] = view("Evaluate, and show what was compiled", "jlive.compileTimes", "code"),
  ["precompile-directives"] = view("Evaluate, and show precompile directives", "jlive.precompileDirectives", "code"),
  profile = view("Evaluate, and show where the time goes", "jlive.profile", "code"),
  allocations = view("Evaluate, and show where memory is allocated", "jlive.allocations", "code"),
  ["profile-again"] = {
    summary = "Profile the code of the last profile once more",
    run = call_of("view_request", "of_last_profile", "jlive.profileAgain"),
  },
  ["flame-graph"] = {
    summary = "Open the last profile's flame graph",
    run = call_of("view_request", "of_last_profile", "jlive.flameGraph"),
  },
  ["methods-with"] = view("Show the methods that take a type", "jlive.methodsWith", "type"),
  ["package-cache"] = {
    summary = "Show a package's precompiled cache",
    run = call_of("view_request", "package_cache"),
    words = {},
  },

  interrupt = { summary = "Interrupt the evaluation", run = call_of("session", "interrupt") },
  restart = { summary = "Restart Julia", run = call_of("session", "restart"), words = { "reload" } },
  status = { summary = "Show the session's state", run = call_of("session", "status") },
  sessions = { summary = "Choose among the running sessions", run = call_of("session", "choose") },
  attach = { summary = "Attach to a session", run = call_of("session", "attach"), words = { "new" } },
  project = { summary = "Activate a project", run = call_of("session", "activate"), words = {} },
  repl = { summary = "Open a Julia prompt on the session", run = call_of("repl", "open") },
  log = { summary = "Show the session's log", run = call_of("session", "log") },

  variables = { summary = "List a module's variables", run = call_of("variables", "show"), words = {} },
  inspect = { summary = "Look into a value", run = call_of("inspector", "show"), words = {} },
  table = { summary = "Show a value as a table", run = call_of("table", "show"), words = {} },
  output = { summary = "Open or close the output window", run = call_of("output", "toggle") },
  plot = { summary = "Open the latest plot", run = call_of("displays", "open_latest") },
}
