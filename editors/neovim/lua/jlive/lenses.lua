-- Keeps the "Run cell" lenses current, which Neovim does not do by itself.
local options = require("jlive.options")

local M = {}

local CHANGES = { "textDocument/didOpen", "textDocument/didChange" }

---Ask for lenses each time the server is sent new text.
---@param client vim.lsp.Client
---@param notification { method: string, params: table }
function M.after_notification(client, notification)
  if not (vim.list_contains(CHANGES, notification.method) and options.get("code_lenses")) then
    return
  end
  local uri = notification.params.textDocument.uri
  local buffer = vim.uri_to_bufnr(uri)
  if vim.lsp.buf_is_attached(buffer, client.id) then
    -- `vim.lsp.codelens.refresh` would skip this request while an earlier one is on its way.
    client:request("textDocument/codeLens", { textDocument = { uri = uri } }, vim.lsp.codelens.on_codelens, buffer)
  end
end

return M
