-- Defines the command, the mappings and the highlights. Every module loads on first use.
if vim.g.loaded_jlive then
  return
end
vim.g.loaded_jlive = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("jlive needs Neovim 0.11 or later. Upgrade Neovim, or remove the plugin.", vim.log.levels.ERROR)
  return
end

vim.api.nvim_create_user_command("Jlive", function(invocation)
  require("jlive.command").run(invocation)
end, {
  nargs = "*",
  range = true,
  desc = "Work with the live Julia session",
  complete = function(lead, line, column)
    return require("jlive.command").complete(lead, line:sub(1, column))
  end,
})

for name, subcommand in pairs(require("jlive.subcommands")) do
  vim.keymap.set({ "n", "x" }, ("<Plug>(jlive-%s)"):format(name), function()
    require("jlive.command").run_mapping(name)
  end, { desc = subcommand.summary })
end

vim.keymap.set("n", "<Plug>(jlive-operator)", function()
  vim.o.operatorfunc = "v:lua.require'jlive.evaluation'.operator"
  return "g@"
end, { expr = true, desc = "Evaluate the text that a motion covers" })

for name, link in pairs({
  JliveRunning = "Comment",
  JliveDone = "DiagnosticVirtualTextOk",
  JliveFailed = "DiagnosticVirtualTextError",
  JliveShare = "DiagnosticVirtualTextWarn",
  JliveLog = "Comment",
  JliveStderr = "WarningMsg",
  JliveName = "Identifier",
  JliveType = "Type",
  JliveMargin = "Comment",
}) do
  vim.api.nvim_set_hl(0, name, { link = link, default = true })
end

local group = vim.api.nvim_create_augroup("jlive", {})

---Handle an event of jlive's clients, and of no others.
---@param name "LspAttach"|"LspNotify"|"LspProgress"|"LspDetach"
---@param handle fun(event: vim.api.keyset.create_autocmd.callback_args, client: vim.lsp.Client)
local function on(name, handle)
  vim.api.nvim_create_autocmd(name, {
    group = group,
    callback = function(event)
      local client = vim.lsp.get_client_by_id(event.data.client_id)
      if client and client.name == "jlive" then
        handle(event, client)
      end
    end,
  })
end

---Loading nvim-dap here would defeat a plugin manager that means to load it later.
local function register_with_dap()
  if package.loaded.dap or vim.api.nvim_get_runtime_file("lua/dap.lua", false)[1] then
    require("jlive.dap").load()
  end
end

vim.api.nvim_create_autocmd("FileType", { group = group, pattern = "julia", callback = register_with_dap })
-- `:packadd` sources this file. lazy.nvim does too, but it may do so from an autocommand, which then fires no other.
vim.api.nvim_create_autocmd("SourcePost", { group = group, pattern = "*/plugin/dap.lua", callback = register_with_dap })
vim.api.nvim_create_autocmd("User", { group = group, pattern = "LazyLoad", callback = register_with_dap })

on("LspAttach", function(event)
  require("jlive.lenses").after_attach(event.buf)
end)
on("LspNotify", function(event, client)
  require("jlive.lenses").after_notification(client, event.data)
end)
on("LspProgress", function(event)
  require("jlive.messages").show_progress(event.data.params.value)
end)
on("LspDetach", function(event)
  require("jlive.results").clear(event.buf)
end)
