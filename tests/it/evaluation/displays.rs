//! Which values become files for the editor to show. The comparison with the REPL covers those that stay text.

use serde_json::{Value, json};

use crate::harness::*;

const TYPES: &str = "struct Table end; struct Widget end; struct Plot end
    Base.show(io::IO, ::Table) = print(io, \"a table\")
    Base.show(io::IO, ::MIME\"text/html\", ::Union{Table,Widget,Plot}) = print(io, \"<p>\")
    Base.show(io::IO, ::MIME\"image/svg+xml\", ::Plot) = print(io, \"<svg/>\")
    import Markdown";

fn formats(evaluation: &Value) -> Vec<&str> {
    evaluation["displays"].as_array().into_iter().flatten().map(|display| display["mime"].as_str().unwrap()).collect()
}

#[test]
fn html_is_shown_on_request_or_when_a_value_has_nothing_else() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value(TYPES);
        let texts = ["Table()", "display(Table())", "methods(sin)", "@which sin(1)", "Markdown.parse(\"# Title\")"];
        for code in texts {
            assert_eq!(formats(&editor.eval(code)), [] as [&str; 0], "{code}");
        }
        assert_eq!(editor.drain("window/showDocument"), [] as [Value; 0]);
        for (code, format) in [
            ("display(\"text/html\", Table())", "text/html"),
            ("display(\"text/markdown\", Markdown.parse(\"# Title\"))", "text/markdown"),
            ("Widget()", "text/html"),
            ("display(Widget())", "text/html"),
            ("Plot()", "image/svg+xml"),
        ] {
            assert_eq!(formats(&editor.eval(code)), [format], "{code}");
        }

        editor.notify("workspace/didChangeConfiguration", json!({"settings": {"display": {"html": "always"}}}));
        let table = editor.eval("Table()");
        assert_eq!((formats(&table), &table["value"]), (vec!["text/html"], &json!("a table")));
        assert_eq!(formats(&editor.eval("Markdown.parse(\"# Title\")")), ["text/markdown"]);
    });
}

#[test]
fn a_picture_reaches_the_editor_though_a_package_would_open_a_window() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value(TYPES);
        editor.value("struct Screen <: AbstractDisplay end; Base.display(::Screen, x) = println(\"window\"); pushdisplay(Screen());");
        for code in ["Plot()", "display(Plot())"] {
            let plotted = editor.eval(code);
            assert_eq!((formats(&plotted), &plotted["stdout"]), (vec!["image/svg+xml"], &json!("")), "{code}");
        }
        let other = editor.eval("Table()");
        assert_eq!((other.get("value"), &other["stdout"]), (None, &json!("window\n")));

        editor.value("popdisplay();");
        let cell = editor.eval("pushdisplay(Screen())\ndisplay(Plot())\ndisplay(1)\npopdisplay()\ndisplay(2)");
        assert_eq!((formats(&cell), &cell["stdout"]), (vec!["image/svg+xml"], &json!("window\n2\n")));
    });
}
