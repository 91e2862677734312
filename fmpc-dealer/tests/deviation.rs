//! What a participant that deviates can read, as `docs/dealerless.md` states it. In each test one
//! of two runs the shipping code on masks of its own choosing, and nothing notices.
#![cfg(test)]

#[path = "dealerless/plans.rs"]
#[expect(dead_code, reason = "these tests need few of the plans")]
mod plans;

use std::collections::BTreeMap;

use chacha20::ChaCha20Rng;
use fmpc_core::node::{Node, NodeKeys};
use fmpc_core::plan::{Bounds, Combine, Masking, Op, Plan, Stage};
use fmpc_core::user::Masks;
use fmpc_core::{Domain, Draw, Elements, Epoch, Error, Joint, NodeId, Scheme, Seed, Step, Stream};
use fmpc_dealer::dealerless::{Participant, Status};
use fmpc_field::{Field, Fp64, PrimeField};
use rand_core::SeedableRng;

use self::plans::{Sketch, dot, monomial, table, wire};

const INPUTS: [[i128; 3]; 2] = [[11, 22, 33], [4, 5, 6]];

/// A source of masks, and what its holder does to each column that it draws.
struct Source(u8, fn(&mut [Fp64]));

const HONEST: fn(&mut [Fp64]) = |_| {};

impl Draw<Fp64> for Source {
    fn fill(&self, stream: Stream, domain: Domain, at: u64, out: &mut [Fp64]) -> Result<(), Error> {
        Seed::new([self.0; 32], Epoch::FIRST).fill(stream, domain, at, out).map(|()| self.1(out))
    }
}

fn rng(seed: u8) -> ChaCha20Rng {
    ChaCha20Rng::from_seed([seed; 32])
}

/// What each of the two makes for the rows.
fn run(mut pair: [Participant<'_, Fp64>; 2]) -> [Elements<Fp64>; 2] {
    let (mut made, mut done) = (<[_; 2]>::default(), [false; 2]);
    while done != [true; 2] {
        for me in 0..2 {
            match pair[me].advance().unwrap() {
                Status::Made(Step::Rows(_), material) => made[me] = material,
                Status::Done(_) => done[me] = true,
                Status::Made(Step::Once, _) | Status::Working | Status::Waiting => {}
            }
            while let Some(message) = pair[me].next_message() {
                let from = pair[me].role();
                pair[1 - me].receive(from, &message.bytes).unwrap();
            }
        }
    }
    made
}

/// What an honest user sends to each node.
fn upload(plan: &Plan<Fp64>, party: u8, masks: impl Draw<Fp64>) -> [[Fp64; 3]; 2] {
    let (bounds, slots) =
        (&[Bounds { min: 1, max: 99 }], &plan.parties[usize::from(party)].rows.slots);
    let (mut registers, mut upload) = ([Fp64::ZERO; 3], [[Fp64::ZERO; 3]; 2]);
    let stage = Stage { bounds, ops: &[Op::Input(0)], slots };
    let values = stage.evaluate(3, &INPUTS[usize::from(party)], &[], &mut registers).unwrap();
    let mut masks = Masks::new(plan.layout, table(party.into()), masks);
    masks.remaining().next().unwrap().apply(&values, &[], upload.as_flattened_mut()).unwrap();
    upload
}

/// The opened `sum(a * b)` under `weighted`, if the first node alters its pads of `b`.
fn opened(alter: fn(&mut [Fp64])) -> Option<i128> {
    // With `x = a + R` and `y = b + S`, the product is `xy − Sx − Ry + RS`.
    let mut sketch = Sketch::new(Scheme::Weighted, 2, 3, 3);
    let [x, y] = [0, 1].map(|party| {
        let source = sketch.in_rows(party, Masking::Summand);
        (wire(&mut sketch.0.rows, Combine::Sum, &[source]), 1)
    });
    sketch.0.rows.monomials = vec![
        monomial(&[x, y], &[], &[(1, &[])]),
        monomial(&[x], &[], &[(-1, &[y])]),
        monomial(&[y], &[], &[(-1, &[x])]),
        monomial(&[], &[], &[(1, &[x, y])]),
    ];
    let plan = &sketch.plan();

    let weights = run([0, 1].map(|node| {
        let pads = move |user| {
            let party = u8::from(user == table(1));
            Ok(Source(2 * party + node, if (node, party) == (0, 1) { alter } else { HONEST }))
        };
        Participant::node(plan, Epoch::FIRST, NodeId(node), pads, &mut rng(node)).unwrap()
    }));
    let [a, b] = [0, 1].map(|party| {
        upload(plan, party, Joint(&[0, 1].map(|node| Source(2 * party + node, HONEST))[..]))
    });
    let shares = plan.layout.nodes.ids().zip(&weights).map(|(id, weights)| {
        let keys = NodeKeys { weights: None, peers: vec![Source(9, HONEST)] };
        let mut node = Node::new(plan, id, keys).unwrap();
        let uploads: [&[Fp64]; 4] = [&a[id.index()], &b[id.index()], &[], &[]];
        let chunk = plan.layout.chunks().next().unwrap();
        node.include(node.absorb(chunk, &uploads, weights, None).unwrap()).unwrap();
        node.finish(&BTreeMap::<_, Vec<Fp64>>::new(), &[]).unwrap()[0]
    });
    shares.sum::<Fp64>().to_i128().into()
}

#[test]
fn one_node_writes_inputs_into_the_result() {
    assert_eq!(opened(HONEST), Some(352));
    let by_place = |pads: &mut [Fp64]| {
        pads.iter_mut().zip([9, 6, 3]).for_each(|(pad, n)| *pad -= Fp64::from_u64(10_u64.pow(n)));
    };
    assert_eq!(opened(by_place), Some(11_022_033_352));
}

#[test]
fn an_anchor_and_the_last_node_read_the_other_factor() {
    let plan = &dot(Scheme::Parseval, 2, 3);
    let guesses = |alter| {
        let [last_bins, _] = run([(0, alter), (1, HONEST)].map(|(party, alter)| {
            let (user, masks) = (table(party.into()), Source(party, alter));
            Participant::user(plan, Epoch::FIRST, user, masks, &mut rng(party)).unwrap()
        }));
        let [_, to_last_node] = upload(plan, 1, Source(1, HONEST));
        let scale = plan.rows.terms[0].coefficient.invert().unwrap();
        [0, 1, 2].map(|row| (to_last_node[row] * last_bins[row] * scale).to_i128().unwrap())
    };
    assert!(guesses(HONEST).iter().all(|guess| !(1..100).contains(guess)));
    assert_eq!(guesses(|bins| bins.fill(Fp64::ZERO)), INPUTS[1]);
}
