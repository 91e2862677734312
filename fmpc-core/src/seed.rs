//! Every random element of the protocol is drawn from a seed, at an address of its own.

use core::fmt;

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};
use fmpc_field::{Field, PrimeField, column};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::secret::{Key, wiping_on_host};
use crate::{Epoch, Error, NodeId, RoundId, Step};

/// What a stream is for. Streams of different purposes are independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Purpose {
    /// The mask of a slot.
    Mask = 0,
    /// A node's share of a weight.
    Weight = 1,
    /// The key `α` of the tags.
    TagKey = 2,
    /// The sharing of zero on an output share.
    Zero = 3,
    /// Keys of further seeds.
    Keys = 4,
    /// The pad `R` of a value that passes to a later round.
    Pad = 5,
    /// A node's share of the key `α`.
    TagKeyShare = 6,
    /// The sharing of zero on a node's check of a padded value.
    Check = 7,
    /// The seeds at the roots of comparison keys.
    Root = 8,
    /// A node's share of a comparison key's payload.
    Payload = 9,
    /// The pad on the bits of a device whose ranges are enforced.
    Bits = 10,
    /// A node's noise on an opened value.
    Noise = 11,
}

/// The name of an endless column of random elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stream {
    purpose: Purpose,
    round: RoundId,
    once: bool,
    node: NodeId,
    index: u32,
}

impl Stream {
    /// The stream of the `index`th slot, weight or share of `step`.
    ///
    /// # Errors
    /// If `index` is past any plan's size.
    pub(crate) fn new(purpose: Purpose, step: Step, index: usize) -> Result<Self, Error> {
        let index = u32::try_from(index).map_err(|_| TOO_FAR)?;
        Ok(Self {
            purpose,
            round: RoundId::FIRST,
            once: step == Step::Once,
            node: NodeId(0),
            index,
        })
    }

    /// The like stream for another node, where each node has a mask of its own.
    #[must_use]
    pub(crate) fn for_node(self, node: NodeId) -> Self {
        Self { node, ..self }
    }

    /// The like stream for another round.
    #[cfg(feature = "alloc")]
    #[must_use]
    pub(crate) fn in_round(self, round: RoundId) -> Self {
        Self { round, ..self }
    }

    /// What the stream is for.
    pub fn purpose(self) -> Purpose {
        self.purpose
    }
}

/// The set that an element is drawn from, uniformly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Domain {
    /// The whole field.
    Any,
    /// The field without zero.
    NonZero,
}

/// A source of secret, uniform elements. Two holders of one source draw the same elements.
///
/// Production uses [`Seed`]. Tests of privacy put in its place a source that walks through
/// every outcome.
pub trait Draw<F> {
    /// Fills `out` with the elements of `stream` from `start` on.
    ///
    /// # Errors
    /// If the stream ends before `out` is full.
    fn fill(&self, stream: Stream, domain: Domain, start: u64, out: &mut [F]) -> Result<(), Error>;

    /// Sets the first `count` bits of `out`, which has just room for them, to those of `stream` from
    /// the byte `start` on. The others become zero. Enforced ranges and noise need it.
    ///
    /// # Errors
    /// If the stream ends before, or the source has no bits.
    fn bits(&self, stream: Stream, start: u64, count: usize, out: &mut [u8]) -> Result<(), Error> {
        let _ = (stream, start, count, out);
        Err(NO_BITS)
    }
}

const NO_BITS: Error = Error::Shape("the source of bits");

const TOO_FAR: Error = Error::Shape("a position in a stream");

/// Keystream is made this many bytes at a time: one block where stack is scarce.
const BATCH: usize = if cfg!(target_os = "none") { 64 } else { 2048 };

/// A secret key bound to one epoch, expanded by ChaCha20.
///
/// The nonce is the epoch, the stream and a try counter. An element that rejection sampling
/// turns down is taken from the same position of the next try, so any row can be drawn alone.
pub struct Seed {
    key: Key,
    epoch: Epoch,
}

impl Seed {
    /// The seed of `key` for `epoch`. One key serves many epochs, but one role and deployment.
    pub fn from_ref(key: &[u8; 32], epoch: Epoch) -> Self {
        Self { key: key.into(), epoch }
    }

    /// Like [`Self::from_ref`], but passing the key by value can leave a copy on the caller's stack.
    pub fn new(key: [u8; 32], epoch: Epoch) -> Self {
        Self::from_ref(&Zeroizing::new(key), epoch)
    }

