//! The first pass over columns in memory, which meet the same checks as the cells of a file.

use crate::cell::{Fault, Notation};
use crate::columns::Column;
use crate::error::{Error, Result};
use crate::head::Line;
use crate::keys::Keys;
use crate::layout::Layout;
use crate::limits::row_count;
use crate::problems::Problems;
use crate::schema::{Matching, Schema};
use crate::text::printable;
use crate::wiped::{Wiped, too_much};

/// A program writes a decimal point, as a file with commas between its cells does.
const NOTATION: Notation = Notation::Assumed(Some(b','));

pub(crate) struct Checked {
    pub(crate) layout: Layout,
    pub(crate) rows: u32,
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
    let mut layout = Layout::new(header, schema, problems)?;
    let rows = common_length(columns, schema.matching)?;
    let numbered = || (0..rows as usize).zip(1..);
    for (cell, dates) in layout.dates() {
        numbered().for_each(|(row, number)| dates.weigh(columns[cell].cell(row), number));
    }
    layout.share_proofs();
    let (mut keys, mut values) = (Keys::default(), Wiped::default());
    let mut out = Wiped::zeros(layout.width());
    for (row, number) in numbered() {
        if let Some(key) = &layout.key {
            keys.push(columns[key.cell].cell(row), number, key, problems)?;
        }
        for (index, placed) in layout.columns.iter().enumerate() {
            match placed.value(columns[placed.cell].cell(row), NOTATION) {
                Ok(value) => placed.store(value, index, &mut out, 1),
                Err(fault) => problems.add(|| {
                    let has_comma = matches!(fault, Fault::Ambiguous | Fault::OtherNotation);
                    let error = if has_comma && placed.decoder.is_of_numbers() {
                        Error::invalid("the number has a comma")
                            .help("write it with a decimal point, and no thousands separator")
                    } else {
                        placed.decoder.explain(fault, &placed.input, NOTATION, "row")
                    };
                    error.within(format_args!("row {number}, {}", placed.input))
                })?,
            }
        }
        values.extend(&out)?;
    }
    Ok(Checked { layout, rows, values, keys })
}

fn common_length(columns: &[Column], matching: Matching) -> Result<u32> {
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
        Some((_, rows)) if rows > 0 || matching == Matching::Pooled => {
            row_count(rows as u64, matching)
        }
        _ => Err(Error::invalid("the columns have no rows").help("give them one row at least")),
    }
}
