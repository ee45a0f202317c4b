-- Read-only buffers that the plugin fills, and the windows that show them.
local M = {}

---The buffer with this name, made if need be.
---@param name string
---@param client? vim.lsp.Client the server that commands from this buffer go to
---@return integer buffer
function M.buffer(name, client)
  local buffer = vim.fn.bufadd(name)
  -- With this type set before loading, nothing is read from disk and no server attaches.
  vim.bo[buffer].buftype = "nofile"
  vim.bo[buffer].swapfile = false
  vim.bo[buffer].modeline = false
  vim.bo[buffer].undolevels = -1
  vim.fn.bufload(buffer)
  vim.bo[buffer].bufhidden = "hide"
  vim.bo[buffer].modifiable = false
  if client then
    vim.b[buffer].jlive_client = client.id
  end
  return buffer
end

---@param buffer integer
---@param first integer
---@param last integer
---@param lines string[]
function M.set_lines(buffer, first, last, lines)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, first, last, false, lines)
  vim.bo[buffer].modifiable = false
end

---The window of this tab page that plays `role`, unless the user has put a file in it.
---@param role string
---@return integer? window
function M.window(role)
  for _, window in ipairs(vim.api.nvim_tabpage_list_wins(0)) do
    if vim.b[vim.api.nvim_win_get_buf(window)].jlive_role == role then
      return window
    end
  end
  return nil
end

---Show the buffer in the window for `role`, and leave the focus where it is.
---@param buffer integer
---@param role string
---@param layout vim.api.keyset.win_config where a new window goes
---@return integer window
function M.show(buffer, role, layout)
  local window = M.window(role)
  vim.b[buffer].jlive_role = role
  vim.keymap.set("n", "q", "<C-w>c", { buffer = buffer, nowait = true, desc = "Close the window" })
  if window then
    vim.api.nvim_win_set_buf(window, buffer)
  else
    window = vim.api.nvim_open_win(buffer, false, layout)
  end
  for option, value in pairs({ number = false, relativenumber = false, spell = false, signcolumn = "no" }) do
    vim.api.nvim_set_option_value(option, value, { win = window, scope = "local" })
  end
  return window
end

return M
