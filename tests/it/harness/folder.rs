use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use url::Url;

use super::{Julia, LIST_SEPARATOR};

/// A workspace, with a depot and a runtime folder of its own. Its name has what breaks careless quoting.
pub struct Folder {
    home: TempDir,
    pub path: PathBuf,
}

impl Folder {
    pub fn new() -> Folder {
        // The temporary folder of macOS is too long for a socket.
        let short = if cfg!(unix) { "/tmp".into() } else { std::env::temp_dir() };
        let home = tempfile::Builder::new().prefix("jl").tempdir_in(short).unwrap();
        let path = jlive::platform::canonicalize(home.path()).unwrap().join("my café's $lab");
        std::fs::create_dir(&path).unwrap();
        let folder = Folder { home, path };
        // Pkg downloads a registry unless it has one.
        let registry = "name = \"Empty\"\nuuid = \"0c9a4d7e-51b2-4f36-9e08-7a3d5c1b6f24\"\n[packages]\n";
        folder.write("../depot/registries/Empty/Registry.toml", registry);
        folder
    }

    /// The project of a package named Lab, whose root file includes `src/body.jl`.
    pub fn with_package(body: &str) -> Folder {
        let folder = Folder::new();
        folder.write("Project.toml", "name = \"Lab\"\nuuid = \"7b0c6a52-3f1e-4d0a-9c55-0e6f2a1d8b34\"\n");
        folder.write("src/Lab.jl", "module Lab\ninclude(\"body.jl\")\nend\n");
        folder.write("src/body.jl", body);
        folder
    }

    /// Install a large package that invalidates widely, and return the code that makes it loadable.
    pub fn install_invalidating(&self, name: &str) -> String {
        let body = include_str!("../../data/invalidating.jl");
        self.write(&format!("../depot/packages/{name}/src/{name}.jl"), format!("module {name}\n{body}end\n"));
        let packages = self.outside().join("depot/packages");
        format!("push!(LOAD_PATH, {})", jlive::session::julia::string_literal(&packages.to_string_lossy()))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub fn uri(&self, name: &str) -> Url {
        Url::from_file_path(self.path.join(name)).unwrap()
    }

    /// A place for files that are not part of the workspace.
    pub fn outside(&self) -> &Path {
        self.home.path()
    }

    /// The binary, to be run in this folder on this Julia.
    pub fn jlive(&self, julia: &Julia) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_jlive"));
        command.env("JLIVE_JULIA", &julia.program);
        command
    }

    /// Any program, kept apart from the user's own Julia packages and sessions.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.path);
        command
            .env("XDG_RUNTIME_DIR", self.outside())
            .env("XDG_CACHE_HOME", concat!(env!("CARGO_TARGET_TMPDIR"), "/cache"));
        let depots = format!("{}{LIST_SEPARATOR}", self.outside().join("depot").display());
        command.env("JULIA_DEPOT_PATH", depots).env("JULIA_PKG_SERVER", "");
        for name in ["JULIA_PROJECT", "JULIA_LOAD_PATH", "JLIVE_JULIA", "JLIVE_LOG"] {
            command.env_remove(name);
        }
        command
    }

    /// What a Julia process of its own prints for this code, in this folder's project.
    pub fn run_fresh(&self, julia: &Julia, code: &str) -> String {
        let output =
            self.command(&julia.program).args(["--startup-file=no", "--project=.", "-e", code]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}
