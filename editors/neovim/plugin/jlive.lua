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
  JliveLog = "Comment",
  JliveStderr = "WarningMsg",
}) do
  vim.api.nvim_set_hl(0, name, { link = link, default = true })
end

vim.api.nvim_create_autocmd({ "LspNotify", "LspDetach" }, {
  group = vim.api.nvim_create_augroup("jlive", {}),
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if not client or client.name ~= "jlive" then
      return
    end
    if event.event == "LspNotify" then
      require("jlive.lenses").after_notification(client, event.data)
    else
      require("jlive.results").clear(event.buf)
    end
  end,
})
