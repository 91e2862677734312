//! Rows that are matched by key, and so are held and sorted.

use crate::error::{Error, Result};
use crate::header::{Key, Layout};
use crate::report::Problems;
use crate::text::printable;
use crate::wiped::Wiped;

/// The keys of a file, in its order.
#[derive(Default)]
pub(crate) struct Keys {
    text: Wiped<u8>,
    ends: Wiped<usize>,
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
                Error::invalid(format!("line {line}, column `{}`: the key is empty", key.name))
                    .help("give the row its key, or delete it")
            });
        }
        self.text.extend(text.as_bytes())?;
        self.ends.extend(&[self.text.len()])?;
        self.lines.extend(&[line])
    }

    fn get(&self, row: usize) -> &[u8] {
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        &self.text[start..self.ends[row]]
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
        layout: &Layout,
        key: &Key,
        problems: &mut Problems,
    ) -> Result<Self> {
        let mut order = Wiped::from((0..keys.ends.len()).collect::<Vec<_>>());
        order.sort_unstable_by_key(|&row| (keys.get(row), row));
        let is_input = layout.columns.iter().any(|column| column.cell == key.cell);
        for same in order.chunk_by(|&a, &b| keys.get(a) == keys.get(b)) {
            for &repeat in &same[1..] {
                problems.add(|| {
                    let text = printable(&String::from_utf8_lossy(keys.get(repeat)));
                    let shown = if is_input { String::new() } else { format!(" `{text}`") };
                    Error::invalid(format!(
                        "lines {} and {}, column `{}`: the key{shown} is repeated",
                        keys.lines[same[0]], keys.lines[repeat], key.name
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
        let stride = chunk.len() / width;
        for (row, &source) in self.order[first..][..stride].iter().enumerate() {
            for (column, &value) in self.values[source * width..][..width].iter().enumerate() {
                chunk[column * stride + row] = value;
            }
        }
    }
}
