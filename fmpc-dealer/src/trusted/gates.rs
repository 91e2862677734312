//! Works out the gates' payloads from the pads, and puts them into comparison keys.

use fmpc_core::comparison::{Entropy, generate};
use fmpc_core::plan::{Gate, RoundPlan};
use fmpc_core::{Elements, Error, Seed, Step, WipedBytes};
use fmpc_field::{PrimeField, column};

use crate::pads::multiply_by_power;

/// Each node's keys for `step`: those of each gate in turn.
pub(super) fn keys<F: PrimeField>(
    round: RoundPlan<'_, F>,
    step: Step,
    pads: &[Elements<F>],
    tag_key: Option<&F>,
    seed: &Seed,
) -> Result<[WipedBytes; 2], Error> {
    let mut keys = [(); 2].map(|()| WipedBytes::zeros(round.key_bytes(step)));
    let (rows, mut start) = (step.size(), 0);
    for (place, gate) in round.gates(step).iter().enumerate() {
        let elements = round.plan().copies() * gate.payload.len();
        let mut payload = Elements::filled(F::ONE, elements * rows);
        let (values, tags) = payload.split_at_mut(gate.payload.len() * rows);
        for (column, powers) in values.chunks_mut(rows).zip(&gate.payload) {
            for &(wire, exponent) in powers {
                multiply_by_power(column, &pads[wire.index()], exponent)?;
            }
        }
        if let Some(&key) = tag_key {
            tags.copy_from_slice(values);
            column::scale(tags, key);
        }

        let end = start + rows * Gate::<F>::key_bytes(gate.bits, elements);
        let entropy = Entropy { seed, round: round.id(), step, gate: place };
        let out = keys.each_mut().map(|keys| &mut keys[start..end]);
        generate(entropy, gate.bits, &pads[gate.wire.index()], &payload, out)?;
        start = end;
    }
    Ok(keys)
}
