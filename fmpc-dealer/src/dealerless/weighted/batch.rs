//! Evaluates a circuit in many lanes at once, one round of multiplications after another.

use fmpc_core::{Elements, NodeCount, NodeId};
use fmpc_field::{PrimeField, column};

use super::circuit::{Circuit, Input, Linear, Op};
use crate::dealerless::links::{Links, Products, Turn};
use crate::dealerless::{Error, Peer};

pub(super) struct Batch<F: PrimeField> {
    me: NodeId,
    nodes: NodeCount,
    pub(super) lanes: usize,
    /// This node's shares of each gate.
    shares: Vec<Elements<F>>,
    round: usize,
    /// The nodes with which this round's multiplications are under way.
    busy: Vec<(NodeId, Products<F>)>,
}

impl<F: PrimeField> Batch<F> {
    /// `input` writes this node's shares of an input over zeros.
    pub(super) fn new(
        circuit: &Circuit<F>,
        (me, nodes): (NodeId, NodeCount),
        lanes: usize,
        input: impl Fn(&Input, &mut [F]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let shares = circuit.gates.iter().map(|gate| {
            let mut shares = Elements::zeros(lanes);
            if let Op::Input(which) = &gate.op {
                input(which, &mut shares)?;
            }
            Ok(shares)
        });
        let shares = shares.collect::<Result<_, Error>>()?;
        Ok(Self { me, nodes, lanes, shares, round: 0, busy: Vec::new() })
    }

    pub(super) fn advance(
        &mut self,
        circuit: &Circuit<F>,
        links: &mut Links,
    ) -> Result<Turn<()>, Error> {
        let Some(gates) = circuit.rounds.get(self.round) else { return Ok(Turn::Finished(())) };
        if self.busy.is_empty() {
            self.finish_round(circuit, gates)?;
            self.round += 1;
            if let Some(gates) = circuit.rounds.get(self.round) {
                self.start_round(circuit, gates, links);
            }
            return Ok(Turn::Moved);
        }

        let mut turn = Turn::Stalled;
        for (peer, mut running) in std::mem::take(&mut self.busy) {
            let outcome = links.multiply(&mut running)?;
            if !matches!(outcome, Turn::Stalled) {
                turn = Turn::Moved;
            }
            let Turn::Finished(products) = outcome else {
                self.busy.push((peer, running));
                continue;
            };
            let me = self.me;
            let targets =
                gates.iter().flat_map(|&gate| circuit.cross(gate, me, peer).map(move |_| gate));
            for (gate, products) in targets.zip(products.chunks(self.lanes)) {
                column::add(&mut self.shares[gate], products)?;
            }
        }
        Ok(turn)
    }

    /// This node's shares of `linear`. The first node takes the constant.
    pub(super) fn combine(&self, linear: &Linear<F>) -> Result<Elements<F>, Error> {
        let constant = if self.me == NodeId(0) { linear.constant } else { F::ZERO };
        let mut sum = Elements::filled(constant, self.lanes);
        for &(coefficient, gate) in &linear.terms {
            column::add_scaled(&mut sum, &self.shares[gate], coefficient)?;
        }
        Ok(sum)
    }

    fn start_round(&mut self, circuit: &Circuit<F>, gates: &[usize], links: &mut Links) {
        for peer in self.nodes.ids() {
            let operands = gates.iter().flat_map(|&gate| circuit.cross(gate, self.me, peer));
            let operands: Vec<&[F]> = operands.map(|operand| &*self.shares[operand]).collect();
            if !operands.is_empty() {
                self.busy.push((peer, links.start(Peer::Node(peer), Elements::concat(&operands))));
            }
        }
    }

    /// Adds what needs no other node to the cross terms.
    fn finish_round(&mut self, circuit: &Circuit<F>, gates: &[usize]) -> Result<(), Error> {
        for &gate in gates {
            self.shares[gate] = match &circuit.gates[gate].op {
                Op::Input(_) => continue,
                Op::Sum(linear) => self.combine(linear)?,
                &Op::Product(a, b) => {
                    let mut shares = Elements::from(&*self.shares[a]);
                    column::mul(&mut shares, &self.shares[b])?;
                    let times = if a == b { F::from_u64(2) } else { F::ONE };
                    column::add_scaled(&mut shares, &self.shares[gate], times)?;
                    shares
                }
            };
        }
        Ok(())
    }
}
