# Finds the names that expanded code reads while it is evaluated. It errs toward too many.

function note_reads!(reads::Set{Symbol}, @nospecialize(code))::Nothing
    if code isa Union{Symbol,GlobalRef}
        push!(reads, declared_name(code))
    elseif Names.is_dotted(code)
        push!(reads, Names.last_name(code))
        note_reads!(reads, code.args[1])
    elseif Meta.isexpr(code, :quote)
        note_interpolated_reads!(reads, code)
    elseif code isa Expr && !only_declares(code)
        for part in code.args
            note_reads!(reads, part)
        end
    end
    return
end

"Whether code calls nothing that it mentions. The body of a method runs later, if at all."
only_declares(code::Expr)::Bool =
    code.head in (:export, :public, :import, :using, :struct) || method_head(code) !== nothing || Compat.is_docstring_call(code)

function note_interpolated_reads!(reads::Set{Symbol}, code::Expr)::Nothing
    for part in code.args
        if code.head === :$
            note_reads!(reads, part)
        elseif part isa Expr
            note_interpolated_reads!(reads, part)
        end
    end
    return
end
