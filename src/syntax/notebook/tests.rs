use super::*;

/// Each cell's code without its margin, after a `-` if it does not run, or a `?` if it runs and is not checked.
#[track_caller]
fn check(format: Format, source: &str, expected: &[&str]) {
    for line_break in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let source = format!("{mark}{}", source.replace('\n', line_break));
            let tree = Tree::parse_as(&source, format);
            let describe = |cell: &Cell| {
                let lines: Vec<&str> = tree.text()[cell.code.clone()].lines().map(str::trim).collect();
                let sign = match (cell.runs, cell.is_checked) {
                    (false, _) => "-",
                    (true, false) => "?",
                    (true, true) => "",
                };
                format!("{sign}{}", lines.join("\n"))
            };
            assert_eq!(Vec::from_iter(tree.fenced_cells().iter().map(describe)), expected, "{source:?}");
            assert_eq!(tree.text().len(), source.len());
            assert_eq!(tree.root().to_string(), tree.text());
            let mut prose = tree.text().char_indices().filter(|(offset, _)| tree.is_prose(*offset));
            assert!(prose.all(|(_, character)| character.is_whitespace()), "{source:?}");
        }
    }
}

#[test]
fn the_forms_of_a_julia_fence() {
    let forms = ["julia", " Julia", "jl", "{julia}", "{julia, echo=false}", "{julia fit}", "julia; echo=false"];
    for info in forms.into_iter().chain(["{.julia}", "{#fit .julia}", "@example a", "@repl", "@setup a"]) {
        check(Format::Quarto, &format!("Größe 𝛼\n```{info}\nα = 1\nβ\n```\nfin"), &["α = 1\nβ"]);
    }
    for info in ["", "python", "{r}", "julia-repl", "jldoctest", "{{julia}}", "@docs", "juliax", "{=html}"] {
        check(Format::Quarto, &format!("```{info}\nx\n```\n"), &[]);
    }
    check(Format::Markdown, "```julia\njulia> 1\n1\n```\n```julia\n(@v1.12) pkg> st\n```", &[]);
    check(Format::Markdown, "```julia\n```\n```julia\n\n```", &[""]);
}

#[test]
fn fences_follow_commonmark() {
    check(
        Format::Markdown,
        "~~~julia\nx\n~~~\n````julia\n\"\n```julia\n```\n\"\n````",
        &["x", "\"\n```julia\n```\n\""],
    );
    check(Format::Markdown, "````markdown\n```julia\nx\n```\n````\n\n<!--\n```julia\nx\n```\n-->\n", &[]);
    check(Format::Markdown, "1. a\n\n    ```julia\n    x\n\n    y\n    ```\n- ```julia\n  z\n  ```", &["x\n\ny", "z"]);
    check(Format::Markdown, "> ```julia\n> x\n> y\n> ```\n\n- a\n\n\t```julia\n\tz\n\t```", &["x\ny", "z"]);
    check(Format::Quarto, "::: {.callout-note}\n```{julia}\nx\n```\n:::\n", &["x"]);
}

#[test]
fn julia_gets_no_margin() {
    for (source, expected) in [
        ("- ```julia\n  \"a\n  b\n\n  \n    c\"\n  ```", "\"a\nb\n\n\n  c\""),
        ("> ```julia\n> \"a\n>\n>b\n>  c\"\n> ```", "\"a\n\nb\n c\""),
        ("> 1. ```julia\n>    \"é\n>    > b\"\n>    ```", "\"é\n> b\""),
        ("  ```julia\n  \"a\n b\n   c\"\n  ```", "\"a\nb\n c\""),
        ("- ```julia\n  \"a\n\tb\"\n  ```", "\"a\n  b\""),
        ("```julia\n\"a\n  b\"\n```", "\"a\n  b\""),
    ] {
        for line_break in ["\n", "\r\n"] {
            let tree = Tree::parse_as(&source.replace('\n', line_break), Format::Markdown);
            let (cell, expected) = (tree.fenced_cells()[0].code.clone(), expected.replace('\n', line_break));
            assert_eq!(tree.code_in(cell.clone()), expected, "{source:?}");
            let string = tree.source().find('"').unwrap()..cell.end;
            assert_eq!(tree.code_in(string), expected, "{source:?}");
        }
    }
    let tree = Tree::parse_as("> ```julia\n> a\n> b\n> ```", Format::Markdown);
    assert_eq!([12..16, 12..12, 14..17].map(|span| tree.code_in(span)), ["a\n", "", "\n"]);
}

#[test]
fn front_matter_is_prose_and_a_rule_is_no_front_matter() {
    check(Format::Quarto, "---\nabstract: |\n  ```{julia}\n  no\n  ```\n---\n```{julia}\nx\n```", &["x"]);
    check(Format::Quarto, "a\n\n---\n## Slide\n```{julia}\nx\n```\n---\n", &["x"]);
}

