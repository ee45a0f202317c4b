-- `:checkhealth jlive`.
local options = require("jlive.options")
local server = require("jlive.server")

local M = {}

local DOCTOR_TIMEOUT_MS = 120000

local function check_plugin()
  vim.health.start("Plugin")
  if vim.lsp.is_enabled and not vim.lsp.is_enabled("jlive") then
    vim.health.warn("The server is not enabled.", 'Add vim.lsp.enable("jlive") to your configuration.')
  end
  local problems = options.problems()
  for _, problem in ipairs(problems) do
    vim.health.error(problem)
  end
  if #problems == 0 then
    vim.health.ok("The options are valid.")
  end
  for _, client in ipairs(vim.lsp.get_clients({ name = "jlive" })) do
    vim.health.ok(("A server runs for %s."):format(client.root_dir or "files outside a project"))
  end
end

local function check_server()
  vim.health.start("Server and Julia")
  local program, exists = server.program()
  if not exists then
    return vim.health.error(("`%s` was not found."):format(program), server.INSTALL_ADVICE)
  end
  local environment = server.environment(server.config())
  local doctor = vim.system({ program, "doctor" }, { text = true, env = environment }):wait(DOCTOR_TIMEOUT_MS)
  local report = vim.trim((doctor.stdout or "") .. (doctor.stderr or ""))
  if doctor.code == 0 then
    vim.health.ok("`jlive doctor` found no problem:\n" .. report)
  else
    vim.health.error("`jlive doctor` found a problem:\n" .. report)
  end
end

local function check_debugger()
  vim.health.start("Debugger")
  if require("jlive.dap").load() then
    vim.health.ok("nvim-dap has the adapter `jlive`.")
  else
    vim.health.info("nvim-dap was not found. To debug, install the plugin mfussenegger/nvim-dap.")
  end
end

function M.check()
  check_plugin()
  check_debugger()
  check_server()
end

return M
