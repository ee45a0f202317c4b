//! What the client has declared that it understands, and what the server tells it that it offers.

mod client;
mod formats;
mod server;

pub use self::client::Capabilities;
pub use self::server::server_capabilities;
