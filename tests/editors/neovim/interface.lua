-- The plugin's mappings, windows and prompts, against one session.
local editor = require("editor")
local step, shows, press = editor.step, editor.shows, editor.press

local function cursor_line()
  return ("%s:%d"):format(vim.fn.expand("%:t"), vim.fn.line("."))
end

step("the operator evaluates a motion, and a mapping a selection", function()
  editor.open("demo.jl")
  vim.keymap.set("n", "gz", "<Plug>(jlive-operator)")
  press('8G0gzi"')
  shows(editor.result(8), "^✗ .*é𝛼")
  press("8G0vf)<Plug>(jlive-eval)")
  shows(editor.result(8), "⇒ 2$")
  editor.equal(vim.fn.mode(), "n")
  press("8G0gz_")
  shows(editor.result(8), "^⇒ 1042$")
end)

step("a result follows its line", function()
  press("ggO<Esc>")
  shows(editor.result(9), "^⇒ 1042$")
  press("dd")
  shows(editor.result(8), "^⇒ 1042$")
end)

step("eval-next and cell-next move on", function()
  press("gg<Plug>(jlive-eval-next)")
  shows(editor.result(1), "^⇒ scale")
  shows(cursor_line, "^demo.jl:3$")
  press("<Plug>(jlive-cell-next)")
  shows(cursor_line, "^demo.jl:[78]$")
end)

step("a lens runs its cell", function()
  shows(editor.virtual_text(7), "Run cell")
  press("7G")
  vim.lsp.codelens.run()
  shows(editor.result(13), "Main%.Inner")
end)

step("results can be cleared", function()
  vim.cmd("Jlive clear")
  shows(editor.result(13), "^$")
end)

step("lists variables", function()
  vim.cmd("Jlive variables")
  shows(editor.window("view"), "alpha_made::Int64 += 4242")
end)

require("values")

step("a view takes a call and options, is highlighted, and leads back to its source", function()
  vim.cmd("Jlive llvm debuginfo=source scale(::Float64)")
  shows(editor.window("view"), "fmul double")
  vim.cmd.wincmd("l")
  editor.equal({ vim.bo.filetype, vim.bo.modifiable }, { "llvm", false })
  vim.fn.search("fmul")
  editor.equal(vim.fn.synIDattr(vim.fn.synID(vim.fn.line("."), vim.fn.col("."), 1), "name"), "llvmInstruction")
  press("gg")
  vim.fn.search("demo.jl:1", "c")
  press("<CR>")
  shows(cursor_line, "^demo.jl:1$")
end)

step("Enter in a view goes into a call, and CTRL-O comes back", function()
  vim.cmd("Jlive warntype scale(::Int)")
  shows(editor.window("view"), "%(2[ *,]+x%)::Int64")
  vim.cmd.wincmd("l")
  vim.fn.search(" x)::Int64")
  local windows = vim.api.nvim_list_wins()
  press("<CR>")
  shows(editor.window("view"), "mul_int")
  editor.equal({ vim.bo.filetype, vim.api.nvim_list_wins() }, { "juliair", windows })
  press("<C-o>")
  shows(editor.window("view"), "%(2[ *,]+x%)::Int64")
  press("q")
end)

step("a closed view stays closed on save", function()
  vim.cmd("Jlive file")
  press("ggf2r3:write<CR>")
  vim.cmd("9Jlive eval")
  shows(editor.result(9), "^⇒ 63$")
  editor.equal(editor.window("view")(), "")
end)

step("a profile puts a share beside its line, leads there, and has a flame graph", function()
  editor.open("slow.jl")
  vim.cmd("Jlive file")
  vim.cmd("7Jlive allocations")
  shows(editor.result(3), "100%% of the memory")
  local opened = ""
  local open = vim.ui.open
  ---@diagnostic disable-next-line: duplicate-set-field
  vim.ui.open = function(path)
    opened = path
    return vim.system({ "true" })
  end
  vim.cmd("Jlive flame-graph")
  shows(function()
    return opened
  end, "%.svg$")
  vim.ui.open = open
  vim.cmd.wincmd("l")
  vim.fn.search("slow.jl:3")
  press("<CR>")
  shows(vim.api.nvim_get_current_line, "large = zeros")
  vim.cmd.only()
  vim.cmd.edit("demo.jl")
end)

