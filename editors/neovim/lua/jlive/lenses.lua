-- Keeps the "Run cell" lenses current, which Neovim does not do by itself.
local options = require("jlive.options")

local M = {}

local group = vim.api.nvim_create_augroup("jlive.lenses", {})

---@param buffer integer
function M.detach(buffer)
  vim.api.nvim_clear_autocmds({ group = group, buffer = buffer })
end

---@param buffer integer
function M.attach(buffer)
  M.detach(buffer)
  if not options.get("code_lenses") then
    return
  end
  local function refresh()
    vim.lsp.codelens.refresh({ bufnr = buffer })
  end
  vim.api.nvim_create_autocmd({ "InsertLeave", "TextChanged" }, { group = group, buffer = buffer, callback = refresh })
  refresh()
end

return M
