---@meta
-- The parts of nvim-dap that the plugin uses. This file holds types only.

---@class jlive.DebugConfiguration
---@field type string
---@field request "launch"|"attach"
---@field name string
---@field program? string
---@field cwd? string
---@field pid? integer

---@class jlive.DebugSession
---@field config jlive.DebugConfiguration
---@field disconnect fun(self: jlive.DebugSession, options: { terminateDebuggee: boolean })

---@class jlive.NvimDap
---@field adapters table<string, table|function|nil>
---@field configurations table<string, jlive.DebugConfiguration[]?>
---@field providers { configs: table<string, function?> }
---@field run fun(configuration: table, options: { new: boolean })
---@field sessions fun(): table<integer, jlive.DebugSession>
