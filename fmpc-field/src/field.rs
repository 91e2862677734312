//! What the protocol needs from a field.

use core::fmt::Debug;
use core::iter::{Product, Sum};
use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use rand_core::CryptoRng;
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};
use zeroize::{DefaultIsZeroes, Zeroize, Zeroizing};

use crate::column::Kernels;
use crate::mask::mask128;
use crate::power;

/// A finite field. Every method is constant-time unless its name ends in `_vartime`.
///
/// `Default` is zero, and `Debug` never shows the value. Only this crate implements the trait.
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
    /// The code behind [`column`](crate::column) for this field.
    #[doc(hidden)]
    type Kernels: Kernels<Self>;

    /// The additive identity.
    const ZERO: Self;
    /// The multiplicative identity.
    const ONE: Self;

    /// The residue of an integer.
    fn from_u64(value: u64) -> Self;

    /// The inverse, which zero lacks.
    fn invert(&self) -> CtOption<Self>;

    /// A primitive root of unity of this order, if the field has one. The order is public.
    ///
    /// All are powers of one generator, so the root of order `k·n`, raised to `k`, is the root of
    /// order `n`.
    fn root_of_unity(order: u64) -> Option<Self>;

    /// Whether this is zero.
    #[inline]
    fn is_zero(&self) -> Choice {
        self.ct_eq(&Self::ZERO)
    }

    /// This times itself.
    #[inline]
    #[must_use]
    fn square(&self) -> Self {
        *self * *self
    }

    /// This to the power of the low `bits` bits of `exponent`. The time depends on `bits` alone.
    #[must_use]
    fn pow(&self, exponent: u64, bits: u32) -> Self {
        (0..bits.min(u64::BITS)).rev().fold(Self::ONE, |power, bit| {
            let set = Choice::from(u8::from(exponent >> bit & 1 == 1));
            power.square() * Self::conditional_select(&Self::ONE, self, set)
        })
    }

    /// This to a public power. The time depends on the exponent, but not on `self`.
    #[must_use]
    fn pow_vartime(&self, exponent: u64) -> Self {
        let bits = u64::BITS - exponent.leading_zeros();
        power::by_bits(*self, (0..bits).rev().map(|bit| exponent >> bit & 1 == 1))
    }
}

/// A field of prime order `p`, whose elements stand for the integers in `(−p/2, p/2)`.
pub trait PrimeField: Field {
    /// The canonical encoding: the least residue, little-endian.
    type Bytes: AsRef<[u8]> + AsMut<[u8]> + Copy + Default + Zeroize;

    /// The length of [`Self::Bytes`].
    const BYTES: usize;
    /// The number of bits in `p`.
    const BITS: u32;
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
    ///
    /// It decodes the low [`BITS`](Self::BITS) bits and ignores the rest.
    #[inline]
    fn from_random_bytes(bytes: &Self::Bytes) -> CtOption<Self> {
        let mut bytes = *bytes;
        bytes.as_mut()[Self::BYTES - 1] &= top_byte_mask::<Self>();
        Self::from_bytes(&bytes)
    }

    /// The integer that this stands for, if it fits.
    fn to_i128(&self) -> CtOption<i128> {
        let sign = mask128(self.is_negative().unwrap_u8() == 1);
        let magnitude = Self::conditional_select(self, &-*self, self.is_negative());
        let mut low = [0; 16];
        for (to, from) in low.iter_mut().zip(magnitude.to_bytes().as_ref()) {
            *to = *from;
        }
        let value = (u128::from_le_bytes(low) ^ sign).wrapping_sub(sign).cast_signed();
        CtOption::new(value, Self::from_i128(value).ct_eq(self))
    }

    /// A uniform element. The time shows how many tries were rejected, which says nothing of the
    /// one that is kept.
    fn random<R: CryptoRng + ?Sized>(rng: &mut R) -> Self {
        let mut bytes = Zeroizing::new(Self::Bytes::default());
        loop {
            rng.fill_bytes((*bytes).as_mut());
            if let Some(element) = Self::from_random_bytes(&bytes).into_option() {
                return element;
            }
        }
    }

    /// A uniform non-zero element, timed like [`random`](Self::random).
    fn random_nonzero<R: CryptoRng + ?Sized>(rng: &mut R) -> Self {
        loop {
            let element = Self::random(rng);
            if bool::from(!element.is_zero()) {
                return element;
            }
        }
    }
}

/// The bits of an encoding's last byte that a residue can use.
pub(crate) const fn top_byte_mask<F: PrimeField>() -> u8 {
    u8::MAX >> (F::BITS.next_multiple_of(8) - F::BITS)
}
