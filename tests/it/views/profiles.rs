//! Profiles of time and of allocations. The planted work runs until Julia has taken enough samples, however slow the machine.

use serde_json::{Value, json};
use url::Url;

use super::{at, text, view};
use crate::harness::*;

const SOURCE: &str = r#"const RUNS = Ref(0)
words() = ccall(:jl_profile_len_data, Csize_t, ())

function hot(n)
    total = 0.0
    @inbounds for i in 1:n
        total += sin(i) * cos(i) # hot
    end
    return total + sqrt(n)
end

function repeated(work, wanted=60_000)
    RUNS[] += 1
    goal = words() + wanted
    while words() < goal
        work()
    end
end

spin() = hot(10^5)
square(matrix) = matrix * matrix # product

function hungry()
    small = [Ref(i) for i in 1:100]
    large = zeros(10^6) # hungry
    return small, large
end

function churn(n)
    for i in 1:n
        Base.inferencebarrier(Ref(i))[] # churn
    end
end

function threaded()
    Threads.@threads for _ in 1:2
        repeated(spin)
    end
end

descend(depth) = depth == 0 ? repeated(spin, 10^6) : (descend(depth - 1); RUNS[])
var"<b>&`x`"() = (repeated(spin); error("<i>planted</i>"))
spin(); hungry(); churn(1)
"#;

/// The line that has this text, counted from 1.
fn line_of(source: &str, part: &str) -> u64 {
    position_of(source, part)["line"].as_u64().unwrap() + 1
}

fn start(setup: Setup, folder: &Folder) -> (Editor, Url) {
    let mut editor = setup.settings(json!({"julia": {"arguments": ["--threads=2"]}})).start();
    folder.write("work.jl", SOURCE);
    let uri = editor.open("work.jl", SOURCE);
    assert_eq!(editor.command("jlive.evalFile", json!({"uri": uri})).unwrap()["status"], "ok");
    (editor, uri)
}

fn profile(editor: &mut Editor, code: &str) -> Value {
    view(editor, "profile", json!({"code": code}))
}

#[track_caller]
fn assert_first(profile: &Value, uri: &Url, line: u64) {
    let first = &profile["lines"][0];
    assert_eq!((&first["uri"], &first["line"]), (&json!(uri), &json!(line)), "{}", text(profile));
    let shares: Vec<f64> =
        profile["lines"].as_array().unwrap().iter().map(|it| it["share"].as_f64().unwrap()).collect();
    assert!(shares.is_sorted_by(|left, right| left >= right) && shares.iter().sum::<f64>() < 1.001, "{shares:?}");
}

fn svg_of(profile: &Value) -> String {
    let uri = Url::parse(profile["flameGraph"].as_str().unwrap()).unwrap();
    std::fs::read_to_string(uri.to_file_path().unwrap()).unwrap()
}

fn has_share_on(shares: &[Value], line: u64) -> bool {
    shares.iter().any(|share| share["range"]["start"]["line"] == line - 1)
}

