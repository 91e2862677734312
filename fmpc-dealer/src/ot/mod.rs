//! Multiplication of two parties' secrets by oblivious transfer, against passive adversaries.
//!
//! [`base`] makes 128 transfers with public keys, [`extension`] stretches them to any number with
//! AES, and [`product`] spends one on each bit of a factor.

pub(crate) mod base;
mod block;
pub(crate) mod extension;
pub(crate) mod product;

/// The security parameter: the number of base transfers, and of bits in a block.
const KAPPA: usize = 128;

/// Bytes from the other party that encode no point or element, or too many or too few of them.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Malformed;

impl From<fmpc_field::LengthMismatch> for Malformed {
    fn from(_: fmpc_field::LengthMismatch) -> Self {
        Self
    }
}
