//! One party's share of the plan.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::{Bounds, Combine, Op, Register, Slot, Stage};
use crate::{PartyId, Row, Step, UserId};

/// Operations and the slots that they fill: an owned [`Stage`], without the input ranges.
#[derive(Clone, Debug, Default)]
pub struct Program<F> {
    /// The operations.
    pub ops: Vec<Op<F>>,
    /// What is uploaded, in order.
    pub slots: Vec<Slot>,
}

/// How a column becomes one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduction {
    /// The sum or product of all rows.
    All(Combine),
    /// The value in one row.
    Pick(Row),
    /// The greatest value, or 0. That none is negative is for the compiler to prove.
    Greatest,
    /// The sum of the rows whose key is from `from` to `to`. It is not constant-time.
    Tally {
        /// A column of the same pass. That it is below `2^16` is for the compiler to prove.
        key: Register,
        /// The least key that counts.
        from: u16,
        /// The greatest.
        to: u16,
    },
}

/// A total that a table works out from its own rows, for [`Op::Total`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    /// The pass that yields the column. The one after the last of [`Party::passes`] is
    /// [`Party::rows`].
    pub pass: u32,
    /// The column.
    pub value: Register,
    /// What becomes of it.
    pub reduction: Reduction,
}

/// What a table, or each device of a fleet, computes.
#[derive(Clone, Debug, Default)]
pub struct Party<F> {
    /// Whether every row is a separate user.
    pub fleet: bool,
    /// The range of each input column.
    pub bounds: Vec<Bounds>,
    /// Passes over the rows ahead of masking, for totals that the rows themselves depend on,
    /// as in `x > mean(x)`.
    pub passes: Vec<Vec<Op<F>>>,
    /// The totals.
    pub folds: Vec<Fold>,
    /// The work for every row.
    pub rows: Program<F>,
    /// The work for [`Step::Once`]. A table's reads its totals, a device's its inputs.
    pub once: BTreeMap<UserId, Program<F>>,
}

impl<F> Party<F> {
    /// Who holds `row` of this party, whose id is `id`.
    pub fn user(&self, id: PartyId, row: Row) -> UserId {
        if self.fleet { UserId::Device(id, row) } else { UserId::Table(id) }
    }

    /// What `user`, who is or belongs to this party, does in `step`.
    pub fn stage(&self, user: UserId, step: Step) -> Stage<'_, F> {
        let (program, reads_inputs) = match step {
            Step::Rows(_) => (Some(&self.rows), true),
            Step::Once => (self.once.get(&user), self.fleet),
        };
        Stage {
            bounds: if reads_inputs { &self.bounds } else { &[] },
            ops: program.map_or(&[], |program| &program.ops),
            slots: program.map_or(&[], |program| &program.slots),
        }
    }
}
