-- Decides which folder's server, and so which Julia, a buffer belongs to.
local server = require("jlive.server")

local M = {}

local PROJECT_FILES = { "JuliaProject.toml", "Project.toml" }

M.MARKERS = { "JuliaProject.toml", "Project.toml", ".git" }

---@param folder string
---@param names string[]
---@return boolean
local function has_any(folder, names)
  for _, name in ipairs(names) do
    if vim.uv.fs_stat(vim.fs.joinpath(folder, name)) then
      return true
    end
  end
  return false
end

---A file's repository, or else the outermost project around it. `root_of` in src/environment/layout.rs has the same rule.
---@param path string
---@return string?
local function root_of(path)
  local home = vim.fs.normalize("~")
  local outermost
  for folder in vim.fs.parents(path) do
    -- Many users keep their dotfiles in a repository at home, which says nothing of the projects below it.
    if folder == home then
      break
    elseif has_any(folder, { ".git" }) then
      return folder
    elseif has_any(folder, PROJECT_FILES) then
      outermost = folder
    end
  end
  return outermost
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
  local path = vim.fs.normalize(vim.api.nvim_buf_get_name(buffer))
  if is_installed(path) then
    local alternate = math.max(vim.fn.bufnr("#"), 0)
    local client = vim.lsp.get_clients({ name = "jlive", bufnr = alternate })[1]
      or vim.lsp.get_clients({ name = "jlive" })[1]
    if client and client.root_dir then
      return on_folder(client.root_dir)
    end
  end
  -- Markers of the user's own mean what they do for any server.
  local markers = server.config().root_markers or M.MARKERS
  if not vim.deep_equal(markers, M.MARKERS) then
    return on_folder(vim.fs.root(buffer, markers))
  end
  -- A buffer without a name belongs to the current folder.
  on_folder(root_of(path ~= "" and path or vim.fs.joinpath(vim.fn.getcwd(), "untitled.jl")))
end

return M
