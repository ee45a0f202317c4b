-- The functions that a user's configuration may call. See `:help jlive-lua`.
local M = {}

---The state of the current buffer's session, or nil if jlive does not serve the buffer.
---@return jlive.Status?
function M.status()
  return require("jlive.status").current()
end

---Text for a status line, such as "docs: Julia 1.12.5 busy". Empty if jlive does not serve the buffer.
---@return string
function M.statusline()
  local status = M.status()
  return status and require("jlive.status").describe(status) or ""
end

return M
