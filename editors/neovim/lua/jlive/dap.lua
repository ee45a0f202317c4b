-- Makes `jlive dap` an adapter of nvim-dap, and attaches it when the user or the server asks for that.
local notify = require("jlive.notify")
local server = require("jlive.server")

local M = {}

local TYPE = "jlive"

---The name of a debug session that the server has asked for.
local FOR_COMMAND = "Debug in Julia session"

---nvim-dap warns after 4 seconds by default, and the first attach compiles code.
local START_SECONDS = 90

---@type jlive.DebugConfiguration
local LAUNCH_FILE = { type = TYPE, request = "launch", name = "Debug this Julia file", program = "${file}" }

---@type jlive.DebugConfiguration
local ATTACH = { type = TYPE, request = "attach", name = "Attach to the Julia session" }

---A folder may have several sessions, so the editor's own is named by its process.
---@param configuration jlive.DebugConfiguration
---@param on_configuration fun(configuration: table)
local function in_editors_session(configuration, on_configuration)
  local client = server.find()
  if configuration.pid or configuration.cwd or not client then
    return on_configuration(vim.tbl_extend("keep", configuration, { cwd = vim.fn.getcwd() }))
  end
  ---@param target jlive.DebugTarget
  server.execute(client, "jlive.debugTarget", nil, function(target)
    on_configuration(vim.tbl_extend("keep", configuration, target))
  end)
end

---nvim-dap gives this list to the process as its whole environment.
---@return string[]
local function environment()
  local entries = {}
  for name, value in pairs(vim.tbl_extend("force", vim.fn.environ(), server.environment(server.config()) or {})) do
    table.insert(entries, ("%s=%s"):format(name, value))
  end
  return entries
end

---The adapter is made for each debug session, since the user may configure the server's program at any time.
---@param on_adapter fun(adapter: table)
local function make_adapter(on_adapter)
  on_adapter({
    type = "executable",
    id = TYPE,
    command = (server.program()),
    args = { "dap" },
    options = { env = environment(), initialize_timeout_sec = START_SECONDS, source_filetype = "julia" },
    enrich_config = in_editors_session,
  })
end

---jlive's configurations for a buffer. A user who has written some for this adapter gets only those.
---@param dap jlive.NvimDap
---@param buffer integer
---@return jlive.DebugConfiguration[]
local function configurations(dap, buffer)
  if vim.bo[buffer].filetype ~= "julia" then
    return {}
  end
  for _, own in ipairs(dap.configurations.julia or {}) do
    if own.type == TYPE then
      return {}
    end
  end
  return { LAUNCH_FILE, ATTACH }
end

---Load nvim-dap, and register with it. A plugin manager may load it only now.
---@return jlive.NvimDap?
function M.load()
  local is_installed, dap = pcall(require, "dap")
  if not is_installed then
    return nil
  end
  ---@cast dap jlive.NvimDap
  dap.adapters[TYPE] = dap.adapters[TYPE] or make_adapter
  -- Unlike an entry of `dap.configurations.julia`, a provider survives when the user assigns that list.
  dap.providers.configs[TYPE] = dap.providers.configs[TYPE]
    or function(buffer)
      return configurations(dap, buffer)
    end
  return dap
end

function M.attach()
  local dap = M.load()
  if not dap then
    return notify.error("to debug, install the plugin nvim-dap.")
  end
  dap.run(ATTACH, { new = true })
end

---Answer `jlive/startDebugger`.
---@param target jlive.DebugTarget
---@return { problem: string }?
function M.start(target)
  local dap = M.load()
  if not dap then
    return { problem = "install the plugin nvim-dap" }
  end
  dap.run(vim.tbl_extend("force", ATTACH, target, { name = FOR_COMMAND }), { new = true })
  return nil
end

---Handle `jlive/stopDebugger`.
---@param target jlive.DebugTarget
function M.stop(target)
  local dap = M.load()
  for _, session in pairs(dap and dap.sessions() or {}) do
    if session.config.name == FOR_COMMAND and session.config.pid == target.pid then
      session:disconnect({ terminateDebuggee = false })
    end
  end
end

return M
