//! Lists of ristretto255 points, raised to secret powers.
//!
//! The group is written multiplicatively here, as the protocol's description is.

use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::IsIdentity;
use curve25519_dalek::{RistrettoPoint, Scalar};
use fmpc_core::secret::{Key, wiping};
use rayon::prelude::*;
use sha2::{Digest, Sha512};
use subtle::{Choice, ConditionallySelectable};
use zeroize::Zeroizing;

/// An encoded point.
pub(crate) type Point = [u8; 32];

/// Points that are encoded together, and so share one inversion.
const BATCH: usize = 128;

/// A secret power. It stays in one place, so that moving it leaves no copy.
pub(super) struct Exponent(Box<Zeroizing<Scalar>>);

/// Fresh randomness, from which one party draws all that it needs for one link.
pub(super) struct Chance(pub(super) Key);

/// What is drawn. It leads the hash, so that no two draws are the same.
#[derive(Clone, Copy)]
pub(super) enum Draw {
    Merging = 0,
    Labelling = 1,
    Blinding = 2,
    Padding = 3,
    Scattering = 4,
}

impl Chance {
    pub(super) fn exponent(&self, draw: Draw, index: usize) -> Exponent {
        Exponent::of(|| self.scalar(draw, index))
    }

    /// A point that stands for no key. It takes as long to make as one that does.
    pub(super) fn point(&self, index: usize) -> RistrettoPoint {
        RistrettoPoint::from_uniform_bytes(&self.bytes(Draw::Padding, index))
    }

    fn scalar(&self, draw: Draw, index: usize) -> Scalar {
        Scalar::from_bytes_mod_order_wide(&self.bytes(draw, index))
    }

    fn bytes(&self, draw: Draw, index: usize) -> Zeroizing<[u8; 64]> {
        let hash = Sha512::new_with_prefix(b"fmpc 1 link draw").chain_update(self.0.as_slice());
        digest(hash.chain_update([draw as u8]).chain_update((index as u64).to_le_bytes()))
    }

    /// `exponent`, or if `scatter` is set a fresh one, which makes any point a uniformly random one.
    pub(super) fn unless(&self, scatter: Choice, index: usize, exponent: &Exponent) -> Scalar {
        Scalar::conditional_select(&exponent.0, &self.scalar(Draw::Scattering, index), scatter)
    }
}

impl Exponent {
    fn of(make: impl FnOnce() -> Scalar) -> Self {
        wiping(0, || Self(Box::new(make().into())))
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::of(|| **self.0 * **other.0)
    }

    pub(super) fn over(&self, other: &Self) -> Self {
        Self::of(|| **self.0 * other.0.invert())
    }

    pub(super) fn scalar(&self) -> Scalar {
        **self.0
    }
}

/// RFC 9496's map, from SHA-512. Every `context` has the same length.
pub(super) fn hash(context: &[u8; 36], key: &[u8]) -> RistrettoPoint {
    let hash = Sha512::new_with_prefix(b"fmpc 1 link key").chain_update(context);
    RistrettoPoint::from_uniform_bytes(&digest(hash.chain_update(key)))
}

fn digest(hash: Sha512) -> Zeroizing<[u8; 64]> {
    let mut bytes = Zeroizing::new([0; 64]);
    hash.finalize_into((&mut *bytes).into());
    bytes
}

/// The identity is refused too: no power hides it, and no honest list has it.
pub(super) fn decode(point: &Point) -> Option<RistrettoPoint> {
    CompressedRistretto(*point).decompress().filter(|point| !point.is_identity())
}

pub(super) fn are_valid(list: &[Point]) -> bool {
    list.par_iter().all(|point| decode(point).is_some())
}

/// Fills `out`, on all cores, with `N` powers of each point. `powers` gives the point at an index,
/// and its exponents. It fails if that does.
pub(super) fn raise<const N: usize>(
    out: &mut [[Point; N]],
    powers: &(dyn Fn(usize) -> Option<(RistrettoPoint, [Scalar; N])> + Sync),
) -> Option<()> {
    // Only doubled points can be encoded in a batch.
    let half = Scalar::from(2_u8).invert();
    out.par_chunks_mut(BATCH).enumerate().try_for_each(|(batch, out)| {
        wiping(0, || {
            let mut halves = Zeroizing::new(Vec::with_capacity(N * out.len()));
            for index in (batch * BATCH..).take(out.len()) {
                let (point, exponents) = powers(index)?;
                halves.extend(exponents.map(|exponent| point * (exponent * half)));
            }
            let encoded = Zeroizing::new(RistrettoPoint::double_and_compress_batch(halves.iter()));
            out.as_flattened_mut().iter_mut().zip(&*encoded).for_each(|(out, it)| *out = it.0);
            Some(())
        })
    })
}
