# The precompile workload for completion and hover. It asks each question of queries.jl once while the agent is
# precompiled, so that the user's first question is answered within its deadline.

function rehearse_reflection()::Nothing
    client = Client(IOBuffer())
    term(kind::String, @nospecialize(of)) = message("kind", kind, "of", of)
    global_term(name::String) = term("field", Any[term("module", Any["Base"]), name])
    samples = Any[1.5, "a", :a, 'a', [1], [1.0 2.0], Dict(:a => 1), Dict("a" => 1.0), (a=1,), 1:2, Set([1]), pi, Main]
    foreach(describe_value, samples)
    # A table lists its properties as a named tuple does.
    encode_frame(message("properties", properties_of(client, (a=1,))))
    for name in (:sort, :Dict, :Vector, :Int, :Sys)
        describe_binding(Base, name, Names.resolve(Base, name), false)
    end
    vector = term("vector", Any[term("integer", 1)])
    parametric = term("instance", term("curly", Any[global_term("Pair"), term("subtype", global_term("Real"))]))
    terms = Any[
        vector, parametric, global_term("VERSION"), global_term("ENV"), term("element", vector), term("like", vector),
        term("field", Any[global_term("VERSION"), "major"]), term("field", Any[parametric, "first"]),
        term("index", Any[global_term("LOAD_PATH"), term("integer", 1)]), term("tuple", Any[term("symbol", "a")]),
        term("index", Any[global_term("text_colors"), term("symbol", "red")]), global_term("text_colors"),
    ]
    for subject in terms
        request = message("term", subject, "prefix", "", "quoted", false, "callee", global_term("sort"),
            "arguments", Any[subject], "open", false)
        for operation in (inspect, list_properties, list_keys, list_methods)
            encode_frame(operation(client, request))
        end
        request["columns"] = true
        encode_frame(list_keys(client, request))
    end
    for (mod, name) in globals_read(first(methods(describe_method)))
        Compat.is_missing(mod, name)
    end
    # The search itself is not run, since it would keep the methods of this process.
    precompile(list_global_uses, (Client, Message))
    method = first(methods(push_variables!))
    index_uses!(FileCode(), method, method, 1, 1)
    return
end
