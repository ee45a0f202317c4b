-- Lays out a page of a table in columns, by the cells that its text takes on the screen.
local values = require("jlive.values")

local M = {}

---The title, the names, the types and a rule.
M.HEADER_LINES = 4

local WIDEST_CELL = 40
---A long type is cut short, rather than widen its column.
local WIDEST_TYPE = 16
local GAP = "  "

local NUMERIC_TYPES =
  { "U?Int%d*", "B?Float%d+", "BigInt", "BigFloat", "Rational", "Complex%w*", "Integer", "Real", "Number" }
local ABSENT = { missing = true, nothing = true, ["#undef"] = true }

local width_of = vim.api.nvim_strwidth

---@param type string
---@return boolean
local function is_numeric(type)
  local name = type:gsub("^Union{", ""):gsub("Missing, ", ""):gsub("Nothing, ", "")
  for _, pattern in ipairs(NUMERIC_TYPES) do
    if name:find("^" .. pattern .. "%f[%W]") then
      return true
    end
  end
  return false
end

---@param text string
---@param width integer
---@param to_right boolean
---@return string
local function fitted(text, width, to_right)
  if width_of(text) > width then
    local count = width
    repeat
      count = count - 1
      text = vim.fn.strcharpart(text, 0, count, true)
    until width_of(text) < width
    text = text .. "…"
  end
  local padding = (" "):rep(width - width_of(text))
  return to_right and padding .. text or text .. padding
end

---Such as "rows 1–20 of 1,000", or "3 rows" if the page has them all.
---@param noun string
---@param start integer
---@param count integer
---@param total integer
---@return string
local function part(noun, start, count, total)
  if count == total then
    return ("%s %s%s"):format(values.grouped(total), noun, total == 1 and "" or "s")
  end
  return ("%ss %s–%s of %s"):format(
    noun,
    values.grouped(start + 1),
    values.grouped(start + count),
    values.grouped(total)
  )
end

---@param page jlive.TablePage
---@param place jlive.TablePlace
---@return jlive.Chunk[][] lines
---@return integer[] ends for each column, the screen cells up to its end
function M.lines(page, place)
  local rows = part("row", place.start, #page.rows, page.total)
  local columns = part("column", place.columnStart, #page.columns, page.totalColumns)
  local margin = #values.grouped(place.start + #page.rows)
  local blank = (" "):rep(margin) .. " │"
  local title = { { page.title, "JliveName" }, { ("  %s, %s"):format(rows, columns), "JliveMargin" } }
  local names, types, rule = { { blank, "JliveMargin" } }, { { blank, "JliveMargin" } }, {}
  ---@type jlive.Chunk[][]
  local lines = { title, names, types, rule }
  for index = 1, #page.rows do
    table.insert(lines, { { fitted(values.grouped(place.start + index), margin, true) .. " │", "JliveMargin" } })
  end

  local ends, used = {}, width_of(blank)
  for index, column in ipairs(page.columns) do
    local arrow = place.sortBy == column.name and (place.descending and "▼ " or "▲ ") or ""
    -- `Int64?` for `Union{Missing, Int64}`, as DataFrames writes it.
    local type = column.type:gsub("^Union{Missing, ([^,]+)}$", "%1?")
    local width = math.max(width_of(arrow .. column.name), math.min(width_of(type), WIDEST_TYPE), 1)
    for _, row in ipairs(page.rows) do
      width = math.max(width, width_of(row[index]))
    end
    width = math.min(width, WIDEST_CELL)
    local gap, to_right = index == 1 and " " or GAP, is_numeric(column.type)
    table.insert(names, { gap .. fitted(arrow .. column.name, width, to_right), "JliveName" })
    table.insert(types, { gap .. fitted(type, width, to_right), "JliveType" })
    for number, row in ipairs(page.rows) do
      local cell = { gap .. fitted(row[index], width, to_right), ABSENT[row[index]] and "JliveMargin" or nil }
      table.insert(lines[M.HEADER_LINES + number], cell)
    end
    used = used + #gap + width
    ends[index] = used
  end
  rule[1] = { ("─"):rep(margin + 1) .. "┼" .. ("─"):rep(used - width_of(blank)), "JliveMargin" }
  return lines, ends
end

return M