#[test]
fn only_what_is_meant_to_run_runs() {
    let off = "```{julia}\n#| label: a\n#| eval: false\nx\n```\n```{julia, eval=FALSE}\ny\n```\n";
    check(Format::Quarto, off, &["-#| label: a\n#| eval: false\nx", "-y"]);
    check(Format::Quarto, "```{julia}\nx\n#| eval: false\n```\n```julia\ny\n```", &["x\n#| eval: false", "-y"]);
    check(Format::Weave, "```{julia}\nx\n```\n```julia\ny\n```\n```julia; eval = false\nz\n```", &["x", "y", "-z"]);
    check(Format::Markdown, "```julia\nx\n```\n```@example\ny\n```", &["-x", "y"]);
}

#[test]
fn a_sketch_is_not_checked() {
    let source = "```julia\nf(x) = ...\n```\n```julia\nf(<name>)\n```\n```julia\n] add A\n```\n```julia\nf(xs...)\n```";
    check(Format::Markdown, source, &["?f(x) = ...", "?f(<name>)", "?] add A", "f(xs...)"]);
}

#[test]
fn an_unclosed_fence_takes_in_neither_prose_nor_the_next_cell() {
    check(Format::Quarto, "```{julia}\nusing A\n\nx in y\n", &["?using A\n\nx in y"]);
    check(Format::Quarto, "```{julia}\nx\nThe mean is\nx.\n```{julia}\ny\n```\n", &["?x", "y"]);
    check(Format::Quarto, "```{julia}\n```{julia}\ny\n```\n```\n\n```{julia}\nz\n```", &["y", "z"]);
}

#[test]
fn a_fence_that_is_indented_by_four_columns_is_content() {
    let within = |first: &str, margin: &str, indentation: &str| {
        let lines = ["\"", &format!("{indentation}```jldoctest"), &format!("{indentation}```"), "\"", "f", "```"];
        format!("{first}```{{julia}}\n{}", lines.map(|line| format!("{margin}{line}\n")).concat())
    };
    for (first, margin) in [("", ""), ("- ", "  "), ("> ", "> "), ("1. a\n\n   - ", "     "), ("> 10. ", ">     ")] {
        check(Format::Quarto, &within(first, margin, "    "), &["\"\n```jldoctest\n```\n\"\nf"]);
        check(Format::Quarto, &within(first, margin, "   "), &["?\""]);
    }
    // The columns count from the margin, and not from the fence.
    check(Format::Quarto, &within("  ", "  ", "  "), &["\"\n```jldoctest\n```\n\"\nf"]);
    check(Format::Quarto, &within("", "", "\t"), &["\"\n```jldoctest\n```\n\"\nf"]);
    check(Format::Quarto, "```{julia}\nx\n> ```{julia}\n> y\n> ```\n", &["?x", "y"]);
}

#[test]
fn an_example_of_a_cell_is_no_cell() {
    for info in ["markdown", "md", "text", "{.markdown}", "Markdown title=a"] {
        check(Format::Quarto, &format!("```{info}\n```{{julia}}\nx\n```\n```\n\n```{{julia}}\ny\n```\n"), &["y"]);
    }
}

#[test]
fn what_is_open_in_a_cell_ends_with_it() {
    for open in ["x = 1 +", "f(1,", "begin", "\"a", "\"\"\"a", "#= a", "module M\nx", "\"doc\"", "end", "a ? b"] {
        let source = format!("```julia\n{open}\n```\nprose )\n```julia\ng() = 2\n```\n");
        let tree = Tree::parse_as(&source, Format::Weave);
        let next = source.find("g()").unwrap();
        assert_eq!(tree.block_at(next).map(|block| &source[block]), Some("g() = 2"), "{open}");
        assert_eq!(tree.modules_at(next), [""; 0], "{open}");
        let first = &tree.fenced_cells()[0].code;
        assert!(tree.errors().iter().all(|error| error.span.end <= first.end), "{open}: {:?}", tree.errors());
    }
}

#[test]
fn a_reparse_equals_a_fresh_parse_at_each_keystroke() {
    let source = "---\na: é\n---\n> ```julia\r\n> module M\r\n> f(\"é\")\r\n> end\r\n> ```\n- ~~~jl\n\tx\n  ~~~\n";
    let mut tree = Tree::parse_as("", Format::Quarto);
    for (cut, _) in source.char_indices() {
        for text in [source[..cut].to_owned(), format!("{}{source}", &source[..cut])] {
            tree = tree.reparse(&text);
            let fresh = Tree::parse_as(&text, Format::Quarto);
            assert_eq!((tree.root().green(), tree.errors()), (fresh.root().green(), fresh.errors()), "{text:?}");
            assert_eq!(tree.root().to_string().len(), text.len(), "{text:?}");
        }
    }
}
