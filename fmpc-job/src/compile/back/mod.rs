//! From the opened integers to a plan, in one field and under one scheme.

mod expand;
mod factors;
mod lift;
mod parseval;
mod polynomial;
mod programs;
mod terms;
mod weighted;

use fmpc_core::plan::{Blueprint, Layer, Layout, Opening, Plan};
use fmpc_core::{OpenId, PartyId, RowCount, Scheme};
use fmpc_field::PrimeField;

use self::expand::Expander;
use self::programs::Programs;
use self::terms::Term;
use self::weighted::Preference;
use super::algebra::Graph;
use super::cost::Cost;
use super::front::Analysis;
use super::limits::{FEW_DEVICE_SLOTS, MAX_EPOCH_BYTES, MAX_FACTORS, MAX_FLEET_SLOTS, MAX_TERMS};
use super::modulus::Modulus;
use crate::Error;

/// The most rows in a step: enough to keep the kernels busy, few enough to stay in the cache.
const CHUNK_ROWS: usize = 4096;

/// About how many elements a step of a wide plan holds, over all roles.
const CHUNK_ELEMENTS: usize = 1 << 21;

/// Why a job has no plan in this field and scheme.
#[derive(Debug)]
pub(super) enum Snag {
    /// A value needs this many bits.
    Narrow(u64),
    /// It passes a limit, which another scheme may not.
    Costly(String),
    Refused(Error),
}

impl From<Error> for Snag {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<fmpc_core::Error> for Snag {
    fn from(error: fmpc_core::Error) -> Self {
        Self::Refused(error.into())
    }
}

impl Snag {
    fn too_many_terms() -> Self {
        Self::Costly(format!(
            "it expands past the limit of {MAX_TERMS} terms or {MAX_FACTORS} factors"
        ))
    }
}

type Lowered<T> = Result<T, Snag>;

/// A snag, and the opened value that met it.
pub(super) type Blamed = (Snag, usize);

/// What both schemes build on.
struct Builder<'a, F> {
    graph: Graph<'a>,
    modulus: Modulus<F>,
    programs: Programs<F>,
    opens: Vec<Opening<F>>,
}

/// What a scheme makes of the terms.
trait Circuit<F> {
    fn add(&mut self, builder: &mut Builder<'_, F>, open: OpenId, term: Term<F>) -> Lowered<()>;

    /// How many elements the offline phase makes so far: for each row, and once.
    fn offline(&self) -> [u64; 2];

    fn finish(self, builder: &mut Builder<'_, F>, blueprint: &mut Blueprint<F>) -> Lowered<()>;
}

pub(super) fn lower<F: PrimeField>(
    analysis: &Analysis<'_>,
    scheme: Scheme,
) -> Result<Plan<F>, Blamed> {
    let modulus = Modulus::<F>::new();
    for (index, open) in analysis.opens.iter().enumerate() {
        let width = analysis.graph[open.node].range.width();
        if !modulus.exceeds(&width) {
            return Err((Snag::Narrow(width.bits()), index));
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
        add().map_err(|snag| (snag, id.index()))?;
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
    finish().map_err(|snag| (snag, analysis.opens.len().saturating_sub(1)))
}

impl<F: PrimeField> Builder<'_, F> {
    /// Whether the rows of `open` are all added, and so may be added before they are masked.
    fn sums_ahead(&self, open: OpenId) -> bool {
        !self.opens[open.index()].per_row && self.graph.job.min_rows.is_none()
    }

    fn check_volume(&self, offline: [u64; 2]) -> Lowered<()> {
        let job = self.graph.job;
        for (id, party) in (0..).map(PartyId).zip(&job.parties).filter(|(_, party)| party.fleet) {
            let slots = self.programs.row_slots(id);
            if slots > FEW_DEVICE_SLOTS
                && slots * u64::from(self.graph.rows.get()) > MAX_FLEET_SLOTS
            {
                return Err(Snag::Costly(format!(
                    "each device of `{}` would send {slots} values, past the limit of {MAX_FLEET_SLOTS} for a fleet",
                    party.name
                )));
            }
        }
        let per_epoch =
            |[per_row, once]: [u64; 2]| per_row * u64::from(self.graph.rows.get()) + once;
        let uploads = per_epoch(self.programs.slot_counts()) * job.nodes.get() as u64;
        let elements = uploads + per_epoch(offline) * (1 + u64::from(job.verify));
        if elements.saturating_mul(F::BYTES as u64) <= MAX_EPOCH_BYTES {
            return Ok(());
        }
        Err(Snag::Costly(format!(
            "an epoch would move more than the limit of {} GiB",
            MAX_EPOCH_BYTES >> 30
        )))
    }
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

/// An index into a plan, which the limits keep small.
fn index(place: usize) -> Lowered<u32> {
    u32::try_from(place).map_err(|_| Snag::too_many_terms())
}
