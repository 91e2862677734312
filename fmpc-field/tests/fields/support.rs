//! Test values, and the bridge to `num-bigint`.

use std::fmt::Debug;

use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64, Fp128, Fp256, PrimeField, Quadratic, QuadraticBase};
use num_bigint::BigInt;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

/// A field under test.
pub(crate) trait Subject: Field {
    /// The number of elements, stated apart from the implementation.
    fn size() -> BigInt;

    /// Elements, often ones at which a carry or a reduction could go wrong.
    fn any() -> BoxedStrategy<Self>;
}

macro_rules! prime_subject {
    ($field:ty, $size:expr $(, const $p:ident)?) => {
        impl<$(const $p: u8)?> Subject for $field {
            fn size() -> BigInt {
                $size.to_string().parse().unwrap()
            }

            fn any() -> BoxedStrategy<Self> {
                // Montgomery form stores x·R, so x/R puts the edge into the stored words.
                let r = element::<Self>(&(BigInt::from(1) << (8 * Self::BYTES)));
                let scales = vec![Self::ONE, r.invert().unwrap()];
                (any_integer::<Self>(), prop::sample::select(scales))
                    .prop_map(|(x, scale)| element::<Self>(&x) * scale)
                    .boxed()
            }
        }
    };
}

prime_subject!(Fp64, "18446744069414584321");
prime_subject!(Fp128, "340282366920938462946865773367900766209");
prime_subject!(
    Fp256,
    "52435875175126190479447740508185965837690552500527637822603658699938581184513"
);
prime_subject!(Toy<P>, P, const P);

impl<F: QuadraticBase + Subject> Subject for Quadratic<F> {
    fn size() -> BigInt {
        F::size().pow(2)
    }

    fn any() -> BoxedStrategy<Self> {
        (F::any(), F::any()).prop_map(|(a, b)| Self::new(a, b)).boxed()
    }
}

/// Integers that fit the encoding: uniform, or near zero, `p/2`, `p` or a word boundary.
pub(crate) fn any_integer<F: PrimeField + Subject>() -> impl Strategy<Value = BigInt> {
    let word = prop_oneof![Just(0), Just(1), Just(1 << 31), Just(u32::MAX), any::<u32>()];
    let from_words = |words: Vec<u32>| BigInt::new(num_bigint::Sign::Plus, words);
    let landmarks = prop::sample::select(vec![0.into(), F::size() / 2, F::size()]);
    prop_oneof![
        prop::collection::vec(any::<u32>(), 8).prop_map(from_words),
        prop::collection::vec(word, 8).prop_map(from_words),
        (landmarks, -2..=2).prop_map(|(landmark, offset): (BigInt, i32)| landmark + offset),
    ]
    .prop_map(|x| x & ((BigInt::from(1) << (8 * F::BYTES)) - 1))
}

/// Integers of every magnitude, and the ends of the range.
pub(crate) fn any_i128() -> impl Strategy<Value = i128> {
    prop_oneof![
        (any::<i128>(), 0..128).prop_map(|(x, shift)| x >> shift),
        (0..128_u32, -1..=1_i128, any::<bool>()).prop_map(|(shift, offset, negate)| {
            let x = (1_i128 << shift).wrapping_add(offset);
            if negate { x.wrapping_neg() } else { x }
        }),
    ]
}

/// Checks a property on a fixed sequence of cases.
pub(crate) fn check<T: Debug>(
    cases: u32,
    strategy: impl Strategy<Value = T>,
    property: impl Fn(T) -> TestCaseResult,
) {
    let rng_seed = RngSeed::Fixed(1);
    let config = Config { cases, rng_seed, failure_persistence: None, ..Config::default() };
    TestRunner::new(config).run(&strategy, property).unwrap();
}

/// The least residue of `x`.
pub(crate) fn residue<F: Subject>(x: &BigInt) -> BigInt {
    let p = F::size();
    (x % &p + &p) % p
}

/// `x`, little-endian, whether or not it is canonical.
pub(crate) fn bytes<F: PrimeField>(x: &BigInt) -> F::Bytes {
    let (_, digits) = x.to_bytes_le();
    let mut bytes = F::Bytes::default();
    bytes.as_mut()[..digits.len()].copy_from_slice(&digits);
    bytes
}

pub(crate) fn element<F: PrimeField + Subject>(x: &BigInt) -> F {
    F::from_bytes(&bytes::<F>(&residue::<F>(x))).unwrap()
}

pub(crate) fn integer<F: PrimeField>(x: F) -> BigInt {
    BigInt::from_bytes_le(num_bigint::Sign::Plus, x.to_bytes().as_ref())
}
