//! The one place that chooses among the kernels.

use subtle::Choice;

use super::element::Fp64;
use super::serial::Serial;
use crate::field::Kernels;
use crate::prime::Loaders;

/// A set of kernels. Holding a vector one proves that the processor has its instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    Portable,
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Avx2(pulp::x86::V3),
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Avx512(pulp::x86::V4),
}

impl Backend {
    /// Those that this processor has, the best first. `pulp` caches the detection.
    #[inline]
    fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            pulp::x86::V3::try_new().map(Self::Avx2),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    #[inline]
    pub(crate) fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Self::Avx2(_) => "avx2",
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Self::Avx512(_) => "avx512",
        }
    }
}

/// The best back end for each call.
#[derive(Debug)]
pub struct Selected;

/// Calls a vector kernel that is compiled once, here, with the instruction set enabled.
#[cfg(all(feature = "std", target_arch = "x86_64"))]
macro_rules! vectorized {
    ($simd:ident: $set:ident, $kernel:ident($($arg:ident: $type:ty),+) $(-> $output:ty)?) => {{
        #[inline(never)]
        fn run(simd: pulp::x86::$set, $($arg: $type),+) $(-> $output)? {
            simd.vectorize(crate::field::once(
                #[inline(always)]
                move || super::vector::$kernel(simd, $($arg),+),
            ))
        }
        run($simd, $($arg),+)
    }};
}

/// Gives each kernel to [`Backend`] and to [`Selected`]. A column of fewer than `from` elements
/// would not repay the setting up of vectors.
macro_rules! dispatch {
    ($set:ident: $(
        fn $kernel:ident($($arg:ident: $type:ty),+) $(-> $output:ty)?, $column:ident from $least:literal;
    )+) => {
        impl Backend {$(
            #[inline]
            fn $kernel(self, $($arg: $type),+) $(-> $output)? {
                match self {
                    Self::Portable => Serial::$kernel($($arg),+),
                    #[cfg(all(feature = "std", target_arch = "x86_64"))]
                    Self::Avx2(simd) => vectorized!(simd: V3, $kernel($($arg: $type),+) $(-> $output)?),
                    #[cfg(all(feature = "std", target_arch = "x86_64"))]
                    Self::Avx512(simd) => vectorized!(simd: V4, $kernel($($arg: $type),+) $(-> $output)?),
                }
            }
        )+}

        impl $set<Fp64> for Selected {$(
            #[inline]
            fn $kernel($($arg: $type),+) $(-> $output)? {
                let backend = if $column.len() < $least { Backend::Portable } else { Backend::best() };
                backend.$kernel($($arg),+)
            }
        )+}
    };
}

dispatch! { Kernels:
    fn add(a: &mut [Fp64], b: &[Fp64]), a from 8;
    fn sub(a: &mut [Fp64], b: &[Fp64]), a from 8;
    fn mul(a: &mut [Fp64], b: &[Fp64]), a from 8;
    fn scale(a: &mut [Fp64], k: Fp64), a from 8;
    fn shift(a: &mut [Fp64], k: Fp64), a from 8;
    fn add_scaled(a: &mut [Fp64], b: &[Fp64], k: Fp64), a from 8;
    fn butterfly(a: &mut [Fp64], b: &mut [Fp64], k: Fp64), a from 8;
    fn dot(a: &[Fp64], b: &[Fp64]) -> Fp64, a from 64;
    fn sum(a: &[Fp64]) -> Fp64, a from 16;
    fn product(a: &[Fp64]) -> Fp64, a from 64;
    fn invert(a: &mut [Fp64], scratch: &mut [Fp64]) -> Choice, a from 96;
}

dispatch! { Loaders:
    fn load_i128(out: &mut [Fp64], values: &[i128]), out from 8;
    fn read(bytes: &[u8], out: &mut [Fp64], top: u8, nonzero: bool) -> Choice, out from 8;
}

#[cfg(test)]
mod tests;
