vim.filetype.add({ extension = { jlir = "juliair", jmd = "juliamarkdown" } })
