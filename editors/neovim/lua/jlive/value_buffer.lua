-- The buffers of the inspector and of the table: their highlighted lines, their keys and their window.
local scratch = require("jlive.scratch")

local M = {}

---A piece of a line, with its highlight group.
---@alias jlive.Chunk { [1]: string, [2]: string? }

---@class jlive.Key
---@field keys string[]
---@field summary string
---@field run fun(view: any)

local namespace = vim.api.nvim_create_namespace("jlive.values")

---The inspector or the table that each buffer shows.
---@type table<integer, table?>
local views = {}

---Give a view's buffer its keys, and show it in the split for views.
---@param view { buffer: integer }
---@param keys jlive.Key[]
---@return integer window
function M.show(view, keys)
  views[view.buffer] = view
  for _, entry in ipairs(keys) do
    for _, key in ipairs(entry.keys) do
      vim.keymap.set("n", key, function()
        entry.run(view)
      end, { buffer = view.buffer, nowait = true, desc = entry.summary })
    end
  end
  local window = scratch.show(view.buffer, "view", { split = "right" })
  vim.api.nvim_set_option_value("wrap", false, { win = window, scope = "local" })
  vim.api.nvim_set_option_value("list", false, { win = window, scope = "local" })
  return window
end

---By the time that an answer comes, the buffer may have been deleted, or given to another value.
---@param view { buffer: integer }
---@return boolean
function M.is_shown(view)
  return views[view.buffer] == view and vim.api.nvim_buf_is_loaded(view.buffer)
end

---Replace the buffer's text. Highlights go by position, so nothing in a value can pass for syntax.
---@param buffer integer
---@param lines jlive.Chunk[][]
---@param hint string shown below the text
function M.draw(buffer, lines, hint)
  local texts = {}
  for index, chunks in ipairs(lines) do
    local pieces = vim.tbl_map(function(chunk)
      return chunk[1]
    end, chunks)
    texts[index] = table.concat(pieces):gsub("\n", " "):gsub(" +$", "")
  end
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  scratch.set_lines(buffer, 0, -1, texts)
  for index, chunks in ipairs(lines) do
    local column = 0
    for _, chunk in ipairs(chunks) do
      if chunk[2] then
        local mark = { end_col = column + #chunk[1], hl_group = chunk[2], strict = false }
        vim.api.nvim_buf_set_extmark(buffer, namespace, index - 1, column, mark)
      end
      column = column + #chunk[1]
    end
  end
  vim.api.nvim_buf_set_extmark(buffer, namespace, #lines - 1, 0, { virt_lines = { { { hint, "JliveMargin" } } } })
end

return M
