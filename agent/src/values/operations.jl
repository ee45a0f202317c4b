# Serves the inspector and the table, a page at a time. src/features/values/requests.rs describes the messages.

"The most cells in one page."
const CELL_LIMIT = 100_000

"""
Find the value of a request's `expression`, and answer with `describe(value, path, request)`. Both steps may run the user's
code, so a client can interrupt them, and what they throw is the user's error.
"""
function answer_about_value(describe::Function, client::Client, request::Message)::Message
    @nospecialize describe
    mod = require_module(request["module"])
    code = request["expression"]::String
    touched = Set{Symbol}()
    only_reads = true
    try
        return run_for(client, request, only_reads) do
            try
                path, value = find_value(mod, code, request["reuses"]::Bool, touched)
                answer = describe(value, path, request)
                answer["expression"] = path
                answer
            catch error
                (error isa Refusal || is_interrupt(error) || is_for_missing_internal(error)) && rethrow()
                refuse("`$(one_line(strip(code)))` cannot be shown: $(first(error_text(error), 2000))")
            end
        end
    finally
        start_expiring()
        isempty(touched) || publish_changes(Module[mod], touched)
    end
end

function describe_children(@nospecialize(value), path::String, request::Message)::Message
    total, page = children(value, request["start"]::Int, request["count"]::Int)
    return message("type", type_text(typeof(value)), "summary", summary_text(value), "total", total, "expandable", total > 0,
        "isTable", is_table(value), "children", Any[describe_child(child, path) for child in page])
end

function describe_child(child::Child, parent::String)::Message
    value = child.value
    description = message("name", child.name, "type", "", "preview", part_text(value), "expression", "", "expandable", false, "isTable", false)
    has_value(value) || return description
    return merge!(description, message("type", type_text(typeof(value)), "expression", string(child.before, parent, child.after),
        "expandable", is_expandable(value), "isTable", is_table(value)))
end

"What a collection is, such as `3-element Vector{Int64}`. For any other value, its text."
function summary_text(@nospecialize(value))::String
    is_collection = value isa Union{AbstractArray,AbstractDict,AbstractSet}
    is_own = is_collection || has_summary(value) && !is_library(Compat.type_module(typeof(value)))
    text = is_own ? attempt(summary, value) : nothing
    return text isa String ? one_line(text) : part_text(value)
end

list_children(client::Client, request::Message)::Message = answer_about_value(describe_children, client, request)

OPERATIONS["children"] = list_children

function describe_rows(@nospecialize(value), path::String, request::Message)::Message
    table = as_table(value)
    total = row_count(table)
    rows = page_of(total, request["start"]::Int, request["count"]::Int)
    columns = page_of(column_count(table), request["columnStart"]::Int, request["columnCount"]::Int)
    if length(rows) * length(columns) > CELL_LIMIT
        refuse("this page would have more than $CELL_LIMIT cells; ask for a smaller `count` or `columnCount`")
    end
    if request["sortBy"] !== nothing
        column = require_column(table, request["sortBy"]::String)
        total <= SORTED_ROW_LIMIT || refuse("this table has more than $SORTED_ROW_LIMIT rows, too many to sort; sort a part of it")
        rows = sorted_rows(table, string(join(request["module"], '.'), '\n', path), column, request["descending"]::Bool)[rows]
    end
    cells = column_cells(table, columns, rows)
    return message("total", total, "totalColumns", column_count(table),
        "columns", Any[message("name", column_name(table, column), "type", type_text(column_type(table, column))) for column in columns],
        "rows", Any[String[column[row] isa Absent ? "" : cell_text(column[row]) for column in cells] for row in eachindex(rows)])
end

"A lazy table, such as a range, can have so many rows that their order would exhaust the session's memory."
const SORTED_ROW_LIMIT = 50_000_000

function require_column(table::Table, name::String)::Int
    column = find_column(table, name)
    column === nothing || return column
    names = String[column_name(table, column) for column in page_of(column_count(table), 0, 20)]
    column_count(table) > length(names) && push!(names, "…")
    refuse("this table has no column `$(one_line(name))` to sort by; its columns are $(join(names, ", "))")
end

list_rows(client::Client, request::Message)::Message = answer_about_value(describe_rows, client, request)

OPERATIONS["rows"] = list_rows
