//! The kernels on eight elements at once, by AVX-512's 52-bit multiplier. [`Serial`] does what is
//! left at the end.
#![expect(
    clippy::inline_always,
    reason = "only inlined code gets the instruction set that its caller enables"
)]

use core::arch::x86_64::__m512i;
use core::array;

use pulp::cast;
use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use super::element::{EPSILON, Fp128, P};
use super::serial::Serial;
use crate::field::{Field, Kernels};
use crate::prime::Loaders;
use crate::word::halves;

pulp::simd_type! {
    /// Proof that the processor has these instructions.
    pub(super) struct Ifma {
        f: "avx512f",
        ifma: "avx512ifma",
    }
}

const LANES: usize = 8;
/// Running products kept at once, so that none waits for its own last multiplication.
const CHAINS: usize = 4;
/// The most products that a [`Wide`] may hold.
const TERMS: usize = 8;

const LIMB: u128 = (1 << 52) - 1;
/// `2¹⁵⁶ mod p` and `2²⁰⁸ mod p`: what the two highest places of a product are worth.
const HIGH_PLACES: [u128; 2] = [EPSILON << 28, (783 << 80) - (28 << 16)];

/// Least residues, in limbs of 52, 52 and 24 bits.
type Limbs = [__m512i; 3];
/// Sums of products in five places of 52 bits, whose carries are still due.
type Wide = [__m512i; 5];

