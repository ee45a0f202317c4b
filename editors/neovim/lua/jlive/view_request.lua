-- Asks for views. The server then sends them to views.lua, as it does for a code action.
local notify = require("jlive.notify")
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

---Split leading `name=value` words from a call, which cannot itself start that way.
---@param text string
---@return table<string, string|boolean> options
---@return string rest
local function split_options(text)
  local options = {}
  while true do
    local name, value, rest = (text .. " "):match("^(%a+)=(%w+)%s+(.*)$")
    if not (name and rest) then
      return options, vim.trim(text)
    end
    options[name] = value == "true" or (value ~= "false" and value)
    text = rest
  end
end

---@param call jlive.Call
---@param command string
---@param field "call"|"code"|"type"
function M.run(call, command, field)
  local options, text = {}, call.text
  if field == "call" then
    options, text = split_options(text)
  end
  local subject = text ~= "" and { [field] = text } or target.of(call.client, call.span)
  server.execute(call.client, command, vim.tbl_extend("force", options, subject))
end

---@param call jlive.Call
function M.package_cache(call)
  if call.text == "" then
    return notify.error("name a package, as in :Jlive package-cache Example.")
  end
  server.execute(call.client, "jlive.packageCache", { package = call.text })
end

return M
