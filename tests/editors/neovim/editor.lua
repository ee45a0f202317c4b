-- What the specs use to act on Neovim as a user does, and to read what it shows.
local M = {}

-- Only a failing step waits this long. It allows for Julia compiling the agent on a busy machine.
local DEADLINE_MS = 1000 * math.floor(tonumber(vim.env.JLIVE_TEST_DEADLINE or "") or 240)

local messages = {}

---@diagnostic disable-next-line: duplicate-set-field
vim.notify = function(message)
  table.insert(messages, message)
end

---Steps build on each other, so the first failure ends the spec.
---@param name string
---@param body fun()
function M.step(name, body)
  messages = {}
  local passed, problem = xpcall(body, debug.traceback)
  if passed and vim.v.errmsg ~= "" then
    passed, problem = false, "Neovim reported: " .. vim.v.errmsg
  end
  local failure = not passed and ("%s\nMessages:\n%s"):format(problem, M.messages()) or nil
  io.stdout:write("\n", vim.json.encode({ name = name, failure = failure }), "\n")
  if not passed then
    vim.cmd("cquit")
  end
end

---@param actual any
---@param expected any
function M.equal(actual, expected)
  assert(vim.deep_equal(actual, expected), ("expected %s, got %s"):format(vim.inspect(expected), vim.inspect(actual)))
end

---Wait until the text that `read` gives matches a Lua pattern.
---@param read fun(): string
---@param pattern string
function M.shows(read, pattern)
  local found = vim.wait(DEADLINE_MS, function()
    return read():find(pattern) ~= nil
  end, 10)
  assert(found, ("waited in vain for %q in:\n%s"):format(pattern, read()))
end

---@param keys string
function M.press(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "mtx", false)
end

---@param name string
function M.open(name)
  vim.cmd.edit(name)
  M.shows(require("jlive").statusline, "idle$")
end

---@return string
function M.messages()
  return table.concat(messages, "\n")
end

---@param buffer integer
---@return string
function M.text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
end

---A reader of the virtual text that one namespace, or any, puts on a line of the current buffer.
---@param line integer counted from 1
---@param namespace? integer
---@return fun(): string
function M.virtual_text(line, namespace)
  return function()
    vim.cmd.redraw()
    local text = ""
    for _, mark in
      ipairs(vim.api.nvim_buf_get_extmarks(0, namespace or -1, { line - 1, 0 }, { line - 1, -1 }, { details = true }))
    do
      local details = assert(mark[4])
      -- Neovim 0.12 puts a lens on a line of its own, and only when it draws the window.
      for _, chunk in ipairs(details.virt_text or (details.virt_lines or {})[1] or {}) do
        text = text .. chunk[1]
      end
    end
    return vim.trim(text)
  end
end

---@param line integer counted from 1
---@return fun(): string
function M.result(line)
  return M.virtual_text(line, vim.api.nvim_create_namespace("jlive.results"))
end

---A reader of the text in the plugin's window for views or for output.
---@param role "view"|"output"
---@return fun(): string
function M.window(role)
  return function()
    local window = require("jlive.scratch").window(role)
    return window and M.text(vim.api.nvim_win_get_buf(window)) or ""
  end
end

---The text of the floating windows.
---@return string
function M.floats()
  local text = ""
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.fn.win_gettype(window) == "popup" then
      text = text .. M.text(vim.api.nvim_win_get_buf(window))
    end
  end
  return text
end

---The labels that the server offers at the end of a line.
---@param line integer counted from 1
---@return string[]
function M.completions(line)
  vim.fn.cursor(line, 1)
  local client = vim.lsp.get_clients({ name = "jlive", bufnr = 0 })[1]
  local encoding = require("jlive.target").encoding(client)
  local position = { line = line - 1, character = vim.str_utfindex(vim.api.nvim_get_current_line(), encoding) }
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = position }
  local answer = assert(client:request_sync("textDocument/completion", params, DEADLINE_MS)).result
  return vim.tbl_map(function(item)
    return item.label
  end, answer.items or answer)
end

return M
