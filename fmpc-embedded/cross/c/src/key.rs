//! The device's key pair.

use core::ffi::c_void;
use core::fmt;

use fmpc_core::secret::wiping;
use fmpc_embedded::{Error, SecretKey};
use rand_core::{TryCryptoRng, TryRng, utils};

use crate::status::Status;

/// The length of a secret or public key.
pub const FMPC_KEY_BYTES: usize = 32;

/// The stack of a function here that holds a secret key. What it calls wipes its own.
const FRAME_DEPTH: usize = 512;

/// Fills `bytes` from a cryptographic generator, and returns true if it did.
pub type FillRandom =
    Option<unsafe extern "C" fn(context: *mut c_void, bytes: *mut u8, len: usize) -> bool>;

/// Writes a new secret key of `FMPC_KEY_BYTES`. Keep it where it cannot be read out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmpc_generate_key(
    random: FillRandom,
    context: *mut c_void,
    secret_key: *mut u8,
) -> Status {
    wiping(FRAME_DEPTH, || {
        Status::of(|| {
            // SAFETY: the caller gives room for a key.
            let out = unsafe { secret_key.cast::<Key>().as_mut() }.ok_or(Status::Argument)?;
            let key =
                SecretKey::generate(&mut Generator { random, context }).map_err(Error::from)?;
            *out = *key.as_bytes();
            Ok(())
        })
    })
}

/// Writes the public half of a secret key. Both are `FMPC_KEY_BYTES` long.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmpc_public_key(secret_key: *const u8, public_key: *mut u8) -> Status {
    wiping(FRAME_DEPTH, || {
        Status::of(|| {
            // SAFETY: the caller gives a key, and room for another.
            let (key, out) = unsafe { (read(secret_key)?, public_key.cast::<Key>().as_mut()) };
            *out.ok_or(Status::Argument)? = *key.public_key().as_bytes();
            Ok(())
        })
    })
}

type Key = [u8; FMPC_KEY_BYTES];

/// # Safety
/// `secret_key` is null or points to a key.
pub(crate) unsafe fn read(secret_key: *const u8) -> Result<SecretKey, Status> {
    // SAFETY: the caller's promise.
    let bytes = unsafe { secret_key.cast::<Key>().as_ref() };
    Ok(SecretKey::from_ref(bytes.ok_or(Status::Argument)?))
}

struct Generator {
    random: FillRandom,
    context: *mut c_void,
}

impl TryRng for Generator {
    type Error = fmt::Error;

    fn try_next_u32(&mut self) -> Result<u32, fmt::Error> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, fmt::Error> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), fmt::Error> {
        let random = self.random.ok_or(fmt::Error)?;
        // SAFETY: the firmware's function, given its context and a buffer of this length.
        let filled = unsafe { random(self.context, bytes.as_mut_ptr(), bytes.len()) };
        filled.then_some(()).ok_or(fmt::Error)
    }
}

impl TryCryptoRng for Generator {}
