//! The column kernels on vectors of `N` elements. [`Serial`] does what is left at the end.
#![expect(
    clippy::inline_always,
    reason = "only inlined code gets the instruction set that its caller enables"
)]

use core::array;

use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use super::element::{Fp64, P};
use super::serial::Serial;
use super::simd::{Packed, Simd, Words};
use crate::field::{Field, Kernels};
use crate::prime::Loaders;
use crate::word::halves;

/// Running products kept at once, so that none waits for its own last multiplication.
const CHAINS: usize = 4;
/// Elements summed between reductions: far fewer than a [`WideSum`] can take.
pub(super) const BLOCK: usize = 1 << 16;

/// Defines kernels that update a column from another, and perhaps a constant.
macro_rules! binary {
    ($($name:ident($a:ident, $b:ident $(, $k:ident)?) = $value:expr;)+) => {$(
        #[inline(always)]
        pub(super) fn $name<const N: usize>(
            simd: impl Simd<N>,
            a: &mut [Fp64],
            b: &[Fp64],
            $($k: Fp64,)?
        ) {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks_mut(), b.as_chunks());
            for (a, b) in a.iter_mut().zip(b) {
                let ($a, $b) = (simd.load(a), simd.load(b));
                $(let $k = Packed(simd.splat($k.0));)?
                *a = $value.to_array();
            }
            Serial::$name(a_rest, b_rest $(, $k)?);
        }
    )+};
}

binary! {
    add(a, b) = a + b;
    sub(a, b) = a - b;
    mul(a, b) = a * b;
    add_scaled(a, b, k) = a + b * k;
}

#[inline(always)]
pub(super) fn scale<const N: usize>(simd: impl Simd<N>, a: &mut [Fp64], k: Fp64) {
    let (a, rest) = a.as_chunks_mut();
    for a in a {
        *a = (simd.load(a) * Packed(simd.splat(k.0))).to_array();
    }
    Serial::scale(rest, k);
}

#[inline(always)]
pub(super) fn shift<const N: usize>(simd: impl Simd<N>, a: &mut [Fp64], k: Fp64) {
    let (a, rest) = a.as_chunks_mut();
    for a in a {
        *a = (simd.load(a) + Packed(simd.splat(k.0))).to_array();
    }
    Serial::shift(rest, k);
}

#[inline(always)]
pub(super) fn butterfly<const N: usize>(
    simd: impl Simd<N>,
    a: &mut [Fp64],
    b: &mut [Fp64],
    k: Fp64,
) {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks_mut(), b.as_chunks_mut());
    for (a, b) in a.iter_mut().zip(b) {
        let (kept, scaled) = (simd.load(a), simd.load(b) * Packed(simd.splat(k.0)));
        (*a, *b) = ((kept + scaled).to_array(), (kept - scaled).to_array());
    }
    Serial::butterfly(a_rest, b_rest, k);
}

/// The exact sum of fewer than 2³² words in each lane, without carries.
#[derive(Clone, Copy)]
struct WideSum<S: Simd<N>, const N: usize> {
    wrapped: Words<S, N>,
    high_halves: Words<S, N>,
}

impl<S: Simd<N>, const N: usize> WideSum<S, N> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { wrapped: simd.splat(0), high_halves: simd.splat(0) }
    }

    #[inline(always)]
    fn add(&mut self, words: Words<S, N>) {
        self.wrapped = self.wrapped + words;
        self.high_halves = self.high_halves + words.high();
    }

    /// The sum over all lanes, if they took fewer than 2³² words together.
    #[inline(always)]
    fn total(self) -> Fp64 {
        let wrapped = self.wrapped.to_array().into_iter().fold(0, u64::wrapping_add);
        let high = self.high_halves.to_array().into_iter().fold(0, u64::wrapping_add);
        let low = wrapped.wrapping_sub(high << 32);
        Fp64::reduce((u128::from(high) << 32).wrapping_add(low.into()))
    }
}

#[inline(always)]
pub(super) fn dot<const N: usize>(simd: impl Simd<N>, a: &[Fp64], b: &[Fp64]) -> Fp64 {
    let mut total = Fp64::ZERO;
    for (a, b) in a.chunks(BLOCK).zip(b.chunks(BLOCK)) {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
        let [mut low, mut middle, mut high] = [WideSum::new(simd); 3];
        for (a, b) in a.iter().zip(b) {
            let [p00, p01, p10, p11] = simd.load(a).0.partial_products(simd.load(b).0);
            low.add(p00);
            middle.add(p01);
            middle.add(p10);
            high.add(p11);
        }
        let place = Fp64(1 << 32);
        total += (high.total() * place + middle.total()) * place + low.total();
        total += Serial::dot(a_rest, b_rest);
    }
    total
}

#[inline(always)]
pub(super) fn sum<const N: usize>(simd: impl Simd<N>, a: &[Fp64]) -> Fp64 {
    let mut total = Fp64::ZERO;
    for a in a.chunks(BLOCK) {
        let (a, rest) = a.as_chunks();
        let mut sum = WideSum::new(simd);
        for a in a {
            sum.add(simd.load(a).0);
        }
        total += sum.total() + Serial::sum(rest);
    }
    total
}

