//! Frames in an HTTP body: each follows its length.

use std::fmt;

use fmpc_core::wire::{self, Header, MAX_FRAME};

/// The bytes of a frame's length, which is little-endian.
pub(crate) const PREFIX: usize = 4;

/// Sealed frames, in order.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Frames(Vec<u8>);

impl Frames {
    /// Adds a frame.
    ///
    /// # Errors
    /// If it is empty, or longer than any frame.
    pub fn push(&mut self, frame: &[u8]) -> Result<(), wire::Error> {
        let len =
            u32::try_from(frame.len()).ok().filter(|_| (1..=MAX_FRAME).contains(&frame.len()));
        self.0.extend(len.ok_or(wire::Error::Length)?.to_le_bytes());
        self.0.extend(frame);
        Ok(())
    }

    /// Adds every frame of `other`.
    pub fn append(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }

    /// Each frame.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || split_frame(&mut rest).ok()?)
    }

    pub(crate) fn reserve(&mut self, bytes: usize) {
        self.0.reserve(bytes);
    }

    /// Keeps the first message, and returns the frames that follow it.
    pub(crate) fn split_after_message(&mut self) -> Result<Self, wire::Error> {
        let mut end = 0;
        for frame in self.iter() {
            end += PREFIX + frame.len();
            if Header::parse(frame)?.last {
                break;
            }
        }
        Ok(Self(self.0.split_off(end)))
    }

    /// The length of the frames and their prefixes.
    pub(crate) fn byte_len(&self) -> usize {
        self.0.len()
    }

    #[doc(hidden)] // For `fmpc` alone.
    pub fn parse(body: Vec<u8>) -> Result<Self, wire::Error> {
        let mut rest = &body[..];
        while !rest.is_empty() {
            split_frame(&mut rest)?.filter(|frame| !frame.is_empty()).ok_or(wire::Error::Length)?;
        }
        Ok(Self(body))
    }

    #[doc(hidden)] // For `fmpc` alone.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frames").field("byte_len", &self.byte_len()).finish_non_exhaustive()
    }
}

/// The first of `frames`, at least one and otherwise within both limits, and how many they are.
pub(crate) fn first_batch(frames: &[u8], max_count: usize, max_len: usize) -> (&[u8], usize) {
    let (mut rest, mut len, mut count) = (frames, 0, 0);
    while let Ok(Some(frame)) = split_frame(&mut rest) {
        if count > 0 && (count == max_count || len + PREFIX + frame.len() > max_len) {
            break;
        }
        (len, count) = (len + PREFIX + frame.len(), count + 1);
    }
    (&frames[..len], count)
}

/// Takes the first frame off `rest`, if all of it is there.
pub(crate) fn split_frame<'a>(rest: &mut &'a [u8]) -> Result<Option<&'a [u8]>, wire::Error> {
    let Some((len, after)) = rest.split_first_chunk::<PREFIX>() else { return Ok(None) };
    let len = u32::from_le_bytes(*len) as usize;
    if len > MAX_FRAME {
        return Err(wire::Error::Length);
    }
    Ok(after.split_at_checked(len).map(|(frame, after)| {
        *rest = after;
        frame
    }))
}
