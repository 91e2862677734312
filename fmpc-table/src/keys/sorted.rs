//! A whole table, in the order of its keys.

use crate::texts::Texts;
use crate::wiped::Wiped;

pub(crate) struct Sorted {
    /// In the order of the file.
    keys: Texts,
    /// Row after row, in the order of the file.
    values: Wiped<i128>,
    order: Wiped<usize>,
}

impl Sorted {
    pub(super) fn new(keys: Texts, values: Wiped<i128>) -> Self {
        let mut order = Wiped::from((0..keys.len()).collect::<Vec<_>>());
        order.sort_unstable_by_key(|&row| (keys.get(row), row));
        Self { keys, values, order }
    }

    /// Each distinct key, with the places of its rows in the file.
    pub(super) fn groups(&self) -> impl Iterator<Item = (&[u8], &[usize])> {
        let groups = self.order.chunk_by(|&a, &b| self.keys.get(a) == self.keys.get(b));
        groups.map(|rows| (self.keys.get(rows[0]), rows))
    }

    pub(crate) fn keys(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.order.iter().map(|&row| self.keys.get(row))
    }

    /// Fills a column-major `chunk` of `width` columns with the rows at these sorted `places`.
    pub(crate) fn fill(
        &self,
        chunk: &mut [i128],
        width: usize,
        places: impl Iterator<Item = usize>,
    ) {
        transpose(chunk, width, places.map(|at| &self.values[self.order[at] * width..][..width]));
    }
}

/// Fills a column-major `chunk` of `width` columns with as many of `rows` as it holds.
pub(crate) fn transpose<'a>(
    chunk: &mut [i128],
    width: usize,
    rows: impl Iterator<Item = &'a [i128]>,
) {
    let stride = chunk.len() / width;
    for (row, values) in rows.take(stride).enumerate() {
        for (column, &value) in values.iter().enumerate() {
            chunk[column * stride + row] = value;
        }
    }
}