#[inline(always)]
pub(super) fn product<const N: usize>(simd: impl Simd<N>, a: &[Fp64]) -> Fp64 {
    let (a, rest) = a.split_at(a.len() - a.len() % (CHAINS * N));
    let mut chains = [Packed(simd.splat(1)); CHAINS];
    for group in a.as_chunks().0.as_chunks::<CHAINS>().0 {
        for (chain, a) in chains.iter_mut().zip(group) {
            *chain = *chain * simd.load(a);
        }
    }
    let [first, second, third, fourth] = chains;
    Serial::product(&((first * second) * (third * fourth)).to_array()) * Serial::product(rest)
}

/// [`Kernels::invert`] in each lane of each chain, with one inversion for them all.
#[inline(always)]
pub(super) fn invert<const N: usize>(
    simd: impl Simd<N>,
    a: &mut [Fp64],
    scratch: &mut [Fp64],
) -> Choice {
    let whole = a.len() - a.len() % (CHAINS * N);
    let ((a, a_rest), (scratch, scratch_rest)) =
        (a.split_at_mut(whole), scratch.split_at_mut(whole));
    let (a, _) = a.as_chunks_mut().0.as_chunks_mut::<CHAINS>();
    let (scratch, _) = scratch.as_chunks_mut().0.as_chunks_mut::<CHAINS>();
    let (zero, one) = (simd.splat(0), simd.splat(1));

    let mut all_nonzero = simd.splat(u64::MAX);
    let mut chains = [Packed(one); CHAINS];
    for (a, scratch) in a.iter().zip(&mut *scratch) {
        for ((chain, a), before) in chains.iter_mut().zip(a).zip(scratch) {
            let a = simd.load(a).0;
            let nonzero = zero.less(a);
            all_nonzero = all_nonzero & nonzero;
            *before = Packed(chain.0 & nonzero).to_array();
            *chain = *chain * Packed(a - a.less(one));
        }
    }

    let mut products = Zeroizing::new([[Fp64::ZERO; N]; CHAINS]);
    let mut spare = products.clone();
    for (product, chain) in products.iter_mut().zip(chains) {
        *product = chain.to_array();
    }
    Serial::invert(products.as_flattened_mut(), spare.as_flattened_mut());
    for (chain, inverse) in chains.iter_mut().zip(&*products) {
        *chain = simd.load(inverse);
    }

    for (a, scratch) in a.iter_mut().zip(&*scratch).rev() {
        for ((chain, out), before) in chains.iter_mut().zip(a).zip(scratch) {
            let a = simd.load(out).0;
            *out = (*chain * simd.load(before)).to_array();
            *chain = *chain * Packed(a - a.less(one));
        }
    }
    let all_nonzero = every_lane(all_nonzero);
    if a_rest.is_empty() { all_nonzero } else { all_nonzero & Serial::invert(a_rest, scratch_rest) }
}

#[inline(always)]
pub(super) fn load_i128<const N: usize>(simd: impl Simd<N>, out: &mut [Fp64], values: &[i128]) {
    let ((out, out_rest), (values, rest)) = (out.as_chunks_mut(), values.as_chunks::<N>());
    for (out, values) in out.iter_mut().zip(values) {
        let low = simd.words(array::from_fn(|i| halves(values[i].cast_unsigned()).0));
        let high = simd.words(array::from_fn(|i| halves(values[i].cast_unsigned()).1));
        let negative = simd.splat(u64::MAX >> 1).less(high);
        *out = (Packed::reduce((low, high)) + Packed(negative & simd.splat(1 << 32))).to_array();
    }
    Serial::load_i128(out_rest, rest);
}

#[inline(always)]
pub(super) fn read<const N: usize>(
    simd: impl Simd<N>,
    bytes: &[u8],
    out: &mut [Fp64],
    top: u8,
    nonzero: bool,
) -> Choice {
    let ((out, out_rest), (words, rest)) =
        (out.as_chunks_mut(), bytes.as_chunks().0.as_chunks::<N>());
    let kept = simd.splat(u64::from(top) << 56 | u64::MAX >> 8);
    let least = u64::from(nonzero);
    let mut all_valid = simd.splat(u64::MAX);
    for (out, words) in out.iter_mut().zip(words) {
        let words = simd.words(array::from_fn(|i| u64::from_le_bytes(words[i]))) & kept;
        let valid = (words - simd.splat(least)).less(simd.splat(P - least));
        all_valid = all_valid & valid;
        *out = Packed(words & valid).to_array();
    }
    every_lane(all_valid) & Serial::read(rest.as_flattened(), out_rest, top, nonzero)
}

/// Whether a mask is set in every lane.
#[inline(always)]
fn every_lane<const N: usize>(mask: Words<impl Simd<N>, N>) -> Choice {
    mask.to_array().into_iter().fold(u64::MAX, |all, lane| all & lane).ct_eq(&u64::MAX)
}
