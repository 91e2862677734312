//! The first pass, which reads a whole file before any of it is used.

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
use crate::schema::Matching;
use crate::store::Store;
use crate::totals::{self, Watch};
use crate::wiped::Wiped;

/// Values in a chunk: few enough to stay in the cache.
const CHUNK: usize = 1024;

/// What the first pass learns. It means nothing if there were problems.
pub(crate) struct Validated {
    pub(crate) rows: u32,
    pub(crate) notation: Notation,
    pub(crate) sorted: Option<Sorted>,
    pub(crate) warnings: Vec<String>,
}

pub(crate) fn validate(
    store: &Store,
    layout: &mut Layout,
    problems: &mut Problems,
) -> Result<Validated> {
    let has_numbers = layout.columns.iter().any(|column| column.decoder.is_of_numbers());
    let doubt = if has_numbers { row_names::doubt(store, &layout.header)? } else { None };
    // Any cell that speaks against a decimal point, or leaves it or a date in doubt, is a problem
    // under this assumption. So most files need no search for evidence.
    let assumed = Notation::Assumed(layout.header.separator);
    let (mut validated, may_have_totals) = pass(store, layout, assumed, &mut Problems::Stop)
        .or_else(|_| {
            // What stops the search will stop the pass too, in its turn.
            let notation = evidence(store, layout).ok().flatten().unwrap_or(assumed);
            layout.share_proofs();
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

/// The decimal mark of the first input or key of numbers that proves one. Other columns have no say: `12.03` may be
/// a date there, and `1,2` a list. Each column of dates is given its first proof too.
fn evidence(store: &Store, layout: &mut Layout) -> Result<Option<Notation>> {
    let (mut records, mut proved) = (layout.header.rows_below(store)?, None);
    while (proved.is_none() || layout.dates().any(|it| it.1.is_open())) && !records.at_end()? {
        let line = records.line();
        let record = records.next(layout.header.separator)?.ok();
        let Some(record) = record.filter(|row| row.width() == layout.header.cells.len()) else {
            continue;
        };
        layout.dates().for_each(|(cell, dates)| dates.weigh(&record.cell(cell), line));
        let mark = (layout.numbers().filter(|_| proved.is_none()))
            .filter(|&cell| record.bytes(cell).iter().any(|b| matches!(b, b'.' | b',')))
            .find_map(|cell| Mark::proved_by(&record.cell(cell)));
        proved = proved.or(mark.map(|mark| Notation::Proved { mark, line }));
    }
    Ok(proved)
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
    let mut keys = layout.key.as_ref().map(|key| Keys::new(key, notation));
    let mut values = Wiped::default();
    let (mut watch, mut rows) = (Watch::new(layout), 0);
    loop {
        let more = match &mut keys {
            None => source.fill(&mut chunk, stride, problems)?,
            Some(keys) => {
                let keep = |record: Record<'_>, line, problems: &mut Problems| {
                    keys.push(|cell| record.cell(cell), line, problems)
                };
                source.next(&mut chunk, problems, keep)?.into()
            }
        };
        if more == 0 {
            break;
        }
        rows += more as u64;
        row_count(rows, layout.may_be_empty)?;
        watch.add(layout, &chunk, stride, more);
        if layout.key.is_some() {
            values.extend(&chunk)?;
        }
    }
    let sorted = keys.map(|keys| keys.sort(values, problems)).transpose()?;
    let blank = source.blank_row().filter(|_| layout.matching == Matching::Pooled).map(|line| {
        format!(
            "line {line} is empty, and counts as a row of missing values; if it is none, delete it"
        )
    });
    let (rows, warnings) = (row_count(rows, layout.may_be_empty)?, blank.into_iter().collect());
    let validated = Validated { rows, notation, sorted, warnings };
    Ok((validated, source.met_margin_word() || watch.suspects(layout)))
}
