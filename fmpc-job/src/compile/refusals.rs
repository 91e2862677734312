//! Errors that several parts of the compiler give.

use crate::{Error, Job};

/// Names the output that an error is about, and points at it unless the error points closer.
pub(super) fn blame(error: Error, job: &Job, output: usize) -> Error {
    match job.outputs.get(output) {
        Some(output) => error
            .at(&job.source, output.query.expr.span.clone())
            .within(format_args!("output `{}`", output.name)),
        None => error,
    }
}

/// The cure for a number that grows too long.
pub(super) const NARROW_IT: &str = "narrow the ranges, declare fewer decimals, or lower the powers";

pub(super) fn too_wide(bits: u64) -> Error {
    Error::invalid(format!("a value needs {bits} bits, more than the 256-bit field holds"))
        .help(NARROW_IT)
}

pub(super) fn not_a_row_sum(what: &str) -> Error {
    Error::invalid(format!(
        "with `min_rows` one round can open only a sum over rows, and {what} is not one"
    ))
    .help("use `sum`, `mean` or a statistic of a row's values, or remove `min_rows`")
}

pub(super) fn needs_every_row(what: &str) -> Error {
    Error::invalid(format!(
        "with `min_rows` all that is opened must follow from a sum over rows, and {what} does not"
    ))
    .help("use `sum`, `mean` or a statistic of a row's values, or remove `min_rows`")
}

pub(super) fn needs_rounds(why: &str) -> Error {
    Error::invalid(format!("{why}, and so cannot be done in one round"))
        .help("give it sums of users' own values only, or narrow it as `round(x, -2)` does")
}

pub(super) fn not_an_aggregate(keyword: &str) -> Error {
    Error::invalid(format!("`{keyword}` picks the rows of an aggregate, and this is none"))
        .help("put it after one, as in `mean(x) where x > 0 by g`; for a value per row, use `if`")
}

pub(super) fn shows_matches() -> Error {
    Error::invalid("under `join` every output must be an aggregate, since a value for each row would show which keys matched")
        .help("put it in an aggregate, such as `sum`, `mean` or `count() by` groups")
}
