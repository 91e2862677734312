//! Models and tests, from their sums. All but the p-values is exact.

mod chi_square;
mod model;
mod tail;
#[cfg(test)]
mod tests;
mod welch;

pub(super) use self::chi_square::chi_square;
pub(super) use self::model::model;
pub(super) use self::welch::welch;

const NO_ROWS: &str = "no row takes part";
