//! The stores, which hold an editor's state between requests. Each is given the others that it needs, and none knows
//! of the whole `Ide`.

mod configuration;
mod failed_code;
mod inferred_types;
mod last_profile;
mod log;
mod marks;
mod messages;
mod open_views;
mod progress;
mod publisher;
mod refusal;
mod results;
mod shares;
mod started_debugger;
pub mod syntax_errors;
mod target;

pub use self::configuration::Configuration;
pub use self::failed_code::FailedCode;
pub use self::inferred_types::InferredTypes;
pub use self::last_profile::{LastProfile, ProfiledCode};
pub use self::log::Log;
pub use self::marks::{Mark, Owner};
pub use self::messages::Messages;
pub use self::open_views::OpenViews;
pub use self::progress::{NOTICEABLE, Progress};
pub use self::publisher::Publisher;
pub use self::refusal::{LastRefusal, Refusal};
pub use self::results::{ResultDisplay, ResultId};
pub use self::shares::LineShare;
pub use self::started_debugger::StartedDebugger;
pub use self::syntax_errors::WithdrawnErrors;
pub use self::target::Target;
