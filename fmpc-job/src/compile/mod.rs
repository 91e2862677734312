//! The compiler: from a job and a number of rows to the plan that every role follows.
//!
//! `front` decides what is opened, and `algebra` bounds it. `back` then tries each field from the
//! narrowest up. Nothing depends on anything but the job, so every role gets the same plan.

mod algebra;
mod back;
mod columns;
mod cost;
mod dependence;
mod front;
mod limits;
mod modulus;
mod refusals;

use fmpc_core::plan::Plan;
use fmpc_core::{PartyId, RowCount, Scheme};
use fmpc_field::{Fp64, Fp128, Fp256};

use self::algebra::Interval;
use self::back::{Blamed, Obstacle};
use self::front::Analysis;
use self::refusals::blame;
use crate::exact::Finish;
use crate::{Error, Job, Result};

pub(crate) use cost::{Cost, PartyCost};
pub(crate) use front::signatures;

/// A plan in whichever field it needs.
#[derive(Debug)]
pub enum Protocol {
    Fp64(Plan<Fp64>),
    Fp128(Plan<Fp128>),
    Fp256(Plan<Fp256>),
}

/// An integer that the collector learns.
#[derive(Debug)]
pub(crate) struct Opened {
    /// What it amounts to, in the job's language.
    pub(crate) text: String,
    pub(crate) per_row: bool,
    pub(crate) range: Interval,
}

/// A compiled job.
#[derive(Debug)]
pub struct Compiled<P = Protocol> {
    pub protocol: P,
    pub(crate) opens: Vec<Opened>,
    /// One for each output.
    pub(crate) finishes: Vec<Finish>,
}

impl Protocol {
    pub(crate) fn cost(&self) -> Cost {
        match self {
            Self::Fp64(plan) => Cost::of(plan),
            Self::Fp128(plan) => Cost::of(plan),
            Self::Fp256(plan) => Cost::of(plan),
        }
    }
}

impl<P> Compiled<P> {
    /// The same job, with its plan in another form.
    pub fn map<Q>(self, change: impl FnOnce(P) -> Q) -> Compiled<Q> {
        Compiled { protocol: change(self.protocol), opens: self.opens, finishes: self.finishes }
    }
}

pub fn compile(job: &Job, rows: RowCount) -> Result<Compiled> {
    let analysis = analyse(job, rows)?;
    match narrowest(&analysis, job.scheme) {
        Ok(protocol) => Ok(package(analysis, protocol)),
        Err(blamed) => Err(explain(&analysis, blamed)),
    }
}

/// Compiles for a field of the caller's choice, such as one small enough to enumerate.
pub fn compile_in<F: fmpc_field::PrimeField>(
    job: &Job,
    rows: RowCount,
) -> Result<Compiled<Plan<F>>> {
    let analysis = analyse(job, rows)?;
    match back::lower(&analysis, job.scheme) {
        Ok(plan) => Ok(package(analysis, plan)),
        Err(blamed) => Err(explain(&analysis, blamed)),
    }
}

/// For each opened value, the party on whose inputs alone it depends, if there is one.
pub(crate) fn sole_parties(job: &Job, rows: RowCount) -> Result<Vec<Option<PartyId>>> {
    let Analysis { graph, opens, .. } = analyse(job, rows)?;
    Ok(dependence::sole_parties(&graph, &opens.iter().map(|open| open.node).collect::<Vec<_>>()))
}

fn analyse(job: &Job, rows: RowCount) -> Result<Analysis<'_>> {
    Job { rows: Some(rows), ..job.clone() }.check()?;
    front::analyse(job, rows)
}

fn narrowest(analysis: &Analysis<'_>, scheme: Scheme) -> Result<Protocol, Blamed> {
    let too_narrow = |result: &Result<_, Blamed>| matches!(result, Err((Obstacle::Narrow(_), _)));
    let mut protocol = back::lower(analysis, scheme).map(Protocol::Fp64);
    if too_narrow(&protocol) {
        protocol = back::lower(analysis, scheme).map(Protocol::Fp128);
    }
    if too_narrow(&protocol) {
        protocol = back::lower(analysis, scheme).map(Protocol::Fp256);
    }
    protocol
}

fn package<P>(Analysis { graph, opens, finishes }: Analysis<'_>, protocol: P) -> Compiled<P> {
    let opens = opens.into_iter().map(|open| Opened {
        text: open.text,
        per_row: graph[open.node].per_row,
        range: graph[open.node].range.clone(),
    });
    Compiled { protocol, opens: opens.collect(), finishes }
}

fn explain(analysis: &Analysis<'_>, (obstacle, open): Blamed) -> Error {
    let job = analysis.graph.job;
    let error = match obstacle {
        Obstacle::Refused(error) => error,
        Obstacle::Narrow(bits) => {
            Error::invalid(format!("a value needs {bits} bits, more than the 256-bit field holds"))
                .help("narrow the ranges, declare fewer decimals, or lower the powers")
        }
        Obstacle::Costly(reason) => {
            let others =
                Scheme::ALL.into_iter().filter(|&other| other != job.scheme && !job.verify);
            let help = match { others }.find(|&other| narrowest(analysis, other).is_ok()) {
                Some(other) => format!(
                    "the other scheme can do it: set `scheme = \"{other}\"`, or give --scheme {other}"
                ),
                None => {
                    "lower the powers, narrow the ranges of what is compared, or use fewer rows"
                        .to_owned()
                }
            };
            Error::invalid(format!("too costly under `{}`: {reason}", job.scheme)).help(help)
        }
    };
    blame(error, job, analysis.opens.get(open).map_or(0, |open| open.output))
}