step("output goes to its window, where a carriage return redraws the line", function()
  editor.open("effects.jl")
  vim.cmd("2Jlive eval")
  shows(editor.window("output"), "\nprinted 42\n")
  vim.cmd([[Jlive eval print("10%\r"); flush(stdout); println("\e[32m100%\e[0m")]])
  shows(editor.window("output"), "\n100%%\n")
  vim.cmd("Jlive output")
  editor.equal(editor.window("output")(), "")
end)

step("an error shows inline, in the output, and as a quickfix list", function()
  vim.cmd("3Jlive eval")
  shows(editor.result(3), "^✗ .*no luck")
  shows(editor.window("output"), "ERROR: no luck")
  vim.cmd("Jlive trace")
  vim.cmd.clast()
  editor.equal(cursor_line(), "effects.jl:3")
  vim.cmd.cclose()
end)

step("readline() asks through vim.ui.input, which may be cancelled", function()
  local answers = { "it's typed" }
  ---@diagnostic disable-next-line: duplicate-set-field
  vim.ui.input = function(_, confirm)
    confirm(table.remove(answers))
  end
  vim.cmd("4Jlive eval")
  shows(editor.result(4), '^⇒ "IT\'S TYPED"$')
  vim.cmd("4Jlive eval")
  shows(editor.result(4), '^⇒ ""$')
end)

step("a plot goes to the system's viewer", function()
  local opened = ""
  ---@diagnostic disable-next-line: duplicate-set-field
  vim.ui.open = function(path)
    opened = table.concat(vim.fn.readfile(path))
  end
  vim.cmd("5Jlive eval")
  shows(function()
    return opened
  end, "^<svg")
end)

step("the server's refusal reaches the user", function()
  vim.cmd("Jlive llvm scale(::Int, ::Int)")
  shows(editor.messages, "^jlive: .*scale")
end)

---Have `vim.ui.select` take the choice whose label matches.
---@param pattern string
local function will_choose(pattern)
  ---@diagnostic disable-next-line: duplicate-set-field
  vim.ui.select = function(choices, options, choose)
    choose(vim.tbl_filter(function(choice)
      return assert(options.format_item)(choice):find(pattern) ~= nil
    end, choices)[1])
  end
end

step("the REPL is a prompt on the editor's session", function()
  vim.cmd("Jlive eval from_editor = 500")
  vim.cmd("Jlive repl")
  local function screen()
    return editor.text(vim.api.nvim_get_current_buf())
  end
  shows(screen, "julia>")
  local terminal = vim.api.nvim_get_current_buf()
  vim.fn.chansend(vim.bo[terminal].channel, "from_repl = from_editor + 5\r")
  shows(screen, "505")
  vim.cmd("Jlive eval println(from_repl + 1)")
  shows(screen, "506")

  vim.cmd("hide")
  vim.cmd("Jlive repl")
  shows(screen, "506")
  assert(vim.api.nvim_get_current_buf() == terminal)
end)

step("a REPL of the user's own is offered", function()
  will_choose("Use the REPL")
  vim.cmd("new")
  vim.fn.jobstart({ "jlive", "repl" }, { term = true })
  vim.cmd("hide")
  shows(require("jlive").statusline, "REPL idle$")
end)

step("another session can be chosen, and the REPL again", function()
  will_choose("A new session")
  vim.cmd("Jlive sessions")
  shows(require("jlive").statusline, "%d idle$")
  will_choose(", repl, ")
  vim.cmd("Jlive attach")
  shows(require("jlive").statusline, "REPL idle$")
end)
