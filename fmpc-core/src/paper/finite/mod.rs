//! The paper over a finite field `F(p^m)`: its two algorithms, and its appendix.
//!
//! For study only. A share is the input times a mask, so a zero input shows.

pub mod algorithms;
pub mod protocol;
pub mod sequence;

use fmpc_field::Field;

use super::Error;

fn invert<F: Field>(value: F, name: &'static str) -> Result<F, Error> {
    Option::from(value.invert()).ok_or(Error::ZeroDenominator(name))
}
