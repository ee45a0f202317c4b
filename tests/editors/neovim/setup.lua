-- What works before any server runs: completion, help, health, and advice on mistakes.
local editor = require("editor")
local step, shows = editor.step, editor.shows

local plugin = vim.fs.dirname(vim.fs.dirname(vim.api.nvim_get_runtime_file("lsp/jlive.lua", false)[1]))

---@return string
local function health()
  vim.cmd("silent checkhealth jlive")
  local report = editor.text(0)
  vim.cmd.bwipeout()
  return report
end

step("completes sub-commands and their words", function()
  editor.equal(vim.fn.getcompletion("Jlive in", "cmdline"), { "inspect", "interrupt", "invalidations" })
  editor.equal(vim.fn.getcompletion("'<,'>Jlive ll", "cmdline"), { "llvm" })
  editor.equal(vim.fn.getcompletion("Jlive restart ", "cmdline"), { "reload" })
  editor.equal(vim.fn.getcompletion("Jlive interrupt ", "cmdline"), {})
end)

step("maps no key of the user's", function()
  local keys = {}
  for _, mapping in ipairs(vim.api.nvim_get_keymap("")) do
    local source = mapping.callback and assert(debug.getinfo(mapping.callback, "S")).source or ""
    if source:find(plugin, 1, true) then
      local lhs = assert(mapping.lhs)
      keys[lhs:match("^<Plug>") or lhs] = true
    end
  end
  editor.equal(keys, { ["<Plug>"] = true })
end)

step("every sub-command has help, and the tags are current", function()
  local copy = vim.fn.tempname()
  vim.fn.mkdir(copy)
  vim.fn.writefile(vim.fn.readfile(plugin .. "/doc/jlive.txt"), copy .. "/jlive.txt")
  vim.cmd.helptags(copy)
  editor.equal(vim.fn.readfile(plugin .. "/doc/tags"), vim.fn.readfile(copy .. "/tags"))
  for name in pairs(require("jlive.subcommands")) do
    editor.equal(vim.list_contains(vim.fn.getcompletion(":Jlive-" .. name, "help"), ":Jlive-" .. name), true)
  end
end)

step("the plugin uses every command of the server", function()
  local source = ""
  for _, file in ipairs(vim.fn.glob(plugin .. "/lua/jlive/*.lua", false, true)) do
    source = source .. table.concat(vim.fn.readfile(file))
  end
  local schema = vim.json.decode(table.concat(vim.fn.readfile(plugin .. "/../../schemas/commands.json")))
  editor.equal(
    vim.tbl_filter(function(command)
      -- Only code actions send this one.
      return command ~= "jlive.prepare" and not source:find('"' .. command .. '"', 1, true)
    end, vim.tbl_keys(schema.commands)),
    {}
  )
end)

step("mistakes get advice", function()
  vim.cmd("Jlive evl")
  shows(editor.messages, "no sub%-command `evl`. Use one of: .*, eval, ")
  vim.cmd("Jlive interrupt now")
  shows(editor.messages, "`interrupt` takes no argument")
  vim.cmd("Jlive eval")
  shows(editor.messages, "not a Julia buffer")
  editor.equal(require("jlive").statusline(), "")
end)

step("the status names the tasks that an interrupt has left", function()
  local describe = require("jlive.status").describe
  editor.equal(describe({ state = "busy", juliaVersion = "1.12.5", tasks = 2 }), "Julia 1.12.5 busy, 2 tasks still run")
  editor.equal(describe({ state = "busy", tasks = 1 }), "Julia busy, 1 task still runs")
end)

step("the status says when code is paused", function()
  editor.equal(require("jlive.status").describe({ state = "busy", paused = true }), "Julia paused")
end)

step(":checkhealth reports on Julia and on the options", function()
  vim.g.jlive = { open_ouptut = false }
  local report = health()
  assert(report:find("`jlive doctor` found no problem"), report)
  assert(report:find("open_ouptut is not an option"), report)
  assert(report:find("nvim%-dap was not found"), report)
end)

step("a missing server says how to get it", function()
  vim.lsp.config("jlive", { cmd = { "/no/such/jlive" } })
  vim.cmd.edit("demo.jl")
  vim.cmd("Jlive eval")
  shows(editor.messages, "`/no/such/jlive` was not found. Run `cargo install")
  local report = health()
  assert(report:find("`/no/such/jlive` was not found"), report)
end)
