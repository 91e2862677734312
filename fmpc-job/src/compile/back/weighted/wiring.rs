//! The wires and gates of one round, for each row or once.

use std::collections::BTreeMap;

use fmpc_core::OpenId;
use fmpc_core::plan::{
    Circuit, Combine, Gate, GateTerm, Monomial, PaddedId, Read, Threshold, Wire, WireId,
};
use fmpc_field::PrimeField;
use num_bigint::BigInt;

use crate::compile::algebra::Interval;
use crate::compile::back::lookups::key_bits;
use crate::compile::back::obstacle::{Lowered, index};
use crate::compile::modulus::Modulus;

pub(super) type Powers = Vec<(WireId, u32)>;

/// A padded value, and the bits of the root that it is the exponent of.
pub(super) type Reads = Vec<(PaddedId, Option<u8>)>;

#[derive(Default)]
pub(super) struct Wiring<F> {
    circuit: Circuit<F>,
    ids: BTreeMap<(Wire, Reads), WireId>,
    /// One key serves all that is asked of a wire.
    keys: BTreeMap<WireId, Key<F>>,
}

struct Key<F> {
    range: Interval,
    payload: BTreeMap<Powers, u32>,
    thresholds: BTreeMap<BigInt, Vec<GateTerm<F>>>,
}

impl<F: PrimeField> Wiring<F> {
    pub(super) fn wire(&mut self, wire: Wire, reads: Reads) -> Lowered<WireId> {
        let Circuit { layer, reads: all, .. } = &mut self.circuit;
        let next = WireId(index(layer.wires.len())?);
        Ok(*self.ids.entry((wire, reads)).or_insert_with_key(|(wire, reads)| {
            layer.wires.push(wire.clone());
            all.extend(reads.iter().map(|&(value, root_bits)| Read::new(next, value, root_bits)));
            next
        }))
    }

    pub(super) fn is_product(&self, wire: WireId) -> bool {
        self.circuit.layer.wires[wire.index()].combine == Combine::Product
    }

    pub(super) fn add_monomial(&mut self, monomial: Monomial<F>) {
        self.circuit.layer.monomials.push(monomial);
    }

    /// Gives `wire` a key. Its range is the widest yet given, so every threshold lies inside.
    pub(super) fn compare(&mut self, wire: WireId, range: &Interval) {
        let new =
            || Key { range: range.clone(), payload: BTreeMap::new(), thresholds: BTreeMap::new() };
        let key = self.keys.entry(wire).or_insert_with(new);
        key.range = key.range.clone().hull(range.clone());
    }

    /// Has the key of `wire` carry what goes with `powers` and `pads`. It returns by how many bytes
    /// the key grows.
    pub(super) fn carry(&mut self, wire: WireId, powers: &Powers, pads: &Powers) -> Lowered<usize> {
        let entry = self.payload(powers, pads);
        let Some(key) = self.keys.get_mut(&wire) else { return Ok(0) };
        let bits = key_bits(&key.range);
        let bytes = |len| if len == 0 { 0 } else { Gate::<F>::key_bytes(bits, len) };
        let before = key.payload.len();
        key.payload.entry(entry).or_insert(index(before)?);
        Ok(bytes(key.payload.len()) - bytes(before))
    }

    /// The pads of summands that are taken off, and those of the factors that are multiplied.
    fn payload(&self, powers: &Powers, pads: &Powers) -> Powers {
        let factors = powers.iter().filter(|&&(wire, _)| self.is_product(wire));
        let mut entry: Powers = pads.iter().chain(factors).copied().collect();
        entry.sort_unstable();
        entry
    }

    /// Adds `coefficient × Π powers × Π pads` to `open`, where `wire` is less than `below`.
    pub(super) fn add_gated(
        &mut self,
        (wire, below): &(WireId, BigInt),
        open: OpenId,
        powers: &Powers,
        (pads, coefficient): (Powers, F),
    ) {
        let entry = self.payload(powers, &pads);
        if let Some(key) = self.keys.get_mut(wire) {
            let term = GateTerm::new(open, coefficient, powers.clone(), key.payload[&entry]);
            key.thresholds.entry(below.clone()).or_default().push(term);
        }
    }

    pub(super) fn finish(mut self, modulus: &Modulus<F>) -> Circuit<F> {
        let used = self.keys.into_iter().filter(|(_, key)| !key.thresholds.is_empty());
        for (wire, Key { range, payload, thresholds }) in used {
            let mut gate = Gate::new(wire, modulus.element(&range.min), key_bits(&range));
            gate.payload = vec![Powers::new(); payload.len()];
            for (entry, place) in payload {
                gate.payload[place as usize] = entry;
            }
            gate.thresholds.extend(thresholds.into_iter().map(|(below, terms)| {
                Threshold::new(modulus.element(&(below - &range.min)), terms)
            }));
            self.circuit.gates.push(gate);
        }
        self.circuit
    }
}
