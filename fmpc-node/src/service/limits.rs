//! What one caller may cost the node.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use http_body_util::BodyExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout};

use super::config::Config;
use crate::api::MAX_BODY;
use crate::{Frames, Problem};

/// The bytes of all the bodies in memory.
const BODY_BUDGET: usize = 48 << 20;
/// A body up to this length is outside the budget, so that large ones cannot lock out a reading.
const SMALL_BODY: usize = 16 << 10;
/// The most addresses whose rate is tracked at a time.
const ADDRESSES: usize = 1 << 16;

const SECOND: Duration = Duration::from_secs(1);

pub(super) struct Limits {
    /// For each address, when it will have paid off its requests.
    debts: Mutex<HashMap<IpAddr, Instant>>,
    cost: Duration,
    bodies: Arc<Semaphore>,
    stall: Duration,
}

/// A body's part of the budget, which it returns when dropped.
pub(super) type Held = Vec<OwnedSemaphorePermit>;

/// Keeps that part until `work` has ended.
pub(super) async fn holding<T>(_held: Held, work: impl Future<Output = T>) -> T {
    work.await
}

impl Limits {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            debts: Mutex::default(),
            cost: SECOND / config.requests_per_second.get(),
            bodies: Semaphore::new(BODY_BUDGET).into(),
            stall: config.stall_timeout,
        }
    }

    pub(super) fn admit(&self, address: IpAddr, now: Instant) -> Result<(), Problem> {
        let address = match address.to_canonical() {
            // One subscriber has a whole /64.
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address @ IpAddr::V4(_) => address,
        };
        let mut debts = self.debts.lock().unwrap_or_else(PoisonError::into_inner);
        if debts.len() >= ADDRESSES {
            // Forgetting a debt lets an address make one more burst at most.
            debts.clear();
        }
        let debt = debts.entry(address).or_insert(now);
        let paid = now.max(*debt) + self.cost;
        if paid > now + SECOND {
            return Err(Problem::RateLimited);
        }
        *debt = paid;
        Ok(())
    }

    /// Reads a body of frames. Memory is taken as bytes arrive, not as a header promises them.
    pub(super) async fn read(&self, mut body: Body) -> Result<(Frames, Held), Problem> {
        if body.size_hint().lower() > MAX_BODY as u64 {
            return Err(Problem::TooLarge);
        }
        let (mut bytes, mut held, mut allowed) = (Vec::new(), Held::new(), SMALL_BODY);
        while let Some(part) = timeout(self.stall, body.frame()).await.or(Err(Problem::Stalled))? {
            let part = part.or(Err(Problem::Malformed))?.into_data().unwrap_or_default();
            let len = bytes.len() + part.len();
            if len > MAX_BODY {
                return Err(Problem::TooLarge);
            }
            if len > allowed {
                let more = (len - allowed).next_multiple_of(SMALL_BODY);
                let count = more.try_into().or(Err(Problem::TooLarge))?;
                let permit = self.bodies.clone().try_acquire_many_owned(count);
                held.push(permit.or(Err(Problem::Unavailable))?);
                allowed += more;
            }
            bytes.extend_from_slice(&part);
        }
        Ok((Frames::parse(bytes).or(Err(Problem::Malformed))?, held))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_address_gets_its_rate_and_no_more() {
        let config = Config { requests_per_second: 10.try_into().unwrap(), ..Config::default() };
        let (limits, start) = (Limits::new(&config), Instant::now());
        let admitted = |address: &str, millis| {
            let (address, now) = (address.parse().unwrap(), start + Duration::from_millis(millis));
            (0..100).filter(|_| limits.admit(address, now).is_ok()).count()
        };
        assert_eq!([admitted("127.0.0.1", 0), admitted("127.0.0.2", 0)], [10, 10]);
        assert_eq!([admitted("::ffff:127.0.0.1", 300), admitted("127.0.0.1", 9000)], [3, 10]);
        assert_eq!([admitted("::1", 0), admitted("::2", 0)], [10, 0]);
    }

    #[tokio::test]
    async fn large_bodies_share_a_budget_that_small_ones_do_not_need() {
        let limits = Limits::new(&Config::default());
        let body = |count| {
            let mut frames = Frames::default();
            (0..count).try_for_each(|_| frames.push(&[0; 1020])).unwrap();
            Body::from(frames.into_bytes())
        };
        let mut held = Vec::new();
        for _ in 0..BODY_BUDGET / MAX_BODY {
            held.push(limits.read(body(MAX_BODY / 1024)).await.unwrap());
        }
        assert_eq!(limits.read(body(1024)).await.err(), Some(Problem::Unavailable));
        assert!(limits.read(body(16)).await.is_ok());
        held.pop();
        assert!(limits.read(body(1024)).await.is_ok());
    }
}