    /// The key, for sending to the role that is to draw the same elements.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.key
    }

    /// The seed of the key that [`Self::derive`] gives, for the same epoch.
    ///
    /// # Errors
    /// As [`Self::derive`].
    pub fn child(&self, family: u32, index: u32) -> Result<Self, Error> {
        let mut key = Key::default();
        self.derive_into(family, index, &mut key)?;
        Ok(Self { key, epoch: self.epoch })
    }

    /// An independent key for each `family` and `index`.
    ///
    /// # Errors
    /// Never for arguments of these types; the cipher's own limit is checked all the same.
    pub fn derive(&self, family: u32, index: u32) -> Result<Zeroizing<[u8; 32]>, Error> {
        let mut key = Zeroizing::new([0; 32]);
        self.derive_into(family, index, &mut key)?;
        Ok(key)
    }

    fn derive_into(&self, family: u32, index: u32, key: &mut [u8; 32]) -> Result<(), Error> {
        let stream = Stream { index: family, ..Stream::new(Purpose::Keys, Step::Once, 0)? };
        self.keystream(stream, u64::from(index) * 32, key)
    }

    /// Fills `out` with the bytes of `stream` from `offset` on.
    pub(crate) fn keystream(
        &self,
        stream: Stream,
        offset: u64,
        out: &mut [u8],
    ) -> Result<(), Error> {
        wiping_on_host(|| {
            self.with_cipher(stream, 0, offset, &mut |cipher| write_keystream(cipher, out))
        })
    }

    /// Lends the cipher, since a microcontroller would spend hundreds of instructions on moving it.
    fn with_cipher(
        &self,
        stream: Stream,
        attempt: u8,
        offset: u64,
        work: &mut dyn FnMut(&mut ChaCha20) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let [e0, e1, e2, e3] = self.epoch.get().to_le_bytes();
        let [i0, i1, i2, i3] = stream.index.to_le_bytes();
        if stream.round.index() >= RoundId::LIMIT {
            return Err(TOO_FAR);
        }
        let (purpose, circuit) =
            (stream.purpose as u8, stream.round.0 << 1 | u8::from(stream.once));
        let nonce = [e0, e1, e2, e3, i0, i1, i2, i3, purpose, circuit, stream.node.0, attempt];
        let mut cipher = ChaCha20::new((&*self.key).into(), &nonce.into());
        cipher.try_seek(offset).map_err(|_| TOO_FAR)?;
        work(&mut cipher)
    }

    /// The element whose first try, `word`, may have been rejected. Whether a try is rejected
    /// says nothing about the element that is kept, so it is safe to branch on.
    fn resample<F: PrimeField>(
        &self,
        stream: Stream,
        domain: Domain,
        offset: u64,
        word: &mut [u8],
    ) -> Result<F, Error> {
        let mut element = [F::ZERO];
        for attempt in 1..=u8::MAX {
            if column::sample(word, &mut element, domain == Domain::NonZero)?.into() {
                return Ok(element[0]);
            }
            self.with_cipher(stream, attempt, offset, &mut |cipher| write_keystream(cipher, word))?;
        }
        Err(TOO_FAR)
    }

    fn expand<F: PrimeField>(
        &self,
        stream: Stream,
        domain: Domain,
        start: u64,
        out: &mut [F],
    ) -> Result<(), Error> {
        let mut offset = start.checked_mul(F::BYTES as u64).ok_or(TOO_FAR)?;
        let mut buffer = [0; BATCH];
        let used = BATCH.min(out.len() * F::BYTES);
        let filled = self.with_cipher(stream, 0, offset, &mut |cipher| {
            for batch in out.chunks_mut(BATCH / F::BYTES) {
                let bytes = buffer.get_mut(..batch.len() * F::BYTES).ok_or(TOO_FAR)?;
                write_keystream(cipher, bytes)?;
                if !bool::from(column::sample(bytes, batch, domain == Domain::NonZero)?) {
                    let offsets = (offset..).step_by(F::BYTES);
                    for ((element, word), at) in
                        batch.iter_mut().zip(bytes.chunks_mut(F::BYTES)).zip(offsets)
                    {
                        *element = self.resample(stream, domain, at, word)?;
                    }
                }
                offset += bytes.len() as u64;
            }
            Ok(())
        });
        buffer.get_mut(..used).ok_or(TOO_FAR)?.zeroize();
        filled
    }
}

/// Firmware holds the code that applies keystream already, so it does without a second copy.
fn write_keystream(cipher: &mut ChaCha20, out: &mut [u8]) -> Result<(), Error> {
    let written = if cfg!(target_os = "none") {
        out.fill(0);
        cipher.try_apply_keystream(out)
    } else {
        cipher.try_write_keystream(out)
    };
    written.map_err(|_| TOO_FAR)
}

impl<F: PrimeField> Draw<F> for Seed {
    fn fill(&self, stream: Stream, domain: Domain, start: u64, out: &mut [F]) -> Result<(), Error> {
        wiping_on_host(|| self.expand(stream, domain, start, out))
    }

    fn bits(&self, stream: Stream, start: u64, count: usize, out: &mut [u8]) -> Result<(), Error> {
        if out.len() != count.div_ceil(8) {
            return Err(NO_BITS);
        }
        self.keystream(stream, start, out)?;
        if let Some(last) = out.last_mut() {
            *last &= u8::MAX >> (count.wrapping_neg() % 8);
        }
        Ok(())
    }
}

impl ZeroizeOnDrop for Seed {}

impl fmt::Debug for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seed").field("epoch", &self.epoch).finish_non_exhaustive()
    }
}

