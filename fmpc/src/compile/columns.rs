//! The columns that a party reads: its inputs in the job's order, and then a column of 0 and 1
//! for each input that has a `default`.

use fmpc_core::PartyId;
use fmpc_core::plan::Bounds;

use crate::Job;

pub(super) fn bounds(job: &Job, party: PartyId) -> Vec<Bounds> {
    let inputs = || job.inputs_of(party).map(|(_, input)| input);
    let values = inputs().map(|input| Bounds { min: input.min, max: input.max });
    values
        .chain(inputs().filter_map(|input| input.default).map(|_| Bounds { min: 0, max: 1 }))
        .collect()
}

pub(super) fn value_column(job: &Job, input: usize) -> u32 {
    count(job.inputs_of(job.inputs[input].party).filter(|&(index, _)| index < input))
}

pub(super) fn presence_column(job: &Job, input: usize) -> Option<u32> {
    let siblings = || job.inputs_of(job.inputs[input].party);
    let earlier = siblings().filter(|&(index, other)| index < input && other.default.is_some());
    job.inputs[input].default.map(|_| count(siblings()) + count(earlier))
}

fn count(items: impl Iterator) -> u32 {
    items.map(|_| 1).sum()
}
