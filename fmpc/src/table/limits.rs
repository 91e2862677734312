//! How much a file may hold. `docs/files.md` states the same figures.

use fmpc_core::RowCount;

use crate::error::{Error, Result};

/// Bytes of UTF-8 in one row, its line end included.
pub(super) const MAX_LINE: usize = 4 << 20;
/// Cells in one row.
pub(super) const MAX_COLUMNS: usize = 100_000;
/// Rows of data in one file.
pub(super) const MAX_ROWS: u32 = 1_000_000_000;
/// The last line on which the header may stand.
pub(super) const MAX_HEADER_LINE: u64 = 100;
/// The size of a number's exponent.
pub(super) const MAX_EXPONENT: u16 = 9999;
/// Bytes in one buffer, such as all that came from a pipe.
pub(super) const MAX_HELD: usize = 2 << 30;
/// Problems that a report spells out.
pub(super) const MAX_PROBLEMS: usize = 1000;

/// Refuses a file with no rows, or with too many.
pub(super) fn row_count(rows: u64) -> Result<RowCount> {
    let rows = u32::try_from(rows).ok().filter(|&rows| rows <= MAX_ROWS).ok_or_else(|| {
        Error::invalid(format!("there are more than {MAX_ROWS} rows"))
            .help("split the data into several runs")
    })?;
    RowCount::new(rows).ok_or_else(|| {
        Error::invalid("there are no rows below the header").help("export the data again")
    })
}
