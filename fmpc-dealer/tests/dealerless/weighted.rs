//! Nodes make the weights.

use fmpc_core::plan::{Combine, Layer, Masking, Monomial, Plan, Source, TableId, WireId};
use fmpc_core::{NodeId, Scheme};
use fmpc_dealer::dealerless::Role;
use fmpc_field::{Fp64, Fp128, Fp256, PrimeField};

use crate::network::check;
use crate::plans::{Sketch, device, dot, monomial, table, wire};

const A: WireId = WireId(0);
const B: WireId = WireId(1);
const U: WireId = WireId(2);
const V: WireId = WireId(3);
const SHORT: TableId = TableId(0);
const OTHER_SHORT: TableId = TableId(1);
const LONG: TableId = TableId(2);

/// Each layer has the summands `A` and `B`, and the factors `U` and `V`.
fn sketch<F: PrimeField>(nodes: u8, rows: u32, chunk_rows: u32, long_bits: u8) -> Sketch<F> {
    fn wires<F>(layer: &mut Layer<F>, sources: [[Source; 2]; 4]) {
        let combines = [Combine::Sum, Combine::Sum, Combine::Product, Combine::Product];
        for (combine, sources) in combines.into_iter().zip(sources) {
            wire(layer, combine, &sources);
        }
    }
    let mut sketch = Sketch::new(Scheme::Weighted, nodes, rows, chunk_rows);
    let maskings = [Masking::Summand, Masking::Summand, Masking::Factor, Masking::Factor];
    let sources = maskings.map(|it| [sketch.in_rows(0, it), sketch.in_rows(2, it)]);
    wires(&mut sketch.0.rows, sources);
    let users = [table(1), device(3, rows - 1)];
    let sources =
        [0, 1, 2, 3].map(|at| [sketch.in_once(users[at % 2], maskings[at]), sources[at][1]]);
    wires(&mut sketch.0.once, sources);
    for bits in [2, 2, long_bits] {
        sketch.table(bits);
    }
    sketch
}

fn every_kind_of_weight<F: PrimeField>(nodes: u8) -> Plan<F> {
    let monomials = vec![
        monomial(&[(A, 1), (B, 1)], &[], &[(7, &[])]),
        monomial(&[(A, 1)], &[], &[(-1, &[(B, 1)]), (4, &[(A, 0)])]),
        monomial(
            &[],
            &[],
            &[(1, &[(B, 1), (A, 1)]), (2, &[(A, 7), (B, 2)]), (3, &[(A, 1), (A, 1)])],
        ),
        monomial(&[(V, 3), (U, 1)], &[], &[(5, &[])]),
        monomial(&[(U, 1), (A, 2)], &[], &[(9, &[]), (-2, &[(A, 1)])]),
        monomial(&[(U, 2)], &[], &[(6, &[]), (1, &[(A, 2)]), (-1, &[(B, 1)])]),
        monomial(&[], &[(U, SHORT)], &[(2, &[])]),
        monomial(&[(V, 1)], &[(U, OTHER_SHORT)], &[(1, &[]), (3, &[(A, 1), (B, 1)])]),
        monomial(&[(U, 0)], &[(V, LONG), (U, SHORT)], &[(-1, &[(B, 1)])]),
        monomial(&[(U, 1)], &[], &[]),
    ];
    let mut sketch = sketch(nodes, 3, 2, 1);
    sketch.0.rows.monomials.clone_from(&monomials);
    sketch.0.once.monomials = monomials;
    sketch.plan()
}

#[test]
fn shares_add_up_to_the_weights_in_every_field() {
    for nodes in [2, 3] {
        check(&every_kind_of_weight::<Fp64>(nodes), 1);
        check(&every_kind_of_weight::<Fp128>(nodes), 2);
        check(&every_kind_of_weight::<Fp256>(nodes), 3);
    }
}

#[test]
fn shares_add_up_among_many_nodes() {
    check(&every_kind_of_weight::<Fp64>(5), 1);
    assert_eq!(check(&dot::<Fp64>(Scheme::Weighted, 16, 1), 1).multiplications, 16 * 15 / 2);
}

#[test]
fn no_multiplication_is_wasted() {
    let cost = |nodes, monomials: &[Monomial<Fp64>]| {
        let mut sketch = sketch(nodes, 1, 1, 1);
        sketch.0.rows.monomials = monomials.into();
        check(&sketch.plan(), 1).multiplications
    };
    assert_eq!(cost(2, &[monomial(&[(A, 1)], &[], &[(1, &[]), (2, &[(B, 1)])])]), 0);
    assert_eq!(cost(2, &[monomial(&[], &[], &[(1, &[(A, 2)])])]), 1);
    let factors = [[(U, 9), (V, 4)], [(V, 4), (U, 9)]].map(|it| monomial(&it, &[], &[(2, &[])]));
    assert_eq!([2, 3].map(|nodes| cost(nodes, &factors)), [1, 3]);
    let pads = [[(A, 1), (B, 1)], [(B, 1), (A, 1)]].map(|it| monomial(&[], &[], &[(2, &it)]));
    assert_eq!(cost(2, &pads), 2);
    let lookups = [SHORT, OTHER_SHORT].map(|it| monomial(&[], &[(U, it)], &[(1, &[])]));
    assert_eq!(cost(2, &lookups), 4);
}

#[test]
fn a_series_longer_than_a_batch_goes_in_pieces_of_bounded_traffic() {
    let mut sketch = sketch::<Fp64>(2, 1, 1, 15);
    sketch.0.rows.monomials = vec![monomial(&[(U, 1)], &[(V, SHORT), (U, LONG)], &[(3, &[])])];
    let outcome = check(&sketch.plan(), 1);
    assert_eq!(outcome.multiplications, 1 << 17);
    // A window of requests, and perhaps the leader's welcome.
    assert!((128..=129).contains(&outcome.most_under_way));
}

#[test]
fn a_chunk_longer_than_a_batch_goes_in_pieces() {
    let mut sketch = sketch::<Fp64>(2, 2500, 2500, 1);
    // Many gates make the batches short.
    let weights = (2..40).map(|exponent| monomial(&[(U, exponent)], &[], &[(1, &[])]));
    sketch.0.rows.monomials = weights.collect();
    sketch.0.rows.monomials.push(monomial(&[], &[(V, LONG)], &[(1, &[(A, 1)])]));
    check(&sketch.plan(), 1);
}

#[test]
fn a_second_run_has_its_own_id_and_shares() {
    let plan = dot::<Fp64>(Scheme::Weighted, 2, 5);
    let [first, second] = [1, 2].map(|seed| check(&plan, seed));
    assert_ne!(first.deal, second.deal);
    let node = Role::Node(NodeId(0));
    assert!(first.made[&node][0].1.iter().zip(&*second.made[&node][0].1).all(|(a, b)| a != b));
}
