//! Defines the handle of a debugger that the editor was asked to start for a command.

use std::sync::Arc;

use crate::ide::frontend::{DebugTarget, Event, Frontend};

/// Dropping this asks the editor to end the debugger, so a command that fails or is cancelled leaves none behind.
pub struct StartedDebugger {
    pub frontend: Arc<dyn Frontend>,
    pub target: DebugTarget,
}

impl Drop for StartedDebugger {
    fn drop(&mut self) {
        self.frontend.send(Event::StopDebugger(self.target.clone()));
    }
}
