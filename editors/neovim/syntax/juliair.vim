" Julia's lowered and typed code, as code_lowered, code_typed and code_warntype print it.
if exists('b:current_syntax')
  finish
endif

syntax keyword juliairKeyword goto if not return invoke unreachable enter leave
syntax keyword juliairConstant true false nothing
syntax match juliairHeading /^\%(CodeInfo\|MethodInstance\|Arguments\|Variables\|Locals\|Static Parameters\|Body\)\>/
syntax match juliairNumber /\<\d\+\%(\.\d\+\)\=\%([ef][-+]\=\d\+\)\=\>/
syntax match juliairValue /%\d\+/
syntax match juliairBlock /#\d\+\>\|^\d\+\ze [─┄]/
syntax match juliairCall /\<\h[[:alnum:]_!]*\ze(/
syntax match juliairFrame /[│└┌─┄╻╷┃]\+/
syntax match juliairType /::[[:alnum:]_.]\+/ nextgroup=juliairParameters
syntax region juliairParameters start=/{/ end=/}/ oneline contained contains=juliairParameters
" Without colour, code_warntype writes the types that it warns of in capitals.
syntax match juliairUnstable /::\%(Any\|ANY\|UNION\|CORE\.BOX\|Core\.Box\)\>/ nextgroup=juliairParameters
syntax region juliairString start=/"/ skip=/\\./ end=/"/ oneline
syntax match juliairComment /^#\%( .*\)\=$\|@ .*\%(within\|:\d\+\).*$/

highlight default link juliairKeyword Keyword
highlight default link juliairConstant Constant
highlight default link juliairHeading Title
highlight default link juliairNumber Number
highlight default link juliairValue Identifier
highlight default link juliairBlock Label
highlight default link juliairCall Function
highlight default link juliairFrame NonText
highlight default link juliairType Type
highlight default link juliairParameters Type
highlight default link juliairUnstable DiagnosticError
highlight default link juliairString String
highlight default link juliairComment Comment

let b:current_syntax = 'juliair'