/// Several sources as one, which stays secret while any one of them does: pads add up, and
/// non-zero pads multiply. Without a dealer, a user has one source in common with each node.
#[derive(Debug)]
pub struct Joint<S>(pub S);

impl<F: Field, D: Draw<F>, S: core::ops::Deref<Target = [D]>> Draw<F> for Joint<S> {
    fn fill(&self, stream: Stream, domain: Domain, start: u64, out: &mut [F]) -> Result<(), Error> {
        let (first, rest) = self.0.split_first().ok_or(Error::Shape("the set of pad keys"))?;
        first.fill(stream, domain, start, out)?;
        if rest.is_empty() {
            return Ok(());
        }
        let mut buffer = Zeroizing::new([F::ZERO; JOINT_BATCH]);
        for source in rest {
            for (batch, at) in out.chunks_mut(JOINT_BATCH).zip((start..).step_by(JOINT_BATCH)) {
                let part = buffer.get_mut(..batch.len()).ok_or(TOO_FAR)?;
                source.fill(stream, domain, at, part)?;
                match domain {
                    Domain::Any => column::add(batch, part)?,
                    Domain::NonZero => column::mul(batch, part)?,
                }
            }
        }
        Ok(())
    }

    /// Only a dealer pads bits, so there is one source.
    fn bits(&self, stream: Stream, start: u64, count: usize, out: &mut [u8]) -> Result<(), Error> {
        let [only] = &*self.0 else { return Err(NO_BITS) };
        only.bits(stream, start, count, out)
    }
}

const JOINT_BATCH: usize = BATCH / 32;

#[cfg(test)]
mod tests {
    use alloc::{format, vec, vec::Vec};

    use fmpc_field::toy::Toy;
    use fmpc_field::{Fp64, Fp256};

    use super::*;

    fn seed(key: u8) -> Seed {
        Seed::new([key; 32], Epoch::FIRST)
    }

    fn stream() -> Stream {
        Stream::new(Purpose::Mask, Step::Once, 0).unwrap()
    }

    fn draw<F: Field>(from: &impl Draw<F>, domain: Domain, start: u64, len: usize) -> Vec<F> {
        let mut out = vec![F::ZERO; len];
        from.fill(stream(), domain, start, &mut out).unwrap();
        out
    }

    #[test]
    fn any_row_can_be_drawn_alone() {
        // A tenth of this field's tries are rejected.
        let column: Vec<Fp256> = draw(&seed(1), Domain::Any, 0, 300);
        for (row, &element) in (0..).zip(&column) {
            assert_eq!(draw::<Fp256>(&seed(1), Domain::Any, row, 1), [element]);
        }
    }

    #[test]
    fn non_zero_draws_are_uniform_on_the_units() {
        let column: Vec<Toy<5>> = draw(&seed(1), Domain::NonZero, 0, 8000);
        let count = |value| column.iter().filter(|&&x| x == Toy::from_u64(value)).count();
        assert_eq!(count(0), 0);
        // Five standard deviations.
        assert!((1..5).all(|value| count(value).abs_diff(2000) < 194));
    }

    #[test]
    fn every_part_of_an_address_changes_the_stream() {
        let first = |seed: Seed, stream| {
            let mut out = [Fp64::ZERO];
            seed.fill(stream, Domain::Any, 0, &mut out).unwrap();
            out[0].to_bytes()
        };
        let mut firsts = vec![
            first(seed(1), stream()),
            first(seed(2), stream()),
            first(Seed::new([1; 32], Epoch::new(2).unwrap()), stream()),
            first(seed(1), stream().for_node(NodeId(1))),
            first(seed(1), Stream { index: 1, ..stream() }),
            first(seed(1), Stream { once: false, ..stream() }),
            first(seed(1), Stream { purpose: Purpose::Zero, ..stream() }),
            first(seed(1), stream().in_round(RoundId(1))),
            first(seed(1), Stream { once: false, ..stream() }.in_round(RoundId(1))),
            first(seed(1), stream().in_round(RoundId(64))),
        ];
        firsts.sort_unstable();
        firsts.dedup();
        assert_eq!(firsts.len(), 10);
    }

    #[test]
    fn a_stream_ends_instead_of_wrapping() {
        for start in [1 << 35, 1 << 40, u64::MAX] {
            let drawn = seed(1).fill(stream(), Domain::Any, start, &mut [Fp64::ZERO; 9]);
            assert_eq!(drawn, Err(TOO_FAR));
        }
    }

    #[test]
    fn joint_pads_add_and_multiply() {
        let joint = Joint(vec![seed(1), seed(2)]);
        for domain in [Domain::Any, Domain::NonZero] {
            let [a, b] = [1, 2].map(|key| draw::<Fp64>(&seed(key), domain, 3, 200));
            let both =
                a.iter().zip(b).map(|(&a, b)| if domain == Domain::Any { a + b } else { a * b });
            assert!(both.eq(draw::<Fp64>(&joint, domain, 3, 200)));
        }
    }

    #[test]
    fn debug_hides_the_key() {
        assert_eq!(format!("{:?}", seed(77)), "Seed { epoch: Epoch(1), .. }");
    }
}
