-- Lists a module's variables in the inspector, where they fold open.
local inspector = require("jlive.inspector")
local server = require("jlive.server")

local M = {}

---A global can have any name, such as `my data` or `run()`. In `var"…"` it is only a name.
---@param name string
---@return string
local function name_as_code(name)
  if name:find("^[%a_\128-\255][%w_!\128-\255]*$") then
    return name
  end
  -- As in a raw string, backslashes are doubled only before a quote.
  return ('var"%s"'):format((name:gsub('(\\*)"', '%1%1\\"'):gsub("(\\+)$", "%1%1")))
end

---@param client vim.lsp.Client
---@param module string
---@return fun(done: fun(children: jlive.Node[]))
local function lister(client, module)
  ---@param variable jlive.Variable
  ---@return jlive.Node
  local function node_of(variable)
    return {
      name = variable.name,
      type = variable.type,
      preview = variable.preview and "= " .. variable.preview:gsub("%s*\n%s*", " ")
        or "# " .. (variable.size or variable.kind),
      module = module,
      expression = name_as_code(variable.name),
      expandable = variable.expandable,
      is_table = variable.isTable,
      list = variable.kind == "module" and lister(client, module .. "." .. variable.name) or nil,
    }
  end
  return function(done)
    server.execute(client, "jlive.variables", { module = module }, function(variables)
      done(vim.tbl_map(node_of, variables))
    end)
  end
end

---@param call jlive.Call
function M.show(call)
  local module = call.text ~= "" and call.text or "Main"
  local list = lister(call.client, module)
  list(function(children)
    ---@type jlive.Node
    local root = {
      name = "Variables in " .. module,
      preview = "",
      module = module,
      expression = module,
      expandable = true,
      list = list,
      children = children,
    }
    inspector.open(call.client, "jlive://variables", root)
  end)
end

return M
