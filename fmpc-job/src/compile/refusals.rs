//! Errors that several parts of the compiler give.

use crate::{Error, Job};

/// Names the output that an error is about, and points at it unless the error points closer.
pub(super) fn blame(error: Error, job: &Job, output: usize) -> Error {
    match job.outputs.get(output) {
        Some(output) => error
            .at(&job.source, output.expr.span.clone())
            .within(format_args!("output `{}`", output.name)),
        None => error,
    }
}

pub(super) fn not_a_row_sum(what: &str) -> Error {
    Error::invalid(format!(
        "with `min_rows` every opened value must be a sum over rows, and {what} is not"
    ))
    .help("use `sum`, `mean` or a statistic of a row's values, or remove `min_rows`")
}
