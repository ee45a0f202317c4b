-- The inspector and the table. interface.lua runs these steps in its session.
local editor = require("editor")
local step, shows, press = editor.step, editor.shows, editor.press

local view = editor.window("view")

---Press keys on the first line that has some text.
---@param text string
---@param keys string
local function press_on(text, keys)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. text, "c") > 0, ("%q is not in:\n%s"):format(text, view()))
  press(keys)
end

step("the value at the cursor folds open, by pages", function()
  editor.open("values.jl")
  vim.cmd("1,5Jlive eval")
  shows(editor.result(5), "2×100000")
  press("2G0<Plug>(jlive-inspect)")
  shows(view, "^▾ nested::.*\n  ▸ inner::Dict")
  press_on("▸ inner", "<CR>")
  shows(view, "\n    ▸ :numbers::Vector{Int64}")
  press_on("▸ :numbers", "<CR>")
  shows(view, "%[100%]::Int64 = 1100\n +… 150 more$")
  press("G<CR>")
  shows(view, "%[200%]::Int64 = 1200\n +… 50 more$")
end)

step("a refresh keeps open what is open", function()
  vim.cmd("Jlive eval nested.inner[:numbers][200] = 77")
  press("r")
  shows(view, "%[200%]::Int64 = 77\n +… 50 more$")
  press("G-")
  shows(view, "\n    ▸ :numbers[^\n]*$")
  press("q")
end)

step("the variables lead to a table that is aligned on the screen, and sorts", function()
  vim.cmd("Jlive variables")
  shows(view, "▸ odd::")
  vim.cmd.wincmd("l")
  press_on("▸ odd", "t")
  shows(view, "^odd  3 rows, 2 columns\n")
  editor.equal(vim.api.nvim_buf_get_lines(0, 1, -1, false), {
    "  │ <i>name</i>                         n",
    "  │ String                        Float64",
    "──┼──────────────────────────────────────",
    "1 │ <img src=x onerror=alert(1)>     -2.5",
    "2 │ =1+1                             10.0",
    '3 │ 漢字 "q"                          3.0',
  })
  press("$s")
  shows(view, "▲ n\n.*%-2%.5\n.*3%.0\n.*10%.0$")
  press("$s")
  shows(view, "▼ n\n.*10%.0\n.*3%.0\n.*%-2%.5$")
  press("jyy")
  editor.equal(vim.fn.getreg('"'), '2 │ 漢字 "q"                          3.0\n')
  press("<C-o>")
  shows(view, "^▾ Variables in Main")
end)

step("pages through ten million rows", function()
  vim.cmd("Jlive table long")
  shows(view, "^long  rows 1–%d+ of 10,000,000, 2 columns")
  local page = vim.fn.line("$") - 4
  press("]]]]")
  shows(view, ("^long  rows %d–"):format(2 * page + 1))
  press("G")
  shows(view, "\n10,000,000 │ 10000000  %-10000000$")
  press("5000G")
  shows(vim.api.nvim_get_current_line, "^5,000 │ +5000 +%-5000$")
  press("gg")
  shows(view, "^long  rows 1–")
  vim.cmd("Jlive eval long = 0")
  press("r")
  shows(editor.messages, "is not a table")
end)

step("a computed table is evaluated again only on request, however wide it is", function()
  press("q8G0v$h<Plug>(jlive-table)")
  shows(view, "columns 1–30 of 100,000\n")
  press("9999>")
  shows(view, "columns 99,991–100,000 of 100,000\n.* 1$")
  press("r")
  shows(view, "columns 99,991–100,000 of 100,000\n.* 2$")
  press("q")
  vim.cmd.edit("demo.jl")
end)
