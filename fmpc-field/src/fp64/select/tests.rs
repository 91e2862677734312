//! Every back end that this processor has, against the generic kernels.

extern crate std;

use std::vec;
use std::vec::Vec;

use super::Backend;
use crate::field::{Field, Kernels, Portable};
use crate::fp64::element::{EPSILON, Fp64, P};
use crate::prime::Loaders;
use crate::word::join;

/// Residues at which a carry, a borrow or a signed comparison could go wrong.
const EDGES: [u64; 14] = [
    0,
    1,
    2,
    EPSILON - 1,
    EPSILON,
    1 << 32,
    (1 << 32) + 1,
    1 << 48,
    P / 2,
    (1 << 63) - 1,
    1 << 63,
    P - (1 << 32),
    P - 2,
    P - 1,
];

/// Non-zero elements without a pattern.
fn scattered(seed: u64, length: usize) -> Vec<Fp64> {
    let step = Fp64(0x9e37_79b9_7f4a_7c15);
    core::iter::successors(Some(step * Fp64(seed)), |&x| Some(x * step)).take(length).collect()
}

/// What a kernel leaves in a copy of `column`, and its answer.
fn outcome<T>(column: &[Fp64], kernel: impl FnOnce(&mut [Fp64]) -> T) -> (Vec<Fp64>, T) {
    let mut copy = column.to_vec();
    let answer = kernel(&mut copy);
    (copy, answer)
}

/// Runs a kernel that changes its first column, on every back end and on the reference.
macro_rules! assert_same {
    ($column:expr, |$out:ident| $kernel:ident($($arg:expr),+) $(.$view:ident())?) => {
        let want = outcome(&$column, |$out| Portable::$kernel($($arg),+)$(.$view())?);
        for backend in Backend::available() {
            let got = outcome(&$column, |$out| backend.$kernel($($arg),+)$(.$view())?);
            assert!(got == want, "{} {} at {}", backend.name(), stringify!($kernel), $column.len());
        }
    };
}

fn assert_arithmetic_agrees(a: &[Fp64], b: &[Fp64], k: Fp64) {
    assert_same!(a, |a| add(a, b));
    assert_same!(a, |a| sub(a, b));
    assert_same!(a, |a| mul(a, b));
    assert_same!(a, |a| scale(a, k));
    assert_same!(a, |a| shift(a, k));
    assert_same!(a, |a| add_scaled(a, b, k));
    assert_same!(a, |a| butterfly(a, &mut b.to_vec(), k));
    assert_same!(b, |b| butterfly(&mut a.to_vec(), b, k));
    assert_same!(a, |a| invert(a, &mut b.to_vec()).unwrap_u8());
    for backend in Backend::available() {
        let got = [backend.dot(a, b), backend.sum(a), backend.product(a)];
        let want = [Portable::dot(a, b), Portable::sum(a), Portable::product(a)];
        assert_eq!(got.map(|x| x.0), want.map(|x| x.0), "{} at {}", backend.name(), a.len());
    }
}

#[test]
fn every_pair_of_edges_agrees() {
    let pairs = EDGES.iter().flat_map(|&a| EDGES.map(|b| (Fp64(a), Fp64(b))));
    // Twice over, so that no pair falls only in the serial tail.
    let (a, b): (Vec<_>, Vec<_>) = pairs.clone().chain(pairs).unzip();
    for k in EDGES {
        assert_arithmetic_agrees(&a, &b, Fp64(k));
    }
    for (a, b) in a.iter().zip(&b) {
        assert_eq!(u128::from((*a * *b).0), u128::from(a.0) * u128::from(b.0) % u128::from(P));
    }
}

#[test]
fn every_tail_length_agrees() {
    for length in 0..=130 {
        assert_arithmetic_agrees(&scattered(1, length), &scattered(2, length), Fp64(P - 3));
    }
}

#[test]
fn long_sums_of_the_largest_elements_agree() {
    for word in [P - 1, P - 2] {
        let column = vec![Fp64(word); (1 << 17) + 11];
        assert_arithmetic_agrees(&column, &column, Fp64(word));
    }
}

#[test]
fn one_zero_or_bad_word_is_found_in_any_place() {
    let good = scattered(3, 75);
    for place in 0..good.len() {
        let mut a = good.clone();
        a[place] = Fp64::ZERO;
        assert_same!(a, |a| invert(a, &mut good.clone()).unwrap_u8());
        for word in [0, 1, P - 1, P, P + 1, u64::MAX] {
            let mut words: Vec<_> = good.iter().map(|x| x.0.to_le_bytes()).collect();
            words[place] = word.to_le_bytes();
            for nonzero in [false, true] {
                assert_same!(a, |a| read(words.as_flattened(), a, u8::MAX, nonzero).unwrap_u8());
            }
        }
    }
}

#[test]
fn conversions_agree_at_every_length() {
    let words = EDGES.into_iter().chain([P, u64::MAX]);
    let values: Vec<i128> = words
        .clone()
        .flat_map(|high| words.clone().map(move |low| join(low, high).cast_signed()))
        .collect();
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    for length in 0..=values.len() {
        let out = scattered(4, length);
        assert_same!(out, |out| load_i128(out, &values[..length]));
        assert_same!(out, |out| read(&bytes[..8 * length], out, u8::MAX, false).unwrap_u8());
    }
}

#[test]
#[cfg(all(feature = "std", target_arch = "x86_64"))]
fn the_widest_back_end_is_chosen() {
    use std::arch::is_x86_feature_detected as has;

    let offered = [("avx512", has!("avx512vl")), ("avx2", has!("avx2")), ("portable", true)];
    let expected: Vec<_> = offered.iter().filter(|x| x.1).map(|x| x.0).collect();
    assert_eq!(Backend::available().map(Backend::name).collect::<Vec<_>>(), expected);
    assert_eq!(crate::column::backend(), expected[0]);
}
