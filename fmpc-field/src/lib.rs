//! Constant-time finite fields.
#![no_std]

mod field;

pub use field::{Field, PrimeField};
