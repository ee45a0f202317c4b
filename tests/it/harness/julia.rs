use std::collections::BTreeSet;
use std::io::Write;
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
    assert!(!julias.is_empty(), "no `julia` or `julia-1.*` is on PATH; scripts/test installs one");
    julias.sort_by_key(|julia| (julia.minor, julia.version.clone()));
    julias.dedup_by_key(|julia| julia.version.clone());
    for julia in &julias {
        // Unlike `eprintln!`, this is not captured.
        let line = format!("testing with Julia {} ({})\n", julia.version, julia.program.display());
        std::io::stderr().write_all(line.as_bytes()).unwrap();
        // This fills the cache that the tests share.
        let doctor = Folder::new().jlive(julia).arg("doctor").output().unwrap();
        assert!(doctor.status.success(), "{}", String::from_utf8_lossy(&doctor.stdout));
    }
    julias
});

pub fn each_julia(test: impl Fn(&'static Julia)) {
    for julia in JULIAS.iter() {
        println!("on Julia {}", julia.version);
        test(julia);
    }
}

/// For what does not depend on Julia's version.
pub fn newest_julia() -> &'static Julia {
    JULIAS.last().unwrap()
}

impl Julia {
    /// Whether it can replace constants and types.
    pub fn can_rebind(&self) -> bool {
        self.minor >= 12
    }

    fn at(program: PathBuf) -> Julia {
        // `--version` leaves out the commits since a release.
        let said = Command::new(&program).args(["--startup-file=no", "-e", "print(VERSION)"]).output().unwrap().stdout;
        let version = String::from_utf8(said).unwrap();
        Julia { minor: version.split('.').nth(1).unwrap().parse().unwrap(), program, version }
    }
}

/// `JLIVE_TEST_JULIA` narrows a run to one Julia.
fn programs() -> BTreeSet<PathBuf> {
    if let Some(chosen) = std::env::var_os("JLIVE_TEST_JULIA") {
        return BTreeSet::from([which::which(chosen).unwrap()]);
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    let entries = std::env::split_paths(&path).flat_map(std::fs::read_dir).flatten().flatten();
    let is_julia = |name: &str| ["julia", "julia.exe"].contains(&name) || name.starts_with("julia-1.");
    entries
        .filter(|entry| is_julia(&entry.file_name().to_string_lossy()))
        .flat_map(|entry| which::which(entry.path()))
        .collect()
}
