" Weave's .jmd files: Markdown, with Julia in its fences.
if exists("b:current_syntax")
  finish
endif

runtime! syntax/markdown.vim
unlet! b:current_syntax
syntax include @juliamarkdownJulia syntax/julia.vim

syntax region juliamarkdownCell matchgroup=markdownCodeDelimiter keepend contains=@juliamarkdownJulia
      \ start=/^\s*\z(`\{3,}\|\~\{3,}\)\s*{\=\.\=julia\>-\@!.*$/ end=/^\s*\z1[`~]*\s*$/

let b:current_syntax = "juliamarkdown"
