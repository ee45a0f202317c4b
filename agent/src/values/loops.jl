"""
The loops over all rows of a table. Unlike the rest of the agent, they are called in the newest world, and are compiled for
the table's own type, even if the agent is otherwise interpreted.
"""
module Loops

import ..Absent, ..Compat, ..Unreadable, ..attempt, ..cell_text

Compat.@always_optimize

count_rows(rows)::Int = count(_ -> true, rows)

"The field at `index` of each row."
fields(rows, ::Val{index}) where {index} = [getfield(row, index) for row in rows]

cells(rows, cell_of, name) = [cell_of(row, name) for row in rows]

listed(column)::Vector{Any} = append!(Any[], (cell for cell in column))

is_blank(cell)::Bool = cell isa Union{Missing,Nothing,Absent,Unreadable,Compat.Unbound} || cell isa AbstractFloat && isnan(cell)

"Checking an order is many times faster than sorting."
function is_in_order(column::AbstractVector, positions::Vector{Int}, descending::Bool)::Bool
    for index in 2:length(positions)
        above, below = column[positions[index-1]], column[positions[index]]
        is_blank(below) && continue
        (is_blank(above) || (descending ? isless(above, below) : isless(below, above))) && return false
        isequal(above, below) && positions[index-1] > positions[index] && return false
    end
    return firstindex(column) == 1
end

"This throws if `isless` cannot compare the cells."
function sort_comparable(column::AbstractVector, descending::Bool)::Vector{Int}
    positions = convert(Vector{Int}, sortperm(column; rev=descending))
    any(is_blank, column) || return positions
    blanks = findall(is_blank, column)
    # `isless` puts `NaN` and `missing` above all else, so they are together at one end.
    deleteat!(positions, descending ? (1:length(blanks)) : (length(positions)-length(blanks)+1:length(positions)))
    any(position -> is_blank(column[position]), positions) && error("the blank cells are not at one end")
    return append!(positions, blanks)
end

"Numbers come before all else. What cannot be compared is sorted by its text."
function sort_mixed(column::Vector{Any}, descending::Bool)::Vector{Int}
    numbers, others, blanks = Int[], Int[], Int[]
    for (position, cell) in enumerate(column)
        push!(is_blank(cell) ? blanks : cell isa Real ? numbers : others, position)
    end
    for group in (numbers, others)
        order = attempt(sort_comparable, map(identity, column[group]), descending)
        if !(order isa Vector{Int})
            order = sort_comparable(String[Compat.in_own_world(cell_text, column[position]) for position in group], descending)
        end
        permute!(group, order)
    end
    return descending ? vcat(others, numbers, blanks) : vcat(numbers, others, blanks)
end

end