#[test]
fn a_plain_client_sees_where_the_time_goes() {
    each_julia(|julia| {
        let folder = Folder::new();
        let (mut editor, uri) = start(Setup::new(julia, &folder), &folder);
        let hot = line_of(SOURCE, "# hot");
        assert_contains(&editor.command("jlive.flameGraph", json!({})).unwrap_err(), "nothing has been profiled");
        assert_contains(
            &editor.command("jlive.profile", json!({"code": "Profile.init(n=9)"})).unwrap_err(),
            "by itself",
        );

        let found = profile(&mut editor, "repeated(spin)");
        assert_first(&found, &uri, hot);
        assert_eq!(editor.value("RUNS[]"), "1");
        assert!(!text(&found).contains("/agent/") && !text(&found).contains("too few"), "{}", text(&found));
        let shares = editor.wait_diagnostics(&uri, "profile", |shares| has_share_on(shares, hot));
        assert_contains(&shares[0]["message"], "% of the time");
        let row = at(&found["uri"], text(&found), &format!("[`work.jl:{hot}`]"));
        let target = editor.request("textDocument/definition", row).unwrap();
        assert_eq!((&target["uri"], &target["range"]["start"]["line"]), (&json!(uri), &json!(hot - 1)));
        let links =
            editor.request("textDocument/documentLink", json!({"textDocument": {"uri": found["uri"]}})).unwrap();
        assert_eq!(links[0]["target"], format!("{uri}#L{hot}"));
        assert_contains(text(&found), &format!("\n[`work.jl:{hot}`]: <{uri}#L{hot}>\n"));
        assert_contains(&svg_of(&found), &format!("<a href=\"{uri}#L{hot}\">"));
        editor.command("jlive.flameGraph", json!({})).unwrap();
        editor.wait("window/showDocument", |shown| shown["uri"] == found["flameGraph"] && shown["external"] == true);

        // A share follows its line, also in a profile of code that a save has only moved, and goes when the line changes.
        let moved = format!("\n\n{SOURCE}");
        editor.save(&uri, &moved);
        editor.wait_diagnostics(&uri, "profile", |shares| has_share_on(shares, hot + 2));
        let threads = profile(&mut editor, "threaded()");
        assert_first(&threads, &uri, hot + 2);
        assert!(!text(&threads).contains("poptask"), "{}", text(&threads));
        editor.change(&uri, &moved.replace("# hot", "+ 1"));
        editor.wait_diagnostics(&uri, "profile", |shares| !has_share_on(shares, hot + 2));
        editor.change(&uri, &moved);

        // The user may type while the code runs.
        let waits = "repeated(spin); println(\"sampled\"); while !isfile(\"typed\"); sleep(0.01); end";
        let running = editor.send_command("jlive.profile", json!({"code": waits}));
        editor.wait("window/logMessage", |logged| logged["message"] == "sampled");
        editor.change(&uri, &format!("\n\n\n{moved}"));
        editor.status();
        folder.write("typed", "");
        editor.answer(running).unwrap();
        editor.wait_diagnostics(&uri, "profile", |shares| has_share_on(shares, hot + 5));
        editor.change(&uri, &moved);

        let marked = profile(&mut editor, "repeated(() -> churn(10^5)); repeated(() -> GC.gc(false))");
        for mark in ["`churn` (**dispatches at run time**)", "% **run-time dispatch**", "% **garbage collection**"] {
            assert_contains(text(&marked), mark);
        }
        // The kernels of OpenBLAS have no unwind tables.
        editor.value("const MATRIX = rand(400, 400); multiply() = square(MATRIX); multiply();");
        let product = profile(&mut editor, "repeated(multiply, 20_000)");
        assert_first(&product, &uri, line_of(SOURCE, "# product") + 2);
        assert!(!text(&product).contains("gemm_kernel"), "{}", text(&product));
        let deep = profile(&mut editor, "descend(3000)");
        assert_first(&deep, &uri, hot + 2);
        assert_contains(text(&deep), "recursive**)");
        assert!(text(&deep).matches("- ").count() < 100, "{}", text(&deep));

        // This editor cannot be asked, so the offer to run again is a code action.
        editor.value("RUNS[] = 0; count_run() = RUNS[] += 1; count_run()");
        assert_contains(text(&profile(&mut editor, "count_run()")), "too few samples");
        editor.wait_message("Use the code action \"Run the profile again\"");
        assert_eq!(editor.value("RUNS[]"), "2");
        let start = json!({"line": 0, "character": 0});
        let params = json!({"textDocument": {"uri": uri}, "range": {"start": start, "end": start}, "context": {"diagnostics": []}});
        assert_contains(&editor.request("textDocument/codeAction", params).unwrap(), "jlive.profileAgain");
        view(&mut editor, "profileAgain", json!({}));
        assert_eq!(editor.value("RUNS[]"), "3");
    });
}

