//! Randomness that a test controls: every element that a role draws is looked up by its address.

use std::cell::RefCell;
use std::collections::BTreeSet;

use chacha20::ChaCha8Rng;
use fmpc_core::{Domain, Draw, Epoch, Error, NodeId, Purpose, Seed, Stream, UserId};
use fmpc_dealer::Keys;
use fmpc_field::PrimeField;
use fmpc_field::toy::Toy;
use rand_core::{Rng, SeedableRng};

/// A secret that would be a seed in production.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    User(UserId),
    Node(NodeId),
    Tags,
    /// What the dealer alone draws the pads of later rounds from.
    Pads,
    /// What two nodes have in common, the lower first.
    Pair(NodeId, NodeId),
}

/// One random element, or one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub(super) key: Key,
    pub(super) stream: Stream,
    pub(super) position: u64,
    pub(super) domain: Domain,
}

impl Address {
    /// The values that it takes, all equally likely.
    pub(super) fn values<const P: u8>(self) -> impl Iterator<Item = Toy<P>> {
        let count = if self.is_bit() { 2 } else { P.into() };
        Toy::elements().take(count).skip(usize::from(self.domain == Domain::NonZero))
    }

    fn is_bit(self) -> bool {
        self.stream.purpose() == Purpose::Bits
    }
}

/// All the randomness of an epoch.
#[derive(Clone, Copy)]
pub(super) struct Chance<'a, F>(pub(super) &'a dyn Fn(Address) -> F);

pub(super) struct Source<'a, F>(Chance<'a, F>, Key);

impl<'a, F> Chance<'a, F> {
    pub(super) fn source(&self, key: Key) -> Source<'a, F> {
        Source(Chance(self.0), key)
    }
}

impl<F: PrimeField> Draw<F> for Source<'_, F> {
    fn fill(&self, stream: Stream, domain: Domain, start: u64, out: &mut [F]) -> Result<(), Error> {
        let Self(Chance(element), key) = *self;
        for (out, position) in out.iter_mut().zip(start..) {
            *out = element(Address { key, stream, position, domain });
        }
        Ok(())
    }

    fn bits(&self, stream: Stream, start: u64, count: usize, out: &mut [u8]) -> Result<(), Error> {
        let mut bits = vec![F::ZERO; count];
        self.fill(stream, Domain::Any, 8 * start, &mut bits)?;
        for (out, bits) in out.iter_mut().zip(bits.chunks(8)) {
            *out = bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit == F::ONE));
        }
        Ok(())
    }
}

impl<'a, F: PrimeField> Keys<F> for Chance<'a, F> {
    type Source = Source<'a, F>;

    fn user(&self, user: UserId) -> Result<Self::Source, Error> {
        Ok(self.source(Key::User(user)))
    }

    fn node(&self, node: NodeId) -> Result<Self::Source, Error> {
        Ok(self.source(Key::Node(node)))
    }

    fn tags(&self) -> Result<Self::Source, Error> {
        Ok(self.source(Key::Tags))
    }

    fn pads(&self) -> Result<Self::Source, Error> {
        Ok(self.source(Key::Pads))
    }

    /// Seeds are too many to walk through, so only a coalition with the dealer may meet gates.
    fn comparisons(&self) -> Result<Seed, Error> {
        Ok(Seed::new([1; 32], Epoch::FIRST))
    }
}

/// Every address that an epoch draws, in order. An *outcome* has a value for each.
pub(super) struct Draws(pub(super) Vec<Address>);

impl Draws {
    /// The addresses that `play` asks for.
    pub(super) fn of<F: PrimeField>(play: impl FnOnce(Chance<'_, F>)) -> Self {
        let asked = RefCell::new(BTreeSet::new());
        play(Chance(&|address| {
            asked.borrow_mut().insert(address);
            F::ONE
        }));
        let asked = asked.into_inner();
        let places: BTreeSet<_> = asked.iter().map(|it| (it.key, it.stream, it.position)).collect();
        assert_eq!(places.len(), asked.len(), "one piece of keystream serves two domains");
        Self(asked.into_iter().collect())
    }

    /// Reads `outcome` by address. A draw that was not foreseen fails the test.
    pub(super) fn reader<F: Copy>(&self, outcome: &[F]) -> impl Fn(Address) -> F {
        move |address| outcome[self.0.binary_search(&address).expect("an unforeseen draw")]
    }

    pub(super) fn random<F: PrimeField>(&self, rng: &mut ChaCha8Rng) -> Vec<F> {
        let draw = |address: &Address| match address.domain {
            _ if address.is_bit() => F::from_u64(rng.next_u64() & 1),
            Domain::Any => F::random(rng),
            Domain::NonZero => F::random_nonzero(rng),
        };
        self.0.iter().map(draw).collect()
    }

    /// Every outcome.
    pub(super) fn outcomes<const P: u8>(&self) -> Vec<Vec<Toy<P>>> {
        tuples(self.0.iter().map(|address| address.values().collect()))
    }
}

/// Every way to take one item from each list.
pub(super) fn tuples<T: Copy>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |heads, list| {
        assert!(heads.len() * list.len() <= 1 << 18, "too many outcomes to walk through");
        heads
            .iter()
            .flat_map(|head| list.iter().map(|&last| [head, &[last][..]].concat()))
            .collect()
    })
}

/// For checks and for the 64-bit field. No distribution is estimated from it.
pub(super) fn seeded() -> ChaCha8Rng {
    ChaCha8Rng::from_seed([0; 32])
}
