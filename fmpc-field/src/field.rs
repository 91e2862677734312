//! What the protocol needs from a field.

use core::fmt::Debug;
use core::iter::{Product, Sum};
use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};
use zeroize::{DefaultIsZeroes, Zeroize};

/// A finite field. Every method is constant-time unless its name ends in `_vartime`.
///
/// `Default` is zero, and `Debug` never shows the value.
pub trait Field:
    Copy
    + Debug
    + Eq
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + Sum
    + Product
    + ConstantTimeEq
    + ConditionallySelectable
    + DefaultIsZeroes
{
    /// The additive identity.
    const ZERO: Self;
    /// The multiplicative identity.
    const ONE: Self;

    /// The residue of an integer.
    fn from_u64(value: u64) -> Self;

    /// The inverse, which zero lacks.
    fn invert(&self) -> CtOption<Self>;

    /// A primitive root of unity of this order, if the field has one.
    fn root_of_unity(order: u64) -> Option<Self>;
}

/// A field of prime order `p`, whose elements stand for the integers in `(−p/2, p/2)`.
pub trait PrimeField: Field {
    /// The canonical encoding: the least residue, little-endian.
    type Bytes: AsRef<[u8]> + AsMut<[u8]> + Copy + Default + Zeroize;

    /// The length of [`Self::Bytes`].
    const BYTES: usize;
    /// `p`, little-endian.
    const MODULUS: Self::Bytes;

    /// The residue of a signed integer.
    fn from_i128(value: i128) -> Self;

    /// Whether this stands for a negative integer.
    fn is_negative(&self) -> Choice;

    /// The canonical encoding.
    fn to_bytes(&self) -> Self::Bytes;

    /// Decodes a canonical encoding, and no other.
    fn from_bytes(bytes: &Self::Bytes) -> CtOption<Self>;

    /// One try of rejection sampling: uniform bytes give a uniform element or nothing.
    fn from_random_bytes(bytes: &Self::Bytes) -> CtOption<Self>;
}
