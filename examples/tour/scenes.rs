//! What the tour does. Each step prints an action, and below it jlive's answer.

use std::path::Path;

use serde_json::{Value, json};

use crate::debugger::Debugger;
use crate::editor::{Document, Editor};
use crate::{Result, items, text};

/// How much of one answer is printed.
const SHOWN_LINES: usize = 8;
const SHOWN_COLUMNS: usize = 100;

struct Tour<'a> {
    jlive: &'a Path,
    project: &'a Path,
    editor: Editor,
    script: Document,
    package: Document,
    tests: Document,
}

pub fn play(jlive: &Path, project: &Path) -> Result<()> {
    let mut editor = Editor::start(jlive, project)?;
    let script = editor.open(project.join("swing.jl"))?;
    let package = editor.open(project.join("src/Pendulum.jl"))?;
    let tests = editor.open(project.join("test/runtests.jl"))?;
    let mut tour = Tour { jlive, project, editor, script, package, tests };
    tour.read_text()?;
    tour.evaluate()?;
    tour.look_at_session()?;
    tour.look_at_compiler()?;
    tour.save_and_test()?;
    tour.debug()?;
    tour.verify()?;
    tour.editor.quit()
}

impl Tour<'_> {
    fn read_text(&mut self) -> Result<()> {
        println!("1. Before any code has run (jlive's first start on a Julia takes longer than later ones)\n");
        self.editor.edit(&self.script, &self.script.text.replace("period(clock)", "perod(clock)"))?;
        show("Type `perod(clock)`", text(&self.editor.diagnostic("undefined")?)?, "Did you mean `period`?")?;
        self.editor.edit(&self.script, &self.script.text)?;

        let mut cursor = self.script.cursor("= Bo")?;
        cursor["context"] = json!({"includeDeclaration": true});
        let mut places = Vec::new();
        for place in items(&self.editor.request("textDocument/references", cursor)?) {
            places.push((text(&place["uri"])?.to_owned(), place["range"]["start"]["line"].as_u64().unwrap_or(0) + 1));
        }
        let mut lines = Vec::new();
        for in_file in places.chunk_by(|left, right| left.0 == right.0) {
            let numbers: Vec<String> = in_file.iter().map(|(_, line)| line.to_string()).collect();
            lines.push(format!("{}:{}", file_name(&in_file[0].0), numbers.join(", ")));
        }
        show("Find the references to `Bob`", &lines.join("\n"), "runtests.jl")
    }

    fn evaluate(&mut self) -> Result<()> {
        println!("2. Evaluating\n");
        let evaluation = self.editor.command("jlive.evalFile", json!({"uri": self.script.uri}))?;
        show("Evaluate swing.jl", text(&evaluation["status"])?, "ok")?;
        self.evaluate_period("2.000")
    }

    fn look_at_session(&mut self) -> Result<()> {
        println!("3. What only the session knows\n");
        let completion = self.editor.request("textDocument/completion", self.script.cursor("Pendulum.period_")?)?;
        let labels: Vec<&str> = items(&completion["items"]).iter().filter_map(|item| item["label"].as_str()).collect();
        show(
            "Complete `Pendulum.period_`, whose names an `@eval` loop has made",
            &labels.join("\n"),
            "period_on_mars",
        )?;

        let hover = self.editor.request("textDocument/hover", self.script.cursor("moon(cl")?)?;
        show("Hover on `clock`", text(&hover["contents"]["value"])?, "0.994")?;

        let page = self.editor.command("jlive.table", json!({"expression": "track", "sortBy": "angle", "count": 3}))?;
        let mut lines = vec![table_row(items(&page["columns"]).iter().map(|column| &column["name"]))?];
        for row in items(&page["rows"]) {
            lines.push(table_row(items(row).iter())?);
        }
        show("Open `track` as a table, and sort it by `angle`", &lines.join("\n"), "-0.09")
    }

    fn look_at_compiler(&mut self) -> Result<()> {
        println!("4. What the compiler does\n");
        let typed = self.editor.command("jlive.codeTyped", self.script.target("\nperiod")?)?;
        show("Show the typed code of `period(clock)`", text(&typed["text"])?, "Float64")?;

        if !self.has_julia(9, "A profile")? {
            return Ok(());
        }
        let code = "swing(clock, 0.1, 5_000_000);";
        let profile = self.editor.command("jlive.profile", json!({"code": code}))?;
        let mut lines = Vec::new();
        for hot in items(&profile["lines"]).iter().filter(|hot| hot["uri"] == self.package.uri.as_str()) {
            let number = usize::try_from(hot["line"].as_u64().unwrap_or(0))?;
            let source = self.package.text.lines().nth(number.saturating_sub(1)).unwrap_or_default();
            lines.push(format!("{:3.0}%  {}", 100.0 * hot["share"].as_f64().unwrap_or(0.0), source.trim()));
        }
        // Samples differ from run to run, so any line of the package will do.
        show(&format!("Profile `{code}`"), &lines.join("\n"), "%")
    }

    fn save_and_test(&mut self) -> Result<()> {
        println!("5. Saving and testing\n");
        let on_the_moon = self.package.text.replace("9.81", "1.62");
        show("Make gravity 1.62, and save", text(&self.editor.save(&self.package, &on_the_moon)?)?, "1 applied")?;
        let stale = self.editor.command("jlive.listStale", json!({}))?;
        let mut lines = Vec::new();
        for place in items(&stale["places"]) {
            lines.push(format!("{}: {}", file_name(text(&place["uri"])?), text(&place["code"])?));
        }
        show(
            "List what is stale: results of the old gravity, which a save leaves alone",
            &lines.join("\n"),
            "track =",
        )?;
        self.evaluate_period("4.92")?;
        self.run_test("0 passed, 1 failed")?;

        let original = self.package.text.split_inclusive('\n');
        let mended: String = original.filter(|line| !line.starts_with("period(length")).collect();
        let report = self.editor.save(&self.package, &mended)?;
        show("Make it 9.81 again, delete `period(::Real)`, and save", text(&report)?, "1 removed")?;
        self.package.text = mended;
        self.run_test("1 passed, 0 failed")?;
        let evaluation = self.editor.command("jlive.eval", json!({"code": "period(1.0)"}))?;
        show("Evaluate `period(1.0)`", text(&evaluation["error"]["summary"])?, "MethodError")
    }

    fn debug(&mut self) -> Result<()> {
        println!("6. Debugging, through `jlive dap` on the same session\n");
        if !self.has_julia(10, "The debugger")? {
            return Ok(());
        }
        let (statement, condition) = ("angle += speed / 100", "0 < angle < 0.002");
        let line = self.package.line_of(statement)?;
        let breakpoint = json!({"line": line, "condition": condition});
        let mut debugger = Debugger::attach(self.jlive, self.project, &self.package.path, breakpoint)?;

        let running = self.editor.begin_command("jlive.eval", json!({"code": "last(swing(clock, 0.1, 100))"}))?;
        let stop = debugger.await_stop()?;
        let action = format!("Break at `{statement}` if `{condition}`, and evaluate `last(swing(clock, 0.1, 100))`");
        show(&action, &stop.description, &format!("breakpoint in swing at Pendulum.jl:{line}"))?;
        show("Show the locals", &debugger.locals(&stop)?, "angle = 0.00")?;

        let stop = debugger.step_over(stop)?;
        show("Step over", &stop.description, &format!("step in swing at Pendulum.jl:{}", line + 1))?;
        // The server hears of the stop from Julia, and may do so after the debugger.
        while self.editor.command("jlive.status", json!({}))?["paused"] != true {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        let evaluation = self.editor.command("jlive.eval", json!({"code": "angle"}))?;
        show("Evaluate `angle` in the editor, which sees the paused frame", text(&evaluation["value"])?, "-0.00")?;

        debugger.resume(stop)?;
        show("Continue", text(&self.editor.answer(running)?["value"])?, "time = 1.0")?;
        debugger.detach()
    }

    fn verify(&mut self) -> Result<()> {
        println!("7. After all that\n");
        let verdict = self.editor.command("jlive.verify", json!({}))?;
        show("Compare the session with a fresh process", text(&verdict["summary"])?, "No need to restart")
    }

    fn evaluate_period(&mut self, expected: &str) -> Result<()> {
        let evaluation = self.editor.command("jlive.eval", self.script.target("\nperiod")?)?;
        show("Evaluate `period(clock)`", text(&evaluation["value"])?, expected)
    }

    fn run_test(&mut self, expected: &str) -> Result<()> {
        let name = "a clock ticks each second";
        let outcome = self.editor.command("jlive.test", self.tests.target(name)?)?;
        let mut lines = vec![format!("{} passed, {} failed", outcome["passed"], outcome["failed"])];
        for failure in items(&outcome["failures"]) {
            lines.push(format!(
                "{}:{}: {}",
                file_name(text(&failure["uri"])?),
                failure["line"],
                text(&failure["message"])?
            ));
        }
        show(&format!("Run the test \"{name}\""), &lines.join("\n"), expected)
    }

    /// Whether the session has at least Julia 1.`minor`. If not, say which step is left out.
    fn has_julia(&mut self, minor: u32, step: &str) -> Result<bool> {
        let status = self.editor.command("jlive.status", json!({}))?;
        let version = text(&status["juliaVersion"])?;
        let is_new_enough = version.split('.').nth(1).ok_or("Julia's version has no dot")?.parse::<u32>()? >= minor;
        if !is_new_enough {
            println!("   {step} is left out: it needs Julia 1.{minor}, and this is {version}.\n");
        }
        Ok(is_new_enough)
    }
}

/// Print an action and the start of its answer, which must have `expected` in it.
fn show(action: &str, answer: &str, expected: &str) -> Result<()> {
    println!("   {action}");
    if !answer.contains(expected) {
        return Err(format!("expected {expected:?}, and got {answer:?}").into());
    }
    let lines: Vec<&str> = answer.lines().filter(|line| !line.trim().is_empty()).collect();
    for line in lines.iter().take(SHOWN_LINES) {
        let cut = if line.chars().count() > SHOWN_COLUMNS { "…" } else { "" };
        println!("     │ {line:.SHOWN_COLUMNS$}{cut}");
    }
    if lines.len() > SHOWN_LINES {
        println!("     │ …");
    }
    println!();
    Ok(())
}

fn table_row<'a>(cells: impl Iterator<Item = &'a Value>) -> Result<String> {
    let mut row = String::new();
    for cell in cells {
        row += &format!("{:8}", text(cell)?);
    }
    Ok(row.trim_end().to_owned())
}

fn file_name(uri: &str) -> &str {
    uri.rsplit_once('/').map_or(uri, |(_, name)| name)
}
