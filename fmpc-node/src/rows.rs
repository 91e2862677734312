//! Sets of rows.

use std::ops::Range;

use fmpc_core::{Row, RowCount};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// A set of rows. It is kept as runs, so all of a million rows take no more room than one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<(u32, u32)>")]
pub struct RowSet(Vec<(u32, u32)>);

/// The rows in any of these half-open runs.
impl From<Vec<(u32, u32)>> for RowSet {
    fn from(mut runs: Vec<(u32, u32)>) -> Self {
        runs.retain(|(start, end)| start < end);
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let joins = next.0 <= run.1;
            if joins {
                run.1 = run.1.max(next.1);
            }
            joins
        });
        runs.shrink_to_fit();
        Self(runs)
    }
}

impl RowSet {
    /// Every row.
    pub(crate) fn all(rows: RowCount) -> Self {
        Self(vec![(0, rows.get())])
    }

    /// How many rows there are.
    pub fn count(&self) -> u32 {
        self.0.iter().map(|(start, end)| end - start).sum()
    }

    /// Whether `row` is one of them.
    pub fn contains(&self, row: Row) -> bool {
        let run = self.0.get(self.0.partition_point(|&(_, end)| end <= row.0));
        run.is_some_and(|&(start, _)| start <= row.0)
    }

    /// The longest runs of consecutive rows, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.iter().map(|&(start, end)| start..end)
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        [&self.0[..], &other.0].concat().into()
    }

    /// Those of `rows` that are not in this set.
    #[doc(hidden)] // For `fmpc` alone.
    #[must_use]
    pub fn complement(&self, rows: RowCount) -> Self {
        let starts = [0].into_iter().chain(self.0.iter().map(|run| run.1));
        let ends = self.0.iter().map(|run| run.0.min(rows.get())).chain([rows.get()]);
        starts.zip(ends).collect::<Vec<_>>().into()
    }

    /// Those of `rows` that are in this set and not in `other`.
    pub(crate) fn without(&self, other: &Self, rows: RowCount) -> Self {
        self.complement(rows).union(other).complement(rows)
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.union(other) == *other
    }

    /// Row `r` is the bit `r % 8` of the byte `r / 8`.
    pub(crate) fn bitmap(&self) -> Vec<u8> {
        let mut bits = vec![0; self.0.last().map_or(0, |&(_, end)| end.div_ceil(8) as usize)];
        self.runs().flatten().for_each(|row| bits[row as usize / 8] |= 1 << (row % 8));
        bits
    }

    /// `None` if there are more bytes than `rows` take.
    pub(crate) fn from_bitmap(bits: &[u8], rows: RowCount) -> Option<Self> {
        let bytes = u32::try_from(bits.len()).ok().filter(|&len| len <= rows.get().div_ceil(8))?;
        let set = (0..bytes.saturating_mul(8))
            .filter(|row| bits[*row as usize / 8] >> (row % 8) & 1 == 1);
        Some(set.map(|row| (row, row + 1)).collect::<Vec<_>>().into())
    }

    pub(crate) fn digest(&self) -> [u8; 32] {
        let mut hash = Sha256::new_with_prefix(b"fmpc 1 rows");
        for (start, end) in &self.0 {
            hash.update(start.to_le_bytes());
            hash.update(end.to_le_bytes());
        }
        hash.finalize().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(bits: u32) -> RowSet {
        let rows = (0..6).rev().filter(|row| bits >> row & 1 == 1);
        rows.map(|row| (row, row + 1)).collect::<Vec<_>>().into()
    }

    #[test]
    fn every_small_set_behaves_as_its_bits_do() {
        for a in 0..64 {
            assert_eq!(set(a).count(), a.count_ones());
            assert_eq!(set(a).complement(RowCount::new(5).unwrap()), set(!a & 31));
            assert!((0..7).all(|row| set(a).contains(Row(row)) == (a >> row & 1 == 1)));
            for b in 0..64 {
                assert_eq!(set(a).union(&set(b)), set(a | b));
                assert_eq!(set(a).without(&set(b), RowCount::new(6).unwrap()), set(a & !b));
                assert_eq!(set(a).is_within(&set(b)), a & !b == 0);
                assert_eq!(set(a).digest() == set(b).digest(), a == b);
            }
        }
    }

    #[test]
    fn a_bitmap_holds_the_same_rows_and_no_more_than_the_plan() {
        let rows = RowSet::from(vec![(0, 1), (7, 10), (23, 24)]);
        assert_eq!(rows.bitmap(), [0x81, 0x03, 0x80]);
        let read = |count| RowSet::from_bitmap(&rows.bitmap(), RowCount::new(count).unwrap());
        assert_eq!((read(24), read(16)), (Some(rows.clone()), None));
    }

    #[test]
    fn overlapping_runs_count_once() {
        let rows: RowSet = serde_json::from_str("[[2,4],[0,3],[0,3],[9,1]]").unwrap();
        assert_eq!(serde_json::to_string(&rows).unwrap(), "[[0,4]]");
    }
}
