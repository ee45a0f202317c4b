//! The entry point of the `jlive` program, which hands over to the command line in `src/cli`.

fn main() -> std::process::ExitCode {
    jlive::cli::main()
}
