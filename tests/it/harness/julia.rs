use std::collections::BTreeSet;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use super::Folder;

#[derive(Debug)]
pub struct Julia {
    pub program: PathBuf,
    /// Such as `1.12.5`.
    pub version: String,
    /// The 12 of 1.12.
    pub minor: u32,
}

static JULIAS: LazyLock<Vec<Julia>> = LazyLock::new(|| {
    let mut julias: Vec<Julia> = programs().into_iter().map(Julia::at).collect();
    assert!(
        !julias.is_empty(),
        "no `julia` or `julia-1.*` is on PATH; name one in JLIVE_TEST_JULIA, or run scripts/test"
    );
    julias.sort_by_key(|julia| (julia.minor, julia.version.clone()));
    julias.dedup_by_key(|julia| julia.version.clone());
    for julia in &julias {
        // Unlike `eprintln!`, this is not captured.
        let line = format!("testing with Julia {} ({})\n", julia.version, julia.program.display());
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    // Every test waits for this, so the cores are free to compile the agents side by side.
    std::thread::scope(|scope| {
        for julia in &julias {
            scope.spawn(|| julia.fill_shared_cache());
        }
    });
    julias
});

/// Runs the test on every Julia, even after it has failed on one.
pub fn each_julia(test: impl Fn(&'static Julia)) {
    let mut failed = Vec::new();
    for julia in JULIAS.iter() {
        println!("on Julia {}", julia.version);
        if catch_unwind(AssertUnwindSafe(|| test(julia))).is_err() {
            failed.push(julia.version.as_str());
        }
    }
    assert!(failed.is_empty(), "it failed on Julia {}", failed.join(" and "));
}

/// The same for the Julias that can be debugged.
pub fn each_debuggable(test: impl Fn(&'static Julia)) {
    each_julia(|julia| {
        if julia.minor >= 10 {
            test(julia);
        }
    });
}

/// The newest Julia of this run, for what does not depend on the version. It is an old one if the run has no other.
pub fn newest_julia() -> &'static Julia {
    JULIAS.last().unwrap()
}

impl Julia {
    /// Whether it can replace constants and types.
    pub fn can_rebind(&self) -> bool {
        self.minor >= 12
    }

    fn fill_shared_cache(&self) {
        let doctor = Folder::new().jlive(self).arg("doctor").output().unwrap();
        assert!(doctor.status.success(), "{}", String::from_utf8_lossy(&doctor.stdout));
    }

    fn at(program: PathBuf) -> Julia {
        // `--version` leaves out the commits since a release.
        let said = Command::new(&program).args(["--startup-file=no", "-e", "print(VERSION)"]).output().unwrap().stdout;
        let version = String::from_utf8(said).unwrap();
        Julia { minor: version.split('.').nth(1).unwrap().parse().unwrap(), program, version }
    }
}

/// `JLIVE_TEST_JULIA` narrows a run to one Julia, or to several that are separated as in PATH.
fn programs() -> BTreeSet<PathBuf> {
    if let Some(chosen) = std::env::var_os("JLIVE_TEST_JULIA") {
        let find = |name: PathBuf| {
            which::which(&name).unwrap_or_else(|_| panic!("JLIVE_TEST_JULIA names {name:?}, which is not a program"))
        };
        return std::env::split_paths(&chosen).map(find).collect();
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    let entries = std::env::split_paths(&path).flat_map(std::fs::read_dir).flatten().flatten();
    let is_julia = |name: &str| ["julia", "julia.exe"].contains(&name) || name.starts_with("julia-1.");
    entries
        .filter(|entry| is_julia(&entry.file_name().to_string_lossy()))
        .flat_map(|entry| which::which(entry.path()))
        .collect()
}
