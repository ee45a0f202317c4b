-- Controls the session: interrupt, restart, and which Julia process and project to use.
local notify = require("jlive.notify")
local server = require("jlive.server")
local status = require("jlive.status")

local M = {}

---@param call jlive.Call
function M.interrupt(call)
  server.execute(call.client, "jlive.interrupt")
end

---@param call jlive.Call
function M.restart(call)
  if call.text ~= "" and call.text ~= "reload" then
    return notify.error(("`restart` does not take `%s`. Give `reload` or nothing."):format(call.text))
  end
  server.execute(call.client, "jlive.restart", { reload = call.text == "reload" })
end

---The server shows the outcome as a message, and the differences as diagnostics.
---@param call jlive.Call
function M.verify(call)
  server.execute(call.client, "jlive.verify", call.text ~= "" and { package = call.text } or nil)
end

---@param call jlive.Call
function M.status(call)
  ---@param answer jlive.Status
  server.execute(call.client, "jlive.status", nil, function(answer)
    notify.info(status.describe(answer) .. (answer.pid and (", process %d"):format(answer.pid) or ""))
  end)
end

---@param call jlive.Call
function M.log(call)
  server.execute(call.client, "jlive.showLog")
end

---@param call jlive.Call
function M.choose(call)
  ---@param sessions jlive.Session[]
  server.execute(call.client, "jlive.sessions", nil, function(sessions)
    local choices = {}
    for _, session in ipairs(sessions) do
      local label = ("Julia %s, %s, process %d, in %s"):format(
        session.juliaVersion,
        session.kind,
        session.pid,
        session.folder
      )
      table.insert(
        choices,
        { label = label .. (session.attached and " (attached)" or ""), argument = { pid = session.pid } }
      )
    end
    table.insert(choices, { label = "A new session", argument = { new = true } })
    local function format_item(choice)
      return choice.label
    end
    vim.ui.select(
      choices,
      { prompt = "Julia session (one that this editor started ends if you leave it)", format_item = format_item },
      function(choice)
        if choice then
          server.execute(call.client, "jlive.attach", choice.argument)
        end
      end
    )
  end)
end

---@param call jlive.Call
function M.attach(call)
  if call.text == "" then
    M.choose(call)
  elseif call.text == "new" then
    server.execute(call.client, "jlive.attach", { new = true })
  elseif call.text:match("^%d+$") then
    server.execute(call.client, "jlive.attach", { pid = tonumber(call.text) })
  else
    notify.error(("`%s` is not a process id. Give one from :Jlive sessions, or `new`."):format(call.text))
  end
end

---@param client vim.lsp.Client
---@param project string
local function activate(client, project)
  ---@param answer jlive.Status
  server.execute(client, "jlive.activate", { project = project }, function(answer)
    notify.info(status.describe(answer))
  end)
end

---@param call jlive.Call
function M.activate(call)
  if call.text ~= "" then
    return activate(call.client, call.text)
  end
  ---@param project jlive.Project
  local function format_item(project)
    return project.name .. (project.active and " (active)" or "")
  end
  ---@param projects jlive.Project[]
  server.execute(call.client, "jlive.projects", nil, function(projects)
    if #projects == 0 then
      return notify.error("this folder has no project. Give the path of one.")
    end
    vim.ui.select(projects, { prompt = "Julia project", format_item = format_item }, function(choice)
      if choice then
        activate(call.client, choice.path)
      end
    end)
  end)
end

return M
