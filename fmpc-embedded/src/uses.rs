//! What a job can ask of a device, as flags for the `USES` of a [`DeviceFile`](crate::DeviceFile).
//!
//! Firmware holds the code of the flags that it names, and refuses a file that needs another.
//! `fmpc export` prints those of a job.
//!
//! ```
//! use fmpc_embedded::{DeviceFile, Fp64, uses};
//!
//! type File = DeviceFile<Fp64, 2, 8, { uses::ARITHMETIC | uses::BITS }>;
//! ```

use fmpc_core::plan::Op;

/// Sums and products of inputs, masked as field elements. Every job needs this or [`BITS`].
pub const ARITHMETIC: u8 = 1;
/// Powers, comparisons and lookups, beside [`ARITHMETIC`].
pub const FUNCTIONS: u8 = 1 << 1;
/// The masked bits of the inputs, which a job with `enforce_ranges` takes.
pub const BITS: u8 = 1 << 2;
/// All that this release or a later one can do.
pub const ALL: u8 = u8::MAX;

/// The flags that `op` needs.
pub(crate) fn of<F>(op: &Op<F>) -> u8 {
    if op.is_function() { ARITHMETIC | FUNCTIONS } else { ARITHMETIC }
}

pub(crate) const fn has(uses: u8, flags: u8) -> bool {
    uses & flags == flags
}
