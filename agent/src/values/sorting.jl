# Finds the order of a table's rows by one column. The table itself is never changed. Blank cells, such as `missing` and
# `NaN`, come last in both directions, and equal cells keep their order.

"An order takes 8 bytes a row."
const ORDER_LIMIT = 2

mutable struct RowOrder
    positions::Vector{Int}
    "Whether code may have changed the table since."
    is_in_doubt::Bool
end

"Note that the user's code has run."
function doubt_orders!()::Nothing
    for kept in KEPT_ORDERS
        (kept.value::RowOrder).is_in_doubt = true
    end
    return
end

"The positions of all rows, sorted. `key` names the table."
function sorted_rows(table::Table, key::String, column::Int, descending::Bool)::Vector{Int}
    key = string(key, '\n', column, descending)
    total = row_count(table)
    kept = recall!(KEPT_ORDERS, key)
    order = kept === nothing ? RowOrder(Int[], true) : kept.value::RowOrder
    # A task can change the table between any two requests.
    has_tasks = disable_sigint(has_user_tasks)
    if order.is_in_doubt || has_tasks || length(order.positions) != total
        cells = whole_column(table, column)
        is_sorted = length(order.positions) == total && attempt(is_in_order, cells, order.positions, descending) === true
        is_sorted || (order.positions = sort_cells(cells, total, descending))
    end
    order.is_in_doubt = has_tasks
    keep!(KEPT_ORDERS, ORDER_LIMIT, key, order)
    return order.positions
end

is_blank(cell)::Bool = cell isa Union{Missing,Nothing,Absent,Unreadable,Compat.Unbound} || cell isa AbstractFloat && isnan(cell)

"Checking an order is many times faster than sorting. This is compiled for the type of the column, in the newest world."
function is_in_order(cells::AbstractVector, positions::Vector{Int}, descending::Bool)::Bool
    for index in 2:length(positions)
        above, below = cells[positions[index-1]], cells[positions[index]]
        is_blank(below) && continue
        (is_blank(above) || (descending ? isless(above, below) : isless(below, above))) && return false
        isequal(above, below) && positions[index-1] > positions[index] && return false
    end
    return firstindex(cells) == 1
end

function sort_cells(@nospecialize(cells), total::Int, descending::Bool)::Vector{Int}
    if cells isa AbstractVector && first_index(cells, 1) == 1 && length_of(cells) == total
        positions = attempt(sort_comparable, cells, descending)
        positions isa Vector{Int} && return positions
    end
    listed = Any[]
    for position in 1:total
        push!(listed, element_at(cells, position))
    end
    return Base.invokelatest(sort_mixed, listed, descending)
end

"This throws if `isless` cannot compare the cells."
function sort_comparable(cells::AbstractVector, descending::Bool)::Vector{Int}
    positions = convert(Vector{Int}, sortperm(cells; rev=descending))
    any(is_blank, cells) || return positions
    blanks = findall(is_blank, cells)
    # `isless` puts `NaN` and `missing` above all else, so they are together at one end.
    deleteat!(positions, descending ? (1:length(blanks)) : (length(positions)-length(blanks)+1:length(positions)))
    any(position -> is_blank(cells[position]), positions) && error("the blank cells are not at one end")
    return append!(positions, blanks)
end

"Numbers come before all else. What cannot be compared is sorted by its text."
function sort_mixed(cells::Vector{Any}, descending::Bool)::Vector{Int}
    numbers, others, blanks = Int[], Int[], Int[]
    for (position, cell) in enumerate(cells)
        push!(is_blank(cell) ? blanks : cell isa Real ? numbers : others, position)
    end
    for group in (numbers, others)
        order = attempt(sort_comparable, cells[group], descending)
        if !(order isa Vector{Int})
            order = sort_comparable(String[Compat.in_own_world(cell_text, cells[position]) for position in group], descending)
        end
        permute!(group, order)
    end
    return descending ? vcat(others, numbers, blanks) : vcat(numbers, others, blanks)
end
