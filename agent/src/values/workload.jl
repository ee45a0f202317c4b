# The precompile workload for the inspector, tables and summaries, so that the first page does not wait for the compiler.

function rehearse_values()::Nothing
    client = Client(IOBuffer())
    page(code::String, fields...) = message("module", Any["Base"], "expression", code, "reuses", false, "start", 0, "count", 3,
        "columnStart", 0, "columnCount", 3, "sortBy", nothing, "descending", false, fields...)
    encode_frame(list_children(client, page("text_colors[:red]")))
    encode_frame(list_children(client, page("Threads")))
    request = page("")
    tables = Any[[1.5, 2.5], [1 2; 3 4], Dict("a" => 1), Dict(:a => [1]), [(a=1, b="x")], (a=[1], b=["x"]), Any[1, missing], 1:2]
    for value in Any[tables..., Set([1]), (1, 'a'), VERSION, Ref(1), IdDict{Any,Any}(1.5 => 1)]
        encode_frame(describe_children(value, "x", request))
        is_table(value) && encode_frame(describe_rows(value, "x", request))
        describe_value(value, true)
    end
    for column in Any[[2.5, 1.5], [2, 1], ["b", "a"]], descending in (false, true)
        doubt_orders!()
        describe_rows(column, "x", page("", "sortBy", "value", "descending", descending))
    end
    label_of("f(x)")
    return
end
