//! Linking: the tables of a join agree on a row for each key, and none learns which keys the others
//! hold. `docs/protocol.md` has the steps, and `docs/security.md` what they show.

mod group;
mod local;
mod protocol;
#[cfg(test)]
mod tests;

use fmpc_core::RowCount;

pub(crate) use self::group::Point;
pub(crate) use self::local::link_all;
pub(crate) use self::protocol::{Link, Linker, Post, Stop};

/// Reports of progress for linking and for the masking after it, as parts of one whole.
pub(crate) fn progress_in_two(
    rows: RowCount,
    report: &(dyn Fn(u64, u64) + Sync),
) -> (impl Fn(u64, u64) + Sync, impl Fn(u64, u64) + Sync) {
    let rows = u64::from(rows.get());
    // Linking takes nearly all of the time.
    let masking = rows / 16;
    let linking = rows - masking;
    (
        move |done: u64, total: u64| report(linking * done / total.max(1), rows),
        move |done: u64, total: u64| report(linking + masking * done / total.max(1), rows),
    )
}
