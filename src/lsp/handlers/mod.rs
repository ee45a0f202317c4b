//! A function for each request and notification. Each reads its parameters, calls `src/ide` or `src/features`, and
//! converts the answer.

mod actions;
mod backend;
mod completion;
mod editing;
mod hints;
mod latest_place;
mod navigation;
mod references;
mod server;
mod setup;
mod symbols;

pub use self::backend::Backend;
pub use self::latest_place::note_place;
pub use self::server::Server;
