-- Opens plots and other rich displays in the system's viewer.
local notify = require("jlive.notify")
local options = require("jlive.options")

local M = {}

-- A loop that draws many frames should open one viewer, for the last.
local QUIET_MS = 300

---@type string?
local latest

function M.open_latest()
  if not latest then
    return notify.info("Julia has displayed no plot yet.")
  end
  local _, problem = vim.ui.open(latest)
  if problem then
    notify.error(("no viewer could be started (%s). The plot is in %s."):format(problem, latest))
  end
end

---@param display { mime: string, uri: string }
function M.receive(display)
  local path = vim.uri_to_fname(display.uri)
  latest = path
  vim.defer_fn(function()
    if latest == path and options.get("open_plots") then
      M.open_latest()
    end
  end, QUIET_MS)
end

return M
