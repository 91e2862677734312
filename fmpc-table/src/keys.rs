//! Rows that are matched by key, and so are held and sorted.

use std::fmt::Write;

use crate::error::{Error, Result};
use crate::layout::Key;
use crate::problems::Problems;
use crate::text::printable;
use crate::texts::Texts;
use crate::wiped::Wiped;

/// The keys of a file, in its order.
#[derive(Default)]
pub(crate) struct Keys {
    texts: Texts,
    lines: Wiped<u64>,
}

impl Keys {
    pub(crate) fn push(
        &mut self,
        text: &str,
        line: u64,
        key: &Key,
        problems: &mut Problems,
    ) -> Result<()> {
        if text.is_empty() {
            return problems.add(|| {
                Error::invalid(format!(
                    "{} {line}, column `{}`: the key is empty",
                    key.unit, key.name
                ))
                .help("give the row its key, or delete it")
            });
        }
        self.texts.push_with(|texts| texts.write_str(text))?;
        self.lines.extend(&[line])
    }

    fn get(&self, row: usize) -> &[u8] {
        self.texts.get(row)
    }
}

/// A whole table, in the order of its keys.
pub(crate) struct Sorted {
    keys: Keys,
    /// Row after row, in the order of the file.
    values: Wiped<i128>,
    order: Wiped<usize>,
}

impl Sorted {
    pub(crate) fn new(
        keys: Keys,
        values: Wiped<i128>,
        key: &Key,
        problems: &mut Problems,
    ) -> Result<Self> {
        let mut order = Wiped::from((0..keys.texts.len()).collect::<Vec<_>>());
        order.sort_unstable_by_key(|&row| (keys.get(row), row));
        for same in order.chunk_by(|&a, &b| keys.get(a) == keys.get(b)) {
            for &repeat in &same[1..] {
                problems.add(|| {
                    let text = printable(&String::from_utf8_lossy(keys.get(repeat)));
                    let shown = if key.is_input { String::new() } else { format!(" `{text}`") };
                    Error::invalid(format!(
                        "{}s {} and {}, column `{}`: the key{shown} is repeated",
                        key.unit, keys.lines[same[0]], keys.lines[repeat], key.name
                    ))
                    .help("keep one row for each key")
                })?;
            }
        }
        Ok(Self { keys, values, order })
    }

    pub(crate) fn keys(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.order.iter().map(|&row| self.keys.get(row))
    }

    /// Fills a column-major `chunk` of `width` columns with the rows from `first` on.
    pub(crate) fn fill(&self, chunk: &mut [i128], width: usize, first: usize) {
        transpose(
            chunk,
            width,
            self.order[first..].iter().map(|row| &self.values[row * width..][..width]),
        );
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
