-- Lists a module's variables as a table in the split for views.
local scratch = require("jlive.scratch")
local server = require("jlive.server")

local M = {}

---@param variables jlive.Variable[]
---@return string[]
local function table_lines(variables)
  local labels, width = {}, 0
  for index, variable in ipairs(variables) do
    labels[index] = variable.type and ("%s::%s"):format(variable.name, variable.type) or variable.name
    width = math.min(math.max(width, vim.fn.strdisplaywidth(labels[index])), 40)
  end
  local lines = {}
  for index, variable in ipairs(variables) do
    local padding = (" "):rep(width - vim.fn.strdisplaywidth(labels[index]))
    local value = variable.preview and "= " .. variable.preview:gsub("%s*\n%s*", " ")
      or "# " .. (variable.size or variable.kind)
    lines[index] = ("%s%s %s"):format(labels[index], padding, value)
  end
  return lines
end

---@param call jlive.Call
function M.show(call)
  local module = call.text ~= "" and call.text or "Main"
  server.execute(call.client, "jlive.variables", { module = module }, function(variables)
    local buffer = scratch.buffer("jlive://variables", call.client)
    local heading = ("# %s in %s"):format(#variables == 0 and "No variables" or "Variables", module)
    scratch.set_lines(buffer, 0, -1, vim.list_extend({ heading }, table_lines(variables)))
    vim.bo[buffer].syntax = "julia"
    scratch.show(buffer, "view", { split = "right" })
  end)
end

return M
