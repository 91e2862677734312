//! How long a request to one node may be, as far as the earlier ones have shown.
//!
//! Long requests share the cost of a commit. But a proxy may refuse them, and on a poor line one
//! that breaks is lost whole.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hyper::HeaderMap;
use hyper::header::{SERVER, VIA};

/// A stream is gathered into batches of about this size.
pub(super) const BATCH_BYTES: usize = 2 << 20;

const LONGEST: usize = 2 * BATCH_BYTES;
/// What nginx lets through by default.
const PROXIED: usize = 1 << 20;
/// Room for one full frame. A poor line gains nothing from less.
const ONE_FRAME: usize = 72 << 10;
/// Letters and devices' frames can be cut this short for a proxy.
const SHORTEST: usize = 4 << 10;

/// Clones share what they learn.
#[derive(Clone, Debug)]
pub(super) struct Pace(Arc<Mutex<Known>>);

#[derive(Debug)]
struct Known {
    /// The last answer came from the node itself.
    direct: bool,
    /// Below every length that was refused. It never rises.
    allowed: usize,
    /// What the line carries in good time.
    carried: usize,
}

impl Pace {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(Known { direct: false, allowed: LONGEST, carried: LONGEST })))
    }

    /// The bytes that the next request may carry, beside its own head and seals.
    pub(super) fn room(&self) -> usize {
        let it = self.known();
        let limit = it.allowed.min(it.carried).min(if it.direct { LONGEST } else { PROXIED });
        limit - limit / 256 - 1024
    }

    /// A node sends neither of these headers, and most proxies add one.
    pub(super) fn heard(&self, headers: &HeaderMap) {
        self.known().direct = !headers.contains_key(SERVER) && !headers.contains_key(VIA);
    }

    /// A request of `len` bytes was answered after `took`, of a `patience` that it might have used.
    pub(super) fn passed(&self, len: usize, took: Duration, patience: Duration) {
        let mut it = self.known();
        if len > ONE_FRAME && took > patience / 4 {
            it.carried = it.carried.min(ONE_FRAME.max(len / 2));
        } else if 2 * len > it.carried && took < patience / 16 {
            it.carried = LONGEST.min(2 * it.carried);
        }
    }

    pub(super) fn too_large(&self, len: usize) {
        let mut it = self.known();
        it.allowed = it.allowed.min(SHORTEST.max(len / 2));
    }

    pub(super) fn broke(&self, len: usize) {
        if len > ONE_FRAME {
            let mut it = self.known();
            it.carried = it.carried.min(ONE_FRAME.max(len / 4));
        }
    }

    /// A long request may still be draining from a buffer that the client cannot see, such as that
    /// of a tunnel. Only the shortest tells that from a node that is silent.
    pub(super) fn timed_out(&self, len: usize) {
        if len > ONE_FRAME {
            self.known().carried = ONE_FRAME;
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PATIENCE: Duration = Duration::from_mins(1);

    #[test]
    fn a_line_that_recovers_gets_long_requests_again_but_a_proxy_does_not() {
        let pace = Pace::new();
        let recover = || (0..9).for_each(|_| pace.passed(pace.room(), Duration::ZERO, PATIENCE));
        assert!(pace.room() < PROXIED);
        pace.heard(&HeaderMap::new());
        let full = pace.room();
        assert!(full > BATCH_BYTES + ONE_FRAME);

        pace.timed_out(100);
        assert_eq!(pace.room(), full);
        pace.timed_out(full);
        pace.passed(pace.room(), PATIENCE / 2, PATIENCE);
        assert!((fmpc_core::wire::MAX_FRAME + 4..ONE_FRAME).contains(&pace.room()));
        recover();
        assert_eq!(pace.room(), full);

        pace.too_large(PROXIED);
        recover();
        assert!(pace.room() < PROXIED / 2);
    }
}
