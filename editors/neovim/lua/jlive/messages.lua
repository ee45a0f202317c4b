-- Shows the server's messages and progress.
local notify = require("jlive.notify")
local options = require("jlive.options")

local M = {}

local levels = vim.log.levels

---By LSP's `MessageType`.
---@type table<integer, integer?>
local level_of_type = { levels.ERROR, levels.WARN }

---@param message lsp.ShowMessageParams
function M.show(message)
  notify.at_level("jlive: " .. message.message, level_of_type[message.type] or levels.INFO)
end

---@param message { kind: "note"|"save"|"incompleteSave", text: string }
function M.show_routine(message)
  notify.quietly(message.text, message.kind == "incompleteSave" and levels.WARN or levels.INFO)
end

---When the code does stop, the server's next message replaces this one.
---@param warning { text: string? }
function M.show_unstoppable(warning)
  if warning.text then
    notify.at_level("jlive: " .. warning.text, levels.WARN)
  end
end

---Neovim keeps a server's progress for plugins, and shows none of it itself.
---@param progress { kind: "begin"|"report"|"end", title: string?, message: string?, percentage: integer? }
function M.show_progress(progress)
  if progress.kind == "end" or not options.get("progress") then
    return notify.progress(nil)
  end
  local percentage = progress.percentage and (" %d%%"):format(progress.percentage) or ""
  local detail = progress.message and ": " .. progress.message or "…"
  notify.progress((progress.title or "Julia") .. percentage .. detail)
end

return M
