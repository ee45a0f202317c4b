-- Opens a terminal with a Julia prompt on the session.
local server = require("jlive.server")
local status = require("jlive.status")

local M = {}

---The terminals that still run, by their commands.
---@type table<string, integer?>
local terminals = {}

---The arguments that start a REPL of its own, which the editor then shares.
---@param client vim.lsp.Client
---@return string[]
local function new_repl_arguments(client)
  local julia = server.julia_settings(client.config)
  local arguments = { "repl", "--", unpack(julia.arguments or {}) }
  local project = vim.tbl_get(status.current() or {}, "project") or julia.project
  if project and project ~= "" then
    table.insert(arguments, "--project=" .. project)
  end
  return arguments
end

---@param buffer integer
local function show(buffer)
  local window = vim.fn.bufwinid(buffer)
  if window == -1 then
    vim.cmd("botright 12split")
    vim.api.nvim_set_current_buf(buffer)
  else
    vim.api.nvim_set_current_win(window)
  end
end

---@param client vim.lsp.Client
---@param arguments string[]
local function open_terminal(client, arguments)
  local key = table.concat(arguments, " ")
  local running = terminals[key]
  if running and vim.api.nvim_buf_is_valid(running) then
    return show(running)
  end
  vim.cmd("botright 12new")
  local buffer = vim.api.nvim_get_current_buf()
  vim.b.jlive_client = client.id
  terminals[key] = buffer
  local program = server.program()
  vim.fn.jobstart(vim.list_extend({ program }, arguments), {
    term = true,
    cwd = client.root_dir,
    env = server.environment(client.config),
    on_exit = function()
      if terminals[key] == buffer then
        terminals[key] = nil
      end
    end,
  })
end

---@return boolean
function M.is_visible()
  for _, buffer in pairs(terminals) do
    if buffer and vim.fn.bufwinid(buffer) ~= -1 then
      return true
    end
  end
  return false
end

---@param call jlive.Call
function M.open(call)
  ---@param answer { arguments: string[]|vim.NIL|nil }
  server.execute(call.client, "jlive.promptCommand", nil, function(answer)
    local arguments = answer.arguments
    if type(arguments) ~= "table" then
      arguments = new_repl_arguments(call.client)
    end
    ---@cast arguments string[]
    open_terminal(call.client, arguments)
    vim.cmd.startinsert()
  end)
end

return M
