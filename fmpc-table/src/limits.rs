//! How much a file may hold. `docs/files.md` states the same figures.

use crate::error::{Error, Result};

/// Bytes of UTF-8 in one row, its line end included.
pub(crate) const MAX_LINE: usize = 4 << 20;
/// Cells in one row.
pub(crate) const MAX_COLUMNS: usize = 100_000;
/// Rows of data in one file.
pub(crate) const MAX_ROWS: u32 = 1_000_000_000;
/// The last line on which the header may stand.
pub(crate) const MAX_HEADER_LINE: u64 = 100;
/// The size of a number's exponent.
pub(crate) const MAX_EXPONENT: u16 = 9999;
/// Bytes in one buffer, such as all that came from a pipe.
pub(crate) const MAX_HELD: usize = 2 << 30;
/// Problems that a report spells out.
pub(crate) const MAX_PROBLEMS: usize = 1000;

/// Refuses a file with too many rows, or with none unless it may be empty.
pub(crate) fn row_count(rows: u64, may_be_empty: bool) -> Result<u32> {
    let rows = u32::try_from(rows).ok().filter(|&rows| rows <= MAX_ROWS).ok_or_else(|| {
        Error::invalid(format!("there are more than {MAX_ROWS} rows"))
            .help("split the data into several runs")
    })?;
    (rows > 0 || may_be_empty).then_some(rows).ok_or_else(|| {
        Error::invalid("there are no rows below the header").help("export the data again")
    })
}
