//! Hides a reading from whoever reads the flash, and recognises it again.
//!
//! A device has no nonce that survives a torn write, so this is the synthetic-IV composition of
//! Rogaway and Shrimpton: HMAC-SHA-256 of the epoch and the plaintext gives a mark, and the mark is
//! the nonce of ChaCha20.

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher};
use fmpc_core::secret::Key;
use fmpc_core::wire::SecretKey;
use fmpc_core::{Epoch, kdf};
use subtle::ConstantTimeEq;

use crate::Error;
use crate::record::Mark;

/// The device wipes the stack that these methods use.
#[derive(Default)]
pub(crate) struct Vault {
    /// For marks, and for the cipher.
    pub(crate) keys: [Key; 2],
}

impl Vault {
    /// The keys depend on the whole device file, so that a reading is never masked again by
    /// another program, or for another node.
    pub(crate) fn derive(&mut self, key: &SecretKey, file_digest: &[u8; 32]) -> Result<(), Error> {
        let (mut secret, mut keys) = ([0; 32], [[0; 32]; 2]);
        kdf::extract(file_digest, key.as_bytes(), &mut secret);
        expand(&secret, &[b"fmpc 1 record"], keys.as_flattened_mut())?;
        self.keys.iter_mut().zip(&keys).for_each(|(key, bytes)| **key = *bytes);
        Ok(())
    }

    /// Encrypts `body` in place.
    pub(crate) fn lock(&self, epoch: Epoch, body: &mut [u8]) -> Result<Mark, Error> {
        let mark = self.mark(epoch, body)?;
        self.toggle(&mark, body)?;
        Ok(mark)
    }

    /// Decrypts `body` in place, and tells whether this vault locked it.
    pub(crate) fn unlock(&self, epoch: Epoch, mark: &Mark, body: &mut [u8]) -> Result<bool, Error> {
        self.toggle(mark, body)?;
        Ok(self.mark(epoch, body)?.ct_eq(mark).into())
    }

    fn mark(&self, epoch: Epoch, body: &[u8]) -> Result<Mark, Error> {
        let ([key, _], mut mark) = (&self.keys, Mark::default());
        expand(key, &[&epoch.get().to_le_bytes(), body], &mut mark)?;
        Ok(mark)
    }

    fn toggle(&self, mark: &Mark, body: &mut [u8]) -> Result<(), Error> {
        let [_, key] = &self.keys;
        let mut cipher = ChaCha20::new((&**key).into(), mark.into());
        cipher.try_apply_keystream(body).map_err(|_| Error::Capacity)
    }
}

/// HMAC by way of HKDF, which key agreement has put in flash already.
fn expand(key: &[u8; 32], info: &[&[u8]], out: &mut [u8]) -> Result<(), Error> {
    kdf::expand(key, info, out).map_err(|_| Error::Capacity)
}
