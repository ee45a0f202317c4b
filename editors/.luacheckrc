std = "luajit"
globals = { "vim" }
-- StyLua wraps what can be wrapped.
max_line_length = false
