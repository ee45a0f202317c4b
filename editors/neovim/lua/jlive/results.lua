-- Shows each evaluation's result as virtual text, at the end of its last line, and a profile's shares likewise.
local M = {}

local namespace = vim.api.nvim_create_namespace("jlive.results")

local looks = {
  running = { sign = "", highlight = "JliveRunning" },
  done = { sign = "⇒ ", highlight = "JliveDone" },
  failed = { sign = "✗ ", highlight = "JliveFailed" },
  profiled = { sign = "◂ ", highlight = "JliveShare" },
}

---@param buffer integer
function M.clear(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

---@param params { uri: string, results: jlive.Result[] } all the results of one document
function M.receive(params)
  local buffer = vim.tbl_filter(function(candidate)
    return vim.api.nvim_buf_is_loaded(candidate)
      and vim.api.nvim_buf_get_name(candidate) == vim.uri_to_fname(params.uri)
  end, vim.api.nvim_list_bufs())[1]
  if not buffer then
    return
  end
  M.clear(buffer)
  for _, result in ipairs(params.results) do
    local first, last = result.range.start, result.range["end"]
    -- A range of whole lines ends at the start of the line after them.
    local line = last.character == 0 and last.line > first.line and last.line - 1 or last.line
    local look = looks[result.state]
    -- Code with no value has a tick in its place.
    local sign = vim.startswith(result.text, "✓") and "" or look.sign
    if line < vim.api.nvim_buf_line_count(buffer) then
      vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, {
        virt_text = { { " " .. sign .. result.text, look.highlight } },
        hl_mode = "combine",
      })
    end
  end
end

return M
