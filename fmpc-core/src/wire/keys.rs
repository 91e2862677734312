//! Each role's own X25519 key pair.

use core::fmt;
use core::str::FromStr;

use rand_core::TryCryptoRng;
use x25519_dalek::{SharedSecret, StaticSecret};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::{Error, hex};
use crate::secret::{CURVE_DEPTH, Key, wiping};

/// A role's secret key. It is wiped when dropped.
pub struct SecretKey(Key);

impl SecretKey {
    /// A new key.
    ///
    /// # Errors
    /// If the generator fails.
    pub fn generate<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self, Error> {
        let mut key = Key::default();
        wiping(CURVE_DEPTH, || rng.try_fill_bytes(&mut *key).map_err(|_| Error::Random))?;
        Ok(Self(key))
    }

    /// The key that [`Self::as_bytes`] gave.
    pub fn from_ref(bytes: &[u8; 32]) -> Self {
        Self(bytes.into())
    }

    /// Like [`Self::from_ref`], but passing the key by value can leave a copy on the caller's stack.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self::from_ref(&Zeroizing::new(bytes))
    }

    /// The key, for its owner to store.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// The public half.
    pub fn public_key(&self) -> PublicKey {
        // The ladder is in a device's flash already; the faster Edwards code need not be.
        let base = PublicKey(x25519_dalek::X25519_BASEPOINT_BYTES);
        PublicKey(wiping(CURVE_DEPTH, || self.agree(&base).to_bytes()))
    }

    /// The caller must wipe the stack afterwards.
    pub(super) fn agree(&self, peer: &PublicKey) -> SharedSecret {
        StaticSecret::from(*self.0).diffie_hellman(&peer.0.into())
    }
}

impl ZeroizeOnDrop for SecretKey {}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SecretKey").finish_non_exhaustive()
    }
}

/// A role's public key: canonical, and not of low order. As text it is 64 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PublicKey([u8; 32]);

/// `2²⁵⁵ − 20`, as its high and low halves.
const MINUS_ONE: (u128, u128) = (u128::MAX >> 1, u128::MAX - 19);

/// With 0, 1 and −1, these are all the points of the curve and its twist whose order divides 8.
const ORDER_EIGHT: [(u128, u128); 2] = [
    (0x00b8_495f_1605_6286_fdb1_329c_eb8d_09da, 0x6ac4_9ff1_fae3_5616_aeb8_413b_7c7a_ebe0),
    (0x5711_9fd0_dd4e_22d8_868e_1c58_c45c_4404, 0x5bef_839c_55b1_d0b1_248c_50a3_bc95_9c5f),
];

impl PublicKey {
    /// Checks a key. That costs a few comparisons, so a large fleet loads quickly.
    ///
    /// # Errors
    /// [`Error::WeakKey`] for a point with which everyone would agree on the same secret, and for
    /// a second spelling of a key.
    pub fn from_bytes(bytes: [u8; 32]) -> Result<Self, Error> {
        let half = |half: Option<&[u8; 16]>| half.map_or(0, |half| u128::from_le_bytes(*half));
        let u = (half(bytes.last_chunk()), half(bytes.first_chunk()));
        let sound = ((0, 2)..MINUS_ONE).contains(&u) && !ORDER_EIGHT.contains(&u);
        if sound { Ok(Self(bytes)) } else { Err(Error::WeakKey) }
    }

    /// The key as RFC 7748 encodes it.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl FromStr for PublicKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::from_bytes(hex::parse(text)?)
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        hex::write(&self.0, f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for PublicKey {
    fn format(&self, f: defmt::Formatter<'_>) {
        hex::log(&self.0, f);
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PublicKey({self})")
    }
}
