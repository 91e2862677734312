//! Finds the values that depend on one party alone, however they are written.
//!
//! `sum(a * b) - sum(a * (b - 1))` names two parties and is `sum(a)`. So the graph is evaluated on
//! made-up inputs, some parties get others, and what stays the same does not depend on them. Two
//! polynomials that differ hardly ever agree at a random point, and a change that goes unseen only
//! adds a warning.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fmpc_core::PartyId;
use fmpc_core::plan::Combine;
use fmpc_field::{Field, Fp64, PrimeField};
use num_bigint::BigInt;

use super::algebra::{Graph, Kind, NodeId, Tally};
use super::modulus::Modulus;

/// Enough to see a change that needs several conditions to hold at once.
const MOST_TRIALS: usize = 256;

/// The operands that all trials together may visit, unless one trial takes more.
const WORK: usize = 1 << 19;

/// The widest range in which the trials are likely to meet every value.
const NARROW: u32 = 16;

/// A node in the first row, in the second, and in each of the others.
type Sample = [Fp64; 3];

/// For each of `nodes`, the party on whose inputs alone it depends, if there is one.
pub(super) fn sole_parties(graph: &Graph<'_>, nodes: &[NodeId]) -> Vec<Option<PartyId>> {
    let sampler = Sampler::new(graph);
    // One party is told from all others by the bits of its id, whatever their number.
    let bits = graph.job.parties.len().next_power_of_two().ilog2().max(1);
    let operands: usize = graph.nodes().map(|node| graph[node].kind.operands().len() + 1).sum();
    let trials = (WORK / (1 + operands * 2 * bits as usize)).clamp(1, MOST_TRIALS);

    // The bits of an id for which some party with a 0 there, or with a 1, changes the node.
    let mut changes = vec![[0_u16; 2]; nodes.len()];
    for trial in 0..trials {
        let before = sampler.evaluate(trial, |_| false);
        for (bit, side) in (0..bits).flat_map(|bit| [(bit, 0), (bit, 1)]) {
            let after = sampler.evaluate(trial, |party| (party.index() >> bit) & 1 == side);
            for (node, changes) in nodes.iter().zip(&mut changes) {
                changes[side] |= u16::from(before[node.index()] != after[node.index()]) << bit;
            }
        }
    }
    let sole = |(&node, [zeros, ones]): (&NodeId, [u16; 2])| {
        let mut named = graph.parties_of(node).into_iter();
        match (named.next(), named.next()) {
            (only, None) => only,
            _ => (zeros ^ ones == (1 << bits) - 1).then_some(PartyId(ones)),
        }
    };
    nodes.iter().zip(changes).map(sole).collect()
}

struct Sampler<'a> {
    graph: &'a Graph<'a>,
    modulus: Modulus<Fp64>,
    /// For each node that is compared, its thresholds and their neighbours.
    edges: BTreeMap<NodeId, Vec<BigInt>>,
}

impl<'a> Sampler<'a> {
    fn new(graph: &'a Graph<'a>) -> Self {
        let mut edges = BTreeMap::<_, Vec<_>>::new();
        for node in graph.nodes() {
            if let Kind::Branch(operand, branch) = &graph[node].kind {
                let near = [-1, 0, 1].map(|offset| &branch.threshold + offset);
                edges.entry(*operand).or_default().extend(near);
            }
        }
        Self { graph, modulus: Modulus::new(), edges }
    }

    /// Where `value` counts as lying among the thresholds of `operand`. Over a wide range a true
    /// comparison would seldom change its answer, so there a hash of the value chooses.
    fn side(&self, trial: usize, operand: NodeId, value: Fp64) -> BigInt {
        let (edges, narrow) =
            (&self.edges[&operand], self.graph[operand].range.width() <= NARROW.into());
        if let Some(value) = value.to_i128().into_option().filter(|_| narrow) {
            return value.into();
        }
        let drawn = hash((trial, value.to_bytes())) % edges.len() as u64;
        edges[usize::try_from(drawn).unwrap_or(0)].clone()
    }

    /// Every node, on the inputs of `trial` or, for the parties that are `changed`, on others.
    fn evaluate(&self, trial: usize, changed: impl Fn(PartyId) -> bool) -> Vec<Sample> {
        let (graph, element) = (self.graph, |integer| self.modulus.element(integer));
        let rows = u64::from(graph.rows.get());
        let counts = [1, (rows - 1).min(1), rows.saturating_sub(2)];
        let mut samples = Vec::<Sample>::new();
        for node in graph.nodes() {
            let value = |row: usize| {
                let of = |node: &NodeId| samples[node.index()][row];
                let column = |node: &NodeId| samples[node.index()].into_iter().zip(counts);
                match &graph[node].kind {
                    Kind::Column(party, _) | Kind::Enforced(party, _) | Kind::Sign(party, _) => {
                        let drawn = BigInt::from(hash((trial, changed(*party), node, row)));
                        let range = &graph[node].range;
                        self.modulus.element(&(&range.min + drawn % (range.width() + 1)))
                    }
                    Kind::Linear(terms, constant) => terms
                        .iter()
                        .fold(element(constant), |sum, (term, by)| sum + element(by) * of(term)),
                    Kind::Product(factors) => {
                        factors.iter().map(|(base, n)| of(base).pow_vartime((*n).into())).product()
                    }
                    Kind::Branch(operand, branch) => {
                        let line = branch.line_at(&self.side(trial, *operand, of(operand)));
                        element(&line.slope) * of(operand) + element(&line.intercept)
                    }
                    Kind::Fold(Combine::Sum, node) => {
                        column(node).map(|(value, count)| value * Fp64::from_u64(count)).sum()
                    }
                    Kind::Fold(Combine::Product, node) => {
                        column(node).map(|(value, count)| value.pow_vartime(count)).product()
                    }
                    Kind::Tally(Tally { value, key, from, to }) => {
                        let counted = column(key).enumerate().map(|(row, (key, count))| {
                            let value = value.map_or(Fp64::ONE, |it| samples[it.index()][row]);
                            value * Fp64::from_u64(hash((key.to_bytes(), from, to)) % 2 * count)
                        });
                        counted.sum()
                    }
                    Kind::Greatest(node) => {
                        Fp64::from_u64(hash(samples[node.index()].map(|it| it.to_bytes())))
                    }
                    Kind::Count => Fp64::from_u64(rows),
                    Kind::Padded(node, _) => of(node),
                    Kind::Pick(node, row) => samples[node.index()][row.index().min(2)],
                }
            };
            let sample = std::array::from_fn(value);
            samples.push(sample);
        }
        samples
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
