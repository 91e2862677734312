//! From the opened integers to a plan, in one field and under one scheme.

mod attempt;
mod builder;
mod compute;
mod expand;
mod factors;
mod lift;
mod lookups;
mod obstacle;
mod parseval;
mod polynomial;
mod programs;
mod stage;
mod targets;
mod terms;
mod weighted;

use fmpc_core::plan::{Blueprint, Gate, Layer, Layout, Plan, Round};
use fmpc_core::{RowCount, Scheme};
use fmpc_field::PrimeField;

pub(super) use self::attempt::Attempt;
use self::builder::Builder;
use self::obstacle::Lowered;
pub(super) use self::obstacle::{Blamed, Obstacle};
use self::terms::Circuit;
use self::weighted::{Monomials, Preference};
use super::cost::Cost;
use super::front::Analysis;
use super::modulus::Modulus;

/// The most rows in a step: enough to keep the kernels busy, few enough to stay in the cache.
const CHUNK_ROWS: usize = 4096;

/// About how many elements a step of a wide plan holds, over all roles.
const CHUNK_ELEMENTS: usize = 1 << 21;

/// About how many bytes of comparison keys a step holds for a node.
const CHUNK_KEY_BYTES: usize = 1 << 21;

/// A plan, and what it costs.
pub(super) struct Lowering<P> {
    pub(super) plan: P,
    pub(super) cost: Cost,
    /// Whether the cost grows with the square of the rows.
    pub(super) squared: bool,
}

impl<P> Lowering<P> {
    pub(super) fn map<Q>(self, change: fn(P) -> Q) -> Lowering<Q> {
        Lowering { plan: change(self.plan), cost: self.cost, squared: self.squared }
    }
}

pub(super) fn lower<F: PrimeField>(
    analysis: &Analysis<'_>,
    attempt: Attempt,
) -> Result<Lowering<Plan<F>>, Blamed> {
    let modulus = Modulus::<F>::new();
    for index in 0..analysis.opens.len() {
        let width = analysis.range_of(index).width();
        if !modulus.exceeds(&width) {
            return Err((Obstacle::Narrow(width.bits()), index));
        }
    }
    if attempt.scheme == Scheme::Parseval {
        return build(analysis, &mut parseval::Terms::new(Builder::new(analysis, attempt)?));
    }
    let weighted = |preference| {
        let mut circuit = Monomials::new(Builder::new(analysis, attempt)?, preference);
        Ok((build(analysis, &mut circuit), circuit.had_a_choice))
    };
    let (each, had_a_choice) = weighted(Preference::Cheapest)?;
    if !had_a_choice {
        return each;
    }
    // A choice that is best for each term alone can lose to one that reuses every slot.
    match (each, weighted(Preference::Summands)?.0) {
        (Ok(each), Ok(summands)) if summands.cost.burden() < each.cost.burden() => Ok(summands),
        (Err(_), Ok(summands)) => Ok(summands),
        (each, _) => each,
    }
}

fn build<F: PrimeField>(
    analysis: &Analysis<'_>,
    circuit: &mut dyn Circuit<'_, F>,
) -> Result<Lowering<Plan<F>>, Blamed> {
    let builder = circuit.builder();
    if builder.graph.unrolled && !builder.graph.means.rounds {
        builder.admit_square().map_err(|obstacle| (obstacle, 0))?;
    }
    for (target, node, open) in builder.targets.list.clone() {
        let mut add = || {
            let terms = circuit.builder().terms(target, node)?;
            circuit.add_all(terms)?;
            let offline = circuit.offline();
            circuit.builder().check_volume(offline)
        };
        add().map_err(|obstacle| (obstacle, open))?;
    }
    finish(analysis, circuit).map_err(|obstacle| (obstacle, analysis.opens.len().saturating_sub(1)))
}

fn finish<F: PrimeField>(
    analysis: &Analysis<'_>,
    circuit: &mut dyn Circuit<'_, F>,
) -> Lowered<Lowering<Plan<F>>> {
    let (offline, rounds, builder) = (circuit.offline(), circuit.finish()?, circuit.builder());
    builder.check_volume(offline)?;
    let (job, rows, scheme) = (builder.graph.job, builder.graph.rows, builder.attempt.scheme);
    let mut blueprint = Blueprint {
        layout: Layout { scheme, nodes: job.nodes, rows, chunk_rows: RowCount::ONE },
        min_rows: job.min_rows,
        verify: job.verify,
        dealer: job.dealer,
        parties: builder.finish_programs()?,
        opens: std::mem::take(&mut builder.opens),
        tables: std::mem::take(&mut builder.tables),
        rows: Layer::default(),
        once: Layer::default(),
    };
    blueprint.layout.chunk_rows = chunk_rows(&blueprint, &rounds);
    let mut plan = Plan::with_rounds(blueprint, rounds)?;
    if job.enforce_ranges {
        plan = plan.enforcing_ranges()?;
    }
    if !analysis.noise.is_empty() {
        plan = plan.with_noise(analysis.noise.iter().map(|noise| noise.scale).collect())?;
    }
    Ok(Lowering { cost: Cost::of(&plan), plan, squared: builder.squared })
}

fn chunk_rows<F: PrimeField>(blueprint: &Blueprint<F>, rounds: &[Round<F>]) -> RowCount {
    let users = blueprint.parties.iter().map(|party| {
        let ops = party.passes.iter().map(Vec::len).fold(party.rows.ops.len(), usize::max);
        ops + party.bounds.len() + party.rows.slots.len() * blueprint.layout.nodes.get()
    });
    let copies = blueprint.copies();
    let nodes = rounds
        .iter()
        .map(|round| 2 * copies * blueprint.layer_weights(&round.rows.layer) + round.padded.len());
    let width = users.sum::<usize>() + nodes.max().unwrap_or(0) + blueprint.opens.len();
    let keys = rounds.iter().map(|round| {
        let key = |gate: &Gate<F>| Gate::<F>::key_bytes(gate.bits, copies * gate.payload.len());
        round.rows.gates.iter().map(key).sum()
    });
    let rows = (CHUNK_ELEMENTS / width.max(1)).min(CHUNK_KEY_BYTES / keys.fold(1, usize::max));
    u32::try_from(rows.min(CHUNK_ROWS)).ok().and_then(RowCount::new).unwrap_or(RowCount::ONE)
}
