//! The user: it computes its slots, masks them once, and leaves.
//!
//! A device runs [`Stage::evaluate`](crate::plan::Stage::evaluate) and [`Mask::apply`] on buffers
//! of its own. With a heap, `Mask::upload` does both, and `Totals` carries a table's sums from
//! its rows to its last step.

mod mask;
#[cfg(feature = "alloc")]
mod tally;
#[cfg(feature = "alloc")]
mod totals;
#[cfg(feature = "alloc")]
mod upload;
mod values;

pub use mask::{Mask, Masks, draw_bit_mask, draw_mask, signs};
pub use values::Values;
#[cfg(feature = "alloc")]
pub use {
    totals::{Subtotals, Totals},
    upload::Upload,
};
