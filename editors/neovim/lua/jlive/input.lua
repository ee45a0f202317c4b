-- Answers `readline()` through `vim.ui.input`.
local M = {}

---Neovim runs the handler of a server's request in a coroutine, which can wait for the user.
---@async
---@param request { prompt: string }
---@return { text: string }?
function M.ask(request)
  local waiting = assert(coroutine.running())
  -- Scheduled, so that the coroutine has yielded even when `vim.ui.input` answers at once.
  vim.schedule(function()
    vim.ui.input({ prompt = request.prompt ~= "" and request.prompt or "Julia input: " }, function(text)
      assert(coroutine.resume(waiting, text))
    end)
  end)
  local text = coroutine.yield()
  return text and { text = text }
end

return M
