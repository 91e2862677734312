//! Results on a terminal.

use std::fmt::{self, Formatter};

use comfy_table::{CellAlignment, ContentLineStyle, LineStyle, TableStyle};

use super::layout::{Groups, Kind, Table};
use crate::{Number, Results};

/// The columns that the longest bar takes.
const BAR: u16 = 30;
const EIGHTHS: [char; 8] = ['▏', '▎', '▍', '▌', '▋', '▊', '▉', '█'];

const GAP: ContentLineStyle = ContentLineStyle::none().junction(' ');
const STYLE: TableStyle = TableStyle::new()
    .header_lines(GAP)
    .header_separator(LineStyle::none().fill('─').junction('─'))
    .content_lines(GAP);

/// A line with all the digits of each number or list, and tables for the other outputs.
pub(in crate::cli) struct Terminal<'a>(pub(in crate::cli) &'a Results);

impl fmt::Display for Terminal<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut was_table = None;
        for (name, value) in self.0.iter() {
            let is_table = value.as_keyed().is_some();
            if was_table.replace(is_table).is_some_and(|was_table| was_table || is_table) {
                writeln!(f)?;
            }
            if !is_table {
                writeln!(f, "{name} = {value}")?;
                continue;
            }
            let groups = Groups::of(value);
            match groups.by() {
                Some(by) => writeln!(f, "{name}, {by}")?,
                None => writeln!(f, "{name}")?,
            }
            groups.tables().iter().try_for_each(|table| write_table(table, f))?;
        }
        Ok(())
    }
}

fn write_table(table: &Table<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    if !table.caption.is_empty() {
        writeln!(f, "\n  {}", table.caption)?;
    }
    if table.rows.is_empty() {
        return writeln!(f, "  undefined");
    }
    let mut grid = comfy_table::Table::new();
    grid.load_style(STYLE).set_header(table.headings.iter().chain(&table.columns));
    for (place, (row, cells)) in table.rows.iter().zip(table.cells()).enumerate() {
        let mut keys = row.keys.clone();
        keys[..table.repeated(place)].fill(String::new());
        grid.add_row([keys, cells].concat());
    }
    for (place, column) in grid.column_iter_mut().enumerate() {
        column.set_padding((u16::from(place > 0), 0));
        if place >= table.headings.len() {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    // The heading and its rule have no bar.
    let mut bars = [String::new(), String::new()].into_iter().chain(bars(table));
    for line in grid.lines() {
        writeln!(f, "  {}", format!("{line}  {}", bars.next().unwrap_or_default()).trim_end())?;
    }
    let summary: Vec<_> =
        table.summary.iter().map(|(name, text)| format!("{name} = {text}")).collect();
    if summary.is_empty() { Ok(()) } else { writeln!(f, "  {}", summary.join(", ")) }
}

/// A bar for each row of counts. Only that of a count of 0 is empty.
fn bars(table: &Table<'_>) -> Vec<String> {
    let rows = table.rows.iter().filter(|_| table.kind == Kind::Counts);
    let count = |number: &Number| u64::try_from(number.to_scaled(0)?).ok().map(u128::from);
    let counts: Vec<_> = rows.map(|row| row.numbers[0].and_then(count).unwrap_or(0)).collect();
    let most = counts.iter().copied().max().unwrap_or(0).max(1);
    let bar = |count: u128| {
        let eighths = usize::try_from((count * 8 * u128::from(BAR)).div_ceil(most)).unwrap_or(0);
        (0..eighths).step_by(8).map(|drawn| EIGHTHS[(eighths - drawn).min(8) - 1]).collect()
    };
    counts.into_iter().map(bar).collect()
}
