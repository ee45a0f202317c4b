-- Asks for evaluations. Their results arrive apart, in results.lua and output.lua.
local notify = require("jlive.notify")
local output = require("jlive.output")
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

---@type { message: string, frames: jlive.Frame[] }?
local last_error

---@param client vim.lsp.Client
---@param command string
---@param argument table
local function evaluate(client, command, argument)
  ---@param evaluation jlive.Evaluation
  server.execute(client, command, argument, function(evaluation)
    local problem = evaluation.status == "error" and evaluation.error or nil
    if problem then
      last_error = problem
      output.reveal(client)
    elseif command == "jlive.evalFile" then
      -- The result stands on the file's last line, which may be out of sight.
      notify.quietly(evaluation.value or evaluation.status, vim.log.levels.INFO)
    elseif not (argument.position or argument.range) then
      -- There is no line to show this result on.
      notify.info(evaluation.value or evaluation.status)
    end
  end)
end

---@param client vim.lsp.Client
---@param from jlive.Target
---@param destination "nextBlock"|"nextCell"
local function move(client, from, destination)
  local window, buffer = vim.api.nvim_get_current_win(), vim.api.nvim_get_current_buf()
  local place = { uri = from.uri, position = from.range and from.range["end"] or from.position }
  ---@param location jlive.Location
  server.execute(client, "jlive.locate", place, function(location)
    local position = location[destination]
    if position and vim.api.nvim_win_is_valid(window) and vim.api.nvim_win_get_buf(window) == buffer then
      local line = math.min(position.line + 1, vim.api.nvim_buf_line_count(buffer))
      local text = vim.fn.getbufoneline(buffer, line)
      vim.api.nvim_win_set_cursor(
        window,
        { line, vim.str_byteindex(text, target.encoding(client), position.character, false) }
      )
    end
  end)
end

---@param call jlive.Call
function M.block(call)
  evaluate(call.client, "jlive.eval", call.text ~= "" and { code = call.text } or target.of(call.client, call.span))
end

---@param call jlive.Call
function M.debug(call)
  evaluate(call.client, "jlive.debug", call.text ~= "" and { code = call.text } or target.of(call.client, call.span))
end

---Run the command of a code action. Neovim itself would discard its answer.
---@param command lsp.Command
---@param context { client_id: integer }
function M.run_command(command, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  if client then
    evaluate(client, command.command, (command.arguments or {})[1] --[[@as table]])
  end
end

---@param call jlive.Call
function M.block_and_move(call)
  M.block(call)
  move(call.client, target.of(call.client, call.span), "nextBlock")
end

---@param call jlive.Call
function M.cell(call)
  evaluate(call.client, "jlive.evalCell", target.of(call.client))
end

---@param call jlive.Call
function M.cell_and_move(call)
  M.cell(call)
  move(call.client, target.of(call.client), "nextCell")
end

---@param call jlive.Call
function M.file(call)
  evaluate(call.client, "jlive.evalFile", { uri = vim.uri_from_bufnr(0) })
end

---@param call jlive.Call
function M.load(call)
  evaluate(call.client, "jlive.load", call.text ~= "" and { package = call.text } or { uri = vim.uri_from_bufnr(0) })
end

---@param call jlive.Call
function M.clear(call)
  server.execute(call.client, "jlive.clearResults", { uri = vim.uri_from_bufnr(0) })
end

---The 'operatorfunc' of `<Plug>(jlive-operator)`.
---@param motion "char"|"line"|"block"
function M.operator(motion)
  local span = target.region(vim.fn.getpos("'["), vim.fn.getpos("']"), motion == "char" and "v" or "V", false)
  local client = server.require()
  if client then
    M.block({ client = client, text = "", span = span })
  end
end

function M.trace()
  if not last_error then
    return notify.info("No evaluation has failed yet.")
  end
  local items = {}
  for _, frame in ipairs(last_error.frames) do
    table.insert(
      items,
      { filename = frame.uri and vim.uri_to_fname(frame.uri), lnum = frame.line, text = frame["function"] }
    )
  end
  vim.fn.setqflist({}, " ", { title = last_error.message:match("[^\n]*"), items = items })
  vim.cmd.copen()
end

return M
