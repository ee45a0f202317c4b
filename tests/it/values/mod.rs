//! The inspector, tables, and what hover, the list of variables and results say of a value.

mod documents;
mod inspector;
mod summaries;
mod tables;

use serde_json::{Value, json};

use crate::harness::*;

/// As much of Tables.jl as jlive uses, with the same fallbacks.
const TABLES: &str = r#"module Tables
istable(::T) where {T} = istable(T)
istable(::Type{T}) where {T} = isrowtable(T)
isrowtable(::T) where {T} = isrowtable(T)
isrowtable(::Type{T}) where {T} = false
rowaccess(::T) where {T} = rowaccess(T)
rowaccess(::Type{T}) where {T} = isrowtable(T)
columnaccess(::T) where {T} = columnaccess(T)
columnaccess(::Type{T}) where {T} = false
rows(table) = table
function columns end
schema(_) = nothing
columnnames(table) = propertynames(table)
getcolumn(table, name::Symbol) = getproperty(table, name)
end
"#;

/// A table and a dictionary whose fields say little, as those of DataFrames.jl and OrderedCollections.jl do.
const FRAMES: &str = r#"module Frames
import Tables
export Frame, Ordered
struct Frame; columns::Vector{AbstractVector}; names::Vector{Symbol}; end
Frame(; columns...) = Frame(AbstractVector[values(columns)...], Symbol[keys(columns)...])
Base.propertynames(frame::Frame) = getfield(frame, :names)
Base.getproperty(frame::Frame, name::Symbol) = getfield(frame, :columns)[findfirst(==(name), propertynames(frame))]
Base.summary(io::IO, frame::Frame) = print(io, length(getfield(frame, :columns)[1]), '×', length(propertynames(frame)), " Frame")
Base.show(io::IO, frame::Frame) = print(io, summary(frame), "\n Row │ cells\n─────┼──────")
Tables.istable(::Type{Frame}) = true
Tables.columnaccess(::Type{Frame}) = true
Tables.columns(frame::Frame) = frame

struct Ordered{K,V} <: AbstractDict{K,V}; slots::Vector{Int}; keys::Vector{K}; values::Vector{V}; end
Ordered(pairs::Pair...) = Ordered(zeros(Int, 16), collect(first.(pairs)), collect(last.(pairs)))
Base.length(table::Ordered) = length(table.keys)
Base.get(table::Ordered, key, default) = key in table.keys ? table.values[findfirst(==(key), table.keys)] : default
function Base.iterate(table::Ordered, index=1)
    index > length(table) && return nothing
    hash(table.keys[index])
    return (table.keys[index] => table.values[index], index + 1)
end

struct Groups; table::Vector{Int}; end
Base.length(groups::Groups) = length(groups.table)
Base.firstindex(::Groups) = 1
Base.lastindex(groups::Groups) = length(groups)
Base.getindex(groups::Groups, index::Int) = [groups.table[index]]
Base.iterate(groups::Groups, index=1) = index > length(groups) ? nothing : (groups[index], index + 1)

struct Stuck; field::Int; end
Base.summary(::IO, ::Stuck) = (write("stuck", ""); while true; sleep(1); end)
end
"#;

/// Install the two packages above, and return the code that loads them.
fn install_packages(folder: &Folder) -> String {
    let tables = "\"bd369af6-aec1-5ad0-b16a-f7cc5008161c\"";
    let frames = "\"5d1f0c4e-8a37-4b62-9c0d-2e7f6a9b1c83\"";
    let projects = [
        ("Tables", TABLES, format!("uuid = {tables}\n")),
        ("Frames", FRAMES, format!("uuid = {frames}\n[deps]\nTables = {tables}\n")),
    ];
    for (name, source, project) in projects {
        folder.write(&format!("../depot/packages/{name}/Project.toml"), format!("name = \"{name}\"\n{project}"));
        // Compiling them would take longer than the tests.
        folder.write(&format!("../depot/packages/{name}/src/{name}.jl"), format!("__precompile__(false)\n{source}"));
    }
    let packages = jlive::session::julia::string_literal(&folder.outside().join("depot/packages").to_string_lossy());
    format!("push!(LOAD_PATH, {packages}); import Tables; using Frames")
}

#[track_caller]
fn ask(editor: &mut Editor, command: &str, argument: Value) -> Value {
    editor.command(command, argument.clone()).unwrap_or_else(|error| panic!("{command} {argument}: {error}"))
}

#[track_caller]
fn inspect(editor: &mut Editor, expression: &str) -> Value {
    ask(editor, "jlive.inspect", json!({"expression": expression}))
}

/// One field of each object in a list.
fn each(objects: &Value, field: &str) -> Vec<String> {
    objects.as_array().unwrap().iter().map(|object| object[field].as_str().unwrap().to_owned()).collect()
}
