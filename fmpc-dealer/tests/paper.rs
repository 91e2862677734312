//! The production masks are the paper's: transformed back, they are normalised mask functions.
#![cfg(test)]

use fmpc_core::paper::finite::protocol::{normalisation, trusty};
use fmpc_core::paper::finite::sequence::inverse_transform;
use fmpc_core::plan::{
    Blueprint, Bounds, Combine, Layer, Layout, Masking, Op, Opening, Party, Plan, Register,
    Routine, Slot, Source, Term, Wire, WireId,
};
use fmpc_core::user::Masks;
use fmpc_core::{Epoch, NodeCount, OpenId, PartyId, RowCount, Scheme, UserId};
use fmpc_dealer::{Dealer, Keys, RootSeed};
use fmpc_field::{Field, Fp64, Fp128, Fp256, PrimeField};

/// The plan of `coefficient × Π xᵢ`, for non-zero inputs.
fn product_plan<F: PrimeField>(users: u16, anchor: u16, nodes: u8, coefficient: F) -> Plan<F> {
    let party = |user| {
        let masking = if user == anchor { Masking::Anchor } else { Masking::Factor };
        let slots = vec![Slot { value: Register(0), masking }];
        Party {
            bounds: vec![Bounds { min: 1, max: 9 }],
            rows: Routine { ops: vec![Op::Input(0)], slots },
            ..Party::default()
        }
    };
    let sources = (0..users).map(|user| Source::Rows(PartyId(user), 0)).collect();
    let (nodes, rows) = (NodeCount::new(nodes).unwrap(), RowCount::ONE);
    Plan::new(Blueprint {
        layout: Layout { scheme: Scheme::Parseval, nodes, rows, chunk_rows: rows },
        min_rows: None,
        verify: false,
        dealer: true,
        parties: (0..users).map(party).collect(),
        opens: vec![Opening::default()],
        tables: vec![],
        rows: Layer {
            wires: vec![Wire { combine: Combine::Product, sources }],
            terms: vec![Term { open: OpenId(0), wire: WireId(0), coefficient }],
            monomials: vec![],
        },
        once: Layer::default(),
    })
    .unwrap()
}

/// What each user sends to the nodes when it masks `input`. The deal is the same in every call.
fn uploads<F: PrimeField>(plan: &Plan<F>, input: i128) -> Vec<Vec<F>> {
    let root = RootSeed::new([7; 32], Epoch::FIRST);
    let step = plan.layout.steps().next().unwrap();
    let material = Dealer::new(plan, &root).unwrap().deal(step).unwrap();
    let upload = |(party, id): (&Party<F>, u16)| {
        let user = UserId::Table(PartyId(id));
        let mut masks = Masks::new(plan.layout, user, Keys::<F>::user(&root, user).unwrap());
        let (mut registers, mut upload) = ([F::ZERO], vec![F::ZERO; plan.layout.nodes.get()]);
        let values = party.stage(user, step).evaluate(1, &[input], &[], &mut registers).unwrap();
        let mask = masks.remaining().next().unwrap();
        mask.apply(&values, material.corrections_for(user), &mut upload).unwrap();
        upload
    };
    plan.parties.iter().zip(0..).map(upload).collect()
}

/// Each user's mask function. Masks cannot be read, but whoever masks 1 uploads its bins.
fn mask_functions<F: PrimeField>(plan: &Plan<F>) -> Vec<Vec<F>> {
    // Not every number of nodes is the length of a transform. Bins that no node holds are zero.
    let mut lengths = plan.layout.nodes.get()..=NodeCount::MAX.get();
    let length = lengths.find(|&length| F::root_of_unity(length as u64).is_some()).unwrap();
    let back = |mut bins: Vec<F>| {
        bins.resize(length, F::ZERO);
        inverse_transform(&bins).unwrap()
    };
    uploads(plan, 1).into_iter().map(back).collect()
}

#[test]
fn the_convolution_of_the_mask_functions_is_normalised() {
    fn check<F: PrimeField>() {
        for (users, anchor) in [(2, 0), (2, 1), (3, 1), (4, 0), (7, 6)] {
            for nodes in 2..=16 {
                for coefficient in [1, -35].map(F::from_i128) {
                    let functions =
                        mask_functions(&product_plan(users, anchor, nodes, coefficient));
                    assert_eq!(normalisation(&functions), Ok(coefficient), "{users} on {nodes}");
                }
            }
        }
    }
    check::<Fp64>();
    check::<Fp128>();
    check::<Fp256>();
}

#[test]
fn the_papers_protocol_sends_the_same_bins_for_those_functions() {
    for (users, nodes) in [(2, 2), (3, 2), (2, 3), (3, 4), (5, 5), (4, 7), (3, 16)] {
        let plan = product_plan(users, 0, nodes, Fp64::ONE);
        let masks = trusty(&mask_functions(&plan)).unwrap();
        assert_eq!(masks.len(), usize::from(users));
        for (mask, production) in masks.into_iter().zip(uploads(&plan, 6)) {
            let paper = mask.upload(Fp64::from_u64(6), plan.layout.nodes).unwrap();
            assert_eq!(paper.iter().map(|bins| bins[0]).collect::<Vec<_>>(), production);
        }
    }
}
