//! A progress bar that shows only on a terminal, and only once the work has taken a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// Runs `work`, which reports how many `units` are done and how many there are. Until it first
/// does, the bar says `preparing`.
pub(super) fn with_progress<T>(
    preparing: &str,
    units: &str,
    work: impl FnOnce(Box<dyn Fn(u64, u64) + Send + Sync>) -> T,
) -> T {
    if !io::stderr().is_terminal() {
        return work(Box::new(|_, _| {}));
    }
    let style = |template: &str| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    let bar =
        ProgressBar::hidden().with_style(style(&format!("{{spinner}} {preparing} ({{elapsed}})")));
    let counting =
        style(&format!("{{wide_bar}} {{human_pos}}/{{human_len}} {units}, {{eta}} left"));
    let shown = bar.clone();
    let report = move |done, total| {
        if shown.length().is_none() {
            shown.set_style(counting.clone());
            shown.set_length(total);
        }
        shown.set_position(done);
    };

    let (working, finished) = mpsc::channel::<()>();
    let result = std::thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.enable_steady_tick(TICK);
            }
        });
        let result = work(Box::new(report));
        drop(working);
        result
    });
    bar.finish_and_clear();
    result
}
