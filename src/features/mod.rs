//! The things that a user can ask of Julia or of the source, with a file or a folder for each. Nothing here knows a
//! protocol or an editor.

pub mod debugging;
pub mod evaluation;
pub mod formatting;
pub mod language;
pub mod restoration;
pub mod testing;
pub mod values;
pub mod verification;
pub mod views;
