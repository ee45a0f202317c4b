# Finds the order of a table's rows by one column. The table itself is never changed. Blank cells, such as `missing` and
# `NaN`, come last in both directions, and equal cells keep their order.

"An order takes 8 bytes a row."
const ORDER_LIMIT = 2

"An order of up to this many rows is checked for each page. That is quick, and notices what a package's task has changed."
const ALWAYS_CHECKED = 100_000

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
    if order.is_in_doubt || has_tasks || total <= ALWAYS_CHECKED || length(order.positions) != total
        cells = whole_column(table, column)
        is_sorted = length(order.positions) == total && attempt(Loops.is_in_order, cells, order.positions, descending) === true
        is_sorted || (order.positions = sort_cells(cells, total, descending))
    end
    order.is_in_doubt = has_tasks
    keep!(KEPT_ORDERS, ORDER_LIMIT, key, order)
    return order.positions
end

function sort_cells(@nospecialize(cells), total::Int, descending::Bool)::Vector{Int}
    if cells isa AbstractVector && first_index(cells, 1) == 1 && length_of(cells) == total
        positions = attempt(Loops.sort_comparable, cells, descending)
        positions isa Vector{Int} && return positions
    end
    listed = attempt(Loops.listed, cells)
    if !(listed isa Vector{Any} && length(listed) == total)
        # Some cells are unassigned, or the column is short.
        listed = Any[element_at(cells, position) for position in 1:total]
    end
    return Base.invokelatest(Loops.sort_mixed, listed, descending)
end
