-- Shows compiler views and reports in one split, and keeps them fresh.
local notify = require("jlive.notify")
local scratch = require("jlive.scratch")
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

local filetypes = { ["julia-ir"] = "juliair" }

---Jump to the source that the cursor's line came from, in the window the user came from.
local function go_to_source()
  local client = server.require()
  if not client then
    return
  end
  local place = target.of(client)
  local params = { textDocument = { uri = place.uri }, position = place.position }
  server.request(client, "textDocument/definition", params, function(answer)
    local location = answer and (vim.islist(answer) and answer[1] or answer)
    if not (location and next(location)) then
      return notify.info("This line has no source location.")
    end
    vim.cmd.wincmd("p")
    vim.lsp.util.show_document(location, target.encoding(client), { focus = true })
  end)
end

---@param view jlive.View
---@param client vim.lsp.Client
function M.receive(view, client)
  local name = vim.uri_to_fname(view.uri)
  if view.refresh and vim.fn.bufloaded(name) == 0 then
    return
  end
  local buffer = scratch.buffer(name, client)
  scratch.set_lines(buffer, 0, -1, vim.split((view.text:gsub("\n$", "")), "\n"))
  if view.refresh then
    return
  end
  vim.bo[buffer].filetype = filetypes[view.language] or view.language
  vim.keymap.set("n", "<CR>", go_to_source, { buffer = buffer, desc = "Go to this line's source" })
  local window = scratch.show(buffer, "view", { split = "right" })
  vim.api.nvim_set_option_value("wrap", false, { win = window, scope = "local" })
end

return M
