//! What the system tells a running node.

use std::io;

use fmpc_node::Certificate;

/// Ends when the node is told to stop. Until then, SIGHUP reloads `certificate`.
#[cfg(unix)]
pub(super) fn signals(certificate: Option<Certificate>) -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut hangup = signal(SignalKind::hangup())?;
    Ok(async move {
        loop {
            tokio::select! {
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
                // A failure is logged, and the old certificate stays.
                _ = hangup.recv() => drop(certificate.as_ref().map(Certificate::reload)),
            }
        }
    })
}

#[cfg(windows)]
pub(super) fn signals(_: Option<Certificate>) -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
