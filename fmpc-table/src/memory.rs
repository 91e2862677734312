//! The first pass over columns in memory, which meet the same checks as the cells of a file.

use crate::body::Body;
use crate::cell::Notation;
use crate::columns::Column;
use crate::error::{Error, Result};
use crate::keys::Keys;
use crate::layout::Layout;
use crate::limits::row_count;
use crate::problems::Problems;
use crate::text::printable;
use crate::wiped::{Wiped, too_much};

/// Gives the number of rows, and their values.
pub(crate) fn check(
    columns: Vec<Column>,
    layout: &mut Layout,
    problems: &mut Problems,
) -> Result<(u32, Body)> {
    let rows = common_length(&columns, layout.may_be_empty)?;
    let numbered = || (0..rows as usize).zip(1..);
    for (cell, dates) in layout.dates() {
        numbered().for_each(|(row, number)| dates.weigh(columns[cell].cell(row), number));
    }
    layout.share_proofs();
    let mut keys = layout.key.as_ref().map(|key| Keys::new(key, Notation::InMemory));
    let mut values = Wiped::default();
    let mut out = Wiped::zeros(layout.width());
    for (row, number) in numbered() {
        if let Some(keys) = &mut keys {
            keys.push(|cell| columns[cell].cell(row), number, problems)?;
        }
        for (index, placed) in layout.columns.iter().enumerate() {
            match placed.value(columns[placed.cell].cell(row), Notation::InMemory) {
                Ok(value) => placed.store(value, index, &mut out, 1),
                Err(fault) => problems.add(|| {
                    let error = placed.decoder.explain(fault, &placed.input, Notation::InMemory);
                    error.within(format_args!("row {number}, {}", placed.input))
                })?,
            }
        }
        values.extend(&out)?;
    }
    match keys {
        Some(keys) => Ok((rows, Body::ByKey(keys.sort(values, problems)?))),
        None => Ok((rows, Body::Memory { values, columns })),
    }
}

fn common_length(columns: &[Column], may_be_empty: bool) -> Result<u32> {
    let mut first = None;
    for column in columns {
        let len = column.cells.as_ref().ok_or_else(too_much)?.len();
        let &mut (name, rows) = first.get_or_insert((&column.name, len));
        if len != rows {
            let [name, other] = [name, &column.name].map(|name| printable(name));
            return Err(Error::invalid(format!(
                "column `{name}` has {rows} rows, but `{other}` has {len}"
            ))
            .help("give every column a cell for each row, with `None` for a missing value"));
        }
    }
    match first {
        Some((_, rows)) if rows > 0 || may_be_empty => row_count(rows as u64, may_be_empty),
        _ => Err(Error::invalid("the columns have no rows").help("give them one row at least")),
    }
}
