//! Gathers a fleet's uploads into columns.

use crate::error::expect_len;
use crate::{Chunk, Error, Row};

/// Puts the elements that the device of `row` sent for its row into its fleet's `columns`.
///
/// # Errors
/// If the row is not in `chunk`, or `columns` is not one column for each element.
pub fn place_device<F: Copy>(
    columns: &mut [F],
    chunk: Chunk,
    row: Row,
    upload: &[F],
) -> Result<(), Error> {
    let offset = chunk.offset(row).ok_or(Error::Shape("the device's row"))?;
    expect_len(columns, upload.len() * chunk.size(), "an upload")?;
    for (column, &element) in columns.chunks_mut(chunk.size()).zip(upload) {
        column[offset] = element;
    }
    Ok(())
}
