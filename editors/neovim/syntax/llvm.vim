" LLVM IR, for which Neovim has no syntax of its own. A plugin earlier in 'runtimepath' wins.
if exists('b:current_syntax')
  finish
endif

syntax keyword llvmKeyword define declare attributes to
syntax keyword llvmConstant true false null undef poison zeroinitializer
syntax keyword llvmType void half bfloat float double ptr label token metadata
syntax match llvmType /\<i\d\+\>/
syntax match llvmNumber /-\=\<\%(0x\x\+\|\d\+\%(\.\d\+\)\=\%(e[-+]\=\d\+\)\=\)\>/
" An instruction is the first word of an indented line, or the first after the assignment.
syntax match llvmInstruction /\%(^\s\+\|= \)\@<=\l\+\>/
syntax match llvmValue /%\%([-[:alnum:]$._]\+\|"[^"]*"\)/
syntax match llvmGlobal /@\%([-[:alnum:]$._]\+\|"[^"]*"\)/
syntax match llvmLabel /^[-[:alnum:]$._]\+:/
syntax match llvmComment /;.*$/

highlight default link llvmKeyword Keyword
highlight default link llvmConstant Constant
highlight default link llvmType Type
highlight default link llvmNumber Number
highlight default link llvmInstruction Statement
highlight default link llvmValue Identifier
highlight default link llvmGlobal Function
highlight default link llvmLabel Label
highlight default link llvmComment Comment

let b:current_syntax = 'llvm'
