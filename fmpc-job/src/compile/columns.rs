//! The columns that a party reads: its inputs in the job's order, and then a column of 0 and 1
//! for each input that has a `default`.

use fmpc_core::PartyId;
use fmpc_core::plan::Bounds;

use crate::Job;
use crate::job::Input;

pub(super) fn bounds(job: &Job, party: PartyId) -> Vec<Bounds> {
    let inputs = || job.inputs_of(party).map(|(_, input)| input);
    let values = inputs().map(|input| Bounds { min: input.min, max: input.max });
    values
        .chain(inputs().filter_map(|input| input.default).map(|_| Bounds { min: 0, max: 1 }))
        .collect()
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
    let mut next = |input: &Input| {
        let width = &mut widths[input.party.index()];
        std::mem::replace(width, *width + 1)
    };
    let values: Vec<_> = job.inputs.iter().map(&mut next).collect();
    let place = |(input, value): (&Input, u32)| Place {
        value,
        presence: input.default.map(|_| next(input)),
    };
    job.inputs.iter().zip(values).map(place).collect()
}
