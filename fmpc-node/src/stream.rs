//! A message as a stream of bytes, of which only one frame is in memory at a time.

use std::ops::Range;

use fmpc_core::WipedBytes;
use fmpc_core::wire::{self, Header, MAX_PAYLOAD, MessageSealer, Opener, Tag, UploadSealer};
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use getrandom::SysRng;

use crate::Frames;
use crate::frames::PREFIX;

/// Sealed frames, from a database or a connection.
pub(crate) type Source<E> = BoxStream<'static, Result<Vec<u8>, E>>;

pub(crate) fn frame_count(message_len: u64) -> u64 {
    message_len.div_ceil(MAX_PAYLOAD as u64).max(1)
}

/// Whether a frame has the place and length that it must have in a message of `message_len`.
pub(crate) fn fits(header: &Header, frame: &[u8], message_len: u64) -> bool {
    let payload = frame.len().saturating_sub(header.kind.overhead());
    let end = u64::from(header.chunk) * MAX_PAYLOAD as u64 + payload as u64;
    if header.last { end == message_len } else { end < message_len }
}

#[derive(Debug)]
pub(crate) enum Sealer {
    Upload(UploadSealer),
    Message(MessageSealer),
}

impl Sealer {
    fn overhead(&self) -> usize {
        match self {
            Self::Upload(_) => UploadSealer::OVERHEAD,
            Self::Message(_) => MessageSealer::OVERHEAD,
        }
    }

    /// Returns the sealer unless the message has ended.
    fn seal(mut self, frame: &mut [u8], last: bool) -> Result<Option<Self>, wire::Error> {
        match self {
            Self::Upload(sealer) if last => return sealer.seal_last(frame).map(|()| None),
            Self::Message(sealer) if last => {
                return sealer.seal_last(frame, &mut SysRng).map(|()| None);
            }
            Self::Upload(ref mut sealer) => sealer.seal(frame)?,
            Self::Message(ref mut sealer) => sealer.seal(frame, &mut SysRng)?,
        }
        Ok(Some(self))
    }
}

/// Seals a message of a known length.
pub(crate) struct Writer {
    sealer: Option<Sealer>,
    /// The bytes that no sealed frame holds yet.
    unsealed: u64,
    frame: WipedBytes,
    filled: usize,
}

impl Writer {
    pub(crate) fn new(sealer: Sealer, len: u64) -> Self {
        Self { sealer: Some(sealer), unsealed: len, frame: WipedBytes::default(), filled: 0 }
    }

    /// Adds to `out` each frame that `bytes` complete.
    pub(crate) fn write(&mut self, mut bytes: &[u8], out: &mut Frames) -> Result<(), wire::Error> {
        if bytes.len() as u64 > self.unsealed - self.filled as u64 {
            return Err(wire::Error::Length);
        }
        while let Some(sealer) = self.sealer.take() {
            let size = usize::try_from(self.unsealed).map_or(MAX_PAYLOAD, |n| n.min(MAX_PAYLOAD));
            // The first frame is the longest, so this allocates once.
            self.frame.resize(sealer.overhead() + size, 0);
            let start = sealer.overhead() - Tag::BYTES + self.filled;
            let (now, later) = bytes.split_at(bytes.len().min(size - self.filled));
            self.frame[start..][..now.len()].copy_from_slice(now);
            (self.filled, bytes) = (self.filled + now.len(), later);
            if self.filled < size {
                self.sealer = Some(sealer);
                return Ok(());
            }
            self.sealer = sealer.seal(&mut self.frame, self.unsealed == size as u64)?;
            (self.unsealed, self.filled) = (self.unsealed - size as u64, 0);
            out.push(&self.frame)?;
        }
        // A sealer that failed is gone, with its message unfinished.
        if self.is_finished() { Ok(()) } else { Err(wire::Error::Order) }
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.sealer.is_none() && self.unsealed == 0
    }
}

/// Opens a message.
pub(crate) struct Reader {
    opener: Opener,
    frame: WipedBytes,
    unread: Range<usize>,
}

impl Reader {
    pub(crate) fn new(opener: Opener) -> Self {
        Self { opener, frame: WipedBytes::default(), unread: 0..0 }
    }

    /// The next `len` bytes. It is an error if the message ends before.
    pub(crate) async fn read<E>(
        &mut self,
        source: &mut Source<E>,
        len: usize,
    ) -> Result<WipedBytes, E>
    where
        E: From<wire::Error>,
    {
        let mut out = WipedBytes::from(Vec::with_capacity(len));
        while out.len() < len {
            if self.unread.is_empty() {
                self.frame = source.try_next().await?.ok_or(wire::Error::Length)?.into();
                let end = self.frame.len().saturating_sub(Tag::BYTES);
                self.unread = end - self.opener.open(&mut self.frame)?.len()..end;
            }
            let count = self.unread.len().min(len - out.len());
            out.extend(&self.frame[self.unread.start..][..count]);
            self.unread.start += count;
        }
        Ok(out)
    }
}

/// Seals a whole message, given in parts.
pub(crate) fn seal(sealer: MessageSealer, parts: &[&[u8]]) -> Result<Frames, wire::Error> {
    let len = parts.iter().map(|part| part.len() as u64).sum();
    let (mut writer, mut frames) = (Writer::new(Sealer::Message(sealer), len), Frames::default());
    let overheads = frame_count(len) * (PREFIX + MessageSealer::OVERHEAD) as u64;
    frames.reserve(usize::try_from(len + overheads).or(Err(wire::Error::Length))?);
    parts.iter().try_for_each(|part| writer.write(part, &mut frames))?;
    Ok(frames)
}

/// Opens a whole message.
pub(crate) fn open(mut opener: Opener, frames: &Frames) -> Result<WipedBytes, wire::Error> {
    let mut message = WipedBytes::from(Vec::with_capacity(frames.byte_len()));
    let mut scratch = WipedBytes::default();
    for frame in frames.iter() {
        scratch.clear();
        scratch.extend(frame);
        message.extend(&*opener.open(&mut scratch)?);
    }
    if opener.is_finished() { Ok(message) } else { Err(wire::Error::Length) }
}

/// The frames of one page after another, until one is empty. `fetch` returns a page and the place
/// where the next begins.
pub(crate) fn paged<P, T, E, Page>(
    start: P,
    fetch: impl Fn(P) -> Page + Send + 'static,
) -> BoxStream<'static, Result<T, E>>
where
    P: Send + 'static,
    T: Send + 'static,
    E: Send + 'static,
    Page: Future<Output = Result<Option<(Vec<T>, P)>, E>> + Send + 'static,
{
    let pages = futures_util::stream::try_unfold(start, fetch);
    pages.map_ok(|page| futures_util::stream::iter(page).map(Ok)).try_flatten().boxed()
}
