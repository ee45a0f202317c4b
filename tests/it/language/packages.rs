//! Sessions that load large packages, and the answers that they give whether Julia is idle, slow or busy.

use serde_json::json;

use super::*;

const COLUMNS: &[&str] = &["age", "full name"];
const GRID: &str = "grid = Grid(age=1:3, var\"full name\"=4:6)";

fn with_wide(setup: Setup, folder: &Folder) -> Probe {
    let mut probe = Probe::of(setup);
    probe.editor.value(&folder.install_invalidating("Wide"));
    probe
}

/// Evaluate `code`, and with no pause after it keep Julia busy while `look` runs.
fn while_busy_after(probe: &mut Probe, folder: &Folder, code: &str, look: impl FnOnce(&mut Probe)) {
    let spin =
        "write(\"started\", \"\"); while !isfile(\"stop\") Libc.systemsleep(0.05) end; rm(\"started\"); rm(\"stop\")";
    let requests = [code, spin].map(|code| probe.editor.send_command("jlive.eval", json!({"code": code})));
    eventually("the loop runs", || folder.path.join("started").exists());
    look(probe);
    folder.write("stop", "");
    for request in requests {
        assert_eq!(probe.editor.answer(request).unwrap()["status"], "ok");
    }
}

#[test]
fn a_large_packages_names_come_with_the_answer_and_their_descriptions_later() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = with_wide(Probe::setup(julia, &folder), &folder);
        let detail = |probe: &mut Probe| probe.items("measure_1000$0")[0]["detail"].to_string();
        while_busy_after(&mut probe, &folder, "using Wide", |probe| {
            probe.offers_first("measure_1000$0", &["measure_1000"]);
            assert!(!detail(probe).contains("values::"), "the evaluation has waited for this");
            assert_eq!(probe.ask("completion", "measure_1000$0")["isIncomplete"], true);
        });
        probe.shows("measure_7$0([1])", &["Scale `values` by 7."]);
        probe.shows("using Wide: measure$0_8", &["Scale `values` by 8."]);
        eventually("the package is described", || detail(&mut probe).contains("values::"));
        while_busy_after(&mut probe, &folder, "1", |probe| probe.shows("measure_9$0", &["Scale `values` by 9."]));
    });
}

#[test]
fn a_tables_columns_are_known_while_julia_is_busy_and_its_fields_are_never_offered() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = with_wide(Probe::setup(julia, &folder), &folder);
        probe.editor.value("using Wide; struct Study; grid::Grid; end; empty_grid = Grid();");
        let look = |probe: &mut Probe| {
            probe.offers_only("grid.$0", COLUMNS);
            probe.offers_only("grid[!, \"$0", COLUMNS);
            probe.offers_only("grid[!, :$0", &["age"]);
            probe.offers_first("grid[!, $0", &[":age", "Symbol(\"full name\")"]);
            probe.offers_only("empty_grid.$0", &[]);
            probe.offers_only("f(rows::Grid) = rows.$0", &[]);
        };
        probe.editor.value(GRID);
        look(&mut probe);
        while_busy_after(&mut probe, &folder, &format!("{GRID}; study = Study(grid); Grid(age=1:3)"), |probe| {
            look(probe);
            probe.offers_only("ans.$0", &[]);
            let unknown = probe.ask("completion", "study.grid.$0");
            assert_eq!((&unknown["items"], &unknown["isIncomplete"]), (&json!([]), &json!(true)));
        });
        probe.offers_only("study.grid.$0", COLUMNS);
        while_busy_after(&mut probe, &folder, "grid.weight = [7, 8, 9]", |probe| {
            probe.offers("grid.$0", &["age", "weight"], &[]);
        });

        probe.editor.value("struct Late; hidden; end; late = Late(1)");
        let methods = "Base.propertynames(::Late) = (:shown,); Base.getproperty(::Late, ::Symbol) = 1";
        while_busy_after(&mut probe, &folder, methods, |probe| {
            probe.offers_only("late.$0", &["shown"]);
            probe.offers_only("f(x::Late) = x.$0", &[]);
        });
    });
}

#[test]
fn properties_are_not_listed_unasked_where_an_interrupt_could_hit_a_task_of_the_users() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut probe = Probe::start(julia, &folder);
    probe.editor.value("calls = 0; struct Sheet end; Base.propertynames(::Sheet) = (global calls += 1; (:cell,))");
    probe.editor.value("gate = Channel(1); worker = @async take!(gate); sheet = Sheet()");
    assert_eq!(probe.editor.value("put!(gate, 1); wait(worker); calls"), "0");
    probe.editor.value("sheet");
    assert_eq!(probe.editor.value("calls"), "1");
}

