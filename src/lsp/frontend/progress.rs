//! Shows the reports of some work as LSP's progress bars.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use dashmap::DashMap;
use lsp_types::notification::Progress;
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::*;
use tokio::sync::{Notify, watch};

use crate::ide::frontend::ProgressReport;
use crate::lsp::transport::Client;

/// Reports that come faster than this are left out.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

/// The bars that the user can cancel, by their tokens.
pub type Cancellations = DashMap<ProgressToken, Arc<Notify>>;

/// Return when the work is over. It may take several bars, since the user's code can report on one loop after another.
pub async fn show(
    client: Client,
    cancellations: Arc<Cancellations>,
    title: String,
    mut reports: watch::Receiver<ProgressReport>,
) {
    while show_bar(&client, &cancellations, &title, &mut reports).await {
        tokio::time::sleep(REPORT_INTERVAL).await;
        let is_over = reports.has_changed().is_err();
        if is_over {
            return;
        }
    }
}

/// Return whether the bar has ended because the latest report needs a new one.
async fn show_bar(
    client: &Client,
    cancellations: &Cancellations,
    title: &str,
    reports: &mut watch::Receiver<ProgressReport>,
) -> bool {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let token = NumberOrString::String(format!("jlive/{}", COUNT.fetch_add(1, Ordering::Relaxed)));
    if client.request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token: token.clone() }).await.is_none() {
        return false;
    }
    let send = |value| {
        client.notify::<Progress>(ProgressParams { token: token.clone(), value: ProgressParamsValue::WorkDone(value) });
    };
    let ProgressReport { message, percentage, cancellation } = reports.borrow_and_update().clone();
    let cancellable = cancellation.is_some().then_some(true);
    if let Some(cancellation) = cancellation {
        cancellations.insert(token.clone(), cancellation);
    }
    let title = title.to_owned();
    send(WorkDoneProgress::Begin(WorkDoneProgressBegin { title, cancellable, message, percentage }));
    let mut shown = percentage;
    let mut needs_new_bar = false;
    while reports.changed().await.is_ok() {
        let ProgressReport { message, percentage, .. } = reports.borrow_and_update().clone();
        if !can_follow(shown, percentage) {
            needs_new_bar = true;
            break;
        }
        shown = percentage;
        send(WorkDoneProgress::Report(WorkDoneProgressReport { cancellable: None, message, percentage }));
        tokio::time::sleep(REPORT_INTERVAL).await;
    }
    cancellations.remove(&token);
    // With no message at all, Helix clears its status line, and the result with it.
    send(WorkDoneProgress::End(WorkDoneProgressEnd { message: Some(String::new()) }));
    needs_new_bar
}

/// In LSP, a bar has percentages only if it begins with one, and they may not fall.
fn can_follow(shown: Option<u32>, next: Option<u32>) -> bool {
    match (shown, next) {
        (Some(shown), Some(next)) => shown <= next,
        (None, None) => true,
        _ => false,
    }
}
