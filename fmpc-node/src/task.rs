//! Tasks, whose work is boxed so that tokio's machinery is compiled once for all of them.

use futures_util::FutureExt;
use tokio::sync::oneshot::{self, Receiver};

/// Runs `work` to its end, whether or not anyone waits for that.
pub(crate) fn spawn<T: Send + 'static>(
    work: impl Future<Output = T> + Send + 'static,
) -> Receiver<T> {
    let (sender, outcome) = oneshot::channel();
    tokio::spawn(work.map(|done| drop(sender.send(done))).boxed());
    outcome
}
