-- Decides which folder's server, and so which Julia, a buffer belongs to.
local server = require("jlive.server")

local M = {}

local PROJECT_FILES = { "JuliaProject.toml", "Project.toml" }

---These folders of a project often have an environment of their own, but are about the project's code.
local PARTS = { "test", "docs", "benchmark" }

---@param folder string
---@return boolean
local function is_project(folder)
  for _, name in ipairs(PROJECT_FILES) do
    if vim.uv.fs_stat(vim.fs.joinpath(folder, name)) then
      return true
    end
  end
  return false
end

---Whether a file is Julia's own or an installed package's, which go to definition leads into.
---A depot keeps a package in `packages/NAME/SLUG`, where the slug has five characters.
---@param path string
---@return boolean
local function is_installed(path)
  if path:find("/share/julia/", 1, true) then
    return true
  end
  local folder, name = path:match("^(.*/packages/([^/]+)/%w%w%w%w%w)/")
  return folder ~= nil and vim.uv.fs_stat(("%s/src/%s.jl"):format(folder, name)) ~= nil
end

---The `root_dir` function of the server's configuration.
---@param buffer integer
---@param on_folder fun(folder?: string)
function M.find(buffer, on_folder)
  if is_installed(vim.fs.normalize(vim.api.nvim_buf_get_name(buffer))) then
    local alternate = math.max(vim.fn.bufnr("#"), 0)
    local client = vim.lsp.get_clients({ name = "jlive", bufnr = alternate })[1]
      or vim.lsp.get_clients({ name = "jlive" })[1]
    if client and client.root_dir then
      return on_folder(client.root_dir)
    end
  end
  local root = vim.fs.root(buffer, server.config().root_markers or PROJECT_FILES)
  if root and vim.list_contains(PARTS, vim.fs.basename(root)) and is_project(vim.fs.dirname(root)) then
    root = vim.fs.dirname(root)
  end
  on_folder(root)
end

return M
