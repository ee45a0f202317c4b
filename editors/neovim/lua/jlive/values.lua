-- Asks the server for pages of a value, for the inspector and for the table.
local notify = require("jlive.notify")
local server = require("jlive.server")
local status = require("jlive.status")
local target = require("jlive.target")

local M = {}

---@param client vim.lsp.Client
---@param command string `jlive.inspect` or `jlive.table`
---@param argument table
---@param on_answer fun(answer: any)
---@param on_error? fun()
function M.read(client, command, argument, on_answer, on_error)
  local is_busy = status.of(client).state == "busy"
  if is_busy then
    notify.progress("Julia is busy. The value will be shown when it is done.")
  end
  server.execute(client, command, argument, function(answer)
    if is_busy then
      notify.progress(nil)
    end
    on_answer(answer)
  end, on_error)
end

---Where the user is, and in which mode.
---@return table
local function place()
  return { vim.api.nvim_get_current_win(), vim.api.nvim_win_get_cursor(0), vim.fn.mode() }
end

---Read the first page of a value, have it shown, and go to its window.
---@param client vim.lsp.Client
---@param command string `jlive.inspect` or `jlive.table`
---@param argument table
---@param show fun(answer: any): integer gives the window
function M.open(client, command, argument, show)
  local before = place()
  M.read(client, command, argument, function(answer)
    -- If Julia took a while, the user may be typing by now.
    local has_waited = vim.deep_equal(place(), before)
    local window = show(answer)
    if has_waited then
      vim.api.nvim_set_current_win(window)
    end
  end)
end

---The expression that was typed, or else the selection or the name at the cursor.
---@param call jlive.Call
---@return table? argument nil if there is none, which the user has been told
---@return string? code the text that is evaluated, which a refresh evaluates again
function M.subject(call)
  if call.text ~= "" then
    return { expression = call.text }, call.text
  end
  if vim.bo.buftype ~= "" then
    notify.error("this buffer is no Julia source. Give an expression, such as the name of a variable.")
    return nil
  end
  return target.of(call.client, call.span), call.span and target.text(call.span)
end

---Such as "10,000".
---@param count number
---@return string
function M.grouped(count)
  return (("%.0f"):format(count):reverse():gsub("(%d%d%d)", "%1,"):gsub(",$", ""):reverse())
end

return M
