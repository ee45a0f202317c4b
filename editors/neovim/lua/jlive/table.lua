-- A buffer that pages through a table. A page fills the window, so the columns' names stay in view.
local layout = require("jlive.table_layout")
local notify = require("jlive.notify")
local scratch = require("jlive.scratch")
local value_buffer = require("jlive.value_buffer")
local values = require("jlive.values")

local M = {}

local FEWEST_ROWS = 5
local COLUMNS = 30
local HINT = "]] [[ page  gg G ends  s sort  r refresh"

---Which part of the table is shown, in the terms of `jlive.table`.
---@class jlive.TablePlace
---@field start integer
---@field columnStart integer
---@field sortBy? string
---@field descending? boolean

---@class jlive.Table
---@field client vim.lsp.Client
---@field buffer integer
---@field code? string what a refresh evaluates
---@field page jlive.TablePage
---@field place jlive.TablePlace that of `page`
---@field column_ends integer[]
---@field wanted? jlive.TablePlace that of the latest request, from which the next key goes on

---How many rows fit in the window for views, or in the one that will be split off for that.
---@return integer
local function page_rows()
  local height = vim.fn.winheight(scratch.window("view") or 0)
  -- The last line is the hint's.
  return math.max(height - layout.HEADER_LINES - 1, FEWEST_ROWS)
end

---@param view jlive.Table
---@param page jlive.TablePage
---@param place jlive.TablePlace
local function draw(view, page, place)
  local lines, column_ends = layout.lines(page, place)
  view.page, view.place, view.column_ends = page, place, column_ends
  value_buffer.draw(view.buffer, lines, HINT .. (page.totalColumns > COLUMNS and "  > < columns" or ""))
end

---Show another part of the table.
---@param view jlive.Table
---@param changes table fields of a `jlive.TablePlace`; `sortBy = false` ends the sorting
---@param row? integer where the cursor then goes, counted from 0 in the whole table
local function go(view, changes, row)
  local place = vim.tbl_extend("force", view.wanted or view.place, changes) --[[@as jlive.TablePlace]]
  if changes.sortBy == false then
    place.sortBy = nil
  end
  view.wanted = place
  local count = page_rows()
  local value = { expression = view.page.expression, module = view.page.module, count = count, columnCount = COLUMNS }
  values.read(view.client, "jlive.table", vim.tbl_extend("force", value, place), function(page)
    if view.wanted ~= place or not value_buffer.is_shown(view) then
      return
    end
    -- The table may have shrunk.
    if #page.rows == 0 and place.start > 0 then
      return go(view, { start = math.max(page.total - count, 0) })
    elseif #page.columns == 0 and place.columnStart > 0 then
      return go(view, { columnStart = 0 })
    end
    view.wanted = nil
    draw(view, page, place)
    if row and vim.api.nvim_get_current_buf() == view.buffer then
      vim.cmd.normal({
        ("%dG%d|"):format(layout.HEADER_LINES + 1 + row - place.start, vim.fn.virtcol(".")),
        bang = true,
      })
    end
  end, function()
    view.wanted = view.wanted ~= place and view.wanted or nil
  end)
end

---@param view jlive.Table
---@param start integer
---@return integer start such that the page is full
local function within(view, start)
  return math.max(math.min(start, view.page.total - page_rows()), 0)
end

---@param direction 1|-1
---@return fun(view: jlive.Table)
local function turn_page(direction)
  return function(view)
    go(view, { start = within(view, (view.wanted or view.place).start + direction * vim.v.count1 * page_rows()) })
  end
end

---@param direction 1|-1
---@return fun(view: jlive.Table)
local function turn_columns(direction)
  return function(view)
    local start = (view.wanted or view.place).columnStart + direction * vim.v.count1 * COLUMNS
    local last = math.floor((view.page.totalColumns - 1) / COLUMNS) * COLUMNS
    go(view, { columnStart = math.max(math.min(start, last), 0) })
  end
end

---@param default number the row without a count, from 1
---@return fun(view: jlive.Table)
local function go_to_row(default)
  return function(view)
    local row = math.floor(math.max(math.min(vim.v.count > 0 and vim.v.count or default, view.page.total) - 1, 0))
    go(view, { start = within(view, row) }, row)
  end
end

---@param view jlive.Table
---@return integer index on this page, or 0 if it has no columns
local function cursor_column(view)
  local cell = vim.fn.virtcol(".")
  for index, last in ipairs(view.column_ends) do
    if cell <= last then
      return index
    end
  end
  return #view.column_ends
end

---A column goes from unsorted to ascending, to descending, and back.
---@param view jlive.Table
local function sort(view)
  local column, place = view.page.columns[cursor_column(view)], view.wanted or view.place
  if not column then
    return
  end
  local is_sorted = place.sortBy == column.name
  local sort_by = not (is_sorted and place.descending) and column.name
  go(view, { start = 0, sortBy = sort_by, descending = is_sorted and not place.descending })
end

---@param view jlive.Table
local function refresh(view)
  -- The sorted column may be gone, so this first asks for the columns alone.
  local argument =
    { expression = view.code or view.page.expression, module = view.page.module, count = 0, columnCount = 10000 }
  ---@param page jlive.TablePage
  values.read(view.client, "jlive.table", argument, function(page)
    view.page.expression = page.expression
    local is_sortable = page.totalColumns > #page.columns
    for _, column in ipairs(page.columns) do
      is_sortable = is_sortable or column.name == view.place.sortBy
    end
    go(view, is_sortable and {} or { sortBy = false })
  end)
end

---@param view jlive.Table
local function echo_cell(view)
  local index = cursor_column(view)
  if index == 0 then
    return
  end
  local column, row = view.page.columns[index], view.page.rows[vim.fn.line(".") - layout.HEADER_LINES]
  notify.info(row and row[index] or ("%s::%s"):format(column.name, column.type))
end

---@type jlive.Key[]
local KEYS = {
  { keys = { "]]", "<C-f>", "<PageDown>" }, summary = "Next page", run = turn_page(1) },
  { keys = { "[[", "<C-b>", "<PageUp>" }, summary = "Previous page", run = turn_page(-1) },
  { keys = { "gg" }, summary = "First row, or row [count]", run = go_to_row(1) },
  { keys = { "G" }, summary = "Last row, or row [count]", run = go_to_row(math.huge) },
  { keys = { ">" }, summary = "Next columns", run = turn_columns(1) },
  { keys = { "<" }, summary = "Previous columns", run = turn_columns(-1) },
  { keys = { "s" }, summary = "Sort by this column", run = sort },
  { keys = { "r" }, summary = "Read the table again", run = refresh },
  { keys = { "<CR>" }, summary = "Show this cell in full", run = echo_cell },
}

---@param client vim.lsp.Client
---@param subject table an expression with its module, or a target
---@param code? string
function M.open(client, subject, code)
  local argument = vim.tbl_extend("force", subject, { count = page_rows(), columnCount = COLUMNS })
  ---@param page jlive.TablePage
  values.open(client, "jlive.table", argument, function(page)
    local place = { start = 0, columnStart = 0 }
    local buffer = scratch.buffer("jlive://table", client)
    ---@type jlive.Table
    local view = { client = client, buffer = buffer, code = code, page = page, place = place, column_ends = {} }
    draw(view, page, place)
    local window = value_buffer.show(view, KEYS)
    vim.api.nvim_win_set_cursor(window, { layout.HEADER_LINES + math.min(#page.rows, 1), 0 })
    return window
  end)
end

---@param call jlive.Call
function M.show(call)
  local subject, code = values.subject(call)
  if subject then
    M.open(call.client, subject, code)
  end
end

return M
