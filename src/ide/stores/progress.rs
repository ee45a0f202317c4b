//! Shows that work is going on, once it has taken long enough to notice.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use crate::ide::frontend::{Event, Frontend, ProgressReport};

/// Work that is quicker than this shows no progress.
pub const NOTICEABLE: Duration = Duration::from_millis(300);

/// The progress ends when this is dropped.
pub struct Progress(watch::Sender<ProgressReport>);

impl Progress {
    /// The front end hears of the work only if it is still going on after `delay`.
    pub(super) fn begin(frontend: &Arc<dyn Frontend>, title: String, delay: Duration) -> Progress {
        let (sender, mut reports) = watch::channel(ProgressReport::default());
        if frontend.capabilities().shows_progress {
            let frontend = frontend.clone();
            tokio::spawn(async move {
                let work_ends = async { while reports.changed().await.is_ok() {} };
                let is_slow = tokio::time::timeout(delay, work_ends).await.is_err();
                if is_slow {
                    frontend.send(Event::Progress { title, reports });
                }
            });
        }
        Progress(sender)
    }

    /// Let the user cancel the work from its progress. The future resolves when they do.
    pub fn cancellation(&self) -> impl Future<Output = ()> + use<> {
        let cancellation = Arc::new(Notify::new());
        self.0.send_modify(|report| report.cancellation = Some(cancellation.clone()));
        async move { cancellation.notified().await }
    }

    /// Without a fraction, the percentage stays as it is.
    pub fn report(&self, message: &str, fraction: Option<f64>) {
        self.0.send_modify(|report| {
            report.message = Some(message.to_owned());
            if let Some(fraction) = fraction {
                report.percentage = Some((fraction.clamp(0.0, 1.0) * 100.0) as u32);
            }
        });
    }
}
