-- Messages to the user. None of them makes Neovim ask for Enter.
local M = {}

---The progress text that is in the command line, unless a message has replaced it.
---@type string?
local shown_progress

---A plugin that replaces `vim.notify` has windows of its own, with room for any message.
---@return boolean
local function goes_to_command_line()
  return assert(debug.getinfo(vim.notify, "S")).source:find("^@?vim/") ~= nil
end

---The start of a text, as one line that fits in the command line.
---@param text string
---@return string
local function fitted(text)
  local room = vim.v.echospace - 1
  local first = text:match("[^\n]*") or ""
  -- No more characters than cells can fit. Control characters show as `^X`, which takes two.
  local line = vim.fn.strtrans(vim.fn.strcharpart(first, 0, room + 1))
  if first == text and vim.fn.strdisplaywidth(line) <= room then
    return line
  end
  while line ~= "" and vim.fn.strdisplaywidth(line .. " …") > room do
    line = vim.fn.strcharpart(line, 0, vim.fn.strchars(line) - 1)
  end
  return line .. " …"
end

---@param message string
---@param level integer
---@return boolean is_whole whether all of it is shown
local function show(message, level)
  shown_progress = nil
  if not goes_to_command_line() then
    vim.notify(message, level, { title = "jlive" })
    return true
  end
  local line = fitted(message)
  -- Without this, it would go below an earlier message, and two lines ask for Enter.
  vim.cmd.redraw()
  vim.notify(line, level, { title = "jlive" })
  return line == message
end

---Show a message. If it is too long for the command line, the output window opens with all of it.
---@param message string
---@param level integer one of `vim.log.levels`
function M.at_level(message, level)
  if not show(message, level) then
    require("jlive.output").show_message(message)
  end
end

---@param message string
function M.info(message)
  M.at_level(message, vim.log.levels.INFO)
end

---@param message string
function M.error(message)
  -- At the ERROR level, a message from within a command or a mapping aborts it with a Lua traceback.
  vim.schedule(function()
    M.at_level("jlive: " .. message, vim.log.levels.ERROR)
  end)
end

---Show a routine message, which opens no window however long it is.
---@param message string
---@param level integer one of `vim.log.levels`
function M.quietly(message, level)
  show(message, level)
end

---Show progress in the command line, and keep it out of `:messages`. Without a text, take it away.
---@param text? string
function M.progress(text)
  -- In these modes the command line shows a prompt, or the name of the mode.
  local is_in_use = vim.fn.mode():find("^[cirRt]") ~= nil or vim.o.cmdheight == 0
  if not is_in_use and (text or shown_progress) then
    vim.cmd.redraw()
    vim.api.nvim_echo({ { text and fitted(text) or "" } }, false, {})
  end
  shown_progress = not is_in_use and text or nil
end

return M
