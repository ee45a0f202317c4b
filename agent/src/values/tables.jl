# Reads a value as rows and columns, without copying it. Each kind of table has `row_count`, `column_count`,
# `column_name`, `column_type`, `whole_column` and `column_cells`. Rows and columns are given by position, from 1.

abstract type Table end

struct MatrixTable <: Table
    matrix::Any
end

"A table that is stored as one vector for each column."
struct ColumnTable <: Table
    names::Vector{Any}
    columns::Any
    "`column_of(columns, name)` gives a column."
    column_of::Any
end

"A table that is stored as a collection of rows."
struct RowTable <: Table
    rows::Any
    count::Int
    names::Vector{Any}
    types::Vector{Any}
    "`cell_of(row, name)` gives a cell."
    cell_of::Any
end

"Stands for a cell that a row or a short column does not have."
struct Absent end

"How many rows are looked at to find the columns of a table whose type does not tell them."
const ROWS_SAMPLED = 100

"This may run the user's code."
function as_table(@nospecialize(value))::Table
    value isa AbstractMatrix && !declares_table(value) && return MatrixTable(value)
    is_named_columns(value) && return ColumnTable(collect(Any, Compat.field_names(typeof(value))), value, getfield)
    if value isa AbstractDict
        types = Any[parameter_of(typeof(value), AbstractDict, index).type for index in 1:2]
        return RowTable(value, length_of(value), Any[:key, :value], types, entry_cell)
    end
    # These are read in the same way whether or not Tables.jl is loaded.
    value isa Vector && element_of(typeof(value)).type <: NamedTuple && return vector_table(value)
    table = interface_table(value)
    table === nothing || return table
    value isa AbstractMatrix && return MatrixTable(value)
    value isa AbstractVector && return vector_table(value)
    remedy = value isa AbstractArray ? "take a slice with one or two dimensions, as in `x[:, :, 1]`" : "inspect it instead"
    refuse("a value of type $(type_text(typeof(value))) is not a table; $remedy")
end

entry_cell(@nospecialize(entry), name::Symbol) = getfield(entry, name === :key ? 1 : 2)

"A table with the interface of Tables.jl, or `nothing`. That package would copy a table to give it the access that it lacks."
function interface_table(@nospecialize(value))::Union{Table,Nothing}
    tables = tables_package()
    (tables === nothing || value isa Type) && return nothing
    call(name::Symbol, @nospecialize(argument)) = Base.invokelatest(Names.resolve(tables, name), argument)
    getcolumn = Names.resolve(tables, :getcolumn)
    if call(:columnaccess, value) === true
        columns = call(:columns, value)
        return ColumnTable(leading_items(call(:columnnames, columns), typemax(Int)), columns, getcolumn)
    end
    (call(:rowaccess, value) === true || call(:istable, value) === true) || return nothing
    rows = call(:rows, value)
    size = Base.invokelatest(Base.IteratorSize, rows)
    size isa Base.IsInfinite && refuse("this table has no end; show some of its rows, as in `collect(Iterators.take(x, 1000))`")
    may_be_consumed(rows) && refuse_to_consume(value)
    total = size isa Base.SizeUnknown ? Base.invokelatest(Loops.count_rows, rows)::Int : length_of(rows)
    schema = call(:schema, rows)
    names, types = schema === nothing ? (nothing, nothing) : (schema_part(schema, :names), schema_part(schema, :types))
    names === nothing || return RowTable(rows, total, names, something(types, Any[Any for _ in names]), getcolumn)
    # Without a schema the rows can differ, as records from JSON do.
    names = Any[]
    for row in items_at(rows, page_of(total, 0, ROWS_SAMPLED))
        has_value(row) && union!(names, leading_items(call(:columnnames, row), typemax(Int)))
    end
    return RowTable(rows, total, names, Any[Any for _ in names], OptionalCell(Names.resolve(tables, :columnnames), getcolumn))
end

"Reads a cell that its row may lack, with these two functions of Tables.jl."
struct OptionalCell
    columnnames::Any
    getcolumn::Any
end

(cell::OptionalCell)(row, name) = name in cell.columnnames(row) ? cell.getcolumn(row, name) : Absent()

refuse_to_consume(@nospecialize(value)) =
    refuse("reading the rows of a $(type_text(typeof(value))) might use them up; collect them first, as with `Tables.columntable(x)`")

function schema_part(@nospecialize(schema), name::Symbol)::Union{Vector{Any},Nothing}
    part = Base.invokelatest(getproperty, schema, name)
    return part === nothing ? nothing : leading_items(part, typemax(Int))
end

"A vector of records has a column for each field. Any other vector is one column."
function vector_table(@nospecialize(vector))::Table
    total = length_of(vector)
    declared = element_of(typeof(vector)).type
    if isconcretetype(declared) && is_record(declared)
        names = record_names(declared)
        return RowTable(vector, total, names, Any[fieldtype(declared, index) for index in eachindex(names)], record_cell)
    end
    names = isconcretetype(declared) ? Any[] : sampled_names(items_at(vector, page_of(total, 0, ROWS_SAMPLED)))
    isempty(names) && return ColumnTable(Any[:value], vector, whole_vector)
    return RowTable(vector, total, names, Any[Any for _ in names], record_cell)
