//! What the writer and the reader of a device file agree on.

use sha2::{Digest, Sha256};

pub(super) const MAGIC: [u8; 4] = *b"FMPD";
pub(super) const VERSION: u8 = 1;
/// The same, with a schedule after the version.
pub(super) const SCHEDULED: u8 = 2;
/// For a device that sends bits. A byte says whether a schedule follows, and the program is empty.
pub(super) const BITS: u8 = 3;
/// A file ends with this much of its digest.
pub(super) const CHECKSUM: usize = 8;

/// The bytes that one value of a reading takes in the record, which has `WIDTH` such words.
pub(crate) const WORD: usize = size_of::<i128>();

pub(super) fn digest(content: &[u8]) -> [u8; 32] {
    Sha256::digest(content).into()
}

/// What one value of a reading means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Input<'a> {
    pub(super) name: &'a str,
    pub(super) decimals: u8,
}

impl<'a> Input<'a> {
    /// The input that the job calls `name`, in units of `10^-decimals`.
    pub const fn new(name: &'a str, decimals: u8) -> Self {
        Self { name, decimals }
    }
}
