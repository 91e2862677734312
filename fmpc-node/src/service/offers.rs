//! A running node takes up the deployments and amendments that its home joins.

use std::sync::{Arc, Mutex, PoisonError};

use crate::Member;

/// A deployment that a node's home has joined.
#[doc(hidden)] // For `fmpc` alone.
#[derive(Debug)]
pub struct Offer {
    /// The node, in the newest version.
    pub member: Member,
    /// What others may fetch in order to join.
    pub file: Option<Vec<u8>>,
}

/// Where a node learns what it is to serve.
#[doc(hidden)] // For `fmpc` alone.
pub trait Offers: Send + Sync {
    /// It changes whenever the offers do. It is asked before each request, so it must be quick.
    fn stamp(&self) -> Vec<u8>;

    /// Each deployment, or why it cannot be read. It may block.
    fn offers(&self) -> Vec<Result<Offer, String>>;
}

pub(super) struct Following {
    pub(super) source: Arc<dyn Offers>,
    /// The stamp of the offers that were last taken up.
    pub(super) taken: Mutex<Option<Vec<u8>>>,
    pub(super) turn: tokio::sync::Mutex<()>,
}

impl Following {
    pub(super) fn new(source: Arc<dyn Offers>) -> Self {
        Self { source, taken: Mutex::default(), turn: tokio::sync::Mutex::default() }
    }

    /// The stamp, if it has changed.
    pub(super) fn news(&self) -> Option<Vec<u8>> {
        let stamp = Some(self.source.stamp());
        let is_new = *self.taken.lock().unwrap_or_else(PoisonError::into_inner) != stamp;
        stamp.filter(|_| is_new)
    }
}
