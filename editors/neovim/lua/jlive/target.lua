-- Turns the cursor, a selection or a range of lines into the place that a command is about.
local M = {}

---Lines count from 0, and columns are bytes from 0. The end is exclusive.
---@class jlive.Span
---@field first_line integer
---@field first_column integer
---@field last_line integer
---@field last_column integer

---@param line integer
---@return string
local function line_text(line)
  return vim.api.nvim_buf_get_lines(0, line, line + 1, false)[1] or ""
end

---@param client vim.lsp.Client
---@return "utf-8"|"utf-16"|"utf-32"
function M.encoding(client)
  return client.offset_encoding --[[@as "utf-8"|"utf-16"|"utf-32"]]
end

---@param client vim.lsp.Client
---@param line integer
---@param column integer
---@return lsp.Position
local function position(client, line, column)
  local text = line_text(line)
  return { line = line, character = vim.str_utfindex(text, M.encoding(client), math.min(column, #text), false) }
end

---@param first integer counted from 1
---@param last integer counted from 1
---@return jlive.Span
function M.lines(first, last)
  return { first_line = first - 1, first_column = 0, last_line = last - 1, last_column = #line_text(last - 1) }
end

---The text between two results of `getpos()`. A block counts as its whole lines.
---@param from integer[]
---@param to integer[]
---@param mode string "v", "V" or CTRL-V
---@param exclusive boolean
---@return jlive.Span
function M.region(from, to, mode, exclusive)
  local pieces = vim.fn.getregionpos(from, to, { type = mode, exclusive = exclusive })
  local first, last = pieces[1][1], pieces[#pieces][2]
  if mode ~= "v" then
    return M.lines(first[2], last[2])
  end
  return {
    first_line = first[2] - 1,
    first_column = math.max(first[3] - 1, 0),
    last_line = last[2] - 1,
    last_column = last[3],
  }
end

---@param span jlive.Span
---@return string
function M.text(span)
  local lines = vim.api.nvim_buf_get_lines(0, span.first_line, span.last_line + 1, false)
  lines[#lines] = lines[#lines]:sub(1, span.last_column)
  return table.concat(lines, "\n"):sub(span.first_column + 1)
end

---The span, or without one the cursor, in the client's position encoding.
---@param client vim.lsp.Client
---@param span? jlive.Span
---@return jlive.Target
function M.of(client, span)
  local uri = vim.uri_from_bufnr(0)
  if not span then
    local cursor = vim.api.nvim_win_get_cursor(0)
    return { uri = uri, position = position(client, cursor[1] - 1, cursor[2]) }
  end
  local range = {
    start = position(client, span.first_line, span.first_column),
    ["end"] = position(client, span.last_line, span.last_column),
  }
  return { uri = uri, range = range }
end

return M
