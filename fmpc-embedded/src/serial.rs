//! Frames on a byte stream, such as a UART: COBS, with a zero before and after each frame.
//!
//! The zero before a frame ends whatever noise came first, so noise costs only the frames that it
//! touches. There is no checksum: frames are authenticated, and a device file has its own.

use embedded_io::{Read, Write};

use crate::Error;

/// The code of a group that is full, and so stands for no zero.
const FULL: u8 = u8::MAX;

/// Writes one frame and flushes the port.
///
/// # Errors
/// [`Error::Serial`].
pub fn write_frame(port: &mut impl Write, frame: &[u8]) -> Result<(), Error> {
    put(port, &[0])?;
    for mut run in frame.split(|&byte| byte == 0) {
        loop {
            let len = u8::try_from(run.len()).unwrap_or(FULL).min(FULL - 1);
            put(port, &[len + 1])?;
            put(port, run.split_off(..len.into()).unwrap_or_default())?;
            if len + 1 != FULL {
                break;
            }
        }
    }
    put(port, &[0])?;
    port.flush().map_err(|_| Error::Serial)
}

/// Unlike `write_all`, this does not panic when the port takes nothing.
fn put(port: &mut impl Write, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        let written = port.write(bytes).ok().filter(|&written| written > 0);
        bytes = written.and_then(|written| bytes.get(written..)).ok_or(Error::Serial)?;
    }
    Ok(())
}

/// Waits for the next frame, and reads nothing beyond it.
///
/// # Errors
/// [`Error::Serial`], or [`Error::Garbled`], after which the next call finds the next frame.
pub fn read_frame<'a>(port: &mut impl Read, buffer: &'a mut [u8]) -> Result<&'a mut [u8], Error> {
    let mut decoder = Decoder::new(buffer);
    loop {
        let mut byte = 0;
        if port.read(core::slice::from_mut(&mut byte)).ok() != Some(1) {
            return Err(Error::Serial);
        }
        if let Some(len) = decoder.push(byte)?.map(|frame| frame.len()) {
            return buffer.get_mut(..len).ok_or(Error::Garbled);
        }
    }
}

/// Finds the frames in bytes that arrive one at a time, as in an interrupt handler.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder<'a> {
    buffer: &'a mut [u8],
    /// The length of the frame so far, which may exceed the buffer's.
    len: usize,
    /// The code of the current group, or 0 before the first.
    code: u8,
    /// How many bytes that group still has.
    left: u8,
}

impl<'a> Decoder<'a> {
    /// A decoder for frames that fit in `buffer`.
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0, code: 0, left: 0 }
    }

    /// Takes the next byte, and returns the frame that it completes.
    ///
    /// # Errors
    /// [`Error::Garbled`] if it ends something else. The decoder is then ready for the next frame.
    pub fn push(&mut self, byte: u8) -> Result<Option<&mut [u8]>, Error> {
        if byte == 0 {
            let ended = (self.len, self.code, self.left);
            (self.len, self.code, self.left) = (0, 0, 0);
            return match ended {
                (_, 0, _) => Ok(None),
                (len, _, 0) => self.buffer.get_mut(..len).map(Some).ok_or(Error::Garbled),
                _ => Err(Error::Garbled),
            };
        }
        if self.left > 0 {
            self.left -= 1;
            self.keep(byte);
        } else {
            if !matches!(self.code, 0 | FULL) {
                self.keep(0);
            }
            (self.code, self.left) = (byte, byte - 1);
        }
        Ok(None)
    }

    fn keep(&mut self, byte: u8) {
        if let Some(place) = self.buffer.get_mut(self.len) {
            *place = byte;
        }
        self.len = self.len.saturating_add(1);
    }
}
