# The body of a package that does to a session what large real ones do. Its methods make Julia discard much compiled
# code, and it has a table with private fields, whose `show` it precompiles for the usual kind of stream.

export Grid, Tally, Caption, Unknown, height

struct Tally <: Integer
    value::Int
end

Base.Int(tally::Tally) = tally.value
Base.UInt(tally::Tally) = UInt(tally.value)
Base.convert(::Type{T}, tally::Tally) where {T<:Number} = T(tally.value)
Base.promote_rule(::Type{Tally}, ::Type{T}) where {T<:Number} = promote_type(Int, T)
Base.hash(tally::Tally, seed::UInt) = hash(tally.value, seed)
Base.show(io::IO, tally::Tally) = print(io, tally.value)
Base.to_index(tally::Tally) = tally.value
for operator in (:+, :-, :*, :<, :<=, :(==), :isless)
    @eval Base.$operator(left::Tally, right::Integer) = $operator(left.value, right)
    @eval Base.$operator(left::Integer, right::Tally) = $operator(left, right.value)
    @eval Base.$operator(left::Tally, right::Tally) = $operator(left.value, right.value)
end

struct Caption <: AbstractString
    text::String
end

Base.ncodeunits(caption::Caption) = ncodeunits(caption.text)
Base.codeunit(::Caption) = UInt8
Base.codeunit(caption::Caption, index::Integer) = codeunit(caption.text, index)
Base.isvalid(caption::Caption, index::Integer) = isvalid(caption.text, index)
Base.iterate(caption::Caption, index::Integer=1) = iterate(caption.text, index)
Base.isempty(caption::Caption) = isempty(caption.text)
Base.sizeof(caption::Caption) = sizeof(caption.text)
Base.print(io::IO, caption::Caption) = print(io, caption.text)
Base.write(io::IO, caption::Caption) = write(io, caption.text)
Base.String(caption::Caption) = caption.text
Base.Symbol(caption::Caption) = Symbol(caption.text)
Base.convert(::Type{String}, caption::Caption) = caption.text
Base.convert(::Type{Symbol}, caption::Caption) = Symbol(caption.text)

"A value that is equal to nothing, and that can stand for anything."
struct Unknown end

Base.:(==)(::Unknown, ::Any) = false
Base.:(==)(::Any, ::Unknown) = false
Base.:(==)(::Unknown, ::Unknown) = true
Base.isequal(::Unknown, ::Any) = false
Base.isequal(::Any, ::Unknown) = false
Base.isequal(::Unknown, ::Unknown) = true
Base.:!(unknown::Unknown) = unknown
Base.convert(::Type{T}, ::Unknown) where {T<:Union{Number,AbstractString,AbstractArray}} = error("not known")

"A table, whose properties are its columns."
struct Grid
    labels::Vector{Symbol}
    cells::Vector{Vector}
end

Grid(; columns...) = Grid(Symbol[name for (name, _) in columns], Vector[collect(column) for (_, column) in columns])

"The number of rows."
height(grid::Grid) = length(getfield(grid, :cells)[1])::Int

Base.propertynames(grid::Grid) = copy(getfield(grid, :labels))
Base.getproperty(grid::Grid, name::Symbol) = getfield(grid, :cells)[findfirst(isequal(name), getfield(grid, :labels))]

function Base.setproperty!(grid::Grid, name::Symbol, column::Vector)
    push!(getfield(grid, :labels), name)
    push!(getfield(grid, :cells), column)
    return column
end

function Base.show(io::IO, ::MIME"text/plain", grid::Grid)
    println(io, height(grid), " rows")
    join(io, (lpad(name, 12) for name in propertynames(grid)))
    for row in 1:(get(io, :limit, false) ? min(height(grid), displaysize(io)[1] - 4) : height(grid))
        println(io)
        for column in getfield(grid, :cells)
            printstyled(io, lpad(sprint(print, column[row]; context=:compact => true), 12); bold=row == 1)
        end
    end
end

for index in 1:1000
    name = Symbol(:measure_, index)
    @eval begin
        @doc $("Scale `values` by $index.") $name(values::AbstractVector{<:Real}, scale::Real=1; offset=0) = scale * $index .* values .+ offset
        export $name
    end
end

show(IOContext(IOBuffer(), :limit => true), MIME"text/plain"(), Grid(a=1:3, b=rand(3)))
