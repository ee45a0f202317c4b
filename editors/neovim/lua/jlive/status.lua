-- Remembers the state of each server's session, for status lines.
local server = require("jlive.server")

local M = {}

---@type table<vim.lsp.Client, jlive.Status>
local statuses = setmetatable({}, { __mode = "k" })

---@param status jlive.Status
---@param client vim.lsp.Client
function M.receive(status, client)
  statuses[client] = status
  vim.api.nvim_exec_autocmds("User", { pattern = "JliveStatus", data = status, modeline = false })
  vim.cmd.redrawstatus({ bang = true })
end

---@return jlive.Status?
function M.current()
  local client = server.of_buffer()
  return client and (statuses[client] or { state = "stopped" })
end

---@param status jlive.Status
---@return string
function M.describe(status)
  local version = status.juliaVersion and " " .. status.juliaVersion or ""
  return ("Julia%s%s %s"):format(version, status.kind == "repl" and " REPL" or "", status.state)
end

return M
