vim.filetype.add({ extension = { jlir = "juliair" } })
