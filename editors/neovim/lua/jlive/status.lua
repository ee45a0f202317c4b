-- Remembers the state of each server's session, for status lines.
local server = require("jlive.server")

local M = {}

---@type table<vim.lsp.Client, jlive.Status>
local statuses = setmetatable({}, { __mode = "k" })

---@param status jlive.Status
---@param client vim.lsp.Client
function M.receive(status, client)
  status.stale = status.stale or vim.tbl_get(statuses, client, "stale")
  statuses[client] = status
  vim.api.nvim_exec_autocmds("User", { pattern = "JliveStatus", data = status, modeline = false })
  vim.cmd.redrawstatus({ bang = true })
end

---@param params { count: integer }
---@param client vim.lsp.Client
function M.receive_stale_count(params, client)
  ---@type jlive.Status
  local status = statuses[client] or { state = "stopped" }
  status.stale = params.count
  M.receive(status, client)
end

---@param client vim.lsp.Client
---@return jlive.Status
function M.of(client)
  return statuses[client] or { state = "stopped" }
end

---@return jlive.Status?
function M.current()
  local client = server.of_buffer()
  return client and M.of(client)
end

---@param status jlive.Status
---@return string
function M.describe(status)
  local version = status.juliaVersion and " " .. status.juliaVersion or ""
  local state = status.paused and "paused" or status.state
  local text = ("Julia%s%s %s"):format(version, status.kind == "repl" and " REPL" or "", state)
  if status.tasks and status.tasks > 0 then
    text = text .. (status.tasks == 1 and ", 1 task still runs" or (", %d tasks still run"):format(status.tasks))
  end
  return status.projectName and ("%s: %s"):format(status.projectName, text) or text
end

return M
