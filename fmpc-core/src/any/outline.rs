//! What I/O needs to know of a plan.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use fmpc_field::PrimeField;

use crate::plan::{Layout, Plan, RoundPlan};
use crate::{NodeId, RowCount, Step};

/// The settings of a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "each is a setting of its own")]
pub struct Outline {
    /// Scheme, nodes and rows.
    pub layout: Layout,
    /// If set, an epoch may close over any this many rows or more.
    pub min_rows: Option<RowCount>,
    /// Whether shares carry tags.
    pub verify: bool,
    /// Whether a dealer makes the masks.
    pub dealer: bool,
    /// Whether devices send bits, and not elements.
    pub enforces_ranges: bool,
    /// Whether each node needs a key of its own for noise.
    pub has_noise: bool,
    /// The bytes of one element. The three fields differ in it.
    pub element_len: usize,
    /// For each party, whether it is a fleet.
    pub fleets: Vec<bool>,
    /// The rounds: at least one.
    pub rounds: Vec<RoundOutline>,
}

/// The streams of one round, in bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoundOutline {
    /// For each node, where the round's part lies in its material. That starts after any key from
    /// which the node draws its weights. A part is a share of `α`, and then for each step the
    /// weights and the comparison keys.
    pub material: Vec<Range<u64>>,
    /// For each node, the length of that share of `α`. Most have none.
    pub tag_key_share_len: Vec<usize>,
    /// For each party, whether the round reads its uploads.
    pub reads_parties: Vec<bool>,
    /// Where [`Step::Once`] lies in a node's share of the round's values, which it ends. Unless
    /// the round is the last, that share goes to every node.
    pub once_values: Range<u64>,
    /// Whether the collector checks the round. A node's tags and its answers are then each as long
    /// as its share of the values.
    pub checked: bool,
}

impl Outline {
    pub(super) fn of<F: PrimeField>(plan: &Plan<F>) -> Self {
        let mut ends = vec![0; plan.layout.nodes.get()];
        Self {
            layout: plan.layout,
            min_rows: plan.min_rows,
            verify: plan.verify,
            dealer: plan.dealer,
            enforces_ranges: plan.enforces_ranges(),
            has_noise: !plan.noise().is_empty(),
            element_len: F::BYTES,
            fleets: plan.parties.iter().map(|party| party.fleet).collect(),
            rounds: plan.rounds().map(|round| RoundOutline::of(round, &mut ends)).collect(),
        }
    }

    /// The length of all the material of `node`, without any key.
    pub fn material_len(&self, node: NodeId) -> u64 {
        let last = self.rounds.last().and_then(|round| round.material.get(node.index()));
        last.map_or(0, |part| part.end)
    }
}

impl RoundOutline {
    /// `ends` has, for each node, where the material of the rounds so far ends.
    fn of<F: PrimeField>(round: RoundPlan<'_, F>, ends: &mut [u64]) -> Self {
        let nodes = round.plan().layout.nodes.ids();
        let material = nodes.clone().zip(ends).map(|(node, end)| {
            let start = *end;
            *end = start.saturating_add(round.material_bytes(node));
            start..*end
        });
        let values = |step| round.values_len(step) * F::BYTES;
        Self {
            material: material.collect(),
            tag_key_share_len: nodes.map(|node| round.tag_key_share_len(node) * F::BYTES).collect(),
            reads_parties: round.reads_parties(),
            once_values: round.total(values) - values(Step::Once) as u64..round.total(values),
            checked: round.is_checked(),
        }
    }
}
