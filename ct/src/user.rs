//! A user's step: its program, with every operation, and then its masks.

use std::hint::black_box;

use fmpc_core::plan::{Bounds, Layout, Masking, Op, Register, Slot, Stage, bit_count};
use fmpc_core::user::{Masks, Values};
use fmpc_core::{Draw, Epoch, Joint, NodeCount, PartyId, Row, RowCount, Scheme, Seed, UserId};
use fmpc_field::PrimeField;

use crate::memcheck::{observe, secret};

const SLOTS: [Slot; 3] = [
    Slot { value: Register(10), masking: Masking::Summand },
    Slot { value: Register(3), masking: Masking::Factor },
    Slot { value: Register(3), masking: Masking::Anchor },
];

fn program<F: PrimeField>() -> [Op<F>; 11] {
    let (x, total, k) = (Register(0), Register(1), F::from_u64(100));
    [
        Op::Input(0),
        Op::Total(0),
        Op::Constant(k),
        Op::Shift(x, k),
        Op::Scale(x, k),
        Op::AddScaled(x, total, k),
        Op::Mul(x, total),
        Op::Pow(x, 5),
        Op::NonNegative(x),
        Op::IsZero(x),
        Op::Exp { exponent: Register(3), base: F::root_of_unity(256).unwrap(), bits: 8 },
    ]
}

pub fn upload<F: PrimeField>(rows: usize) {
    let (rows, ops) = (black_box(rows), program());
    let bounds = [Bounds { min: -99, max: 99 }];
    let stage = black_box(Stage { bounds: &bounds, ops: &ops, slots: &SLOTS });
    let inputs: Vec<i128> = (-50..).take(rows).map(secret).collect();
    let mut registers = vec![F::ZERO; ops.len() * rows];
    let values = stage.evaluate(rows, &inputs, &[secret(F::ONE)], &mut registers).unwrap();

    let count = RowCount::new(rows.try_into().unwrap()).unwrap();
    let seed = |key| Seed::new(secret([key; 32]), Epoch::FIRST);
    for scheme in Scheme::ALL {
        let nodes = NodeCount::new(3).unwrap();
        let layout = black_box(Layout { scheme, nodes, rows: count, chunk_rows: count });
        mask(layout, seed(1), &values);
        mask(layout, Joint(vec![seed(2), seed(3)]), &values);
        // Without a secret key, whatever is secret in an upload has come from the inputs.
        mask(layout, Seed::new([4; 32], Epoch::FIRST), &values);
    }
    observe(&*seed(5).derive(1, 2).unwrap());
}

/// A device whose ranges are enforced: once with a secret pad, and once with only its inputs secret.
pub fn bits<F: PrimeField>() {
    let bounds = black_box([Bounds { min: -99, max: 99 }, Bounds { min: 0, max: 1 << 100 }]);
    let (rows, nodes) = (RowCount::ONE, NodeCount::new(2).unwrap());
    let layout = black_box(Layout { scheme: Scheme::Weighted, nodes, rows, chunk_rows: rows });
    for key in [secret([1; 32]), [2; 32]] {
        let device = UserId::Device(PartyId(0), Row(0));
        let mut masks = Masks::new(layout, device, Seed::new(key, Epoch::FIRST));
        let mut upload = vec![0; bit_count(&bounds).div_ceil(8)];
        let mask = masks.remaining().next().unwrap();
        mask.apply_bits::<F>(&bounds, &secret([-7, 1 << 99]), &mut upload).unwrap();
        upload.iter().for_each(observe);
    }
}

fn mask<F: PrimeField>(layout: Layout, source: impl Draw<F>, values: &Values<'_, F>) {
    let rows = layout.rows.get() as usize;
    let anchors = if layout.scheme == Scheme::Parseval { rows } else { 0 };
    let corrections = vec![secret(F::ONE); anchors];
    let mut upload = vec![F::ZERO; layout.nodes.get() * SLOTS.len() * rows];
    let mut masks = Masks::new(layout, UserId::Table(PartyId(0)), source);
    masks.remaining().next().unwrap().apply(values, &corrections, &mut upload).unwrap();
    upload.rchunks(rows).take(SLOTS.len()).for_each(observe);
}
