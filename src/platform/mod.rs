//! All that depends on the operating system.

mod folders;
mod pipes;
mod processes;

pub use folders::{cache_folder, create_private, home_folder, juliaup_program, private_folder, runtime_folder};
pub use pipes::{OutputPipe, Socket, connect};
pub use processes::{Leash, describe_exit, is_running, replace_process, send_interrupt, spawn_leashed};

#[cfg(not(unix))]
compile_error!("jlive needs Unix sockets, named pipes and signals. On Windows, build and run it inside WSL.");
