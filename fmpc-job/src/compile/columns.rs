//! The columns that a party's programs read.
//!
//! They are its inputs in the job's order; a column of 0 and 1 for each input that may be missing;
//! one that is 0 in rows that only pad it out, if it can have such rows; and what it derives.
//! A table that repeats its keys also derives columns that it adds up by key.

use std::iter::repeat_n;

use fmpc_core::PartyId;
use fmpc_core::plan::Bounds;
use zeroize::Zeroizing;

use crate::exact::Derived;
use crate::job::Holding;
use crate::{Error, Job, Result};

const FLAG: Bounds = Bounds { min: 0, max: 1 };

/// How a party gets from what it reads to what it computes with.
#[derive(Clone, Debug)]
pub struct Columns {
    pub(super) bounds: Vec<Bounds>,
    /// The column that is 1 in the party's own rows.
    pub(super) live: Option<u32>,
    /// The last of the columns.
    pub(super) derived: Vec<Derived>,
    /// The derived columns that are added up by key, in order.
    pub(super) summed: Vec<u32>,
    is_single: bool,
}

impl Columns {
    /// `stretched` says that the plan has more rows than the job's tables.
    pub(super) fn new(job: &Job, party: PartyId, stretched: bool) -> Self {
        let inputs = || job.inputs_of(party).map(|(_, input)| input);
        let values = inputs().map(|input| Bounds { min: input.min, max: input.max });
        let presences = inputs().filter(|input| input.stand_in().is_some()).map(|_| FLAG);
        let mut bounds: Vec<_> = values.chain(presences).collect();
        let padded = match job.holding(party) {
            Holding::Member(_) | Holding::Joined { .. } => true,
            Holding::Table => stretched,
            Holding::Fleet | Holding::Single => false,
        };
        let live = u32::try_from(bounds.len()).ok().filter(|_| padded);
        bounds.extend(live.map(|_| FLAG));
        let is_single = job.holding(party) == Holding::Single;
        Self { bounds, live, derived: Vec::new(), summed: Vec::new(), is_single }
    }

    /// The derived columns that are not added up by key, each with its place.
    pub(super) fn of_each_row(&self) -> impl Iterator<Item = (u32, &Derived)> {
        let derived = (0..).skip(self.bounds.len() - self.derived.len()).zip(&self.derived);
        derived.filter(|(column, _)| self.summed.binary_search(column).is_err())
    }

    /// Adds a column that is worked out as `derived`, and has these bounds in the plan.
    pub(super) fn push(&mut self, derived: Derived, bounds: Bounds) -> Result<u32> {
        let column = u32::try_from(self.bounds.len());
        self.bounds.push(bounds);
        self.derived.push(derived);
        column.map_err(|_| Error::invalid("a table has too many columns"))
    }

    /// All columns for `rows` rows of the plan, from the `held` rows that the party has read for
    /// them. A single's one row is repeated, and any other party is padded out.
    ///
    /// # Errors
    /// If a derived value cannot be worked out.
    pub fn complete(
        &self,
        read: Zeroizing<Vec<i128>>,
        held: usize,
        rows: usize,
    ) -> Result<Zeroizing<Vec<i128>>> {
        if held == rows && self.live.is_none() && self.derived.is_empty() {
            return Ok(read);
        }
        let mut cells = Zeroizing::new(Vec::with_capacity(self.bounds.len() * rows));
        let mut read = read.chunks(held.max(1));
        let given = &self.bounds[..self.bounds.len() - self.derived.len()];
        for (column, bounds) in (0..).zip(given) {
            let end = cells.len() + rows;
            if self.live == Some(column) {
                cells.resize(end - rows.saturating_sub(held), 1);
            } else {
                cells.extend_from_slice(read.next().unwrap_or_default());
            }
            let filler = cells.last().filter(|_| self.is_single).map_or(bounds.min, |&last| last);
            cells.resize(end, filler);
        }
        for derived in &self.derived {
            let start = cells.len();
            cells.resize(start + rows, 0);
            let (before, out) = cells.split_at_mut(start);
            derived.fill(before, out)?;
        }
        Ok(cells)
    }

    /// All columns for some rows of a join. `held` says for each how many of the party's own rows
    /// have its key, and `read` has those in turn.
    ///
    /// An empty row gets values within each column's bounds, like any other. It counts for nothing
    /// because its flags and sums are zero, which those bounds allow for.
    ///
    /// # Errors
    /// If a derived value cannot be worked out.
    pub fn place(&self, read: &[i128], held: &[u32]) -> Result<Zeroizing<Vec<i128>>> {
        /// One key may have very many rows, so they are worked through this many cells at a time.
        const BLOCK: usize = 1 << 16;
        let (rows, own) = (held.len(), held.iter().map(|&rows| rows as usize).sum::<usize>());
        let is_summed = |column: &u32| self.summed.binary_search(column).is_ok();
        let mut cells = Zeroizing::new(Vec::with_capacity(self.bounds.len() * rows));
        for (column, bounds) in (0..).zip(&self.bounds) {
            cells.extend(repeat_n(if is_summed(&column) { 0 } else { bounds.min }, rows));
        }
        let mut places =
            held.iter().enumerate().flat_map(|(row, &own)| repeat_n(row, own as usize));
        let size = BLOCK.div_ceil(self.bounds.len());
        for start in (0..own).step_by(size) {
            let len = size.min(own - start);
            let mut block = Zeroizing::new(Vec::with_capacity(read.len() / own * len));
            read.chunks(own).for_each(|column| block.extend_from_slice(&column[start..][..len]));
            let block = self.complete(block, len, len)?;
            for (column, (values, cells)) in
                (0..).zip(block.chunks(len).zip(cells.chunks_mut(rows)))
            {
                let is_summed = is_summed(&column);
                for (&value, row) in values.iter().zip(places.clone()) {
                    cells[row] = if is_summed { cells[row] + value } else { value };
                }
            }
            places.nth(len - 1);
        }
        Ok(cells)
    }
}

/// Where an input is among its party's columns.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) value: u32,
    pub(super) presence: Option<u32>,
}

/// The place of each of the job's inputs.
pub(super) fn places(job: &Job) -> Vec<Place> {
    let mut widths = vec![0; job.parties.len()];
    let mut next = |party: PartyId| {
        let width = &mut widths[party.index()];
        std::mem::replace(width, *width + 1)
    };
    let values: Vec<_> = job.inputs.iter().map(|input| next(input.party)).collect();
    let places = job.inputs.iter().zip(values);
    places
        .map(|(input, value)| Place {
            value,
            presence: input.stand_in().map(|_| next(input.party)),
        })
        .collect()
}
