//! What a user can ask for, a file or a folder for each thing. Nothing here knows a transport.

pub mod evaluation;
pub mod language;
pub mod restoration;
pub mod views;
