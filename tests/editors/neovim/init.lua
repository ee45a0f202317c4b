-- A user's whole configuration: the plain install lines of docs/neovim.md.
local here = vim.fs.dirname(assert(debug.getinfo(1, "S")).source:sub(2))
vim.opt.runtimepath:append(vim.fs.normalize(here .. "/../../../editors/neovim"))
vim.lsp.enable("jlive")

package.path = here .. "/?.lua;" .. package.path
