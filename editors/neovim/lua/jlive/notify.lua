-- Messages to the user.
local M = {}

---@param message string
function M.info(message)
  vim.notify(message, vim.log.levels.INFO, { title = "jlive" })
end

---@param message string
function M.error(message)
  -- At the ERROR level, a message from within a command or a mapping aborts it with a Lua traceback.
  vim.schedule(function()
    vim.notify("jlive: " .. message, vim.log.levels.ERROR, { title = "jlive" })
  end)
end

return M
