//! Sealing. Uploads count their nonces, and every other message draws them.

use rand_core::TryCryptoRng;

use super::cipher::{Chain, Channel, Parts};
use super::header::{MESSAGE_HEADER, UPLOAD_HEADER};
use super::{Error, Kind, Route, Tag};
use crate::secret::wiping_on_host;
use crate::{Epoch, NodeId, UserId};

/// The key with which a user seals its uploads to one node. It seals nothing else.
#[derive(Debug)]
pub struct UploadKey(pub(super) Channel);

impl UploadKey {
    /// The key, for its owner to store.
    #[doc(hidden)] // For `fmpc-embedded`, whose devices store their keys.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0.key
    }

    /// Begins the upload of `epoch`.
    ///
    /// The nonces follow from the epoch. Record the epoch durably before any frame leaves, and
    /// never seal other bytes under it: that gives away both payloads, and allows forgery.
    pub fn sealer(&self, epoch: Epoch) -> UploadSealer {
        UploadSealer(Chain::new(self.0.clone(), epoch))
    }
}

/// Seals the frames of one upload, in order. The last frame consumes it:
///
/// ```compile_fail,E0382
/// fn twice(sealer: fmpc_core::wire::UploadSealer, a: &mut [u8], b: &mut [u8]) {
///     sealer.seal_last(a);
///     sealer.seal_last(b);
/// }
/// ```
#[derive(Debug)]
pub struct UploadSealer(Chain);

impl UploadSealer {
    /// How much longer than its payload a frame is.
    pub const OVERHEAD: usize = UPLOAD_HEADER + Tag::BYTES;

    /// [`UploadKey::sealer`] of the key that [`UploadKey::as_bytes`] gave.
    #[doc(hidden)]
    #[inline]
    pub fn new(key: &[u8; 32], route: Route, (user, node): (UserId, NodeId), epoch: Epoch) -> Self {
        let (from, to) = (user.into(), node.into());
        Self(Chain::new(Channel { key: key.into(), kind: Kind::Upload, route, from, to }, epoch))
    }

    /// Where the payload goes, in a buffer of the frame's exact length.
    ///
    /// # Errors
    /// If the buffer is shorter than [`Self::OVERHEAD`].
    pub fn payload(frame: &mut [u8]) -> Result<&mut [u8], Error> {
        Ok(Parts::of(Kind::Upload, frame)?.payload)
    }

    /// Seals a frame that others will follow.
    ///
    /// # Errors
    /// Unless its payload is exactly [`MAX_PAYLOAD`](super::MAX_PAYLOAD) bytes.
    pub fn seal(&mut self, frame: &mut [u8]) -> Result<(), Error> {
        self.seal_next(frame, false)
    }

    /// Seals the last frame, or the only one.
    ///
    /// # Errors
    /// If its payload is too long, or is empty although frames came before.
    pub fn seal_last(mut self, frame: &mut [u8]) -> Result<(), Error> {
        self.seal_next(frame, true)
    }

    fn seal_next(&mut self, frame: &mut [u8], last: bool) -> Result<(), Error> {
        let mut parts = address(&self.0, frame, last)?;
        let tag = wiping_on_host(|| self.0.counted().seal(&mut parts))?;
        self.0.advance(tag);
        Ok(())
    }
}

/// Seals the frames of one message that is not an upload, in order, each under 192 random bits.
#[derive(Debug)]
pub struct MessageSealer(pub(super) Chain);

impl MessageSealer {
    /// How much longer than its payload a frame is.
    pub const OVERHEAD: usize = MESSAGE_HEADER + Tag::BYTES;

    /// Where the payload goes, in a buffer of the frame's exact length.
    ///
    /// # Errors
    /// If the buffer is shorter than [`Self::OVERHEAD`].
    pub fn payload(frame: &mut [u8]) -> Result<&mut [u8], Error> {
        Ok(Parts::of(Kind::Mail, frame)?.payload)
    }

    /// Seals a frame that others will follow.
    ///
    /// # Errors
    /// As [`UploadSealer::seal`], or if the generator fails.
    pub fn seal<R>(&mut self, frame: &mut [u8], rng: &mut R) -> Result<(), Error>
    where
        R: TryCryptoRng + ?Sized,
    {
        self.seal_next(frame, false, rng)
    }

    /// Seals the last frame, or the only one.
    ///
    /// # Errors
    /// As [`UploadSealer::seal_last`], or if the generator fails.
    pub fn seal_last<R>(mut self, frame: &mut [u8], rng: &mut R) -> Result<(), Error>
    where
        R: TryCryptoRng + ?Sized,
    {
        self.seal_next(frame, true, rng)
    }

    fn seal_next<R>(&mut self, frame: &mut [u8], last: bool, rng: &mut R) -> Result<(), Error>
    where
        R: TryCryptoRng + ?Sized,
    {
        let mut parts = address(&self.0, frame, last)?;
        let nonce = parts.nonce()?;
        rng.try_fill_bytes(nonce).map_err(|_| Error::Random)?;
        self.seal_under(*nonce, &mut parts)
    }

    /// Not generic, so that the cipher is compiled here, and not again under each caller's profile.
    #[inline(never)]
    fn seal_under(&mut self, nonce: [u8; 24], parts: &mut Parts<'_>) -> Result<(), Error> {
        let tag = wiping_on_host(|| self.0.drawn(nonce).seal(parts))?;
        self.0.advance(tag);
        Ok(())
    }
}

/// Writes the header of the chain's next frame.
fn address<'a>(chain: &Chain, frame: &'a mut [u8], last: bool) -> Result<Parts<'a>, Error> {
    let header = chain.header(last);
    header.check_len(frame.len())?;
    let parts = Parts::of(header.kind, frame)?;
    header.write(parts.header)?;
    Ok(parts)
}
