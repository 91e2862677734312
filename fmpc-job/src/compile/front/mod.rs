//! From a job's expressions to the integers that are opened, and how each output follows from them.

mod aggregates;
mod arithmetic;
mod categories;
mod conditions;
mod findings;
mod fractions;
mod functions;
mod grouping;
mod guard;
mod inputs;
mod item;
mod logic;
mod models;
mod noise;
mod opening;
mod opens;
mod order;
mod outputs;
mod requirements;
mod rounding;
mod sample;
mod sampling;
mod state;
mod statistics;
mod text;
mod translate;
mod uses;

use std::collections::BTreeSet;

use fmpc_core::RowCount;
use num_bigint::BigInt;

pub(crate) use self::findings::Findings;
pub(crate) use self::functions::signatures;
pub(crate) use self::noise::Noise;
pub(super) use self::opens::Open;
use self::state::Front;
use super::algebra::{Graph, Interval, Means};
use super::refusals::blame;
use crate::exact::Finish;
use crate::{Job, Result};

/// A job, whatever its scheme and field.
#[derive(Debug)]
pub(super) struct Analysis<'a> {
    pub(super) graph: Graph<'a>,
    pub(super) opens: Vec<Open>,
    /// One for each output.
    pub(super) finishes: Vec<Finish>,
    pub(super) findings: Findings,
    /// Under `epsilon`, one for each opened value.
    pub(super) noise: Vec<Noise>,
}

impl Analysis<'_> {
    /// What the `index`th opened value can be, with room for every node's noise.
    pub(super) fn range_of(&self, index: usize) -> Interval {
        let each = self.noise.get(index).map_or(0, |noise| noise.scale.reach());
        let reach = BigInt::from(each) * self.graph.job.nodes.get();
        self.graph[self.opens[index].node].range.add(&Interval::between(-&reach, reach))
    }
}

pub(super) fn analyse(job: &Job, rows: RowCount, means: Means) -> Result<Analysis<'_>> {
    let mut front = Front::new(job, rows, means);
    let mut finishes = front.outputs()?;
    // A condition need not hide what the job opens anyway.
    let plain = front.opens.list.iter().filter(|open| open.hides.is_none());
    let public: BTreeSet<_> = plain.map(|open| open.node).collect();
    let mut hidden = front.opens.list.iter().filter_map(|open| open.hides.as_ref());
    if hidden.any(|it| public.contains(&it.node)) {
        front.opens.check(job)?;
        front.restart(public);
        finishes = front.outputs()?;
    }
    front.opens.check(job)?;
    let Front { graph, opens, mut findings, .. } = front;
    let opens = opens.list;
    findings.guarded.extend(opens.iter().filter_map(|open| Some(open.hides.clone()?.text)));
    let noise = job.epsilon.map(|epsilon| noise::calibrate(&graph, &opens, epsilon)).transpose()?;
    Ok(Analysis { graph, opens, finishes, findings, noise: noise.unwrap_or_default() })
}

impl Front<'_> {
    fn outputs(&mut self) -> Result<Vec<Finish>> {
        let job = self.graph.job;
        let outputs = job.outputs.iter().enumerate().map(|(index, output)| {
            self.output = index;
            self.query(&output.query).map_err(|error| blame(error, job, index))
        });
        outputs.collect()
    }
}
