-- Shows compiler views and reports in one split, and keeps them fresh.
local notify = require("jlive.notify")
local scratch = require("jlive.scratch")
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

local filetypes = { jlir = "juliair", ll = "llvm", s = "asm", jl = "julia", md = "markdown" }

---@param file string
---@param client vim.lsp.Client
---@return integer buffer
local function read(file, client)
  local buffer = scratch.buffer(file, client)
  scratch.set_lines(buffer, 0, -1, vim.fn.readfile(file))
  return buffer
end

---@param file string
---@param client vim.lsp.Client
local function open(file, client)
  local buffer = read(file, client)
  vim.bo[buffer].filetype = filetypes[vim.fn.fnamemodify(file, ":e")] or ""
  vim.keymap.set("n", "<CR>", M.follow, { buffer = buffer, desc = "Go to this call's view, or this line's source" })
  local window = scratch.show(buffer, "view", { split = "right" })
  vim.api.nvim_set_option_value("wrap", false, { win = window, scope = "local" })
end

---Go where the cursor's line leads: to a callee's view in this window, or to source in the previous one.
function M.follow()
  local client = server.require()
  if not client then
    return
  end
  local place = target.of(client)
  local params = { textDocument = { uri = place.uri }, position = place.position }
  server.request(client, "textDocument/definition", params, function(answer)
    local location = answer and (answer[1] or answer)
    if not (location and location.uri) then
      return notify.info("This line leads nowhere.")
    end
    local file = vim.uri_to_fname(location.uri)
    if vim.fs.dirname(file) == vim.fs.dirname(vim.uri_to_fname(place.uri)) then
      vim.cmd.normal({ "m'", bang = true })
      open(file, client)
    else
      vim.cmd.wincmd("p")
      vim.lsp.util.show_document(location, target.encoding(client), { focus = true })
    end
  end)
end

---@param view { uri: string, refresh: boolean }
---@param client vim.lsp.Client
function M.receive(view, client)
  local file = vim.uri_to_fname(view.uri)
  if not view.refresh then
    open(file, client)
  elseif vim.fn.bufloaded(file) == 1 then
    read(file, client)
  end
end

return M
