//! Sampling has no bias.

use std::convert::Infallible;

use fmpc_field::PrimeField;
use fmpc_field::toy::Toy;
use num_bigint::BigInt;
use proptest::prelude::*;
use rand_core::{TryCryptoRng, TryRng, utils};

use crate::support::{Subject, any_integer, bytes, check, integer};

/// Yields given bytes in place of random ones.
struct Script<I>(I);

impl<I: Iterator<Item = u8>> TryRng for Script<I> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.fill_with(|| self.0.next().unwrap());
        Ok(())
    }
}

impl<I: Iterator<Item = u8>> TryCryptoRng for Script<I> {}

pub(crate) fn sampling_rejects_instead_of_reducing<F: PrimeField + Subject>() {
    check(1000, any_integer::<F>(), |x| {
        let low = &x % (BigInt::from(1) << F::BITS);
        let sampled = F::from_random_bytes(&bytes::<F>(&x)).into_option();
        prop_assert_eq!(sampled.map(integer), (low < F::size()).then_some(low));
        Ok(())
    });
    let two = F::from_u64(2);
    let words = [F::MODULUS, F::ZERO.to_bytes(), F::MODULUS, two.to_bytes()];
    let script = || Script(words.iter().flat_map(|word| word.as_ref().iter().copied()));
    assert_eq!(F::random(&mut script()), F::ZERO);
    assert_eq!(F::random_nonzero(&mut script()), two);
}

#[test]
fn all_bytes_give_each_toy_element_equally_often() {
    type F = Toy<11>;
    // Four bits are read, so sixteen bytes stand for each element.
    let (mut rng, mut nonzero_rng) = (Script(0..=255), Script(0..=255));
    let any: Vec<F> = (0..16 * 11).map(|_| F::random(&mut rng)).collect();
    let nonzero: Vec<F> = (0..16 * 10).map(|_| F::random_nonzero(&mut nonzero_rng)).collect();
    assert_eq!(F::elements().count(), 11);
    for x in F::elements() {
        let count = |drawn: &[F]| drawn.iter().filter(|&&y| y == x).count();
        assert_eq!(count(&any), 16);
        assert_eq!(count(&nonzero), if integer(x) == BigInt::ZERO { 0 } else { 16 });
    }
}
