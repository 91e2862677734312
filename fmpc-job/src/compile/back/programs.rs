//! Writes the program by which each user computes its slots.

use std::collections::BTreeMap;

use fmpc_core::plan::{Masking, Op, Program, Reduction, Register, Slot, Source};
use fmpc_core::{PartyId, UserId};
use fmpc_field::PrimeField;
use num_bigint::BigInt;

use super::obstacle::{Lowered, Obstacle, index};
use crate::Job;
use crate::compile::algebra::{Holder, NodeId, Tally};
use crate::compile::limits::MAX_FACTORS;

/// Which program of which party.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Slots(Holder),
    /// A pass over a table's rows ahead of masking.
    Pass(PartyId, u32),
}

/// A value that a program computes at most once.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    One,
    Node(NodeId),
    Shifted(NodeId, BigInt),
    /// `ω^(k·node)`, with the logarithm of the order of `ω`, and `k`.
    Root(NodeId, u8, u32),
}

/// A column that a table folds, and how.
#[derive(Clone, Copy)]
pub(super) enum Column {
    Node(NodeId, Reduction),
    Tally(Tally),
    /// The sum of a register of its program for the rows.
    Register(Register),
}

pub(super) struct Programs<F> {
    pub(super) by_place: BTreeMap<Place, Program<F>>,
    pub(super) registers: BTreeMap<(Place, Key), Register>,
    /// By party.
    pub(super) folds: Vec<Vec<Column>>,
    pub(super) totals: BTreeMap<NodeId, u32>,
    /// By party: how many passes its rows must wait for.
    pub(super) passes: Vec<u32>,
    /// How many slots there are so far: in each row, and once.
    pub(super) slot_counts: [u64; 2],
}

impl Place {
    pub(super) fn party(self) -> PartyId {
        match self {
            Self::Slots(holder) => holder.party(),
            Self::Pass(party, _) => party,
        }
    }
}

impl<F: PrimeField> Programs<F> {
    pub(super) fn new(job: &Job) -> Self {
        Self {
            by_place: BTreeMap::new(),
            registers: BTreeMap::new(),
            folds: vec![Vec::new(); job.parties.len()],
            totals: BTreeMap::new(),
            passes: vec![0; job.parties.len()],
            slot_counts: [0, 0],
        }
    }

    /// How many slots `party` has in each row so far.
    pub(super) fn row_slots(&self, party: PartyId) -> u64 {
        let program = self.by_place.get(&Place::Slots(Holder::Rows(party)));
        program.map_or(0, |program| program.slots.len() as u64)
    }

    /// A new slot, with a mask of its own.
    pub(super) fn slot(
        &mut self,
        holder: Holder,
        value: Register,
        masking: Masking,
    ) -> Lowered<Source> {
        self.slot_counts[usize::from(matches!(holder, Holder::Once(_)))] += 1;
        if self.slot_counts.iter().sum::<u64>() > MAX_FACTORS as u64 {
            return Err(Obstacle::too_many_terms());
        }
        let slots = &mut self.by_place.entry(Place::Slots(holder)).or_default().slots;
        let place = index(slots.len())?;
        slots.push(Slot { value, masking });
        Ok(match holder {
            Holder::Rows(party) => Source::Rows(party, place),
            Holder::Once(user) => Source::Once(user, place),
        })
    }

    /// The sum of a column of the table `party`, as a register of its last step.
    pub(super) fn sum_ahead(&mut self, party: PartyId, column: Register) -> Lowered<Register> {
        let total = self.fold(party, Column::Register(column))?;
        self.emit(Place::Slots(Holder::Once(UserId::Table(party))), Op::Total(total))
    }

    pub(super) fn fold(&mut self, party: PartyId, column: Column) -> Lowered<u32> {
        let folds = &mut self.folds[party.index()];
        folds.push(column);
        index(folds.len() - 1)
    }

    pub(super) fn emit(&mut self, place: Place, op: Op<F>) -> Lowered<Register> {
        let ops = &mut self.by_place.entry(place).or_default().ops;
        ops.push(op);
        index(ops.len() - 1).map(Register)
    }

    /// `Σ coefficient × register + constant`.
    pub(super) fn combine(
        &mut self,
        place: Place,
        terms: &[(Register, F)],
        constant: F,
    ) -> Lowered<Register> {
        let mut terms = terms.iter().filter(|&&(_, coefficient)| coefficient != F::ZERO);
        let mut sum = match terms.next() {
            None => return self.emit(place, Op::Constant(constant)),
            Some(&(first, coefficient)) if coefficient == F::ONE => first,
            Some(&(first, coefficient)) => self.emit(place, Op::Scale(first, coefficient))?,
        };
        for &(register, coefficient) in terms {
            sum = self.emit(place, Op::AddScaled(sum, register, coefficient))?;
        }
        if constant == F::ZERO { Ok(sum) } else { self.emit(place, Op::Shift(sum, constant)) }
    }
}
