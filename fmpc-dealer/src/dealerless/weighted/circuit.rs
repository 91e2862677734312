//! Circuits on additive shares, in which a value may be shared by only some of the nodes.

use std::collections::BTreeMap;
use std::ops::Range;

use fmpc_core::plan::WireId;
use fmpc_core::{NodeCount, NodeId};
use fmpc_field::PrimeField;

/// Wires and their exponents, in order and without zeros.
pub(super) type Powers = Vec<(WireId, u32)>;

/// `constant + Σ coefficient × gate`.
#[derive(Clone)]
pub(super) struct Linear<F> {
    pub(super) constant: F,
    pub(super) terms: Vec<(F, usize)>,
}

/// What a node works out alone.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Input {
    /// Its share of the pad `R` on a wire of summands.
    Pad(WireId),
    /// Its own factor of `Π U⁻ᵉ`, and of `U⁻ᵏ` for each lookup that the circuit runs over.
    Factor(NodeId, Powers),
    /// Its share of what an earlier circuit left in the place of this monomial's weights.
    Earlier(usize),
}

pub(super) enum Op<F> {
    Input(Input),
    Sum(Linear<F>),
    Product(usize, usize),
}

pub(super) struct Gate<F> {
    pub(super) op: Op<F>,
    /// The nodes whose shares may be other than zero.
    holders: Range<u8>,
    /// How many rounds of multiplication it takes.
    depth: usize,
}

pub(super) struct Circuit<F> {
    nodes: NodeCount,
    pub(super) gates: Vec<Gate<F>>,
    /// The gates by depth, each after its operands.
    pub(super) rounds: Vec<Vec<usize>>,
    inputs: BTreeMap<Input, usize>,
    products: BTreeMap<(usize, usize), usize>,
}

impl<F: PrimeField> Circuit<F> {
    pub(super) fn new(nodes: NodeCount) -> Self {
        let (inputs, products) = (BTreeMap::new(), BTreeMap::new());
        Self { nodes, gates: Vec::new(), rounds: Vec::new(), inputs, products }
    }

    /// The gates whose shares `me` multiplies by one of `peer`'s for `gate`, as both order them.
    /// A square's two cross terms are equal, so it takes one.
    pub(super) fn cross(
        &self,
        gate: usize,
        me: NodeId,
        peer: NodeId,
    ) -> impl Iterator<Item = usize> {
        let pairs = match self.gates[gate].op {
            Op::Product(a, b) if me != peer => [Some((a, b)), (a != b).then_some((b, a))],
            Op::Product(..) | Op::Input(_) | Op::Sum(_) => [None; 2],
        };
        let holds = |node: NodeId, gate: usize| self.gates[gate].holders.contains(&node.0);
        (pairs.into_iter().flatten())
            .filter(move |&(low, high)| holds(me.min(peer), low) && holds(me.max(peer), high))
            .map(move |(low, high)| if me < peer { low } else { high })
    }

    /// How many multiplications one evaluation takes `me`.
    pub(super) fn multiplications(&self, me: NodeId) -> usize {
        let with = |peer| (0..self.gates.len()).flat_map(move |gate| self.cross(gate, me, peer));
        self.nodes.ids().flat_map(with).count()
    }

    pub(super) fn input(&mut self, input: Input) -> usize {
        if let Some(&gate) = self.inputs.get(&input) {
            return gate;
        }
        let holders = match input {
            Input::Factor(node, _) => node.0..node.0 + 1,
            Input::Pad(_) | Input::Earlier(_) => self.everyone(),
        };
        let gate = self.push(Op::Input(input.clone()), holders, 0);
        self.inputs.insert(input, gate);
        gate
    }

    /// `Π Rᵉ`, unless that is one. Halving keeps the depth low, and finds the halves that other
    /// weights have in common.
    pub(super) fn pads(&mut self, powers: &[(WireId, u32)]) -> Option<usize> {
        let (a, b) = match *powers {
            [] | [(_, 0)] => return None,
            [(wire, 1)] => return Some(self.input(Input::Pad(wire))),
            [(wire, exponent)] if exponent % 2 == 0 => {
                let root = self.pads(&[(wire, exponent / 2)])?;
                (root, root)
            }
            [(wire, exponent)] => (self.pads(&[(wire, exponent - 1)])?, self.pads(&[(wire, 1)])?),
            _ => {
                let (left, right) = powers.split_at(powers.len() / 2);
                (self.pads(left)?, self.pads(right)?)
            }
        };
        Some(self.product(a, b))
    }

    /// The product of all nodes' [`Input::Factor`]. Every pair of nodes multiplies once, whatever
    /// the degree.
    pub(super) fn factors(&mut self, powers: &Powers) -> usize {
        self.factors_of(self.everyone(), powers)
    }

    fn factors_of(&mut self, Range { start, end }: Range<u8>, powers: &Powers) -> usize {
        if end - start == 1 {
            return self.input(Input::Factor(NodeId(start), powers.clone()));
        }
        let middle = start.midpoint(end);
        let (low, high) =
            (self.factors_of(start..middle, powers), self.factors_of(middle..end, powers));
        self.product(low, high)
    }

    /// `linear × gate`, for at most one more product.
    pub(super) fn times(&mut self, linear: Linear<F>, gate: usize) -> Linear<F> {
        let mut terms = vec![(linear.constant, gate)];
        match *linear.terms {
            [] => {}
            [(coefficient, only)] => terms.push((coefficient, self.product(only, gate))),
            _ => {
                let depth = linear.terms.iter().map(|&(_, term)| self.gates[term].depth).max();
                let sum = self.push(Op::Sum(linear), self.everyone(), depth.unwrap_or(0));
                terms = vec![(F::ONE, self.product(sum, gate))];
            }
        }
        Linear { constant: F::ZERO, terms }
    }

    fn product(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (a.min(b), a.max(b));
        if let Some(&gate) = self.products.get(&(a, b)) {
            return gate;
        }
        let (x, y) = (&self.gates[a], &self.gates[b]);
        let holders = x.holders.start.min(y.holders.start)..x.holders.end.max(y.holders.end);
        let gate = self.push(Op::Product(a, b), holders, x.depth.max(y.depth) + 1);
        self.products.insert((a, b), gate);
        gate
    }

    fn push(&mut self, op: Op<F>, holders: Range<u8>, depth: usize) -> usize {
        if depth == self.rounds.len() {
            self.rounds.push(Vec::new());
        }
        self.rounds[depth].push(self.gates.len());
        self.gates.push(Gate { op, holders, depth });
        self.gates.len() - 1
    }

    fn everyone(&self) -> Range<u8> {
        0..self.nodes.last().0 + 1
    }
}
