-- The main job, end to end: documents, reflection, evaluation, compiler views and saves.
local editor = require("editor")
local step, shows, press = editor.step, editor.shows, editor.press

local function diagnostic_codes()
  return "["
    .. table.concat(vim.tbl_map(function(diagnostic)
      return diagnostic.code == "syntax" and "syntax" or ""
    end, vim.diagnostic.get(0)))
    .. "]"
end

step("a syntax error is a diagnostic until an edit mends it", function()
  editor.open("demo.jl")
  press('Go("é𝛼", 1<Esc>')
  shows(diagnostic_codes, "syntax")
  press("A)<Esc>")
  shows(diagnostic_codes, "^%[%]$")
  press("dd")
end)

step("evaluates a selection, the expression at the cursor, and the file", function()
  press("8G0vf0:Jlive eval<CR>")
  shows(editor.result(8), "^⇒ 42$")
  press("8G0:Jlive eval<CR>")
  shows(editor.result(8), "^⇒ 1042$")
  vim.cmd("Jlive file")
  vim.cmd("12Jlive eval")
  shows(editor.result(12), "^⇒ here %(generic function")
  vim.cmd("Jlive eval Inner.here()")
  shows(editor.messages, "Main%.Inner$")
end)

step("completes a name made at run time, and hovers it", function()
  press("Goalpha_m<Esc>")
  editor.equal(editor.completions(14)[1], "alpha_made")
  press("Aade<Esc>K")
  shows(editor.floats, "4242")
  press("dd")
  vim.cmd.fclose()
end)

step("opens typed code, then LLVM, in one split", function()
  press("9G0:Jlive typed<CR>")
  shows(editor.window("view"), "mul_int")
  vim.cmd("Jlive llvm")
  shows(editor.window("view"), "shl i64")
  editor.equal(#vim.api.nvim_list_wins(), 2)
  editor.equal(vim.fn.expand("%:t"), "demo.jl")
end)

step("a save updates the method and the open view", function()
  press("ggf2r7:write<CR>")
  shows(editor.window("view"), "mul i64 %S+, 7")
  vim.cmd("9Jlive eval")
  shows(editor.result(9), "^⇒ 147$")
end)

step("a save deletes a removed method", function()
  press("gg0D:write<CR>")
  vim.cmd("9Jlive eval")
  shows(editor.result(9), "^✗ .*scale")
end)

step("interrupts a loop, and completes while it runs", function()
  editor.open("effects.jl")
  vim.cmd("1Jlive eval")
  shows(editor.window("output"), "spinning")
  shows(editor.result(1), "^…")
  shows(require("jlive").statusline, "busy$")
  press("Gobeta_m<Esc>")
  editor.equal(editor.completions(vim.fn.line("$"))[1], "beta_made")
  vim.cmd("Jlive interrupt")
  shows(editor.result(1), "^✗ .*[iI]nterrupt")
end)

step("a restart gives a fresh session", function()
  local before = assert(require("jlive").status()).pid
  vim.cmd("Jlive restart")
  shows(function()
    local status = assert(require("jlive").status())
    return status.pid ~= before and status.state or "the old process"
  end, "idle")
  vim.cmd("Jlive eval isdefined(Main, :alpha_made)")
  shows(editor.messages, "false$")
end)
