//! Opening.

use super::cipher::{Chain, Channel, Parts};
use super::{Error, Header, Kind, Role, Route, Tag};
use crate::secret::wiping_on_host;
use crate::{Epoch, UserId};

/// The key that opens one kind of message from one sender.
#[derive(Debug)]
pub struct OpeningKey(pub(super) Channel);

impl OpeningKey {
    /// The key of the dealer's material for `user`, which [`Self::as_bytes`] gave.
    #[doc(hidden)] // For `fmpc-embedded`, whose devices store their keys.
    pub fn of_material(key: &[u8; 32], route: Route, user: UserId) -> Self {
        let (from, to) = (Role::Dealer, user.into());
        Self(Channel { key: key.into(), kind: Kind::Material, route, from, to })
    }

    /// The key, for its owner to store.
    #[doc(hidden)]
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0.key
    }

    /// Expects a message of `epoch`, from its first frame.
    pub fn opener(&self, epoch: Epoch) -> Opener {
        Opener { chain: Chain::new(self.0.clone(), epoch), finished: false }
    }

    /// Expects frame `chunk` of a message whose frame before that ended with `previous`.
    pub fn opener_at(&self, epoch: Epoch, chunk: u32, previous: Tag) -> Opener {
        let chain = Chain { channel: self.0.clone(), epoch, chunk, previous: Some(previous) };
        Opener { chain, finished: false }
    }
}

/// Opens the frames of one message, in order.
///
/// A carrier can always drop the end of a message: it is whole only once [`Self::is_finished`].
#[derive(Debug)]
pub struct Opener {
    chain: Chain,
    finished: bool,
}

impl Opener {
    /// Opens the next frame in place, and returns its payload.
    ///
    /// # Errors
    /// If it is anything but the next frame. Neither the frame nor the opener is then changed.
    pub fn open<'a>(&mut self, frame: &'a mut [u8]) -> Result<&'a mut [u8], Error> {
        let header = Header::parse(frame)?;
        let expected = self.chain.header(header.last);
        if (Header { epoch: expected.epoch, chunk: expected.chunk, ..header }) != expected {
            return Err(Error::Misaddressed);
        }
        if header.epoch != expected.epoch {
            return Err(Error::Epoch);
        }
        if self.finished || header.chunk != expected.chunk {
            return Err(Error::Order);
        }
        let mut parts = Parts::of(header.kind, frame)?;
        let tag = wiping_on_host(|| {
            if header.kind == Kind::Upload {
                self.chain.counted().open(&mut parts)
            } else {
                self.chain.drawn(*parts.nonce()?).open(&mut parts)
            }
        })?;
        self.chain.advance(tag);
        self.finished = header.last;
        Ok(parts.payload)
    }

    /// Whether the last frame was opened.
    pub fn is_finished(&self) -> bool {
        self.finished
    }
}
