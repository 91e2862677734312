//! From a job's expressions to the integers that are opened, and how each output follows from them.

mod aggregates;
mod arithmetic;
mod formulas;
mod functions;
mod item;
mod opens;
mod state;
mod statistics;
mod text;
mod translate;

use fmpc_core::RowCount;

pub(crate) use self::functions::signatures;
pub(super) use self::opens::Open;
use self::opens::Opens;
use self::state::Front;
use super::algebra::Graph;
use super::columns::places;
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
}

pub(super) fn analyse(job: &Job, rows: RowCount) -> Result<Analysis<'_>> {
    let mut front = Front {
        graph: Graph::new(job, rows),
        opens: Opens::default(),
        places: places(job),
        output: 0,
    };
    let mut finishes = Vec::new();
    for (index, output) in job.outputs.iter().enumerate() {
        front.output = index;
        finishes.push(front.finish(&output.expr).map_err(|error| blame(error, job, index))?);
    }
    Ok(Analysis { opens: front.opens.close(job)?, graph: front.graph, finishes })
}
