//! What sealing and opening have in common: the key, the nonce and the associated data.

use core::fmt;

use chacha20poly1305::aead::Nonce;
use chacha20poly1305::consts::{U16, U32};
use chacha20poly1305::{AeadInOut, ChaCha20Poly1305, KeyInit, XChaCha20Poly1305};

use super::header::MESSAGE_HEADER;
use super::{Error, Header, Kind, Role, Route, Tag};
use crate::Epoch;
use crate::secret::Key;

/// The key of one kind of message in one direction.
#[derive(Clone)]
pub(super) struct Channel {
    pub(super) key: Key,
    pub(super) kind: Kind,
    pub(super) route: Route,
    pub(super) from: Role,
    pub(super) to: Role,
}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Channel");
        out.field("kind", &self.kind).field("from", &self.from).field("to", &self.to);
        out.finish_non_exhaustive()
    }
}

/// A place in one message.
#[derive(Debug)]
pub(super) struct Chain {
    pub(super) channel: Channel,
    pub(super) epoch: Epoch,
    pub(super) chunk: u32,
    pub(super) previous: Option<Tag>,
}

/// A frame, taken apart.
pub(super) struct Parts<'a> {
    pub(super) header: &'a mut [u8],
    pub(super) payload: &'a mut [u8],
    pub(super) tag: &'a mut [u8; Tag::BYTES],
}

impl<'a> Parts<'a> {
    pub(super) fn of(kind: Kind, frame: &'a mut [u8]) -> Result<Self, Error> {
        let (header, rest) = frame.split_at_mut_checked(kind.header_len()).ok_or(Error::Length)?;
        let (payload, tag) = rest.split_last_chunk_mut().ok_or(Error::Length)?;
        Ok(Self { header, payload, tag })
    }

    /// The drawn nonce, with which the header of a message ends.
    pub(super) fn nonce(&mut self) -> Result<&mut [u8; 24], Error> {
        self.header.last_chunk_mut().ok_or(Error::Length)
    }
}

impl Chain {
    pub(super) fn new(channel: Channel, epoch: Epoch) -> Self {
        Self { channel, epoch, chunk: 0, previous: None }
    }

    /// The header of the next frame.
    pub(super) fn header(&self, last: bool) -> Header {
        let Channel { kind, route, from, to, .. } = self.channel;
        Header { kind, route, epoch: self.epoch, from, to, chunk: self.chunk, last }
    }

    pub(super) fn counted(&self) -> Cipher<ChaCha20Poly1305> {
        let ([e0, e1, e2, e3], [c0, c1, c2, c3]) =
            (self.epoch.get().to_le_bytes(), self.chunk.to_le_bytes());
        self.cipher([e0, e1, e2, e3, c0, c1, c2, c3, 0, 0, 0, 0].into())
    }

    pub(super) fn drawn(&self, nonce: [u8; 24]) -> Cipher<XChaCha20Poly1305> {
        self.cipher(nonce.into())
    }

    fn cipher<A: AeadInOut + KeyInit<KeySize = U32>>(&self, nonce: Nonce<A>) -> Cipher<A> {
        Cipher { aead: A::new((&*self.channel.key).into()), nonce, previous: self.previous }
    }

    pub(super) fn advance(&mut self, tag: Tag) {
        self.chunk = self.chunk.saturating_add(1);
        self.previous = Some(tag);
    }
}

/// The cipher of one frame. It holds a copy of the key, so make and use it while
/// [`wiping`](crate::secret::wiping).
pub(super) struct Cipher<A: AeadInOut> {
    aead: A,
    nonce: Nonce<A>,
    previous: Option<Tag>,
}

impl<A: AeadInOut<TagSize = U16>> Cipher<A> {
    pub(super) fn seal(self, frame: &mut Parts<'_>) -> Result<Tag, Error> {
        let mut room = [0; MESSAGE_HEADER + Tag::BYTES];
        let data = self.associated(frame.header, &mut room)?;
        let tag = self.aead.encrypt_inout_detached(&self.nonce, data, frame.payload.into());
        *frame.tag = tag.map_err(|_| Error::Length)?.into();
        Ok(Tag(*frame.tag))
    }

    pub(super) fn open(self, frame: &mut Parts<'_>) -> Result<Tag, Error> {
        let mut room = [0; MESSAGE_HEADER + Tag::BYTES];
        let data = self.associated(frame.header, &mut room)?;
        let tag = (*frame.tag).into();
        let opened =
            self.aead.decrypt_inout_detached(&self.nonce, data, frame.payload.into(), &tag);
        opened.map(|()| Tag(*frame.tag)).map_err(|_| Error::Forged)
    }

    /// The header and the tag before it, which keeps two messages from being spliced into one.
    fn associated<'a>(&self, header: &'a [u8], room: &'a mut [u8]) -> Result<&'a [u8], Error> {
        let Some(Tag(previous)) = &self.previous else { return Ok(header) };
        for (to, from) in room.iter_mut().zip(header.iter().chain(previous)) {
            *to = *from;
        }
        room.get(..header.len() + previous.len()).ok_or(Error::Length)
    }
}
