//! A node's work on comparisons: `Σ coefficient × Π wireᵉ × share of payload·[x < below]`.

use fmpc_field::{PrimeField, column};

use super::sums::Sums;
use crate::comparison::Comparison;
use crate::error::expect_len;
use crate::plan::{Gate, RoundPlan};
use crate::{Elements, Error, NodeId, Step};

/// `keys` has those of each gate of `step` in turn.
pub(super) fn add_gates<F: PrimeField>(
    (round, node, step): (RoundPlan<'_, F>, NodeId, Step),
    wires: &[Elements<F>],
    mut keys: &[u8],
    sums: &mut Sums<F>,
) -> Result<(), Error> {
    expect_len(keys, round.key_bytes(step), "the set of comparison keys")?;
    let rows = step.size();
    for gate in round.gates(step) {
        let elements = round.plan().copies() * gate.payload.len();
        let (own, rest) = keys.split_at(rows * Gate::<F>::key_bytes(gate.bits, elements));
        keys = rest;
        let mut padded = Elements::from(&*wires[gate.wire.index()]);
        column::shift(&mut padded, -gate.least);
        let comparison = Comparison::new(node, (gate.bits, elements), own, &padded)?;

        for threshold in &gate.thresholds {
            let shares = comparison.below(threshold.below)?;
            let copies = [false, true].into_iter().zip(shares.chunks(gate.payload.len() * rows));
            for (tag, shares) in copies {
                for term in &threshold.terms {
                    let mut weight =
                        Elements::from(&shares[term.payload as usize * rows..][..rows]);
                    column::scale(&mut weight, term.coefficient);
                    sums.add_weighted(term.open, tag, &weight, &term.powers, wires)?;
                }
            }
        }
    }
    Ok(())
}
