//! Frames for `fmpc gateway`.

use core::ffi::c_void;

use embedded_io::{ErrorKind, ErrorType, Write};
use fmpc_embedded::serial;

use crate::pointer::items;
use crate::status::Status;

/// Sends all of `bytes`, and returns true if it did.
pub type Callback =
    Option<unsafe extern "C" fn(context: *mut c_void, bytes: *const u8, len: usize) -> bool>;

/// Writes one frame to a serial line in COBS, as `fmpc gateway` reads it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmpc_write_frame(
    write: Callback,
    context: *mut c_void,
    frame: *const u8,
    frame_len: usize,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller gives this many bytes.
        let frame = unsafe { items(frame, frame_len) }?;
        Ok(serial::write_frame(&mut Port { write, context }, frame)?)
    })
}

struct Port {
    write: Callback,
    context: *mut c_void,
}

impl ErrorType for Port {
    type Error = ErrorKind;
}

impl Write for Port {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let write = self.write.ok_or(ErrorKind::InvalidInput)?;
        // SAFETY: the firmware's function, given its context and this many bytes.
        let sent = unsafe { write(self.context, bytes.as_ptr(), bytes.len()) };
        sent.then_some(bytes.len()).ok_or(ErrorKind::Other)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
