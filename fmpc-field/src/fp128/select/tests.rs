//! The kernels that this processor gets, against the generic ones.

extern crate std;

use std::vec;
use std::vec::Vec;

use super::Selected;
use crate::field::{Field, Kernels, Portable};
use crate::fp128::element::{EPSILON, Fp128, P};
use crate::prime::Loaders;

/// Around the ends of the field, and of each word and limb.
fn edges() -> Vec<Fp128> {
    let powers = [1, 24, 52, 64, 76, 104, 127].map(|bits| 1 << bits);
    let marks = powers.into_iter().chain([EPSILON, P / 2]);
    let near = marks.flat_map(|mark| [mark - 1, mark, P - mark, P - mark - 1]);
    near.chain([0, P - 1]).map(Fp128).collect()
}

fn scattered(seed: u128, length: usize) -> Vec<Fp128> {
    let step = Fp128(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
    core::iter::successors(Some(step * Fp128(seed)), |&x| Some(x * step)).take(length).collect()
}

/// All that the kernels of `K` make of these, as raw words, which must be least residues.
fn outcomes<K: Kernels<Fp128>>(a: &[Fp128], b: &[Fp128], k: Fp128) -> Vec<u128> {
    let mut columns = [(); 4].map(|()| a.to_vec());
    let [product, scaled, sum, inverse] = &mut columns;
    K::mul(product, b);
    K::scale(scaled, k);
    K::add_scaled(sum, b, k);
    let all_nonzero = K::invert(inverse, &mut b.to_vec()).unwrap_u8();
    columns
        .concat()
        .iter()
        .chain(&[K::dot(a, b)])
        .map(|x| x.0)
        .chain([all_nonzero.into()])
        .collect()
}

fn assert_agree(a: &[Fp128], b: &[Fp128], k: Fp128) {
    assert!(outcomes::<Selected>(a, b, k) == outcomes::<Portable>(a, b, k), "at {}", a.len());
}

#[test]
fn every_pair_of_edges_agrees() {
    let pairs = edges().into_iter().flat_map(|a| edges().into_iter().map(move |b| (a, b)));
    // Twice over, so that no pair falls only in the serial tail.
    let (a, b): (Vec<_>, Vec<_>) = pairs.clone().chain(pairs).unzip();
    for k in edges() {
        assert_agree(&a, &b, k);
    }
}

#[test]
fn products_that_land_on_an_edge_agree() {
    let a = scattered(1, 160);
    for edge in edges() {
        let b: Vec<_> = a.iter().map(|a| a.invert().unwrap() * edge).collect();
        assert_agree(&a, &b, edge);
    }
}

#[test]
fn every_tail_length_agrees() {
    for length in 0..=200 {
        assert_agree(&scattered(1, length), &scattered(2, length), Fp128(P - 3));
    }
}

#[test]
fn long_sums_of_the_largest_limbs_agree() {
    for word in [P - 1, P - 2, (u128::MAX >> 1)] {
        let column = vec![Fp128(word); 5000];
        assert_agree(&column, &column, Fp128(word));
    }
}

#[test]
fn one_zero_is_found_in_any_place() {
    let good = scattered(3, 139);
    for place in 0..good.len() {
        let mut a = good.clone();
        a[place] = Fp128::ZERO;
        assert_agree(&a, &good, Fp128::ONE);
    }
}

#[test]
fn one_bad_word_is_found_in_any_place() {
    let good = scattered(4, 19);
    for place in 0..good.len() {
        for word in [0, 1, 1 << 64, P - 2, P - 1, P, P + 1, P - 1 + (1 << 64), u128::MAX] {
            let mut words: Vec<_> = good.iter().map(|x| x.0.to_le_bytes()).collect();
            words[place] = word.to_le_bytes();
            for nonzero in [false, true] {
                let (mut found, mut expected) = (good.clone(), good.clone());
                let is_valid = (u128::from(nonzero)..P).contains(&word);
                expected[place] = Fp128(if is_valid { word } else { 0 });
                let verdict = Selected::read(words.as_flattened(), &mut found, u8::MAX, nonzero);
                assert!((bool::from(verdict), found) == (is_valid, expected), "{word} at {place}");
            }
        }
    }
}
