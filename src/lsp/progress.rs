//! Shows that work is going on, once it has taken long enough to notice.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use lsp_types::notification::Progress as ProgressNotification;
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::*;
use tokio::sync::watch;

use super::Server;
use super::client::Client;

/// Quick work shows no progress.
pub const NOTICEABLE: Duration = Duration::from_millis(300);
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

/// The progress ends when this is dropped.
pub struct Progress(watch::Sender<Report>);

#[derive(Clone, Default)]
struct Report {
    message: Option<String>,
    percentage: Option<u32>,
}

impl Progress {
    pub fn report(&self, message: &str, fraction: Option<f64>) {
        let percentage = fraction.map(|fraction| (fraction.clamp(0.0, 1.0) * 100.0) as u32);
        self.0.send_modify(|report| {
            *report = Report { message: Some(message.to_owned()), percentage: percentage.or(report.percentage) };
        });
    }
}

impl Server {
    pub(super) fn progress(&self, title: impl Into<String>, delay: Duration) -> Progress {
        let (sender, reports) = watch::channel(Report::default());
        if self.abilities().shows_progress {
            tokio::spawn(show(self.client.clone(), title.into(), delay, reports));
        }
        Progress(sender)
    }
}

async fn show(client: Client, title: String, delay: Duration, mut reports: watch::Receiver<Report>) {
    if tokio::time::timeout(delay, async { while reports.changed().await.is_ok() {} }).await.is_ok() {
        return;
    }
    while show_bar(&client, &title, &mut reports).await {}
}

/// Return whether another bar must follow. A bar has percentages only if it begins with one, and they may not fall.
async fn show_bar(client: &Client, title: &str, reports: &mut watch::Receiver<Report>) -> bool {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let token = NumberOrString::String(format!("jlive/{}", COUNT.fetch_add(1, Ordering::Relaxed)));
    if client.request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token: token.clone() }).await.is_none() {
        return false;
    }
    let send = |value| {
        client.notify::<ProgressNotification>(ProgressParams {
            token: token.clone(),
            value: ProgressParamsValue::WorkDone(value),
        })
    };
    let Report { message, percentage } = reports.borrow_and_update().clone();
    send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
        title: title.to_owned(),
        cancellable: None,
        message,
        percentage,
    }));
    let (mut reached, mut starts_over) = (percentage, false);
    while reports.changed().await.is_ok() {
        let Report { message, percentage } = reports.borrow_and_update().clone();
        starts_over = percentage.is_some() && reached.is_none() || percentage < reached;
        if starts_over {
            break;
        }
        reached = percentage;
        send(WorkDoneProgress::Report(WorkDoneProgressReport { cancellable: None, message, percentage }));
        tokio::time::sleep(REPORT_INTERVAL).await;
    }
    // With no message at all, Helix clears its status line, and the result with it.
    send(WorkDoneProgress::End(WorkDoneProgressEnd { message: Some(String::new()) }));
    if starts_over {
        tokio::time::sleep(REPORT_INTERVAL).await;
    }
    starts_over && reports.has_changed().is_ok()
}
