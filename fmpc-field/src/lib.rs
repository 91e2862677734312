//! Constant-time finite fields for secure multiparty computation, with no need of `std` or a heap.
//!
//! | Type | Elements | Roots of unity |
//! | --- | --- | --- |
//! | [`Fp64`] | `2⁶⁴ − 2³² + 1` | up to order `2³²` |
//! | [`Fp128`] | `2¹²⁸ − 7·2⁶⁶ + 1` | every power of two in a `u64` |
//! | [`Fp256`] | the 255-bit order of BLS12-381 | up to order `2³²` |
//! | [`Fp64Ext`] | the square of `Fp64`'s | up to order `2³³` |
//!
//! Write code against [`Field`] or [`PrimeField`]. [`column`](mod@column) works on whole slices and
//! [`transform`] is the number-theoretic transform.
//!
//! # Example
//!
//! Masks that are each other's inverses hide two columns, and cancel in their dot product.
//!
//! ```
//! use fmpc_field::{Field, Fp64, PrimeField, column};
//! # use rand_core::SeedableRng;
//! # let mut rng = chacha20::ChaCha20Rng::from_seed([7; 32]);
//!
//! let mut prices = [30, 25, 40].map(Fp64::from_i128);
//! let mut amounts = [2, -8, 1].map(Fp64::from_i128);
//!
//! let mut masks = [(); 3].map(|()| Fp64::random_nonzero(&mut rng));
//! column::mul(&mut prices, &masks)?;
//! let all_inverted = column::invert(&mut masks, &mut [Fp64::ZERO; 3])?;
//! assert!(bool::from(all_inverted));
//! column::mul(&mut amounts, &masks)?;
//!
//! let total = column::dot(&prices, &amounts)?;
//! assert_eq!(total.to_i128().into_option(), Some(-100));
//! # Ok::<(), fmpc_field::LengthMismatch>(())
//! ```
//!
//! # Features
//!
//! - `std`: on x86-64, columns of [`Fp64`] use AVX-512 or AVX2 if the processor has them, and
//!   products of [`Fp128`] use AVX-512 IFMA.
//! - `toy`: fields of a few elements, for tests that enumerate all randomness.
//!
//! # What is not promised
//!
//! No branch or address in the source depends on an element, outside the toy fields and the retries
//! of rejection sampling. But Rust does not guarantee that a compiler keeps it so. Debug assertions
//! in the dependencies do branch, and so do overflow checks in `crypto-bigint`, which [`Fp256`]
//! uses: rely only on builds without them. Multiplication must take constant time on the processor,
//! as it does on Cortex-M4 and does not on Cortex-M3. Power and electromagnetic side channels are
//! not addressed. Elements are `Copy`, so they are not wiped when dropped: keep secrets in
//! [`zeroize::Zeroizing`], and expect copies in registers and on the stack to remain. Nobody has
//! audited this crate.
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
mod prime;
mod quadratic;
#[cfg(feature = "toy")]
pub mod toy;
pub mod transform;
mod word;

pub use error::{LengthMismatch, UnsupportedLength};
pub use field::Field;
pub use fp64::{Fp64, Fp64Ext};
pub use fp128::Fp128;
pub use fp256::Fp256;
pub use prime::PrimeField;
pub use quadratic::{Quadratic, QuadraticBase};
