//! Hashes that stand for ids, so that two tables are compared in little memory.

use std::hash::{BuildHasher, Hasher, RandomState};

use zeroize::Zeroizing;

use crate::error::Result;
use crate::labels::Labels;
use crate::table::Table;

/// A pass that gives, in each row, one fingerprint for each group of columns.
pub(crate) struct Fingerprints<'a> {
    pub(crate) labels: Labels<'a>,
    pub(crate) row: Zeroizing<Vec<u64>>,
    key: &'a RandomState,
    places: Vec<usize>,
    /// The group of each place.
    groups: Vec<usize>,
}

impl<'a> Fingerprints<'a> {
    pub(crate) fn new<'b>(
        table: &'a Table,
        groups: impl ExactSizeIterator<Item = &'b [usize]>,
        key: &'a RandomState,
    ) -> Result<Self> {
        let row = Zeroizing::new(vec![0; groups.len()]);
        let members = groups.enumerate().flat_map(|(at, it)| it.iter().map(move |&it| (it, at)));
        let (places, groups) = members.unzip();
        Ok(Self { labels: Labels::new(table)?, row, key, places, groups })
    }

    /// False at the end.
    pub(crate) fn next(&mut self) -> Result<bool> {
        self.row.fill(0);
        self.labels.next(&self.places, |at, cell| {
            // A group of one has the fingerprint of its cell, and in others the order counts.
            let joint = &mut self.row[self.groups[at]];
            *joint = joint.rotate_left(1) ^ fingerprint(cell, self.key);
        })
    }
}

/// The digits of a number such as `007` or `7.0`, without what a spreadsheet would add or drop.
pub(crate) fn whole_number(cell: &str) -> Option<&str> {
    let digits = cell.strip_suffix(".0").unwrap_or(cell);
    let is_whole = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_whole.then(|| digits.trim_start_matches('0'))
}

/// The same for ids that differ only in letter case or in the spelling of a number.
pub(crate) fn fingerprint(cell: &str, key: &RandomState) -> u64 {
    let mut hasher = key.build_hasher();
    match whole_number(cell) {
        Some(digits) => hasher.write(digits.as_bytes()),
        None => cell.bytes().for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase())),
    }
    hasher.finish()
}
