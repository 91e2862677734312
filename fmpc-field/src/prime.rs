//! What a field of prime order adds: its elements stand for integers, and have an encoding.

use rand_core::CryptoRng;
use subtle::{Choice, CtOption};
use zeroize::{Zeroize, Zeroizing};

use crate::field::{Field, Portable};
use crate::mask::mask128;

/// A field of prime order `p`, whose elements stand for the integers in `(−p/2, p/2)`.
pub trait PrimeField: Field {
    /// The code that fills a [`column`](crate::column) of this field from bytes or integers.
    #[doc(hidden)]
    type Loaders: Loaders<Self>;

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

/// The kernels that fill a column, in their portable forms. Users cannot name this trait.
pub trait Loaders<F: PrimeField> {
    #[inline]
    fn load_i128(out: &mut [F], values: &[i128]) {
        out.iter_mut().zip(values).for_each(|(out, &value)| *out = F::from_i128(value));
    }

    /// The element that `bytes` encode and 1, or zero and 0 if they encode none or, with
    /// `nonzero`, zero. A `Choice` for each word would cost more than the reading.
    #[inline]
    fn read_word(bytes: &F::Bytes, nonzero: bool) -> (F, u8) {
        let decoded = F::from_bytes(bytes);
        let element = decoded.unwrap_or(F::ZERO);
        let valid = if nonzero { !element.is_zero() } else { decoded.is_some() };
        (element, valid.unwrap_u8())
    }

    /// [`read_word`](Self::read_word) for a column, after masking each word's last byte with `top`.
    /// True if all were valid.
    #[inline]
    fn read(bytes: &[u8], out: &mut [F], top: u8, nonzero: bool) -> Choice {
        let mut all_valid = 1;
        for (out, chunk) in out.iter_mut().zip(bytes.chunks_exact(F::BYTES)) {
            let mut word = F::Bytes::default();
            word.as_mut().copy_from_slice(chunk);
            word.as_mut()[F::BYTES - 1] &= top;
            let (element, valid) = Self::read_word(&word, nonzero);
            *out = element;
            all_valid &= valid;
        }
        Choice::from(all_valid)
    }
}

impl<F: PrimeField> Loaders<F> for Portable {}
