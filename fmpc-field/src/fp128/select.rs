//! The one place that chooses between the kernels.

use subtle::Choice;

use super::element::Fp128;
use super::serial::Serial;
use crate::field::Kernels;
use crate::prime::Loaders;

/// The column kernels of [`Fp128`].
#[derive(Debug)]
pub struct Selected;

/// Defines kernels that use IFMA on a column of at least this length, where there is IFMA.
macro_rules! dispatch {
    ($(fn $kernel:ident($($arg:ident: $type:ty),+) $(-> $output:ty)?, $column:ident from $least:literal;)+) => {$(
        fn $kernel($($arg: $type),+) $(-> $output)? {
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            if $column.len() >= $least && let Some(simd) = super::ifma::Ifma::try_new() {
                return simd.vectorize(crate::field::once(
                    #[inline(always)]
                    move || simd.$kernel($($arg),+),
                ));
            }
            Serial::$kernel($($arg),+)
        }
    )+};
}

// Sums are cheap enough as they are.
impl Kernels<Fp128> for Selected {
    dispatch! {
        fn mul(a: &mut [Fp128], b: &[Fp128]), a from 8;
        fn scale(a: &mut [Fp128], k: Fp128), a from 8;
        fn add_scaled(a: &mut [Fp128], b: &[Fp128], k: Fp128), a from 8;
        fn dot(a: &[Fp128], b: &[Fp128]) -> Fp128, a from 64;
        fn invert(a: &mut [Fp128], scratch: &mut [Fp128]) -> Choice, a from 128;
    }
}

impl Loaders<Fp128> for Selected {
    dispatch! {
        fn read(bytes: &[u8], out: &mut [Fp128], top: u8, nonzero: bool) -> Choice, out from 8;
    }
}

#[cfg(test)]
mod tests;
