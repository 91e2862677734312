//! The first pass, which reads a whole file before any of it is used.

use std::num::NonZeroU32;

use crate::cell::Notation;
use crate::error::{Error, Result};
use crate::header::Layout;
use crate::keys::{Keys, Sorted};
use crate::limits::row_count;
use crate::number::Mark;
use crate::report::Problems;
use crate::rows::Rows;
use crate::store::Store;
use crate::totals::Sums;
use crate::wiped::Wiped;

/// Values in a chunk: few enough to stay in the cache.
const CHUNK: usize = 1024;

/// What the first pass learns. It means nothing if there were problems.
pub(crate) struct Validated {
    pub(crate) rows: NonZeroU32,
    pub(crate) notation: Notation,
    pub(crate) sorted: Option<Sorted>,
}

pub(crate) fn validate(
    store: &Store,
    layout: &Layout,
    problems: &mut Problems,
) -> Result<Validated> {
    // Any cell that speaks against a decimal point, or leaves it in doubt, is a problem under this
    // assumption. So most files need no search for evidence.
    let assumed = Notation::Assumed(layout.header.separator);
    pass(store, layout, assumed, &mut Problems::Stop).or_else(|_| {
        // What stops the search will stop the pass too, in its turn.
        let notation = evidence(store, layout).ok().flatten().unwrap_or(assumed);
        pass(store, layout, notation, problems)
    })
}

/// The decimal mark of the first input that proves one. Other columns have no say: `12.03` may be
/// a date there, and `1,2` a list.
fn evidence(store: &Store, layout: &Layout) -> Result<Option<Notation>> {
    let mut records = layout.header.rows_below(store)?;
    while !records.at_end()? {
        let line = records.line();
        let record = records.next(layout.header.separator)?.ok();
        let Some(record) = record.filter(|row| row.width() == layout.header.cells.len()) else {
            continue;
        };
        let mark = (layout.columns.iter())
            .filter(|column| record.bytes(column.cell).iter().any(|b| matches!(b, b'.' | b',')))
            .find_map(|column| Mark::proved_by(&record.cell(column.cell)));
        if let Some(mark) = mark {
            return Ok(Some(Notation::Proved { mark, line }));
        }
    }
    Ok(None)
}

fn pass(
    store: &Store,
    layout: &Layout,
    notation: Notation,
    problems: &mut Problems,
) -> Result<Validated> {
    // A chunk of one row is also a row of a keyed table.
    let stride = if layout.key.is_some() { 1 } else { CHUNK.div_ceil(layout.width()) };
    let mut chunk = Wiped::zeros(stride * layout.width());
    let mut source = Rows::new(store, layout, notation)?;
    let (mut keys, mut values) = (Keys::default(), Wiped::default());
    let mut sums = Sums::new(&layout.columns);
    let mut rows = 0;
    while let more @ 1.. = source.fill(&mut chunk, stride, &mut keys, problems)? {
        rows += more as u64;
        row_count(rows)?;
        if layout.key.is_some() {
            values.extend(&chunk)?;
        } else {
            sums.add(&layout.columns, &chunk, stride, more);
        }
    }
    // A faulty row leaves stale values in the chunk.
    if layout.detect_totals && problems.is_empty() && sums.last_row_is_total() {
        problems.add(|| {
            Error::invalid("the last row is the sum of the rows above it, like a row of totals")
                .help("delete it; if it is data, set `detect_totals = false` in the job")
        })?;
    }
    let sorted = layout.key.as_ref().map(|key| Sorted::new(keys, values, layout, key, problems));
    Ok(Validated { rows: row_count(rows)?, notation, sorted: sorted.transpose()? })
}
