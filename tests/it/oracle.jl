# Tells which globals Julia's own lowering finds in some top-level statements. See oracle.rs.

# The statements are lowered here and never evaluated, so every global of theirs is a reference to this module.
baremodule Subject end

has_macro(code) = code isa Expr && (code.head === :macrocall || any(has_macro, code.args))

add_reads!(names, other) = nothing
add_reads!(names, name::Symbol) = push!(names, name)
add_reads!(names, global_::GlobalRef) = global_.mod === Subject && push!(names, global_.name)
add_reads!(names, branch::Core.GotoIfNot) = add_reads!(names, branch.cond)
add_reads!(names, result::Core.ReturnNode) = add_reads!(names, result.val)

function add_reads!(names, body::Core.CodeInfo)
    # A global method that captures a local, as in `let k; global f() = k end`, is put together from quoted pieces.
    has_quoted_method = any(statement -> statement isa Expr && QuoteNode(:lambda) in statement.args, body.code)
    for statement in body.code
        is_piece = has_quoted_method && Meta.isexpr(statement, :copyast)
        add_reads!(names, is_piece ? statement.args[1].value : statement)
    end
end

function add_reads!(names, code::Expr)
    # These have words of their own, such as `:inline`, that are no variables.
    code.head in (:meta, :inbounds, :loopinfo, :global, :import, :using, :export, :public) && return
    # The first argument of these is what they define.
    first_read = code.head in (:(=), :const, :method, :globaldecl) ? 2 : 1
    for argument in code.args[first_read:end]
        add_reads!(names, argument)
    end
end

"The globals that a statement reads, separated by tabs, or the reason why Julia cannot tell."
function describe(text)
    code = Meta.parse(text; raise = false)
    Meta.isexpr(code, (:error, :incomplete)) && return "#unparsed"
    has_macro(code) && return "#macro"
    lowered = Meta.lower(Subject, code)
    Meta.isexpr(lowered, :error) && return "#unlowered"
    names = Set{Symbol}()
    add_reads!(names, lowered)
    # Lowering makes names with a `#` for closures and for the bodies of methods with keywords.
    return join((name for name in String.(names) if !occursin('#', name)), '\t')
end

"Prints a line for each statement in a file, in which NUL characters separate them."
function print_reads(path)
    for text in split(read(path, String), '\0')
        println(describe(text))
    end
end
