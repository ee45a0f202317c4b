-- Parses and completes `:Jlive`, and runs a sub-command for it or for a mapping.
local notify = require("jlive.notify")
local server = require("jlive.server")
local subcommands = require("jlive.subcommands")
local target = require("jlive.target")

local M = {}

---@return string[]
local function names()
  local list = vim.tbl_keys(subcommands)
  table.sort(list)
  return list
end

---@param name string
---@param text string
---@param span? jlive.Span
local function dispatch(name, text, span)
  local subcommand = subcommands[name]
  if not subcommand then
    return notify.error(("there is no sub-command `%s`. Use one of: %s."):format(name, table.concat(names(), ", ")))
  end
  if text ~= "" and not subcommand.words then
    return notify.error(("`%s` takes no argument. See :help :Jlive-%s."):format(name, name))
  end
  local client = server.require()
  if client then
    subcommand.run({ client = client, text = text, span = span })
  end
end

---An Ex range has only lines, so the marks tell whether it came from a selection of characters.
---@param invocation vim.api.keyset.create_user_command.command_args
---@return jlive.Span?
local function span_of(invocation)
  if invocation.range == 0 then
    return nil
  end
  local from, to = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  if
    invocation.range == 2
    and from[2] == invocation.line1
    and to[2] == invocation.line2
    and vim.fn.visualmode() == "v"
  then
    return target.region(from, to, "v", vim.o.selection == "exclusive")
  end
  return target.lines(invocation.line1, invocation.line2)
end

---@param invocation vim.api.keyset.create_user_command.command_args
function M.run(invocation)
  local name, text = vim.trim(invocation.args):match("^(%S*)%s*(.*)$")
  dispatch(name ~= "" and name or "status", text or "", span_of(invocation))
end

---@param name string
function M.run_mapping(name)
  local mode = vim.fn.mode()
  local span
  if mode:match("^[vV\22]") then
    span = target.region(vim.fn.getpos("v"), vim.fn.getpos("."), mode, vim.o.selection == "exclusive")
    vim.cmd.normal({ vim.keycode("<Esc>"), bang = true })
  end
  dispatch(name, "", span)
end

---@param lead string the word being typed
---@param line string the command line up to the cursor
---@return string[]
function M.complete(lead, line)
  local name = line:match("J%a*%s+(%S+)%s")
  local words = name and vim.tbl_get(subcommands, name, "words") or (name and {} or names())
  return vim.tbl_filter(function(word)
    return vim.startswith(word, lead)
  end, words)
end

return M
