//! Chooses a job's scheme, rounds and field: the fewest rounds that keep its cost linear in the rows.

use fmpc_core::{RowCount, Scheme};

use super::algebra::Means;
use super::back::{self, Attempt, Blamed, Lowering, Obstacle};
use super::compiled::{Compiled, Extent, Opened, Protocol};
use super::front::{self, Analysis};
use super::refusals::{blame, too_wide};
use crate::job::Edition;
use crate::{Error, Job, Result};

/// A plan that moves more bytes than this gives way to a later one that is [`FAR`] smaller.
const LARGE: u64 = 256 << 20;
const FAR: u64 = 16;

type Lower<'a, P> = &'a dyn Fn(&Analysis<'_>, Attempt) -> Result<Lowering<P>, Blamed>;

/// Every attempt that the job allows, in order of preference.
fn attempts(job: &Job) -> Vec<Attempt> {
    if job.edition == Edition::First {
        let scheme = job.scheme.unwrap_or_default();
        return vec![Attempt { scheme, rounds: false, linear: false }];
    }
    let ways = [(Scheme::Parseval, false), (Scheme::Weighted, false), (Scheme::Weighted, true)];
    let ways = ways.into_iter().filter(|&(scheme, rounds)| {
        job.scheme.is_none_or(|named| named == scheme)
            && (scheme == Scheme::Weighted || !(job.verify || job.enforce_ranges))
            && (!rounds || job.can_pad())
    });
    let attempt = |linear| move |(scheme, rounds)| Attempt { scheme, rounds, linear };
    ways.clone().map(attempt(true)).chain(ways.rev().map(attempt(false))).collect()
}

pub(super) fn choose<P>(job: &Job, rows: RowCount, lower: Lower<'_, P>) -> Result<Compiled<P>> {
    let mut chooser = Chooser { job, rows, analyses: Vec::new() };
    let mut best: Option<(Lowering<P>, usize)> = None;
    // The linear attempts that a square stopped, and why the ablest of the others failed.
    let (mut squared, mut refusal) = (Vec::new(), None);
    for attempt in attempts(job) {
        let burden = best.as_ref().map(|(best, _)| best.cost.burden());
        if burden.is_some_and(|burden| burden <= LARGE || !attempt.linear) {
            break;
        }
        let twin = Attempt { linear: true, ..attempt };
        if !attempt.linear && job.edition != Edition::First && !squared.contains(&twin) {
            continue;
        }
        match chooser.attempt(attempt, lower) {
            Ok(next) if burden.is_none_or(|burden| next.0.cost.burden() <= burden / FAR) => {
                best = Some(next);
            }
            Err(None) => {
                squared.push(attempt);
                refusal = None;
            }
            Err(error) if attempt.linear || refusal.is_none() => refusal = error,
            Ok(_) | Err(_) => {}
        }
    }
    match best {
        Some((lowering, place)) => Ok(package(chooser.analyses.swap_remove(place), lowering, rows)),
        None => Err(refusal.unwrap_or_else(|| Error::failed("the job has no plan"))),
    }
}

struct Chooser<'a> {
    job: &'a Job,
    rows: RowCount,
    analyses: Vec<Analysis<'a>>,
}

impl Chooser<'_> {
    /// A plan, and the place of its analysis.
    /// It fails without an error if only the square of the rows stands in its way.
    fn attempt<P>(
        &mut self,
        attempt: Attempt,
        lower: Lower<'_, P>,
    ) -> Result<(Lowering<P>, usize), Option<Error>> {
        let job = self.job;
        let has_fleet = job.has_fleet();
        let counts_zeros = has_fleet && attempt.linear && attempt.scheme == Scheme::Weighted;
        let mut means = Means { rounds: attempt.rounds, counts_zeros, stretched: false };
        loop {
            let known = self.analyses.iter().position(|it| it.graph.means == means);
            let place = known.unwrap_or(self.analyses.len());
            if known.is_none() {
                self.analyses.push(front::analyse(job, self.rows, means)?);
            }
            match lower(&self.analyses[place], attempt) {
                Ok(lowering) => return Ok((lowering, place)),
                Err((Obstacle::Room, _)) if !has_fleet && !means.stretched => {
                    means.stretched = true;
                }
                Err((Obstacle::Square, _)) => return Err(None),
                Err(blamed) => return Err(Some(explain(&self.analyses[place], attempt, blamed))),
            }
        }
    }
}

pub(super) fn narrowest(
    analysis: &Analysis<'_>,
    attempt: Attempt,
) -> Result<Lowering<Protocol>, Blamed> {
    let too_narrow = |result: &Result<_, Blamed>| matches!(result, Err((Obstacle::Narrow(_), _)));
    let mut lowering = back::lower(analysis, attempt).map(|it| it.map(Protocol::Fp64));
    if too_narrow(&lowering) {
        lowering = back::lower(analysis, attempt).map(|it| it.map(Protocol::Fp128));
    }
    if too_narrow(&lowering) {
        lowering = back::lower(analysis, attempt).map(|it| it.map(Protocol::Fp256));
    }
    lowering
}

fn package<P>(analysis: Analysis<'_>, lowering: Lowering<P>, rows: RowCount) -> Compiled<P> {
    let opens = analysis.opens.iter().enumerate().map(|(index, open)| Opened {
        text: open.text.clone(),
        per_row: analysis.graph[open.node].per_row,
        range: analysis.range_of(index),
        noise: analysis.noise.get(index).map(|noise| noise.deviation),
    });
    let (opens, Analysis { graph, finishes, findings, .. }) = (opens.collect(), analysis);
    let rows = match (graph.job.has_rows(), graph.means.stretched) {
        (false, _) => Extent::None,
        (true, true) => Extent::First(rows),
        (true, false) => Extent::Whole,
    };
    let Lowering { plan: protocol, cost, squared } = lowering;
    let (means, columns) = (graph.means, graph.columns);
    Compiled { protocol, columns, opens, finishes, rows, cost, squared, findings, means }
}

fn explain(analysis: &Analysis<'_>, attempt: Attempt, (obstacle, open): Blamed) -> Error {
    let job = analysis.graph.job;
    let costly = |reason: &str| {
        Error::invalid(format!("too costly under `{}`: {reason}", attempt.scheme)).help(
            "lower the powers, use fewer rows or groups, or narrow the ranges of what is compared \
             or ranked, as `round(x, -2)` does",
        )
    };
    let error = match obstacle {
        Obstacle::Refused(error) => error,
        Obstacle::Narrow(bits) if analysis.findings.selections.len() > 2 => too_wide(bits).help(
            "narrow the ranges; or, to add many means, write each as `sum(x) / count()`, which opens it",
        ),
        Obstacle::Narrow(bits) => too_wide(bits),
        Obstacle::Costly(reason) => costly(&reason),
        Obstacle::Square => costly("it grows with the square of the rows"),
        Obstacle::Rounds(needed) => {
            Error::invalid(format!("it needs {needed} rounds, more than `rounds` allows"))
                .help(format!("set `rounds = {needed}`, or remove the setting"))
        }
        Obstacle::Room => Error::invalid(
            "each row of a pool meets a hidden value here, and the plan has only a row for each device",
        )
        .help("ask this in a job without the fleet, or lower `max_rows` to `rows`"),
    };
    blame(error, job, analysis.opens.get(open).map_or(0, |open| open.output))
}
