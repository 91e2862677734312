//! The compiler: from a job and a number of rows to the plan that every role follows.
//!
//! `front` decides what is opened, and `algebra` bounds it. `back` makes a plan of that, and
//! `choose` tries it under each scheme and in each field. Nothing depends on anything but the job,
//! so every role gets the same plan.

mod algebra;
mod back;
mod choose;
mod columns;
mod compiled;
mod cost;
mod cures;
mod dependence;
mod formulas;
mod front;
mod limits;
mod modulus;
mod refusals;

use fmpc_core::plan::Plan;
use fmpc_core::{PartyId, RowCount};
use fmpc_field::PrimeField;

use self::algebra::Means;
use self::choose::{choose, narrowest};
pub use self::columns::Columns;
pub use self::compiled::{Compiled, Protocol};
pub(crate) use self::compiled::{Extent, Line, Opened};
pub(crate) use self::cost::{Cost, PartyCost};
pub(crate) use self::front::signatures;
use crate::job::Edition;
use crate::{Job, Result};

/// Compiles a job whose tables and fleets have `rows` rows. A join takes [`Job::stated_rows`].
pub fn compile(job: &Job, rows: RowCount) -> Result<Compiled> {
    check(job, rows)?;
    choose(job, rows, &narrowest).map_err(|error| cures::with_cure(error, job, rows))
}

/// Compiles for a field of the caller's choice, such as one small enough to enumerate.
pub fn compile_in<F: PrimeField>(job: &Job, rows: RowCount) -> Result<Compiled<Plan<F>>> {
    check(job, rows)?;
    choose(job, rows, &back::lower)
}

/// What a job would cost. A refusal has not looked for the setting that would cure it.
pub(crate) fn cost(job: &Job, rows: RowCount) -> Result<Cost> {
    check(job, rows)?;
    Ok(choose(job, rows, &narrowest)?.cost)
}

/// For each opened value, the party on whose inputs alone it depends, if there is one.
pub(crate) fn sole_parties(
    job: &Job,
    rows: RowCount,
    of: &Compiled,
) -> Result<Vec<Option<PartyId>>> {
    let analysis = front::analyse(job, rows, of.means)?;
    let nodes: Vec<_> = analysis.opens.iter().map(|open| open.node).collect();
    Ok(dependence::sole_parties(&analysis.graph, &nodes))
}

/// What a first edition's plan opens although a condition stands before it.
pub(crate) fn unguarded(job: &Job, rows: RowCount) -> Vec<String> {
    if job.edition != Edition::First {
        return Vec::new();
    }
    let job = Job { edition: Edition::Second, ..job.clone() };
    match front::analyse(&job, rows, Means { rounds: true, ..Means::default() }) {
        Ok(analysis) => analysis.findings.guarded.into_iter().collect(),
        Err(_) => vec!["what a condition in the clear multiplies".into()],
    }
}

fn check(job: &Job, rows: RowCount) -> Result<()> {
    let job = Job { rows: if job.is_join() { job.rows } else { Some(rows) }, ..job.clone() };
    job.check()?;
    job.stated_rows().map(drop)
}
