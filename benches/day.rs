//! A working day: a session that loads large packages, beside a bare Julia that takes the same steps.

use serde_json::{Value, json};

use crate::evaluation::Bare;
use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};

const SESSIONS: usize = 7;

/// Evaluates lines from a pipe, and answers each with the text of its value or error, on one line.
const FLOOR: &str = r#"
    for line in eachline()
        io = IOContext(IOBuffer(), :limit => true, :displaysize => (30, 120), :module => Main)
        try
            Base.invokelatest(show, io, MIME"text/plain"(), Core.eval(Main, Meta.parse(line)))
        catch error
            Base.invokelatest(showerror, io, error, catch_backtrace())
        end
        write(stdout, push!(filter!(!=(0x0a), take!(io.io)), 0x0a))
    end"#;

/// The packages of a day, and the code that uses them.
struct Packages {
    title: &'static str,
    /// Makes them loadable.
    set_up: String,
    first: &'static str,
    others: &'static str,
    table_type: &'static str,
    /// Counts the rows of `df`.
    call: &'static str,
}

struct Step {
    title: String,
    code: String,
    /// A part of the text of its value or error.
    shows: &'static str,
    target: Target,
}

/// What only jlive does, after the steps.
struct Afterwards {
    view: f64,
    completions: f64,
    save: f64,
}

pub fn day(julia: &Julia) {
    let folder = Folder::with_package("");
    let set_up = [folder.install_invalidating("Wide"), folder.install_invalidating("Wider")].join("; ");
    let generated = Packages {
        title: "Generated",
        set_up,
        first: "using Wide",
        others: "import Wider",
        table_type: "Grid",
        call: "height(df)",
    };
    let real = Packages {
        title: "DataFrames",
        set_up: users_packages(),
        first: "using DataFrames",
        others: "using Unitful, StaticArrays, JSON",
        table_type: "DataFrame",
        call: "nrow(df)",
    };
    for packages in [real, generated] {
        // This also precompiles them.
        let loading = format!("{}; @eval {}; @eval {}; 1", packages.set_up, packages.first, packages.others);
        if Bare::start(julia, &folder).value(&loading) == "1" {
            compare(julia, &folder, &packages);
        } else {
            eprintln!("Skipped a working day: this Julia fails at `{}; {}`.", packages.first, packages.others);
        }
    }
}

fn steps(packages: &Packages) -> Vec<Step> {
    let Packages { first, others, table_type, call, .. } = packages;
    let step = |code: &str, shows, target| Step { title: format!("`{code}`"), code: code.to_owned(), shows, target };
    let near_floor = Target::Ratio(1.3);
    let table = format!("df = {table_type}(alpha=1:1000, beta=rand(1000))");
    vec![
        // A session loads REPL, and with it InteractiveUtils, only when something needs it. So here both sides do.
        Step { code: format!("import REPL; {first}; 0"), ..step(first, "0", near_floor) },
        step("1 + 2", "3", Target::AtMost(10.0)),
        Step { title: "a table of 1,000 rows, shown".to_owned(), ..step(&table, "beta", near_floor) },
        step("@which sum([1])", "reducedim.jl", near_floor),
        step(&format!("@code_typed {call}"), "CodeInfo", near_floor),
        Step { code: format!("{others}; 0"), ..step(others, "0", near_floor) },
        step("1 + 3", "4", Target::AtMost(10.0)),
        Step { title: "a `MethodError`".to_owned(), ..step("sqrt(\"four\")", "no method matching", near_floor) },
    ]
}

fn compare(julia: &Julia, folder: &Folder, packages: &Packages) {
    let steps = steps(packages);
    let (mut own, mut floor, mut afterwards) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..SESSIONS {
        folder.write("src/body.jl", "scaled(x::Int) = 1 * x\n");
        floor.push(on_the_floor(julia, folder, packages, &steps));
        let mut editor = Editor::start(julia, folder);
        editor.wait_for_base();
        editor.value(&format!("{}; import Lab; Lab.scaled(1)", packages.set_up));
        own.push(steps.iter().map(|step| take_step(&mut editor, step)).collect::<Vec<_>>());
        afterwards.push(use_the_editor(&mut editor, folder, packages));
    }
    let title = packages.title;
    for (index, step) in steps.iter().enumerate() {
        let [own, floor] = [&own, &floor].map(|times| Samples::take(SESSIONS, |session| times[session][index]));
        row(&format!("{title}: {}", step.title), &own, Some(("floor", &floor)), step.target);
    }
    let later_row = |work: &str, time: fn(&Afterwards) -> f64, target| {
        row(&format!("{title}: {work}"), &Samples::of("ms", afterwards.iter().map(time)), None, target);
    };
    later_row("the first typed view", |times| times.view, Target::AtMost(300.0));
    later_row("the first two `df.`, which list the columns", |times| times.completions, Target::None);
    later_row("the first save of one method", |times| times.save, Target::AtMost(80.0));
}

fn on_the_floor(julia: &Julia, folder: &Folder, packages: &Packages, steps: &[Step]) -> Vec<f64> {
    let mut bare = Bare::running(julia, folder, FLOOR);
    bare.value(&format!("{}; import Lab", packages.set_up));
    assert_eq!(bare.value("Lab.scaled(1)"), "1");
    let code =
        |index: usize| format!("{}{}", if index == 0 { "using InteractiveUtils; " } else { "" }, steps[index].code);
    Vec::from_iter(
        (0..steps.len()).map(|index| milliseconds(|| assert_contains(&bare.value(&code(index)), steps[index].shows))),
    )
}

fn take_step(editor: &mut Editor, step: &Step) -> f64 {
    let mut evaluation = Value::Null;
    let time = milliseconds(|| evaluation = editor.eval(&step.code));
    assert_contains(evaluation.get("value").unwrap_or(&evaluation["error"]["message"]), step.shows);
    time
}

fn use_the_editor(editor: &mut Editor, folder: &Folder, packages: &Packages) -> Afterwards {
    let view = milliseconds(|| editor.command("jlive.codeTyped", json!({"call": packages.call})).unwrap());
    let place = editor.open_at("columns.jl", "df.$0");
    let params = json!({"textDocument": {"uri": place["uri"]}, "position": place["position"]});
    let completions = milliseconds(|| {
        for _ in 0..2 {
            let list = editor.request("textDocument/completion", params.clone()).unwrap();
            let labels: Vec<_> = list["items"].as_array().unwrap().iter().map(|item| &item["label"]).collect();
            assert_eq!(labels, ["alpha", "beta"]);
        }
    });
    folder.write("src/body.jl", "scaled(x::Int) = 2 * x\n");
    let save = milliseconds(|| {
        editor.notify("textDocument/didSave", json!({"textDocument": {"uri": folder.uri("src/body.jl")}}));
        editor.wait_message("1 applied")
    });
    assert_eq!(editor.value("Lab.scaled(1)"), "2");
    Afterwards { view, completions, save }
}
