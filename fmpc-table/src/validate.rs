//! The first pass, which reads a whole file before any of it is used.

use std::num::NonZeroU32;

use crate::cell::Notation;
use crate::error::{ErrorKind, Result};
use crate::keys::{Keys, Sorted};
use crate::layout::Layout;
use crate::limits::row_count;
use crate::number::Mark;
use crate::problems::Problems;
use crate::records::Record;
use crate::row_names;
use crate::rows::Rows;
use crate::store::Store;
use crate::totals::{self, Watch};
use crate::wiped::Wiped;

/// Values in a chunk: few enough to stay in the cache.
const CHUNK: usize = 1024;

/// What the first pass learns. It means nothing if there were problems.
pub(crate) struct Validated {
    pub(crate) rows: NonZeroU32,
    pub(crate) notation: Notation,
    pub(crate) sorted: Option<Sorted>,
    pub(crate) warnings: Vec<String>,
}

pub(crate) fn validate(
    store: &Store,
    layout: &Layout,
    problems: &mut Problems,
) -> Result<Validated> {
    let doubt = row_names::doubt(store, &layout.header)?;
    // Any cell that speaks against a decimal point, or leaves it in doubt, is a problem under this
    // assumption. So most files need no search for evidence.
    let assumed = Notation::Assumed(layout.header.separator);
    let (mut validated, may_have_totals) = pass(store, layout, assumed, &mut Problems::Stop)
        .or_else(|_| {
            // What stops the search will stop the pass too, in its turn.
            let notation = evidence(store, layout).ok().flatten().unwrap_or(assumed);
            pass(store, layout, notation, problems)
        })?;
    validated.warnings.extend(doubt);
    if layout.detect_totals && may_have_totals && problems.is_empty() {
        match totals::search(store, layout, validated.notation) {
            Ok(warning) => validated.warnings.extend(warning),
            Err(error) if error.kind() == ErrorKind::Invalid => problems.add(|| error)?,
            Err(error) => return Err(error),
        }
    }
    Ok(validated)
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

/// It also says whether there is any sign of a row of totals.
fn pass(
    store: &Store,
    layout: &Layout,
    notation: Notation,
    problems: &mut Problems,
) -> Result<(Validated, bool)> {
    // A chunk of one row is also a row of a keyed table.
    let stride = if layout.key.is_some() { 1 } else { CHUNK.div_ceil(layout.width()) };
    let mut chunk = Wiped::zeros(stride * layout.width());
    let mut source = Rows::new(store, layout, notation)?.watching();
    let (mut keys, mut values) = (Keys::default(), Wiped::default());
    let (mut watch, mut rows) = (Watch::new(layout), 0);
    loop {
        let more = match &layout.key {
            None => source.fill(&mut chunk, stride, problems)?,
            Some(key) => {
                let keep = |record: Record<'_>, line, problems: &mut Problems| {
                    keys.push(&record.cell(key.cell), line, key, problems)
                };
                source.next(&mut chunk, problems, keep)?.into()
            }
        };
        if more == 0 {
            break;
        }
        rows += more as u64;
        row_count(rows)?;
        watch.add(layout, &chunk, stride, more);
        if layout.key.is_some() {
            values.extend(&chunk)?;
        }
    }
    let sorted =
        layout.key.as_ref().map(|key| Sorted::new(keys, values, key, problems)).transpose()?;
    let validated = Validated { rows: row_count(rows)?, notation, sorted, warnings: Vec::new() };
    Ok((validated, source.met_margin_word() || watch.suspects(layout)))
}
