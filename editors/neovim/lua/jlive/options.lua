-- The plugin's own options, from `vim.g.jlive`. The server's settings go through `vim.lsp.config`.
local M = {}

---@type table<string, boolean>
local defaults = { open_output = true, open_plots = true, code_lenses = true, progress = true }

---@return table<string, any>
local function given()
  return type(vim.g.jlive) == "table" and vim.g.jlive or {}
end

---@param name "open_output"|"open_plots"|"code_lenses"|"progress"
---@return boolean
function M.get(name)
  local value = given()[name]
  if type(value) == "boolean" then
    return value
  end
  return defaults[name]
end

---What is wrong with `vim.g.jlive`, each with its remedy.
---@return string[]
function M.problems()
  if vim.g.jlive ~= nil and type(vim.g.jlive) ~= "table" then
    return { "vim.g.jlive must be a table, such as { open_output = false }." }
  end
  local names = vim.tbl_keys(defaults)
  table.sort(names)
  local problems = {}
  for name, value in vim.spairs(given()) do
    if defaults[name] == nil then
      table.insert(
        problems,
        ("vim.g.jlive.%s is not an option. Use one of: %s."):format(name, table.concat(names, ", "))
      )
    elseif type(value) ~= "boolean" then
      table.insert(problems, ("vim.g.jlive.%s must be true or false."):format(name))
    end
  end
  return problems
end

return M
