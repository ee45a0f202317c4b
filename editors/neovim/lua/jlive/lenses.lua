-- Shows the lenses that run a cell or a test. Neovim 0.12 keeps them current once they are enabled; in 0.11, this does.
local options = require("jlive.options")

local M = {}

local CHANGES = { "textDocument/didOpen", "textDocument/didChange" }

local can_enable = vim.fn.has("nvim-0.12") == 1

---@param buffer integer
function M.after_attach(buffer)
  if can_enable and options.get("code_lenses") then
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
end

---Ask for lenses each time the server is sent new text.
---@param client vim.lsp.Client
---@param notification { method: string, params: table }
function M.after_notification(client, notification)
  if can_enable or not (vim.list_contains(CHANGES, notification.method) and options.get("code_lenses")) then
    return
  end
  local uri = notification.params.textDocument.uri
  local buffer = vim.uri_to_bufnr(uri)
  if vim.lsp.buf_is_attached(buffer, client.id) then
    -- `vim.lsp.codelens.refresh` would skip this request while an earlier one is on its way.
    ---@diagnostic disable-next-line: deprecated
    client:request("textDocument/codeLens", { textDocument = { uri = uri } }, vim.lsp.codelens.on_codelens, buffer)
  end
end

return M
