//! A request's body that notes when the connection last took some of it.

use std::convert::Infallible;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use hyper::body::{Body, Frame, SizeHint};
use tokio::time::{Instant, timeout};

/// The connection takes a few of these ahead of the line, so they are short.
const PIECE: usize = 16 << 10;

#[derive(Debug)]
pub(super) struct Watched {
    rest: Bytes,
    progress: Progress,
}

#[derive(Clone, Debug)]
pub(super) struct Progress(Arc<Mutex<Instant>>);

pub(super) fn watched(body: Bytes) -> (Watched, Progress) {
    let progress = Progress(Arc::new(Mutex::new(Instant::now())));
    (Watched { rest: body, progress: progress.clone() }, progress)
}

impl Progress {
    /// Awaits `response`, unless the body has not moved for `patience`.
    pub(super) async fn unless_stalled<T>(
        &self,
        patience: Duration,
        response: impl Future<Output = T>,
    ) -> Option<T> {
        let mut response = pin!(response);
        loop {
            let idle = self.0.lock().unwrap_or_else(PoisonError::into_inner).elapsed();
            if let Ok(ended) = timeout(patience.checked_sub(idle)?, &mut response).await {
                return Some(ended);
            }
        }
    }
}

impl Body for Watched {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        *self.progress.0.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        let len = self.rest.len().min(PIECE);
        Poll::Ready((len > 0).then(|| Ok(Frame::data(self.rest.split_to(len)))))
    }

    fn is_end_stream(&self) -> bool {
        self.rest.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.rest.len() as u64)
    }
}

#[cfg(test)]
mod tests {
    use http_body_util::BodyExt;

    use super::*;

    #[tokio::test]
    async fn only_a_pause_uses_up_the_patience() {
        let patience = Duration::from_millis(500);
        let (mut body, progress) = watched(vec![0; 30 * PIECE].into());
        let slowly = async {
            while body.frame().await.is_some() {
                tokio::time::sleep(patience / 10).await;
            }
        };
        assert_eq!(progress.unless_stalled(patience, slowly).await, Some(()));
        assert_eq!(progress.unless_stalled(patience, std::future::pending::<()>()).await, None);
    }
}
