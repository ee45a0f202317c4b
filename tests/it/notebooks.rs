//! Quarto, Weave and Markdown files, whose Julia fences are cells.

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;
use crate::language::apply_edits;

/// Its prose has names of the code, an open bracket and an open quote.
const REPORT: &str = r#"---
title: "Größe: scale("
---

The function scale doubles "a number (𝛼, rate.

```{julia}
#| label: set-up
scale(x)=rate * x
rate = 2
print("one ")
```

1. In a list, scale is indented:

   ~~~{julia, echo=false}
   total=if "é𝛼" != "" scale(21) end
   ~~~

```{julia}
#| eval: false
skipped = 1
```

```julia
shown = lacking(
```

```{python}
total = None
```

> ```{julia}
> print("two")
> total + 1
> ```
"#;

fn start(julia: &Julia, folder: &Folder) -> Setup {
    Setup::new(julia, folder).rich().settings(json!({"language": {"queryTimeout": PATIENCE.as_millis()}}))
}

fn at(uri: &Url, text: &str, part: &str) -> Value {
    json!({"uri": uri, "position": position_of(text, part)})
}

#[track_caller]
fn ask(editor: &mut Editor, method: &str, target: &Value) -> Value {
    let (position, options) = (&target["position"], json!({"tabSize": 4, "insertSpaces": true}));
    let params = json!({
        "textDocument": {"uri": target["uri"]},
        "position": position,
        "range": {"start": position, "end": position},
        "context": {"diagnostics": [], "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false},
        "options": options,
        "newName": "grow",
    });
    editor.request(&format!("textDocument/{method}"), params).unwrap()
}

fn lines(found: &[Value]) -> Vec<u64> {
    found.iter().map(|found| found["range"]["start"]["line"].as_u64().unwrap()).collect()
}

fn line_of(text: &str, part: &str) -> u64 {
    position_of(text, part)["line"].as_u64().unwrap()
}

#[test]
fn fences_are_cells_and_prose_is_left_alone() {
    let (julia, folder) = (newest_julia(), &Folder::new());
    let mut editor = start(julia, folder).start();
    editor.wait_for_base();
    evaluates(&mut editor, REPORT);
    for (name, text) in [("unix.qmd", REPORT.to_owned()), ("windows.qmd", REPORT.replace('\n', "\r\n"))] {
        let uri = editor.open(name, &text);
        answers_only_in_cells(&mut editor, &uri, &text);
        edits_only_cells(&mut editor, &uri, &text);
        editor.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
    }
    reports_mistakes(&mut editor);
    runs_nothing_unasked(&mut editor, folder);
    keeps_a_readme_apart(&mut editor, folder);
}

fn evaluates(editor: &mut Editor, text: &str) {
    let uri = editor.open("report.qmd", text);
    let all = editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    assert_eq!((&all["value"], &all["stdout"]), (&json!("43"), &json!("one two")), "{all:#}");
    assert_eq!(editor.value("isdefined(Main, :skipped)"), "false");
    let results = editor.drain("jlive/results").pop().unwrap();
    let ends = results["results"].as_array().unwrap().iter().map(|result| result["range"]["end"]["line"].clone());
    assert_eq!(Vec::from_iter(ends), ["print(\"one", "total=", "total + 1"].map(|part| json!(line_of(text, part))));

    let value = |editor: &mut Editor, command, target| editor.command(command, target).unwrap()["value"].clone();
    assert_eq!(value(editor, "jlive.eval", at(&uri, text, "total=")), "42");
    assert_eq!(value(editor, "jlive.evalCell", at(&uri, text, "~~~{julia")), "42");
    assert_eq!(value(editor, "jlive.evalCell", at(&uri, text, "skipped")), "1");
    let between =
        |from, to| json!({"uri": uri, "range": {"start": position_of(text, from), "end": position_of(text, to)}});
    assert_eq!(value(editor, "jlive.eval", between("The function", "```{python}")), "42");
    assert_contains(&editor.command("jlive.eval", between("The function", "doubles")).unwrap_err(), "no Julia code");
    for command in ["jlive.eval", "jlive.evalCell"] {
        for prose in ["doubles", "title", "None"] {
            let refusal = editor.command(command, at(&uri, text, prose)).unwrap_err();
            assert_contains(&refusal, &format!("line {} is not in a Julia cell", line_of(text, prose) + 1));
        }
    }

    for (from, to) in [("title", "scale(x)"), ("```{julia}", "total="), ("rate = 2", "total=")] {
        assert_eq!(editor.command("jlive.locate", at(&uri, text, from)).unwrap()["nextCell"], position_of(text, to));
    }
    assert_eq!(editor.command("jlive.locate", at(&uri, text, "one")).unwrap()["nextBlock"]["line"], 16);

    editor.save(&uri, &text.replace("rate * x", "0").replace("rate = 2", "rate = 3"));
    assert_eq!(editor.value("scale(1)"), "2");
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
}

fn answers_only_in_cells(editor: &mut Editor, uri: &Url, text: &str) {
    let call = at(uri, text, "ale(21)");
    assert_contains(&ask(editor, "completion", &call)["items"], "\"scale\"");
    assert_eq!(ask(editor, "hover", &call)["range"]["start"], position_of(text, "scale(21)"));
    assert_eq!(ask(editor, "definition", &call)[0]["range"]["start"], position_of(text, "scale(x)"));
    assert_contains(&ask(editor, "signatureHelp", &at(uri, text, "21)"))["signatures"], "scale(x)");
    assert_contains(&ask(editor, "codeAction", &call), "Evaluate cell");
    let lenses = ask(editor, "codeLens", &call);
    assert_eq!(lines(lenses.as_array().unwrap()), [6, 15, 19, 24, 32]);

    for prose in ["ale(\"", "ale doubles", "𝛼, rate", "ulia}", "tal = None"] {
        let place = at(uri, text, prose);
        assert_eq!(ask(editor, "completion", &place)["items"], json!([]), "{prose}");
        for method in ["hover", "signatureHelp", "definition", "references", "documentHighlight"] {
            let answer = ask(editor, method, &place);
            assert!(answer.is_null() || answer == json!([]), "{method} at {prose}: {answer}");
        }
    }
    assert_eq!(ask(editor, "codeAction", &at(uri, text, "doubles")), json!([]));
    let tokens = ask(editor, "semanticTokens/full", &call);
    assert_eq!(tokens["data"][0], line_of(text, "scale(x)"));
}

fn edits_only_cells(editor: &mut Editor, uri: &Url, text: &str) {
    let call = at(uri, text, "scale(21)");
    let renamed = apply_edits(text, &ask(editor, "rename", &call)["changes"][uri.as_str()]);
    assert_eq!(renamed, text.replace("scale(x)", "grow(x)").replace("scale(21)", "grow(21)"));

    let line_break = if text.contains('\r') { "\r\n" } else { "\n" };
    let expected = text
        .replace("=rate", " = rate")
        .replace("total=", "total = ")
        .replace(" scale(21) end", &format!("{line_break}       scale(21){line_break}   end"));
    assert_eq!(apply_edits(text, &ask(editor, "formatting", &call)), expected);
}

fn reports_mistakes(editor: &mut Editor) {
    let text = "Prose (é\n```julia\nfail(x) = sqrt(-x)\n```\n\n```julia; echo=false\nhalf = 1 +\n```\nand\n\
                ```julia\n\"𝛼\"; lenght(2)\nfail(1)\n```\n```julia\n(half. - 1)\n```\n";
    let uri = editor.open("draft.jmd", text);
    // Only Julia's parser finds the second.
    let errors = editor.wait_diagnostics(&uri, "syntax", |found| found.len() == 2);
    assert_eq!(lines(&errors), [line_of(text, "half ="), line_of(text, "(half.")]);
    let undefined = editor.wait_diagnostics(&uri, "undefined", |found| !found.is_empty());
    assert_eq!(undefined[0]["range"]["start"], position_of(text, "lenght"));
    assert_eq!(undefined.len(), 1, "{undefined:?}");

    let stopped = editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    assert_contains(&stopped["error"]["message"], "ParseError");
    assert_eq!(lines(&editor.wait_diagnostics(&uri, "runtime", |found| !found.is_empty())), [6]);
    editor.command("jlive.clearResults", json!({})).unwrap();
    editor.command("jlive.eval", at(&uri, text, "fail(1)")).unwrap();
    let thrown = editor.wait_diagnostics(&uri, "runtime", |found| lines(found) == [2]);
    assert_eq!(thrown[0]["relatedInformation"][1]["location"]["range"]["start"], position_of(text, "fail(1)"));

    let text = "> ```julia\n> (\"a\n> b\", @__LINE__)\n> ```\n";
    editor.change(&uri, text);
    assert_eq!(editor.command("jlive.evalFile", json!({"uri": uri})).unwrap()["value"], r#"("a\nb", 3)"#);

    // The import goes into a cell that runs, and keeps the margin.
    let text = "```julia; eval=false\nusing Dates\n```\n> ```julia\n> now = mean([1])\n> ```\n";
    editor.change(&uri, text);
    editor.wait_diagnostics(&uri, "undefined", |found| lines(found) == [4]);
    let actions = ask(editor, "codeAction", &at(&uri, text, "mean"));
    let import = actions.as_array().unwrap().iter().find(|action| action["title"].to_string().contains("Statistics"));
    let fixed = apply_edits(text, &import.unwrap()["edit"]["changes"][uri.as_str()]);
    assert_eq!(fixed, text.replace("> now", "> using Statistics\n> now"));

    // The sentence parses as code, which neither a renaming nor a fix may edit.
    let open = "```julia\ntally = 1\n```\n```julia\nusing Base: tail\n\nHere, tally is lenght.\n\n```julia\nlenght(tally)\n```\n";
    editor.change(&uri, open);
    editor.wait_diagnostics(&uri, "undefined", |found| lines(found) == [9]);
    let params = json!({"textDocument": {"uri": uri}, "position": position_of(open, "tally"), "newName": "grow"});
    for method in ["textDocument/prepareRename", "textDocument/rename"] {
        assert_contains(&editor.request(method, params.clone()).unwrap_err(), "close the fence on line 4");
    }
    for word in ["tail", "Here", "lenght."] {
        let actions = ask(editor, "codeAction", &at(&uri, open, word));
        assert!(actions.as_array().unwrap().iter().all(|action| action["edit"].is_null()), "{actions}");
    }

    let typing = "```julia\nprintsty\nThe next cell\n```julia\n1 + 1\n```\n";
    editor.change(&uri, typing);
    assert_contains(&ask(editor, "completion", &at(&uri, typing, "\nThe"))["items"], "printstyled");
    assert_eq!(editor.command("jlive.evalCell", at(&uri, typing, "1 + 1")).unwrap()["value"], "2");
}

fn runs_nothing_unasked(editor: &mut Editor, folder: &Folder) {
    let uri = editor.open("slow.jmd", "```julia\nprintln(\"begun\"); sleep(1000)\n```\n```julia\nlater = 1\n```\n");
    let running = editor.send_command("jlive.evalFile", json!({"uri": uri}));
    editor.wait("jlive/output", |output| output["text"].as_str().unwrap().starts_with("begun"));
    editor.command("jlive.interrupt", json!({})).unwrap();
    assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");
    assert_eq!(editor.value("isdefined(Main, :later)"), "false");

    // To Julia, this is a comment and a command.
    let text = "# Notes\n```julia\nnoted = 1\n```\n";
    folder.write("included.jmd", text);
    let uri = editor.open("included.jmd", text);
    editor.value("include(\"included.jmd\")");
    editor.save(&uri, &format!("{text}prose() = 1\n"));
    assert_eq!(editor.value("isdefined(Main, :prose)"), "false");
}

fn keeps_a_readme_apart(editor: &mut Editor, folder: &Folder) {
    let text = "# Lab\n```julia\n] add Lab\n```\n```julia\nusing Missing_\nfit(data, ...)\n```\n\
                ```julia\njulia> fit(data)\n1\n```\n```julia\n@__MODULE__\nunknown(1))\n```\n";
    folder.write("Lab/Project.toml", "name = \"Lab\"\nuuid = \"1b0f3b0e-6f0e-4c0b-9d0e-0a1b2c3d4e5f\"\n");
    folder.write("Lab/src/Lab.jl", "module Lab\nend\n");
    folder.write("Lab/src/README.md", text);
    let uri = editor.open("Lab/src/README.md", text);
    assert_eq!(editor.command("jlive.eval", at(&uri, text, "@__MODULE__")).unwrap()["value"], "Main");
    let errors = editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
    assert!(lines(&errors).iter().all(|line| *line == line_of(text, "unknown")), "{errors:?}");
    assert_eq!(editor.diagnostics(&uri, "undefined"), [Value::Null; 0]);
}

#[test]
fn columns_are_right_in_each_encoding_and_other_languages_start_no_julia() {
    let (julia, folder) = (newest_julia(), &Folder::new());
    for (encoding, column) in [("utf-8", 12), ("utf-16", 9), ("utf-32", 8)] {
        let mut setup = Setup::new(julia, folder);
        setup.params["capabilities"]["general"] = json!({"positionEncodings": [encoding]});
        let mut editor = setup.start();
        editor.open("r.qmd", "Größe\n```{r}\nx <- 1\n```\n");
        assert_eq!(editor.status()["state"], "stopped");

        // A buffer that has no file is known by its language.
        let (uri, text) = (Url::parse("untitled:report").unwrap(), "𝛼é\n> ```{julia}\n> \"é𝛼\"; )\n> ```\n");
        let document = json!({"uri": uri, "languageId": "quarto", "version": 0, "text": text});
        editor.notify("textDocument/didOpen", json!({"textDocument": document}));
        let errors = editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
        // Only Julia's parser finds this error, and before 1.10 it tells no column.
        assert_contains(&errors[0]["message"], "cannot parse this");
        let column = if julia.minor >= 10 { column } else { 0 };
        assert_eq!(errors[0]["range"]["start"], json!({"line": 2, "character": column}), "{encoding}");
    }
}

#[test]
fn check_reads_the_notebooks_of_a_folder_and_markdown_that_is_named() {
    let (julia, folder) = (newest_julia(), &Folder::new());
    folder.write("report.qmd", REPORT);
    folder.write("typo.jmd", "Größe\n```julia\n\"é\"; lenght(1)\n```\n");
    folder.write(
        "inline.qmd",
        "```{julia}\nusing Base.Threads: nthreads, threadid\n```\nOn `{julia} nthreads()` threads.\n",
    );
    folder.write("README.md", "A (\n```julia\nlenght(1)\n```\n```julia\n)\n```\n");
    let check = |arguments: &[&str]| {
        let output = folder.jlive(julia).arg("check").args(arguments).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        Vec::from_iter(printed.lines().map(|line| line.split(": ").next().unwrap().to_owned()))
    };
    assert_eq!(check(&[]), ["inline.qmd:2:31", "typo.jmd:3:6"]);
    assert_eq!(check(&["README.md"]), ["README.md:6:1"]);
}
