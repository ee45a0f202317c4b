-- Finds the server that a buffer belongs to, and sends it commands.
local notify = require("jlive.notify")

local M = {}

M.INSTALL_ADVICE =
  'Run `cargo install --locked --path .` in jlive\'s repository, or name the binary with vim.lsp.config("jlive", { cmd = { "/path/to/jlive" } }).'

local START_TIMEOUT_MS = 5000

---Whether the server attaches to buffers like the current one.
---@return boolean
local function is_served_filetype()
  return vim.list_contains(M.config().filetypes or { "julia" }, vim.bo.filetype)
end

---The client attached to the current buffer, or the one that made it.
---@return vim.lsp.Client?
function M.of_buffer()
  local maker = vim.b.jlive_client
  return maker and vim.lsp.get_client_by_id(maker) or vim.lsp.get_clients({ name = "jlive", bufnr = 0 })[1]
end

---The client for the current buffer; from an unrelated buffer, the only one that runs.
---@return vim.lsp.Client?
function M.find()
  local clients = vim.lsp.get_clients({ name = "jlive" })
  local unrelated = not is_served_filetype() and #clients == 1
  return M.of_buffer() or (unrelated and clients[1] or nil)
end

---The plugin's configuration, merged with the user's.
---@return vim.lsp.Config
function M.config()
  return vim.tbl_get(vim.lsp, "config", "jlive") or {}
end

---The program that the configuration starts, and whether it exists.
---@return string program
---@return boolean exists
function M.program()
  local command = M.config().cmd
  local program = type(command) == "table" and command[1] or "jlive"
  return program, vim.fn.executable(program) == 1
end

---Like `find`, but it waits for a server that is starting, and tells the user why there is none.
---@return vim.lsp.Client?
function M.require()
  local client = M.find()
  if client then
    return client
  end
  local program, exists = M.program()
  if not exists then
    notify.error(("`%s` was not found. %s"):format(program, M.INSTALL_ADVICE))
  elseif not is_served_filetype() then
    notify.error("this is not a Julia buffer. Run the command from one.")
  elseif vim.lsp.is_enabled and not vim.lsp.is_enabled("jlive") then
    notify.error('the server is not enabled. Add vim.lsp.enable("jlive") to your configuration.')
  elseif not vim.wait(START_TIMEOUT_MS, function()
    return M.find() ~= nil
  end, 10) then
    notify.error("the server is not attached to this buffer. Run :checkhealth jlive to see why.")
  end
  return M.find()
end

---Send a request. An error goes to the user, and an answer to `on_answer`.
---@param client vim.lsp.Client
---@param method string
---@param params table
---@param on_answer? fun(answer: any)
---@param on_error? fun()
function M.request(client, method, params, on_answer, on_error)
  ---@diagnostic disable-next-line: param-type-mismatch
  local sent = client:request(method, params, function(problem, answer)
    if problem then
      notify.error(problem.message)
      if on_error then
        on_error()
      end
    elseif on_answer then
      on_answer(answer)
    end
  end)
  if not sent then
    notify.error("the server has stopped. Run :edit to start it again.")
  end
end

---@param client vim.lsp.Client
---@param command string
---@param argument? table
---@param on_answer? fun(answer: any)
---@param on_error? fun()
function M.execute(client, command, argument, on_answer, on_error)
  -- An empty Lua table would be sent as an array.
  local object = argument and next(argument) and argument or vim.empty_dict()
  M.request(client, "workspace/executeCommand", { command = command, arguments = { object } }, on_answer, on_error)
end

---The `julia` settings, which reach `jlive repl` and `jlive doctor` only as arguments and variables.
---@param config vim.lsp.Config|vim.lsp.ClientConfig
---@return { path: string?, project: string?, arguments: string[]? }
function M.julia_settings(config)
  local initial, later = vim.tbl_get(config, "init_options", "julia"), vim.tbl_get(config, "settings", "jlive", "julia")
  return vim.tbl_extend("force", initial or {}, later or {})
end

---The environment in which `jlive repl` and `jlive doctor` find the Julia that the server uses.
---@param config vim.lsp.Config|vim.lsp.ClientConfig
---@return table<string, string>?
function M.environment(config)
  local environment = vim.tbl_extend("force", config.cmd_env or {}, { JLIVE_JULIA = M.julia_settings(config).path })
  return next(environment) and environment or nil
end

return M
