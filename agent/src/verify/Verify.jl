"""
Describes what packages define, in a form that is the same in any two processes that have the same definitions. jlive
has the session and a fresh process do that, and src/features/verification compares the two.

Nothing here calls a function that the user could have extended for a value of theirs, such as `show`, `hash` or `==`.
"""
module Verify

import ..Compat, ..Names, ..Patch
using ..JliveAgent: Message, message, type_text

Compat.@optimize_only_if_cached

include("forms.jl")
include("facts.jl")

end