#[test]
fn a_request_made_on_purpose_waits_for_julia_and_completion_says_that_it_has_not() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut probe = Probe::of(Setup::new(julia, &folder).settings(json!({"language": {"queryTimeout": 0}})));
    let file = folder.write("shapes.jl", "area(x::Int) = 1\narea(x::String) = 2\nlabel = \"a\"\n");
    probe.editor.value(&format!("include({})", jlive::session::julia::string_literal(&file.to_string_lossy())));
    let targets = list(probe.ask("definition", "ar$0ea(label)"));
    assert_eq!(Vec::from_iter(targets.iter().map(|target| &target["range"]["start"]["line"])), [1]);

    probe.editor.value(
        "struct Gated; hidden; end; Base.getproperty(::Gated, ::Symbol) = 1; gates = Any[Gated(1)];
        Base.propertynames(::Gated) = (while !isfile(\"open\") sleep(0.01) end; (:shown,))",
    );
    let early = probe.ask("completion", "gates[1].$0");
    assert_eq!((&early["items"], &early["isIncomplete"]), (&json!([]), &json!(true)));
    folder.write("open", "");
}

/// All that a user does with the session, apart from loading packages.
fn work(probe: &mut Probe, folder: &Folder, round: u32) {
    let editor = &mut probe.editor;
    editor.value(&format!("println(1); @info \"a\" 1; display([1]); twice(x) = {round}x; table = Table(); twice(1)"));
    assert_eq!(editor.eval("sqrt(\"four\")")["status"], "error");
    for view in ["codeTyped", "codeWarntype", "codeLlvm"] {
        editor.command(&format!("jlive.{view}"), json!({"call": "twice(1)"})).unwrap();
    }
    folder.write("src/body.jl", format!("{}scaled(x::Int) = {round} * x\n", "\n".repeat(round as usize)));
    editor.notify("textDocument/didSave", json!({"textDocument": {"uri": folder.uri("src/body.jl")}}));
    editor.wait_message("1 applied");
    editor.value("try Lab.scaled(nothing) catch; Base.show_backtrace(devnull, catch_backtrace()) end");
    probe.offers_only("table.$0", &["column"]);
    probe.offers_only("table[!, :$0", &["column"]);
    probe.shows("tab$0le", &["Table()"]);
    assert_eq!(list(probe.ask("definition", "Lab.sca$0led(1)")).len(), 1);
}

#[test]
fn loading_a_package_that_invalidates_widely_recompiles_none_of_the_agent() {
    each_julia(|julia| {
        // Julia 1.5 cannot call a function in an earlier world.
        if julia.minor < 6 {
            return;
        }
        let folder = Folder::with_package("scaled(x::Int) = 0\n");
        let trace = folder.outside().join("trace");
        let settings = json!({
            "language": {"queryTimeout": PATIENCE.as_millis()},
            "julia": {"arguments": [format!("--trace-compile={}", trace.display())]},
        });
        let mut probe = with_wide(Setup::new(julia, &folder).settings(settings), &folder);
        probe.editor.value("import Lab; struct Table end; Base.propertynames(::Table) = (:column,)");
        // This compiles a caller that the package must invalidate, so that the test can tell that it does.
        probe.editor.value("canary(items) = items[1] == items[2] ? convert(String, items[1]::AbstractString) : \"\"");
        probe.editor.value("canary(Any[1, 2])");
        work(&mut probe, &folder, 1);
        let before = std::fs::read_to_string(&trace).unwrap().len();

        probe.editor.value("using Wide; Base.invokelatest(canary, Any[1, 2])");
        probe.shows("using Wide: measure$0_8", &["Scale"]);
        work(&mut probe, &folder, 2);
        let trace = std::fs::read_to_string(&trace).unwrap();
        assert_contains(&trace[before..], "Main.canary");
        // A line names the function that was compiled, and then the types of its arguments. `Printers` is Julia's own code.
        let is_agents = |line: &&str| {
            let function = line.split(", ").next().unwrap();
            function.contains("JliveAgent") && !function.contains(".Printers.")
        };
        assert_eq!(Vec::from_iter(trace[before..].lines().filter(is_agents)), [""; 0], "on Julia {}", julia.version);
    });
}

#[test]
fn a_view_after_a_package_that_invalidates_widely_does_not_compile_julias_printer_again() {
    let options = "(ccall(:jl_get_module_compile, Cint, (Any,), Base.IRShow), \
        ccall(:jl_get_module_infer, Cint, (Any,), Base.IRShow))";
    // Julia's trace of compilations also lists what it interprets. Only the entry point of the code tells them apart.
    let is_interpreted = "let interpreter = unsafe_load(cglobal(:jl_fptr_interpret_call_addr, Ptr{Cvoid}))
        interprets(code) = code.invoke == interpreter || isdefined(code, :next) && interprets(code.next)
        instances = Iterators.flatmap(Base.specializations, methods(Base.IRShow.show_ir))
        any(instance -> isdefined(instance, :cache) && interprets(instance.cache), instances)
    end";
    each_julia(|julia| {
        if julia.minor < 10 {
            return;
        }
        let folder = Folder::new();
        let editor = &mut with_wide(Setup::new(julia, &folder), &folder).editor;
        let options_before = editor.value(options);
        editor.value(&format!("using Wide; {GRID}"));
        assert_eq!(editor.value(is_interpreted), "false");

        let view = editor.command("jlive.codeTyped", json!({"call": "height(grid)"})).unwrap();
        assert_eq!(editor.value(is_interpreted), "true");
        assert_eq!(editor.value(options), options_before);
        let own = editor.eval("show(code_typed(height, (Grid,))[1])");
        assert_eq!(view["text"].as_str().unwrap().split_once('\n').unwrap().1.trim(), own["stdout"].as_str().unwrap());
    });
}
