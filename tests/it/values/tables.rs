use super::*;

const TABLES_TO_SHOW: &str = r#"
struct Point; x::Int; label::String; end
struct Shifted <: AbstractVector{Int} end
Base.size(::Shifted) = (3,)
Base.axes(::Shifted) = (-1:1,)
Base.getindex(::Shifted, index::Int) = index^2 - index
struct Squares; count::Int; end
Tables.isrowtable(::Type{Squares}) = true
Base.length(squares::Squares) = squares.count
Base.iterate(squares::Squares, n=1) = n > squares.count ? nothing : ((n=n, square=n^2), n + 1)
struct Ragged; rows::Vector{Any}; end
Tables.rowaccess(::Type{Ragged}) = true
Tables.rows(ragged::Ragged) = ragged.rows
struct Feed; channel::Channel{Any}; end
Tables.rowaccess(::Type{Feed}) = true
Tables.rows(feed::Feed) = feed.channel
feed = Feed(Channel{Any}(1)); put!(feed.channel, (a=1,))
frame = Frame(n=[3, 1, 2, 1], x=[0.5, NaN, missing, 2.5], name=["c", "a", "b", "d"])
holes = Vector{Point}(undef, 2); holes[2] = Point(1, "a")
long = Frame(n=collect(1:1_000_000)); nothing
"#;

/// The names of the columns, and then each row, with commas between the cells.
#[track_caller]
fn lines(editor: &mut Editor, argument: Value) -> Vec<String> {
    let table = ask(editor, "jlive.table", argument);
    let rows: Vec<Vec<String>> = serde_json::from_value(table["rows"].clone()).unwrap();
    std::iter::once(each(&table["columns"], "name")).chain(rows).map(|cells| cells.join(",")).collect()
}

#[track_caller]
fn sorted(editor: &mut Editor, expression: &str, column: &str, descending: bool) -> String {
    lines(editor, json!({"expression": expression, "sortBy": column, "descending": descending}))[1..].join(" ")
}

