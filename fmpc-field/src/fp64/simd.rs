//! Vectors of 64-bit words, and the field's arithmetic on them.
#![expect(
    clippy::inline_always,
    reason = "only inlined code gets the instruction set that its caller enables"
)]

use core::arch::x86_64::{__m256i, __m512i};
use core::array;
use core::ops::{Add, BitAnd, BitOr, Mul, Sub};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::element::{EPSILON, Fp64, P};

/// An instruction set with registers of `N` words.
pub(super) trait Simd<const N: usize>: Copy {
    type Register: Copy;

    fn pack(words: [u64; N]) -> Self::Register;
    fn unpack(register: Self::Register) -> [u64; N];
    fn add(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn sub(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn and(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn or(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The whole products of the low halves.
    fn mul32(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// All ones where `a < b`, unsigned.
    fn less(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn shr32(self, a: Self::Register) -> Self::Register;
    fn shl32(self, a: Self::Register) -> Self::Register;

    #[inline(always)]
    fn words(self, words: [u64; N]) -> Words<Self, N> {
        Words(self, Self::pack(words))
    }

    #[inline(always)]
    fn splat(self, word: u64) -> Words<Self, N> {
        self.words([word; N])
    }

    #[inline(always)]
    fn load(self, elements: &[Fp64; N]) -> Packed<Self, N> {
        Packed(self.words(array::from_fn(|i| elements[i].0)))
    }
}

/// Implements [`Simd`], with each method as one expression.
macro_rules! instructions {
    ($simd:ty, $n:literal, $register:ty, $self:ident: $($name:ident($($arg:ident),+) = $body:expr;)+) => {
        impl Simd<$n> for $simd {
            type Register = $register;

            #[inline(always)]
            fn pack(words: [u64; $n]) -> $register {
                cast(words)
            }

            #[inline(always)]
            fn unpack(register: $register) -> [u64; $n] {
                cast(register)
            }

            $(#[inline(always)]
            fn $name($self, $($arg: $register),+) -> $register {
                $body
            })+
        }
    };
}

instructions! {
    V3, 4, __m256i, self:
    add(a, b) = self.avx2._mm256_add_epi64(a, b);
    sub(a, b) = self.avx2._mm256_sub_epi64(a, b);
    and(a, b) = self.avx2._mm256_and_si256(a, b);
    or(a, b) = self.avx2._mm256_or_si256(a, b);
    mul32(a, b) = self.avx2._mm256_mul_epu32(a, b);
    less(a, b) = cast(self.cmp_lt_u64x4(cast(a), cast(b)));
    shr32(a) = self.avx2._mm256_srli_epi64::<32>(a);
    shl32(a) = self.avx2._mm256_slli_epi64::<32>(a);
}

instructions! {
    V4, 8, __m512i, self:
    add(a, b) = self.avx512f._mm512_add_epi64(a, b);
    sub(a, b) = self.avx512f._mm512_sub_epi64(a, b);
    and(a, b) = self.avx512f._mm512_and_si512(a, b);
    or(a, b) = self.avx512f._mm512_or_si512(a, b);
    mul32(a, b) = self.avx512f._mm512_mul_epu32(a, b);
    less(a, b) = self.avx512dq._mm512_movm_epi64(self.avx512f._mm512_cmplt_epu64_mask(a, b));
    shr32(a) = self.avx512f._mm512_srli_epi64::<32>(a);
    shl32(a) = self.avx512f._mm512_slli_epi64::<32>(a);
}

/// `N` words, with wrapping arithmetic.
#[derive(Clone, Copy)]
pub(super) struct Words<S: Simd<N>, const N: usize>(S, S::Register);

/// `N` elements, each the least residue.
#[derive(Clone, Copy)]
pub(super) struct Packed<S: Simd<N>, const N: usize>(pub(super) Words<S, N>);

/// Implements binary operators, each as one expression.
macro_rules! operators {
    ($vector:ident: $($trait:ident::$method:ident($a:ident, $b:ident) = $body:expr;)+) => {$(
        impl<S: Simd<N>, const N: usize> $trait for $vector<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $body
            }
        }
    )+};
}

operators! {
    Words:
    Add::add(a, b) = Self(a.0, a.0.add(a.1, b.1));
    Sub::sub(a, b) = Self(a.0, a.0.sub(a.1, b.1));
    BitAnd::bitand(a, b) = Self(a.0, a.0.and(a.1, b.1));
    BitOr::bitor(a, b) = Self(a.0, a.0.or(a.1, b.1));
}

operators! {
    Packed:
    Add::add(a, b) = Self(a.0.sum(b.0));
    Sub::sub(a, b) = Self(a.0.difference(b.0));
    Mul::mul(a, b) = Self::reduce(a.0.widening_mul(b.0));
}

impl<S: Simd<N>, const N: usize> Words<S, N> {
    #[inline(always)]
    pub(super) fn to_array(self) -> [u64; N] {
        S::unpack(self.1)
    }

    /// All ones where `self < other`.
    #[inline(always)]
    pub(super) fn less(self, other: Self) -> Self {
        Self(self.0, self.0.less(self.1, other.1))
    }

    /// The upper halves.
    #[inline(always)]
    pub(super) fn high(self) -> Self {
        Self(self.0, self.0.shr32(self.1))
    }

    /// The products of halves: low·low, low·high, high·low and high·high.
    #[inline(always)]
    pub(super) fn partial_products(self, other: Self) -> [Self; 4] {
        let (a1, b1) = (self.high(), other.high());
        [self.mul32(other), self.mul32(b1), a1.mul32(other), a1.mul32(b1)]
    }

    #[inline(always)]
    fn like(self, word: u64) -> Self {
        self.0.splat(word)
    }

    #[inline(always)]
    fn mul32(self, other: Self) -> Self {
        Self(self.0, self.0.mul32(self.1, other.1))
    }

    /// The low and the high words of the products.
    #[inline(always)]
    fn widening_mul(self, other: Self) -> (Self, Self) {
        let low_half = self.like(u32::MAX.into());
        let [p00, p01, p10, p11] = self.partial_products(other);
        let first = p10 + p00.high();
        let second = p01 + (first & low_half);
        let low = (p00 & low_half) | Self(self.0, self.0.shl32(second.1));
        (low, p11 + first.high() + second.high())
    }

    /// `self + other`, less `p` unless that is negative. `other` must not exceed `p`.
    #[inline(always)]
    fn sum(self, other: Self) -> Self {
        self.difference(self.like(P) - other)
    }

    /// [`Fp64::difference`] in each lane.
    #[inline(always)]
    fn difference(self, other: Self) -> Self {
        self - other - (self.less(other) & self.like(EPSILON))
    }
}

impl<S: Simd<N>, const N: usize> Packed<S, N> {
    /// [`Fp64::reduce`] in each lane.
    #[inline(always)]
    pub(super) fn reduce((low, high): (Words<S, N>, Words<S, N>)) -> Self {
        let epsilon = low.like(EPSILON);
        let rest = low.difference(high.high());
        let middle = high.mul32(epsilon);
        Self(rest.sum(middle))
    }

    #[inline(always)]
    pub(super) fn to_array(self) -> [Fp64; N] {
        let words = self.0.to_array();
        array::from_fn(|i| Fp64(words[i]))
    }
}
