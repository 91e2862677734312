//! Comparison keys, as the dealer makes them and as a node evaluates them.

use std::hint::black_box;

use fmpc_core::comparison::{Comparison, Entropy, generate};
use fmpc_core::plan::{Gate, Layout, PaddedId, Read, WireId};
use fmpc_core::{Epoch, NodeCount, NodeId, RoundId, RowCount, Scheme, Seed};
use fmpc_field::PrimeField;

use crate::memcheck::{observe, secret};

const ELEMENTS: usize = 2;

pub fn keys<F: PrimeField>(rows: usize) {
    let count = RowCount::new(black_box(rows).try_into().unwrap()).unwrap();
    let (scheme, nodes) = (Scheme::Weighted, NodeCount::MIN);
    let step = Layout { scheme, nodes, rows: count, chunk_rows: count }.steps().next().unwrap();
    let column = |len| (-50..).take(len).map(|it| secret(F::from_i128(it))).collect::<Vec<_>>();
    let (pads, payload, padded) = (column(rows), column(ELEMENTS * rows), column(rows));

    // Without a secret seed, whatever is secret in a key has come from the pads and the payload.
    for (bits, key) in [(9, secret([1; 32])), (9, [1; 32]), (F::BITS as u16, secret([2; 32]))] {
        let (seed, bits) = (&Seed::new(key, Epoch::FIRST), black_box(bits));
        let mut keys = [(); 2].map(|()| vec![0; rows * Gate::<F>::key_bytes(bits, ELEMENTS)]);
        let entropy = Entropy { seed, round: RoundId::FIRST, step, gate: 0 };
        generate(entropy, bits, &pads, &payload, keys.each_mut().map(|it| &mut it[..])).unwrap();
        for (node, key) in (0..).map(NodeId).zip(&keys) {
            observe(&key[..]);
            let comparison = Comparison::new(node, (bits, ELEMENTS), key, &padded).unwrap();
            observe(&*comparison.below(F::from_u64(100)).unwrap());
        }
    }

    // A table reads a padded value as the exponent of a root of unity.
    let value = PaddedId { round: RoundId::FIRST, index: 0 };
    let mut wire = vec![F::ONE; rows];
    Read::new(WireId(0), value, black_box(Some(8))).join(&mut wire, &pads).unwrap();
    observe(&wire[..]);
}
