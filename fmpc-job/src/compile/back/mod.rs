//! From the opened integers to a plan, in one field and under one scheme.

mod builder;
mod compute;
mod expand;
mod factors;
mod lift;
mod obstacle;
mod parseval;
mod polynomial;
mod programs;
mod terms;
mod weighted;

use fmpc_core::plan::{Blueprint, Layer, Layout, Opening, Plan};
use fmpc_core::{OpenId, RowCount, Scheme};
use fmpc_field::PrimeField;

use self::builder::Builder;
use self::expand::Expander;
pub(super) use self::obstacle::{Blamed, Obstacle};
use self::programs::Programs;
use self::terms::Circuit;
use self::weighted::Preference;
use super::cost::Cost;
use super::front::Analysis;
use super::modulus::Modulus;

/// The most rows in a step: enough to keep the kernels busy, few enough to stay in the cache.
const CHUNK_ROWS: usize = 4096;

/// About how many elements a step of a wide plan holds, over all roles.
const CHUNK_ELEMENTS: usize = 1 << 21;

pub(super) fn lower<F: PrimeField>(
    analysis: &Analysis<'_>,
    scheme: Scheme,
) -> Result<Plan<F>, Blamed> {
    let modulus = Modulus::<F>::new();
    for (index, open) in analysis.opens.iter().enumerate() {
        let width = analysis.graph[open.node].range.width();
        if !modulus.exceeds(&width) {
            return Err((Obstacle::Narrow(width.bits()), index));
        }
    }
    if scheme == Scheme::Parseval {
        return build(analysis, scheme, parseval::Terms::default());
    }
    // A choice that is best for each term alone can lose to one that reuses every slot.
    let [each, summands] = [Preference::Cheapest, Preference::Summands]
        .map(|preference| build(analysis, scheme, weighted::Monomials::new(preference)));
    match (each, summands) {
        (Ok(each), Ok(summands)) if Cost::of(&summands).burden() < Cost::of(&each).burden() => {
            Ok(summands)
        }
        (Err(_), Ok(summands)) => Ok(summands),
        (each, _) => each,
    }
}

fn build<F: PrimeField>(
    analysis: &Analysis<'_>,
    scheme: Scheme,
    mut circuit: impl Circuit<F>,
) -> Result<Plan<F>, Blamed> {
    let graph = analysis.graph.clone();
    let (job, rows) = (graph.job, graph.rows);
    let opens = analysis
        .opens
        .iter()
        .map(|open| Opening { per_row: graph[open.node].per_row, ..Opening::default() });
    let mut builder = Builder {
        opens: opens.collect(),
        graph,
        modulus: Modulus::new(),
        programs: Programs::new(job),
    };
    let mut expander = Expander::new(scheme);

    for (id, open) in (0..).map(OpenId).zip(&analysis.opens) {
        let mut add = || {
            for term in expander.terms(&mut builder, open.node)? {
                circuit.add(&mut builder, id, term)?;
            }
            builder.check_volume(circuit.offline())
        };
        add().map_err(|obstacle| (obstacle, id.index()))?;
    }

    let mut blueprint = Blueprint {
        layout: Layout { scheme, nodes: job.nodes, rows, chunk_rows: RowCount::ONE },
        min_rows: job.min_rows,
        verify: job.verify,
        dealer: job.dealer,
        parties: Vec::new(),
        opens: Vec::new(),
        tables: Vec::new(),
        rows: Layer::default(),
        once: Layer::default(),
    };
    let finish = || {
        let offline = circuit.offline();
        circuit.finish(&mut builder, &mut blueprint)?;
        builder.check_volume(offline)?;
        blueprint.parties = builder.finish_programs()?;
        blueprint.opens = builder.opens;
        blueprint.layout.chunk_rows = chunk_rows(&blueprint);
        Ok(Plan::new(blueprint)?)
    };
    finish().map_err(|obstacle| (obstacle, analysis.opens.len().saturating_sub(1)))
}

fn chunk_rows<F>(blueprint: &Blueprint<F>) -> RowCount {
    let users = blueprint.parties.iter().map(|party| {
        let ops = party.passes.iter().map(Vec::len).fold(party.rows.ops.len(), usize::max);
        ops + party.bounds.len() + party.rows.slots.len() * blueprint.layout.nodes.get()
    });
    let weights = 2 * blueprint.copies() * blueprint.layer_weights(&blueprint.rows);
    let width = users.sum::<usize>() + weights + blueprint.opens.len();
    let rows = u32::try_from((CHUNK_ELEMENTS / width.max(1)).min(CHUNK_ROWS));
    rows.ok().and_then(RowCount::new).unwrap_or(RowCount::ONE)
}
