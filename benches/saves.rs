//! From a save to its change being callable, beside Revise if this Julia can load it.

use serde_json::json;

use crate::evaluation::Bare;
use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};

const SESSIONS: usize = 5;
const LATER_SAVES: usize = 60;

/// A package of files with `methods` methods each.
struct Package {
    folder: Folder,
    methods: usize,
}

impl Package {
    fn new(files: usize, methods: usize) -> Package {
        let includes: String = (0..files).map(|file| format!("include(\"part{file}.jl\")\n")).collect();
        let package = Package { folder: Folder::with_package(&includes), methods };
        (0..files).for_each(|file| package.write(file, 0));
        package
    }

    /// The first method of a file returns `version`.
    fn write(&self, file: usize, version: usize) {
        let method = |index: usize| {
            format!(
                "function f{file}_{index}(x::Int)\n    return x * {}\nend\n",
                if index == 0 { version } else { index }
            )
        };
        self.folder.write(&format!("src/part{file}.jl"), (0..self.methods).map(method).collect::<String>());
    }

    /// The first and the later saves of several sessions.
    fn with_jlive(&self, julia: &Julia) -> (Samples, Samples) {
        let (mut first, mut later) = (Vec::new(), Vec::new());
        for _ in 0..SESSIONS {
            self.write(0, 0);
            let mut editor = Editor::start(julia, &self.folder);
            editor.value("import Lab; Lab.f0_0(1)");
            editor.value("sleep(1)");
            for version in 1..=1 + LATER_SAVES {
                self.write(0, version);
                let time = milliseconds(|| {
                    editor.notify(
                        "textDocument/didSave",
                        json!({"textDocument": {"uri": self.folder.uri("src/part0.jl")}}),
                    );
                    editor.wait_message("1 applied")
                });
                (if version == 1 { &mut first } else { &mut later }).push(time);
                assert_eq!(editor.value("Lab.f0_0(1)"), version.to_string());
            }
        }
        (Samples::of("ms", first), Samples::of("ms", later))
    }

    /// The time of `Revise.revise()` alone.
    fn with_revise(&self, julia: &Julia) -> Option<(Samples, Samples)> {
        self.write(0, 0);
        let mut bare = with_revise(julia, &self.folder)?;
        bare.value("import Lab; Lab.f0_0(1); sleep(1)");
        let times = (1..=16).map(|version| {
            self.write(0, version);
            let time = bare.value("while isempty(Revise.revision_queue); sleep(0.02) end; sleep(0.1); 1000 * @elapsed Revise.revise()").parse::<f64>().unwrap();
            assert_eq!(bare.value("Lab.f0_0(1)"), version.to_string());
            time
        });
        let times: Vec<f64> = times.collect();
        Some((Samples::of("ms", [times[0]]), Samples::of("ms", times[1..].to_vec())))
    }
}

pub fn with_revise(julia: &Julia, folder: &Folder) -> Option<Bare> {
    let mut bare = Bare::start(julia, folder);
    let is_loaded = bare.value(&format!("{}; using Revise; 1", users_packages())) == "1";
    if !is_loaded {
        eprintln!("Skipped a comparison: this Julia cannot load Revise.");
    }
    is_loaded.then_some(bare)
}

pub fn saves(julia: &Julia) {
    for (methods, target) in [(20, 3.0), (500, 8.0)] {
        let package = Package::new(1, methods);
        let ((first, later), peer) = (package.with_jlive(julia), package.with_revise(julia));
        row(
            &format!("First save of one method of {methods}"),
            &first,
            peer.as_ref().map(|peer| ("Revise", &peer.0)),
            Target::AtMost(80.0),
        );
        row(
            &format!("Later saves of one method of {methods}"),
            &later,
            peer.as_ref().map(|peer| ("Revise", &peer.1)),
            Target::AtMost(target),
        );
    }
    let (small, large) = (Package::new(5, 100).with_jlive(julia), Package::new(50, 100).with_jlive(julia));
    row("First save in a package of 5,000 methods", &large.0, Some(("500 methods", &small.0)), Target::AtMost(80.0));
    row("Later saves in a package of 5,000 methods", &large.1, Some(("500 methods", &small.1)), Target::Ratio(2.0));
}
