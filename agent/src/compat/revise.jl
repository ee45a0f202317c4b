# Reads and changes Revise's internal records, so that saves/revise.jl can take files from Revise and give them back.
# Revise is loaded after the agent, so call these functions through `invokelatest`.

"A file that Revise knows."
struct RevisedFile
    revise::Module
    "Revise's record of the package."
    package::Any
    path::String
end

"What stands for a file in Revise's queue."
queue_entry(file::RevisedFile)::Tuple{Any,String} = (file.package, relpath(file.path, file.package))

"Where the package has its records of the file, one for each time that it was included."
record_places(file::RevisedFile)::Vector{Int} = findall(==(queue_entry(file)[2]), file.package.info.files)

records(file::RevisedFile)::Vector = file.package.fileinfos[record_places(file)]

"A record's expressions by module, each with its signatures once Revise has found those. Revise has renamed this field."
expressions(@nospecialize(record))::AbstractDict = getfield(record, 1)

"The modules into which Revise evaluates a file."
revised_modules(file::RevisedFile)::Vector{Module} = Module[first(keys(expressions(record))) for record in records(file)]

"The file at `path`, if Revise applies its changes."
function watched_by_revise(revise::Module, path::String)::Union{RevisedFile,Nothing}
    folder = get(revise.watched_files, dirname(path), nothing)
    folder === nothing && return nothing
    package = get(revise.pkgdatas, get(folder.trackedfiles, basename(path), nothing), nothing)
    package === nothing && return nothing
    file = RevisedFile(revise, package, path)
    # Revise also watches files for the user's callbacks.
    return isempty(record_places(file)) ? nothing : file
end

"Enter a file as an empty one, and return it. Return `nothing` if Revise knows it, or does not know the package of `mod`."
function add_to_revise(revise::Module, mod::Module, path::String)::Union{RevisedFile,Nothing}
    root = Base.moduleroot(mod)
    (root !== Main && haskey(revise.pkgdatas, Base.PkgId(root))) || return nothing
    file = RevisedFile(revise, revise.pkgdatas[Base.PkgId(root)], path)
    isempty(record_places(file)) || return nothing
    push!(file.package, queue_entry(file)[2] => revise.FileInfo(mod))
    return file
end

function take_from_revise(file::RevisedFile)::Nothing
    delete!(file.revise.watched_files[dirname(file.path)].trackedfiles, basename(file.path))
    delete!(file.revise.revision_queue, queue_entry(file))
    return
end

give_to_revise(file::RevisedFile)::Nothing = (file.revise.init_watching(file.package, (queue_entry(file)[2],)); nothing)

"Have Revise look at a file the next time that it runs."
queue_revision(file::RevisedFile)::Nothing = (push!(file.revise.revision_queue, queue_entry(file)); nothing)

"Whether Revise may have changes to apply. Asking it to apply none takes 10 ms."
function has_revisions(revise::Module)::Bool
    queue = lookup(revise, :revision_queue)
    return queue isa AbstractSet ? !isempty(queue) : lookup(revise, :revise) isa Function
end

"A record like `record`, for another text."
function record_of_text(file::RevisedFile, @nospecialize(record), text::String)
    revise = file.revise
    mod = first(keys(expressions(record)))
    options = hasfield(typeof(record), :mapexpr) ? (mapexpr=record.mapexpr,) : NamedTuple()
    parse! = isdefined(revise, :parse_source!) ? revise.parse_source! : revise.parse_and_maybe_eval_source!
    fresh = revise.FileInfo(mod; options...)
    parse!(expressions(fresh), text, file.path, mod; options...)
    return fresh
end

"Have Revise compare the next change of a file with `text`."
function set_revised_text!(file::RevisedFile, text::String, has_failures::Bool)::Nothing
    for (place, old) in zip(record_places(file), records(file))
        record = record_of_text(file, old, text)
        forget_signatures(file.revise, old)
        has_failures && drop_failures!(file.revise, record)
        file.package.fileinfos[place] = record
    end
    delete!(file.revise.queue_errors, queue_entry(file))
    return
end

# Revise deletes no method of which it knows a second definition, as the old text's would be.
function forget_signatures(revise::Module, @nospecialize(record))::Nothing
    for codes in values(expressions(record)), signatures in values(codes), signature in something(signatures, ())
        is_wrapped = isdefined(revise, :SigInfo) && signature isa revise.SigInfo
        delete!(revise.CodeTracking.method_info, is_wrapped ? revise.MethodInfoKey(signature) : signature)
    end
    return
end

# One expression whose signatures cannot be found would keep Revise from ever applying the file.
function drop_failures!(revise::Module, @nospecialize(record))::Nothing
    find_signatures = revise.eval_with_signatures
    for (mod, codes) in expressions(record), code in collect(keys(codes))
        revise.is_doc_expr(code.ex) && continue
        try
            codes[code] = first(find_signatures(mod, code.ex; mode=:sigs))
        catch error
            error isa InterruptException && rethrow()
            delete!(codes, code)
        end
    end
    record.extracted[] = true
    return
end

"Whether Revise may have applied a change of the file, since it was loaded or its text was set."
was_revised(file::RevisedFile)::Bool = any(record -> record.extracted[], records(file))

"Whether Revise has evaluated all that is new in `text`. In a script, it evaluates only methods."
function has_revised(file::RevisedFile, text::String)::Bool
    (file.package.info.id.name == "Main" || haskey(file.revise.queue_errors, queue_entry(file))) && return false
    contents(record) = Set((mod, code) for (mod, codes) in expressions(record) for code in keys(codes))
    return all(records(file)) do record
        (record.extracted[] && all(mod -> lookup(mod, :__revise_mode__) isa Unbound, keys(expressions(record)))) || return false
        try
            return contents(record) == contents(record_of_text(file, record, text))
        catch error
            # The text may have a syntax error.
            note_if_missing!("tell what Revise has applied", error)
            return false
        end
    end
end
