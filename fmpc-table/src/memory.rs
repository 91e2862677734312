//! The first pass over columns in memory, which meet the same checks as the cells of a file.

use std::num::NonZeroU32;

use crate::cell::{Fault, Notation};
use crate::columns::Column;
use crate::error::{Error, Result};
use crate::head::Line;
use crate::keys::Keys;
use crate::layout::Layout;
use crate::limits::row_count;
use crate::problems::Problems;
use crate::schema::Schema;
use crate::text::printable;
use crate::wiped::{Wiped, too_much};

/// A program writes a decimal point, as a file with commas between its cells does.
const NOTATION: Notation = Notation::Assumed(Some(b','));

pub(crate) struct Checked {
    pub(crate) layout: Layout,
    pub(crate) rows: NonZeroU32,
    /// Row after row.
    pub(crate) values: Wiped<i128>,
    pub(crate) keys: Keys,
}

pub(crate) fn check(
    columns: &[Column],
    schema: &Schema,
    problems: &mut Problems,
) -> Result<Checked> {
    let header = Line::of_names(columns.iter().map(|column| column.name.as_str()));
    let layout = Layout::new(header, schema, problems)?;
    let rows = common_length(columns)?;
    let (mut keys, mut values) = (Keys::default(), Wiped::default());
    let mut out = Wiped::zeros(layout.width());
    for (row, number) in (0..rows.get() as usize).zip(1..) {
        if let Some(key) = &layout.key {
            keys.push(columns[key.cell].cell(row), number, key, problems)?;
        }
        for (index, placed) in layout.columns.iter().enumerate() {
            match NOTATION.value(columns[placed.cell].cell(row), &placed.input) {
                Ok(value) => placed.store(value, index, &mut out, 1),
                Err(fault) => problems.add(|| {
                    let error = if matches!(fault, Fault::Ambiguous | Fault::OtherMark) {
                        Error::invalid("the number has a comma")
                            .help("write it with a decimal point, and no thousands separator")
                    } else {
                        NOTATION.explain(fault, &placed.input)
                    };
                    error.within(format_args!("row {number}, {}", placed.input))
                })?,
            }
        }
        values.extend(&out)?;
    }
    Ok(Checked { layout, rows, values, keys })
}

fn common_length(columns: &[Column]) -> Result<NonZeroU32> {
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
        Some((_, rows @ 1..)) => row_count(rows as u64),
        _ => Err(Error::invalid("the columns have no rows").help("give them one row at least")),
    }
}
