//! The entry point of the `jlive` program, which hands over to the command line in `src/cli`.

/// Parsing, and building a large answer, spend a third of their time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    jlive::cli::main()
}
