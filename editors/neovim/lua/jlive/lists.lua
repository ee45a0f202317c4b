-- Puts what the last save did, or what is stale, in the quickfix list.
local notify = require("jlive.notify")
local server = require("jlive.server")
local target = require("jlive.target")

local M = {}

---@type table<string, string?>
local types = { held = "W", failed = "E" }

---@param place jlive.Place
---@param client vim.lsp.Client
---@return vim.quickfix.entry
local function item_of(place, client)
  local item = vim.lsp.util.locations_to_items({ { uri = place.uri, range = place.range } }, target.encoding(client))[1]
  local reason = place.reason and "  # " .. place.reason or ""
  return {
    filename = item.filename,
    lnum = item.lnum,
    col = item.col,
    type = types[place.kind],
    text = ("%s: %s%s"):format(place.kind, place.code, reason),
  }
end

---@param call jlive.Call
---@param command string
local function show(call, command)
  ---@param list { title: string, places: jlive.Place[] }
  server.execute(call.client, command, nil, function(list)
    if #list.places == 0 then
      return notify.info(list.title)
    end
    local items = vim.tbl_map(function(place)
      return item_of(place, call.client)
    end, list.places)
    vim.fn.setqflist({}, " ", { title = list.title, items = items })
    vim.cmd("botright copen")
  end)
end

---@param call jlive.Call
function M.last_save(call)
  show(call, "jlive.listLastSave")
end

---@param call jlive.Call
function M.stale(call)
  show(call, "jlive.listStale")
end

return M