end

whole_vector(@nospecialize(vector), ::Symbol) = vector

"The fields of all of these rows, or none if one of them is neither a record nor blank."
function sampled_names(rows::Vector{Any})::Vector{Any}
    names = Any[]
    for row in rows
        (row isa Union{Missing,Nothing} || !has_value(row)) && continue
        is_record(typeof(row)) || return Any[]
        union!(names, record_names(typeof(row)))
    end
    return names
end

"Whether values of a type are best shown by their fields. A date or a version number is not: its package has a text for it."
function is_record(type::DataType)::Bool
    (type <: Union{Leaf,Number,Function,Module,AbstractArray,AbstractDict,AbstractSet} || fieldcount(type) == 0) && return false
    return type <: Union{Tuple,NamedTuple,Pair} || !is_library(Compat.type_module(type)) || !has_own_show(type)
end

record_names(type::DataType)::Vector{Any} = type <: Tuple ? collect(Any, 1:fieldcount(type)) : collect(Any, Compat.field_names(type))

function record_cell(@nospecialize(row), name::Union{Symbol,Int})
    name isa Int && return row isa Tuple ? (name <= nfields(row) ? getfield(row, name) : Absent()) : row
    isdefined(row, name) && !(row isa Module) && return getfield(row, name)
    # A row such as `missing` stands for each of its cells.
    is_record(typeof(row)) || return row
    return name in record_names(typeof(row)) ? Compat.Unbound() : Absent()
end

row_count(table::MatrixTable)::Int = length_of(Base.invokelatest(axes, table.matrix, 1))
row_count(table::RowTable)::Int = table.count

function row_count(table::ColumnTable)::Int
    isempty(table.names) && return 0
    # Nothing makes the vectors of a named tuple equally long.
    compared = table.columns isa NamedTuple ? length(table.names) : 1
    return maximum(Int[length_of(whole_column(table, column)) for column in 1:compared])
end

column_count(table::MatrixTable)::Int = length_of(Base.invokelatest(axes, table.matrix, 2))
column_count(table::Union{ColumnTable,RowTable})::Int = length(table.names)

column_name(table::MatrixTable, column::Int)::String = string(first_index(table.matrix, 2) + column - 1)
column_name(table::Union{ColumnTable,RowTable}, column::Int)::String = cell_text(table.names[column])

column_type(table::MatrixTable, ::Int) = element_of(typeof(table.matrix)).type
column_type(table::ColumnTable, column::Int) = Base.invokelatest(eltype, whole_column(table, column))
column_type(table::RowTable, column::Int) = table.types[column]

"The position of the column with this name, or `nothing`."
function find_column(table::Table, name::String)::Union{Int,Nothing}
    table isa MatrixTable || return findfirst(column -> column_name(table, column) == name, 1:column_count(table))
    index = tryparse(Int, name)
    column = index === nothing ? 0 : index - first_index(table.matrix, 2) + 1
    return 1 <= column <= column_count(table) ? column : nothing
end

"A column as a vector. Only a table of rows must copy it."
whole_column(table::MatrixTable, column::Int) = Base.invokelatest(view, table.matrix, :, first_index(table.matrix, 2) + column - 1)
whole_column(table::ColumnTable, column::Int) = Base.invokelatest(table.column_of, table.columns, table.names[column])

function whole_column(table::RowTable, column::Int)
    is_field = table.cell_of === entry_cell || table.cell_of === record_cell && isconcretetype(element_of(typeof(table.rows)).type)
    cells = is_field ? attempt(Loops.fields, table.rows, Val(column)) : attempt(Loops.cells, table.rows, table.cell_of, table.names[column])
    has_value(cells) && return cells
    # Some rows or cells cannot be read.
    return Any[row_cell(table, row, column) for row in items_at(table.rows, collect(1:table.count))]
end

row_cell(table::RowTable, @nospecialize(row), column::Int) = has_value(row) ? attempt(table.cell_of, row, table.names[column]) : row

"For each of some columns, its cells in some rows."
function column_cells(table::MatrixTable, columns::Vector{Int}, rows::Vector{Int})::Vector{Vector{Any}}
    top, left = first_index(table.matrix, 1) - 1, first_index(table.matrix, 2) - 1
    return Vector{Any}[Any[attempt(getindex, table.matrix, top + row, left + column) for row in rows] for column in columns]
end

function column_cells(table::ColumnTable, columns::Vector{Int}, rows::Vector{Int})::Vector{Vector{Any}}
    found = Vector{Any}[]
    for column in columns
        vector = whole_column(table, column)
        count = length_of(vector)
        cells = Any[]
        for row in rows
            push!(cells, row <= count ? element_at(vector, row) : Absent())
        end
        push!(found, cells)
    end
    return found
end

function column_cells(table::RowTable, columns::Vector{Int}, rows::Vector{Int})::Vector{Vector{Any}}
    items = items_at(table.rows, rows)
    return Vector{Any}[Any[row_cell(table, item, column) for item in items] for column in columns]
end
