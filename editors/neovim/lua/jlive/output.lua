-- The window that shows what Julia prints.
local options = require("jlive.options")
local repl = require("jlive.repl")
local scratch = require("jlive.scratch")

local M = {}

local NAME = "jlive://output"
local MAX_LINES = 10000
local HEIGHT = 8

---@type table<string, string?>
local highlights = { stderr = "JliveStderr", log = "JliveLog" }
local namespace = vim.api.nvim_create_namespace("jlive.output")

---@param buffer integer
local function show(buffer)
  local window = scratch.show(buffer, "output", { split = "below", win = -1, height = HEIGHT })
  vim.wo[window].winfixheight = true
  vim.api.nvim_win_set_cursor(window, { vim.api.nvim_buf_line_count(buffer), 0 })
end

---As on a terminal, text after a carriage return replaces its line, which is how progress bars draw.
---@param text string
---@return string[]
local function terminal_lines(text)
  local plain = text:gsub("\27%[[%d;?]*%a", ""):gsub("\r+\n", "\n")
  return vim.tbl_map(function(line)
    return (line:gsub("^.*\r([^\r])", "%1"))
  end, vim.split(plain, "\n", { plain = true }))
end

---@param buffer integer
---@return string
local function last_line(buffer)
  return vim.api.nvim_buf_get_lines(buffer, -2, -1, false)[1] or ""
end

---Open the window, unless the user wants to do that by hand.
---@param client? vim.lsp.Client
function M.reveal(client)
  -- No window can be opened while the command-line window is.
  if options.get("open_output") and not scratch.window("output") and vim.fn.win_gettype() ~= "command" then
    show(scratch.buffer(NAME, client))
  end
end

---@param output { stream: "stdout"|"stderr"|"log", text: string }
---@param client? vim.lsp.Client
function M.receive(output, client)
  local buffer = scratch.buffer(NAME, client)
  local count = vim.api.nvim_buf_line_count(buffer)
  local following = vim.tbl_filter(function(window)
    return vim.api.nvim_win_get_cursor(window)[1] == count
  end, vim.fn.win_findbuf(buffer))

  local lines = terminal_lines(last_line(buffer) .. output.text)
  scratch.set_lines(buffer, -2, -1, lines)
  if highlights[output.stream] then
    local ending = {
      end_row = count + #lines - 2,
      end_col = #lines[#lines],
      hl_group = highlights[output.stream],
      invalidate = true,
      undo_restore = false,
    }
    vim.api.nvim_buf_set_extmark(buffer, namespace, count - 1, 0, ending)
  end
  local excess = vim.api.nvim_buf_line_count(buffer) - MAX_LINES
  if excess > 0 then
    scratch.set_lines(buffer, 0, excess, {})
  end

  for _, window in ipairs(following) do
    vim.api.nvim_win_set_cursor(window, { vim.api.nvim_buf_line_count(buffer), 0 })
  end
  -- The log repeats what is shown inline, so it is no reason to open a window. A prompt shows the output too.
  if output.stream ~= "log" and not repl.is_visible() then
    M.reveal(client)
  end
end

---Show a message that is too long for the command line. The server's log often ends with it already.
---@param message string
function M.show_message(message)
  local buffer = scratch.buffer(NAME)
  local text = table.concat(terminal_lines((message:gsub("^jlive: ", ""))), "\n") .. "\n"
  local _, line_count = text:gsub("\n", "")
  local ending = table.concat(vim.api.nvim_buf_get_lines(buffer, -line_count - 2, -1, false), "\n")
  if not vim.endswith(ending, text) then
    M.receive({ stream = "log", text = (last_line(buffer) ~= "" and "\n" or "") .. text })
  end
  M.reveal()
end

---@param call jlive.Call
function M.toggle(call)
  local window = scratch.window("output")
  if window then
    vim.api.nvim_win_close(window, false)
  else
    show(scratch.buffer(NAME, call.client))
  end
end

return M
