-- Asks for views. The server then sends them to views.lua, as it does for a code action.
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

local OPTIONS = { "optimize", "debuginfo", "syntax", "constants", "recursive" }

---Split leading options, such as `optimize=false`, from the Julia text that follows.
---@param text string
---@return table<string, string|boolean> options
---@return string rest
local function split_options(text)
  local options = {}
  while true do
    local name, value, rest = (text .. " "):match("^(%a+)=(%w+)%s+(.*)$")
    if not (name and rest and vim.list_contains(OPTIONS, name)) then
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
  local options, text = split_options(call.text)
  local subject = text ~= "" and { [field] = text } or target.of(call.client, call.span)
  server.execute(call.client, command, vim.tbl_extend("force", options, subject))
end

---@param call jlive.Call
function M.package_cache(call)
  local package = call.text ~= "" and call.text or nil
  server.execute(call.client, "jlive.packageCache", { uri = vim.uri_from_bufnr(0), package = package })
end

---@param call jlive.Call
---@param command "jlive.profileAgain"|"jlive.flameGraph"
function M.of_last_profile(call, command)
  server.execute(call.client, command, { uri = vim.uri_from_bufnr(0) })
end

return M
