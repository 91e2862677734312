//! Three rounds on top of the products `x` of a job.
//!
//! The first pads each `x` and their sum `s`. The second pads `Σ x·s`, which the third opens. With
//! two nodes, the third also counts the `x` below a threshold, by comparison keys.

use fmpc_core::plan::*;
use fmpc_core::{NodeCount, OpenId, RoundId};
use fmpc_field::PrimeField;

const THRESHOLD: u64 = 30;
const X: WireId = WireId(0);
const S: WireId = WireId(1);

pub(crate) fn opened(products: &[u64], nodes: u8) -> Vec<u64> {
    let below = products.iter().filter(|&&x| x < THRESHOLD).count() as u64;
    [products.iter().sum::<u64>().pow(2)].into_iter().chain((nodes == 2).then_some(below)).collect()
}

fn monomial<F>(open: u32, powers: &[WireId], coefficient: F, pads: &[WireId]) -> Monomial<F> {
    let linear = |wires: &[WireId]| wires.iter().map(|&wire| (wire, 1)).collect();
    let weight = vec![PadTerm { coefficient, pads: linear(pads) }];
    Monomial { open: OpenId(open), powers: linear(powers), lookups: vec![], weight }
}

/// With a wire for each of `values`, given by round and place.
fn reading<F: PrimeField>(values: &[(u8, u32)], monomials: Vec<Monomial<F>>) -> Circuit<F> {
    let wires = vec![Wire { combine: Combine::Sum, sources: vec![] }; values.len()];
    let reads = (0..).zip(values).map(|(wire, &(round, index))| {
        Read::new(WireId(wire), PaddedId { round: RoundId(round), index }, None)
    });
    Circuit::new(Layer { wires, terms: vec![], monomials }, reads.collect(), vec![])
}

pub(super) fn deepen<F: PrimeField>(mut blueprint: Blueprint<F>) -> Plan<F> {
    let carrier = |open| monomial(open, &[], F::ZERO, &[]);
    let [each, once] = [true, false].map(|per_row| Padded::new(per_row, Pad::Uniform));

    let mut products = Circuit::new(std::mem::take(&mut blueprint.rows), vec![], vec![]);
    products.layer.monomials.extend([carrier(0), monomial(1, &[X], F::ONE, &[])]);
    let first = Round::new(vec![each, once], products, reading(&[], vec![carrier(1)]));

    let scaled = vec![
        monomial(0, &[X, S], F::ONE, &[]),
        monomial(0, &[X], -F::ONE, &[S]),
        monomial(0, &[S], -F::ONE, &[X]),
        monomial(0, &[], F::ONE, &[X, S]),
    ];
    let scaled = reading(&[(0, 0), (0, 1)], scaled);
    let second = Round::new(vec![once], scaled, reading(&[], vec![carrier(0)]));

    let mut counted = Circuit::default();
    if blueprint.layout.nodes == NodeCount::MIN {
        let (mut gate, count) = (Gate::new(X, F::ZERO, 13), OpenId(1));
        gate.payload.push(vec![]);
        let terms = vec![GateTerm::new(count, F::ONE, vec![], 0)];
        gate.thresholds.push(Threshold::new(F::from_u64(THRESHOLD), terms));
        counted = reading(&[(0, 0)], vec![]);
        counted.gates.push(gate);
        blueprint.opens.push(Opening::default());
    }
    let unpadded = vec![monomial(0, &[X], F::ONE, &[]), monomial(0, &[], -F::ONE, &[X])];
    let third = Round::new(vec![], counted, reading(&[(1, 0)], unpadded));
    Plan::with_rounds(blueprint, vec![first, second, third]).unwrap()
}