#[test]
fn a_profile_survives_errors_and_leaves_the_users_own_alone() {
    each_julia(|julia| {
        let folder = Folder::new();
        let (mut editor, uri) = start(Setup::new(julia, &folder), &folder);
        let hot = line_of(SOURCE, "# hot");

        let failed = profile(&mut editor, "var\"<b>&`x`\"()");
        assert_first(&failed, &uri, hot);
        assert_contains(text(&failed), "only what ran until then.**\n`<i>planted</i>`");
        assert_contains(text(&failed), "`` <b>&`x` ``");
        let svg = svg_of(&failed);
        assert!(svg.contains("&lt;b&gt;&amp;`x`") && !svg.contains("<b>"), "{svg}");
        editor.wait_diagnostics(&uri, "runtime", |errors| errors.len() == 1);
        assert_contains(text(&profile(&mut editor, "spin(")), "The code threw");
        let absent = editor.command("jlive.profile", json!({"code": "1", "module": "Absent"}));
        assert_contains(&absent.unwrap_err(), "Absent is not loaded");

        let endless = "repeated(spin); println(\"sampled\"); while true; sleep(0.01); end";
        let running = editor.send_command("jlive.profile", json!({"code": endless}));
        editor.wait("window/logMessage", |logged| logged["message"] == "sampled");
        editor.command("jlive.interrupt", json!({})).unwrap();
        let interrupted = editor.answer(running).unwrap();
        assert_first(&interrupted, &uri, hot);
        assert_contains(text(&interrupted), "The code was interrupted");

        // Backtraces that miss libunwind's cache would deadlock with the sampler of Julia 1.12.
        editor.value(
            "@noinline fail(::Val{N}) where {N} = N == 0 ? error() : fail(Val(N - 1)) + RUNS[]
             caught() = try fail(Base.inferencebarrier(Val(150))) catch end; caught()",
        );
        profile(&mut editor, "for _ in 1:8; caught(); end");

        editor.value("using Profile; Profile.init(n=5000, delay=0.002)");
        let full = profile(&mut editor, "while !Profile.is_buffer_full(); spin(); end");
        assert_contains(text(&full), "buffer ran full");
        assert_eq!(editor.value("Profile.init()[2], Profile.len_data(), Profile.is_running()"), "(0.002, 0, false)");
        editor.value(
            "repeated(spin, 0); Profile.init(n=10^6, delay=0.001); @profile repeated(spin, 1000); sleep(0.01); own = Profile.fetch();",
        );
        assert_contains(text(&profile(&mut editor, "repeated(spin, 1000)")), "a profile of your own");
        assert_eq!(editor.value("Profile.fetch()[eachindex(own)] == own"), "true");
        // This timer never fires. Outside jlive's profiles, nothing keeps Julia's sampler from that deadlock.
        editor.value("Profile.init(delay=1000); Profile.start_timer()");
        assert_contains(&editor.command("jlive.profile", json!({"code": "1"})).unwrap_err(), "running already");
        editor.value("Profile.stop_timer()");
    });
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the sampler uses signals only on Linux")]
fn an_interrupt_stops_the_sampler_before_it_can_break_it() {
    each_julia(|julia| {
        let folder = Folder::new();
        let (mut editor, _) = start(Setup::new(julia, &folder), &folder);
        editor.value(
            "compute() = while true; Base.inferencebarrier(hungry)(); end
             function stubborn()
                 repeated(spin, 5000)
                 try println(\"computing\"); compute() catch end
                 global was_sampling = ccall(:jl_profile_is_running, Cint, ())
             end",
        );
        let running = editor.send_command("jlive.profile", json!({"code": "stubborn()"}));
        editor.wait("window/logMessage", |logged| logged["message"] == "computing");
        editor.command("jlive.interrupt", json!({})).unwrap();
        let resumed = editor.answer(running).unwrap();
        assert_eq!(editor.value("was_sampling"), "0");
        assert_contains(text(&resumed), "The code was interrupted");
        assert!(!text(&resumed).contains("has stopped Julia's profiler"), "{}", text(&resumed));
        let next = profile(&mut editor, "repeated(spin, 5000)");
        assert!(!text(&next).contains("interrupted"), "{}", text(&next));

        if julia.minor == 12 {
            // Julia passes SIGINT on as SIGUSR2. To swallow that leaves the same count as a SIGINT that meets a sample.
            editor.eval(
                "disable_sigint() do
                     usr2 = [UInt64(1) << 11; zeros(UInt64, 15)]
                     mask(how) = ccall(:pthread_sigmask, Cint, (Cint, Ptr{UInt64}, Ptr{Cvoid}), how, usr2, C_NULL)
                     block, unblock = 0, 1
                     mask(block)
                     ccall(:kill, Cint, (Cint, Cint), getpid(), Base.SIGINT)
                     ccall(:sigwait, Cint, (Ptr{UInt64}, Ref{Cint}), usr2, 0)
                     mask(unblock)
                 end",
            );
            assert_contains(text(&profile(&mut editor, "Libc.systemsleep(1)")), "only a restart of Julia frees it");
        }
    });
}

#[test]
fn a_rich_client_sees_where_the_memory_goes_and_is_asked_before_a_second_run() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut setup = Setup::new(julia, &folder).rich();
        setup.params["capabilities"]["experimental"]["jlive"]["flameGraphs"] = json!(true);
        let (mut editor, uri) = start(setup, &folder);
        let hungry = line_of(SOURCE, "# hungry");

        let found = view(&mut editor, "allocations", json!({"code": "hungry();"}));
        assert_first(&found, &uri, hungry);
        assert!(found["lines"][0]["share"].as_f64().unwrap() > 0.9, "{}", text(&found));
        editor.wait("jlive/results", |shown| {
            let mut results = shown["results"].as_array().unwrap().iter();
            results.any(|it| it["state"] == "profiled" && it["text"].as_str().unwrap().contains("memory (7.6 MiB in"))
        });
        let graph = editor.wait("jlive/flameGraph", |_| true);
        assert!(graph["bars"].as_array().unwrap().iter().any(|bar| bar["uri"] == json!(uri) && bar["line"] == hungry));

        let sampled = view(&mut editor, "allocations", json!({"code": "churn(10^7)", "exact": 1000}));
        assert_first(&sampled, &uri, line_of(SOURCE, "# churn"));
        assert_contains(text(&sampled), "memory (about ");
        let frugal = view(&mut editor, "allocations", json!({"code": "churn(0)"}));
        assert_contains(text(&frugal), "0 bytes in 0 allocations");
        let spawned = view(&mut editor, "allocations", json!({"code": "fetch(Threads.@spawn hungry());"}));
        assert_first(&spawned, &uri, hungry);

        // Each top-level expression gets what it calls in Julia, and the first run of this one is mostly compilation.
        let script = "RUNS[] = 0\nbegin\n    RUNS[] += 1\n    sort!(Float16[3, 1, 2]; by=abs2)\nend\nfill(1, 10^6);\n";
        let script_uri = editor.open("script.jl", script);
        let place = |part: &str| json!({"uri": script_uri, "position": position_of(script, part)});
        assert_first(&view(&mut editor, "allocations", place("fill")), &script_uri, 6);
        editor.command("jlive.eval", place("RUNS[] = 0")).unwrap();
        editor.drain("window/showMessageRequest");
        // To record all of the compiler's allocations takes long.
        let mut sampled = place("begin");
        sampled["exact"] = json!(1000);
        let first = view(&mut editor, "allocations", sampled);
        assert_contains(text(&first), "mostly compilation");
        assert_contains(text(&first), "% **compilation**");
        assert_eq!(editor.value("RUNS[]"), "1");
        editor.drain("jlive/view");
        let offer = editor.reply("window/showMessageRequest", json!({"title": "Run again"}));
        assert_contains(&offer["message"], "mostly compilation");
        editor.wait("jlive/view", |_| true);
        assert_eq!(editor.value("RUNS[]"), "2");

        let compiling = profile(&mut editor, "repeated(() -> @eval (x -> sum(abs2, x))((1, 2.0)))");
        assert_contains(text(&compiling), "mostly compilation");
        editor.value(
            "using Profile; Profile.Allocs.@profile sample_rate=1 hungry(); own = Profile.Allocs.fetch().allocs;",
        );
        assert_contains(text(&view(&mut editor, "allocations", json!({"code": "1"}))), "a profile of your own");
        assert_eq!(editor.value("length(Profile.Allocs.fetch().allocs) >= length(own) > 100"), "true");
    });
}

#[test]
fn the_command_line_prints_a_profile_or_says_that_julia_is_too_old() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("work.jl", SOURCE);
        let print = |kind: &str, code: &str| {
            folder.jlive(julia).args(["view", kind, code, "--setup", "include(\"work.jl\")"]).output().unwrap()
        };
        let time = print("profile", "repeated(spin)");
        if julia.minor < 9 {
            return assert_contains(&time.stderr, "profiles need Julia 1.9");
        }
        assert_contains(&time.stdout, &format!("of the time in `hot` at [`work.jl:{}`]", line_of(SOURCE, "# hot")));
        assert_contains(&print("allocations", "hungry();").stdout, "of the memory (7.6 MiB in");
    });
}