#[test]
fn tables_are_paged_and_sorted() {
    each_julia(|julia| {
        let folder = Folder::new();
        let editor = &mut Setup::new(julia, &folder).rich().start();
        assert_eq!(lines(editor, json!({"expression": "(a=[1, 2], b=[:x])"})), ["a,b", "1,x", "2,"]);
        editor.eval(&install_packages(&folder));
        assert_eq!(editor.eval(TABLES_TO_SHOW)["status"], "ok");

        for (expression, expected) in [
            ("[1.5, 2]", "value 1.5 2.0"),
            ("Int[]", "value"),
            ("[1 2; 3 4]'", "1,2 1,3 2,4"),
            ("Shifted()", "value 2 0 0"),
            ("Dict(:a => [1, 2])", "key,value a,[1, 2]"),
            ("Ordered(\"z\" => 1, \"a\" => 2)", "key,value z,1 a,2"),
            ("[(a=1, b=\"<b>\\n\\xff\")]", "a,b 1,<b>\\n\\xff"),
            ("Any[(a=1,), missing, (b=2, a=3)]", "a,b 1, missing,missing 3,2"),
            ("[(1, 'a')]", "1,2 1,a"),
            ("holes", "x,label #undef,#undef 1,a"),
            ("[v\"1.2.3\"]", "value 1.2.3"),
            ("[frame]", "value 4×3 Frame: n, x, name"),
            ("Squares(2)", "n,square 1,1 2,4"),
            ("Ragged([(a=1,), (b=2,)])", "a,b 1, ,2"),
            ("frame", "n,x,name 3,0.5,c 1,NaN,a 2,missing,b 1,2.5,d"),
        ] {
            assert_eq!(lines(editor, json!({"expression": expression})).join(" "), expected, "{expression}");
        }
        assert_eq!(each(&inspect(editor, "frame")["children"], "expression"), ["frame.n", "frame.x", "frame.name"]);
        assert_eq!(each(&inspect(editor, "Frames.Groups([4, 5])")["children"], "preview"), ["[4]", "[5]"]);
        let frame = ask(editor, "jlive.table", json!({"expression": "frame", "start": 9, "columnStart": 1}));
        assert_eq!(each(&frame["columns"], "type"), ["Union{Missing, Float64}", "String"]);
        assert_eq!((&frame["total"], &frame["totalColumns"], &frame["rows"]), (&json!(4), &json!(3), &json!([])));
        let wide = ask(editor, "jlive.table", json!({"expression": "zeros(Int, 101, 500)"}));
        assert_eq!((wide["rows"].as_array().unwrap().len(), each(&wide["columns"], "name").len()), (100, 100));
        assert_eq!(
            lines(editor, json!({"expression": "1:10^15", "start": 10_i64.pow(15) - 1})),
            ["value", "1000000000000000"]
        );
        assert_eq!(
            lines(editor, json!({"expression": "Squares(900)", "start": 898})),
            ["n,square", "899,808201", "900,810000"]
        );
        let cell = lines(editor, json!({"expression": "[\"é\"^10^6]"})).remove(1);
        assert_eq!(cell, "é".repeat(200) + "…");

        assert_eq!(sorted(editor, "frame", "x", false), "3,0.5,c 1,2.5,d 1,NaN,a 2,missing,b");
        assert_eq!(sorted(editor, "frame", "x", true), "1,2.5,d 3,0.5,c 1,NaN,a 2,missing,b");
        assert_eq!(sorted(editor, "frame", "n", true), "3,0.5,c 2,missing,b 1,NaN,a 1,2.5,d");
        editor.eval("change!() = (frame.n[4] = 9); change!()");
        assert_eq!(sorted(editor, "frame", "n", true), "9,2.5,d 3,0.5,c 2,missing,b 1,NaN,a");
        let largest = json!({"expression": "long", "sortBy": "n", "descending": true, "count": 1});
        assert_eq!(lines(editor, largest.clone())[1], "1000000");
        editor.eval("long.n[5] = 2_000_000");
        assert_eq!(lines(editor, largest.clone())[1], "2000000");
        // An older Julia cannot list the tasks that sleep.
        if julia.minor >= 10 {
            editor.eval("@async (while !isfile(\"go\") sleep(0.01) end; long.n[2] = 3_000_000; write(\"done\", \"\"))");
            lines(editor, largest.clone());
            folder.write("go", "");
            eventually("a task has changed the table", || folder.path.join("done").exists());
            assert_eq!(lines(editor, largest)[1], "3000000");
        }
        assert_eq!(sorted(editor, "Any[\"b\", nothing, 10, :a, 9.5]", "value", false), "9.5 10 a b nothing");
        assert_eq!(sorted(editor, "[1 4; 2 3]", "2", false), "2,3 1,4");
        assert_eq!(sorted(editor, "Shifted()", "value", false), "0 0 2");
        assert_eq!(sorted(editor, "holes", "label", false), "1,a #undef,#undef");
        assert_eq!(sorted(editor, "Dict(n => -n for n in 1:3)", "value", false), "3,-3 2,-2 1,-1");
        assert_eq!(sorted(editor, "Squares(3)", "square", true), "3,9 2,4 1,1");

        // The column has 8 MB.
        let page = json!({"expression": "long", "start": 999_990});
        lines(editor, page.clone());
        editor
            .value("allocated() = Base.gc_total_bytes(Base.gc_num()); before = allocated(); allocated() - before < 0");
        editor.value("before = allocated()");
        assert_eq!(lines(editor, page).len(), 11);
        assert_eq!(editor.value("allocated() - before < 4_000_000"), "true");

        for (argument, complaint) in [
            (
                json!({"expression": "frame", "sortBy": "nmae"}),
                "no column `nmae` to sort by; its columns are n, x, name",
            ),
            (json!({"expression": "Point(1, \"a\")"}), "a value of type Point is not a table"),
            (json!({"expression": "zeros(1, 1, 1)"}), "take a slice"),
            (json!({"expression": "feed"}), "might use them up"),
            (json!({"expression": "1:10^15", "sortBy": "value"}), "too many to sort"),
            (json!({"expression": "zeros(2000, 100)", "count": 2000}), "more than 100000 cells"),
            (json!({"expression": "frame", "columnCount": -2}), "`columnCount` is -2"),
        ] {
            assert_contains(&editor.command("jlive.table", argument).unwrap_err(), complaint);
        }
        assert_eq!(editor.value("take!(feed.channel)"), "(a = 1,)");
    });
}
