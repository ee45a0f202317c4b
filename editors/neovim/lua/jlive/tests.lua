-- Runs tests, and puts them or their failures in the quickfix list. The server shows the diagnostics and the summary.
local notify = require("jlive.notify")
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

local TITLE = "jlive: failed tests"

---@param failure jlive.TestFailure
---@return vim.quickfix.entry[]
local function items_of(failure)
  local lines = vim.split(failure.message, "\n")
  ---@type vim.quickfix.entry[]
  local items = { { filename = vim.uri_to_fname(failure.uri), lnum = failure.line, type = "E", text = lines[1] } }
  -- `:cnext` passes over entries that are not valid, so it goes from failure to failure.
  for index = 2, #lines do
    table.insert(items, { text = lines[index], valid = false })
  end
  for _, frame in ipairs(failure.frames or {}) do
    if frame.uri and frame.line then
      local filename = vim.uri_to_fname(frame.uri)
      table.insert(items, { filename = filename, lnum = frame.line, text = frame["function"], valid = false })
    end
  end
  return items
end

---@param outcome jlive.TestOutcome
local function show(outcome)
  local is_ours = vim.fn.getqflist({ title = 0 }).title == TITLE
  if #outcome.failures == 0 and not is_ours then
    return
  end
  local items = {}
  for _, failure in ipairs(outcome.failures) do
    vim.list_extend(items, items_of(failure))
  end
  vim.fn.setqflist({}, is_ours and "r" or " ", { title = TITLE, items = items })
  -- The user may have gone on typing while the tests ran.
  local window = vim.api.nvim_get_current_win()
  vim.cmd("botright cwindow")
  if vim.api.nvim_win_is_valid(window) then
    vim.api.nvim_set_current_win(window)
  end
end

---The argument for `[process] [file|all|failed|affected|NAME]`.
---@param call jlive.Call
---@return table
local function argument_of(call)
  local rest = (call.text .. " "):match("^process%s+(.*)$")
  local text = vim.trim(rest or call.text)
  ---@type table
  local argument = target.of(call.client, call.span)
  if text == "file" then
    argument = { uri = argument.uri }
  elseif text ~= "" then
    -- A buffer that is no Julia file does not tell which package is meant.
    argument = { uri = vim.bo.filetype == "julia" and argument.uri or nil }
    if vim.list_contains({ "all", "failed", "affected" }, text) then
      argument[text] = true
    else
      argument.filter = text
    end
  end
  argument.ownProcess = rest and true or nil
  return argument
end

---@param call jlive.Call
function M.run(call)
  server.execute(call.client, "jlive.test", argument_of(call), show)
end

---@param call jlive.Call
function M.debug(call)
  local argument = argument_of(call)
  if argument.ownProcess then
    return notify.error("tests are debugged in the session. Leave out `process`.")
  end
  server.execute(call.client, "jlive.debugTest", argument, show)
end

---@param items vim.quickfix.entry[]
---@param tests jlive.ListedTest[]
---@param outer string the names of the sets around them
local function add_tests(items, tests, outer)
  for _, test in ipairs(tests) do
    local text = outer .. test.name .. (test.state and "  (" .. test.state .. ")" or "")
    table.insert(items, { filename = vim.uri_to_fname(test.uri), lnum = test.range.start.line + 1, text = text })
    add_tests(items, test.children, outer .. test.name .. " › ")
  end
end

---@param call jlive.Call
function M.list(call)
  ---@param tests jlive.ListedTest[]
  server.execute(call.client, "jlive.tests", nil, function(tests)
    if #tests == 0 then
      return notify.info("There are no tests. They go into test/runtests.jl.")
    end
    local items = {}
    add_tests(items, tests, "")
    vim.fn.setqflist({}, " ", { title = "jlive: tests", items = items })
    vim.cmd("botright copen")
  end)
end

---Run the command of a lens or of a code action. Neovim itself would discard its answer.
---@param command lsp.Command
---@param context { client_id: integer }
function M.run_command(command, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  if client then
    server.execute(client, command.command, (command.arguments or {})[1] --[[@as table?]], show)
  end
end

return M