impl Ifma {
    #[inline(always)]
    pub(super) fn mul(self, a: &mut [Fp128], b: &[Fp128]) {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks_mut(), b.as_chunks());
        for (a, b) in a.iter_mut().zip(b) {
            *a = self.store(self.times(self.load(a), self.load(b)));
        }
        Serial::mul(a_rest, b_rest);
    }

    #[inline(always)]
    pub(super) fn scale(self, a: &mut [Fp128], k: Fp128) {
        let ((a, rest), factor) = (a.as_chunks_mut(), self.load(&[k; LANES]));
        for a in a {
            *a = self.store(self.times(self.load(a), factor));
        }
        Serial::scale(rest, k);
    }

    #[inline(always)]
    pub(super) fn add_scaled(self, a: &mut [Fp128], b: &[Fp128], k: Fp128) {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks_mut(), b.as_chunks());
        let factor = self.load(&[k; LANES]);
        for (a, b) in a.iter_mut().zip(b) {
            let sum = self.add_product(widen(self.load(a)), self.load(b), factor);
            *a = self.store(self.reduce(sum));
        }
        Serial::add_scaled(a_rest, b_rest, k);
    }

    #[inline(always)]
    pub(super) fn dot(self, a: &[Fp128], b: &[Fp128]) -> Fp128 {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
        let mut total = [splat(0); 3];
        for (a, b) in a.chunks(TERMS).zip(b.chunks(TERMS)) {
            let mut sum = widen(total);
            for (a, b) in a.iter().zip(b) {
                sum = self.add_product(sum, self.load(a), self.load(b));
            }
            total = self.reduce(sum);
        }
        Serial::sum(&self.store(total)) + Serial::dot(a_rest, b_rest)
    }

    /// [`Kernels::invert`] in each lane of each chain, with one inversion for them all.
    #[inline(always)]
    pub(super) fn invert(self, a: &mut [Fp128], scratch: &mut [Fp128]) -> Choice {
        let whole = a.len() - a.len() % (CHAINS * LANES);
        let ((a, a_rest), (scratch, scratch_rest)) =
            (a.split_at_mut(whole), scratch.split_at_mut(whole));
        let (a, _) = a.as_chunks_mut().0.as_chunks_mut::<CHAINS>();
        let (scratch, _) = scratch.as_chunks_mut().0.as_chunks_mut::<CHAINS>();

        let mut all_nonzero = u8::MAX;
        let mut chains = [self.load(&[Fp128::ONE; LANES]); CHAINS];
        for (a, scratch) in a.iter().zip(&mut *scratch) {
            for ((chain, a), before) in chains.iter_mut().zip(a).zip(scratch) {
                let (factor, nonzero) = self.or_one(self.load(a));
                all_nonzero &= nonzero;
                let [x, y, z] = *chain;
                *before = self.store([
                    self.f._mm512_maskz_mov_epi64(nonzero, x),
                    self.f._mm512_maskz_mov_epi64(nonzero, y),
                    self.f._mm512_maskz_mov_epi64(nonzero, z),
                ]);
                *chain = self.times(*chain, factor);
            }
        }

        let mut products = Zeroizing::new([[Fp128::ZERO; LANES]; CHAINS]);
        let mut spare = products.clone();
        for (product, chain) in products.iter_mut().zip(chains) {
            *product = self.store(chain);
        }
        Serial::invert(products.as_flattened_mut(), spare.as_flattened_mut());
        for (chain, inverse) in chains.iter_mut().zip(&*products) {
            *chain = self.load(inverse);
        }

        for (a, scratch) in a.iter_mut().zip(&*scratch).rev() {
            for ((chain, a), before) in chains.iter_mut().zip(a).zip(scratch) {
                let (factor, _) = self.or_one(self.load(a));
                *a = self.store(self.times(*chain, self.load(before)));
                *chain = self.times(*chain, factor);
            }
        }
        let all_nonzero = all_nonzero.ct_eq(&u8::MAX);
        if a_rest.is_empty() {
            all_nonzero
        } else {
            all_nonzero & Serial::invert(a_rest, scratch_rest)
        }
    }

    /// [`Loaders::read`], on words that stay whole.
    #[inline(always)]
    pub(super) fn read(self, bytes: &[u8], out: &mut [Fp128], top: u8, nonzero: bool) -> Choice {
        let ((out, out_rest), (words, rest)) =
            (out.as_chunks_mut(), bytes.as_chunks().0.as_chunks::<LANES>());
        let (f, kept) = (self.f, splat((u64::from(top) << 56 | u64::MAX >> 8).into()));
        let (zero_is_valid, mut all_valid) = (if nonzero { 0 } else { u8::MAX }, u8::MAX);
        for (out, words) in out.iter_mut().zip(words) {
            let (low, high) = self.split(array::from_fn(|i| u128::from_le_bytes(words[i])));
            let high = f._mm512_and_si512(high, kept);
            // The modulus ends in 1, so its high word is valid only above a zero.
            let below = f._mm512_cmplt_epu64_mask(high, splat(P >> 64))
                | f._mm512_cmpeq_epu64_mask(high, splat(P >> 64))
                    & f._mm512_testn_epi64_mask(low, low);
            let any = f._mm512_or_si512(low, high);
            let valid = below & (f._mm512_test_epi64_mask(any, any) | zero_is_valid);
            all_valid &= valid;
            *out = self
                .join(f._mm512_maskz_mov_epi64(valid, low), f._mm512_maskz_mov_epi64(valid, high));
        }
        all_valid.ct_eq(&u8::MAX) & Serial::read(rest.as_flattened(), out_rest, top, nonzero)
    }

    /// The low and the high words. The lanes are not in the elements' order, which [`Self::join`] undoes.
    #[inline(always)]
    fn split(self, words: [u128; LANES]) -> (__m512i, __m512i) {
        let [x, y]: [__m512i; 2] = cast(words);
        (self.f._mm512_unpacklo_epi64(x, y), self.f._mm512_unpackhi_epi64(x, y))
    }

    #[inline(always)]
    fn join(self, low: __m512i, high: __m512i) -> [Fp128; LANES] {
        let words: [u128; LANES] = cast([
            self.f._mm512_unpacklo_epi64(low, high),
            self.f._mm512_unpackhi_epi64(low, high),
        ]);
        array::from_fn(|i| Fp128(words[i]))
    }

    #[inline(always)]
    fn load(self, elements: &[Fp128; LANES]) -> Limbs {
        let (low, high) = self.split(array::from_fn(|i| elements[i].0));
        let middle = self.f._mm512_or_si512(self.carry(low), self.f._mm512_slli_epi64::<12>(high));
        [self.limb(low), self.limb(middle), self.f._mm512_srli_epi64::<40>(high)]
    }

    #[inline(always)]
    fn store(self, [x, y, z]: Limbs) -> [Fp128; LANES] {
        let f = self.f;
        let low = f._mm512_or_si512(x, f._mm512_slli_epi64::<52>(y));
        self.join(
            low,
            f._mm512_or_si512(f._mm512_srli_epi64::<12>(y), f._mm512_slli_epi64::<40>(z)),
        )
    }

    /// The elements with one for each zero, and a bit for each lane that was not zero.
    #[inline(always)]
    fn or_one(self, [x, y, z]: Limbs) -> (Limbs, u8) {
        let any = self.f._mm512_or_si512(self.f._mm512_or_si512(x, y), z);
        let nonzero = self.f._mm512_test_epi64_mask(any, any);
        ([self.f._mm512_mask_blend_epi64(nonzero, splat(1), x), y, z], nonzero)
    }

    #[inline(always)]
    fn times(self, a: Limbs, b: Limbs) -> Limbs {
        self.reduce(self.add_product([splat(0); 5], a, b))
    }

    #[inline(always)]
    fn add_product(self, mut sum: Wide, a: Limbs, b: Limbs) -> Wide {
        for i in 0..3 {
            for j in 0..3 {
                sum[i + j] = self.ifma._mm512_madd52lo_epu64(sum[i + j], a[i], b[j]);
                // The product of the two highest limbs has no upper half.
                if let Some(above) = sum.get_mut(i + j + 1) {
                    *above = self.ifma._mm512_madd52hi_epu64(*above, a[i], b[j]);
                }
            }
        }
        sum
    }

    /// Adds the low 52 bits of `count` times a `worth` of up to 104 bits.
    #[inline(always)]
    fn add_multiple(self, [x, y, z]: Limbs, count: __m512i, worth: u128) -> Limbs {
        let (ifma, low, high) = (self.ifma, splat(worth & LIMB), splat(worth >> 52));
        let y = ifma._mm512_madd52hi_epu64(y, count, low);
        [
            ifma._mm512_madd52lo_epu64(x, count, low),
            ifma._mm512_madd52lo_epu64(y, count, high),
            ifma._mm512_madd52hi_epu64(z, count, high),
        ]
    }

    /// With [`TERMS`] products and one element, the highest place is below 2⁵² and the others below 2⁵⁸.
    #[inline(always)]
    fn reduce(self, [x, y, z, fourth, fifth]: Wide) -> Limbs {
        let (f, top) = (self.f, splat((1 << 24) - 1));
        let fifth = f._mm512_add_epi64(fifth, self.carry(fourth));
        let sum = self.add_multiple([x, y, z], fourth, HIGH_PLACES[0]);
        let [x, y, z] = self.add_multiple(sum, fifth, HIGH_PLACES[1]);
        // Each 2¹²⁸ is worth EPSILON. That leaves less than 2¹²⁸ + 2¹¹¹, and so less than 2p.
        let excess = f._mm512_srli_epi64::<24>(z);
        let sum = self.add_multiple([x, y, f._mm512_and_si512(z, top)], excess, EPSILON);
        // The value reaches p exactly if one more EPSILON takes it to 2¹²⁸.
        let [_, _, z] = self.carry_through(self.add_multiple(sum, splat(1), EPSILON));
        let [x, y, z] =
            self.carry_through(self.add_multiple(sum, f._mm512_srli_epi64::<24>(z), EPSILON));
        [x, y, f._mm512_and_si512(z, top)]
    }

    #[inline(always)]
    fn carry_through(self, [x, y, z]: Limbs) -> Limbs {
        let y = self.f._mm512_add_epi64(y, self.carry(x));
        [self.limb(x), self.limb(y), self.f._mm512_add_epi64(z, self.carry(y))]
    }

    #[inline(always)]
    fn carry(self, words: __m512i) -> __m512i {
        self.f._mm512_srli_epi64::<52>(words)
    }

    #[inline(always)]
    fn limb(self, words: __m512i) -> __m512i {
        self.f._mm512_and_si512(words, splat(LIMB))
    }
}

#[inline(always)]
fn widen([x, y, z]: Limbs) -> Wide {
    [x, y, z, splat(0), splat(0)]
}

#[inline(always)]
fn splat(word: u128) -> __m512i {
    cast([halves(word).0; LANES])
}
