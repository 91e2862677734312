//! Constant-time finite fields.
#![no_std]

pub mod column;
mod error;
mod field;
mod fp128;
mod fp256;
mod fp64;
mod mask;
mod ops;
mod power;
mod quadratic;
#[cfg(feature = "toy")]
pub mod toy;
pub mod transform;
mod word;

pub use error::{LengthMismatch, UnsupportedLength};
pub use field::{Field, PrimeField};
pub use fp64::Fp64;
pub use fp128::Fp128;
pub use fp256::Fp256;
pub use quadratic::{Fp64Ext, Quadratic, QuadraticBase};
