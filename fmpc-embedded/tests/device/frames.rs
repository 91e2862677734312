//! What nodes find in a device's frames is what the host's user would have sent.

use chacha20::ChaCha20Rng;
use fmpc_core::plan::{Masking, Op, Party, Plan, Register};
use fmpc_core::user::{Masks, Totals};
use fmpc_core::wire::{Kind, MessageSealer, Role};
use fmpc_core::{Joint, PartyId, Row, Scheme, Seed, UserId};
use fmpc_embedded::{Bounds, Device, DeviceFile, Epoch, Error, Fp64, Fp128, Fp256, Input, Record};
use fmpc_field::PrimeField;
use rand_core::SeedableRng;

use crate::flash::{ALL, Flash};
use crate::support::{
    METER, boot, epoch, export, link, meter_file, new_flash, plan, routine, secret,
};

pub(crate) const INPUTS: [Input; 2] = [Input::new("a", 0), Input::new("b", 2)];

/// Every operation and masking, and work in both steps.
pub(crate) fn busy<F: PrimeField>(scheme: Scheme, user: UserId) -> Party<F> {
    let ([a, b], k) = ([0, 1].map(Register), F::from_u64(11));
    let ops = vec![
        Op::Input(0),
        Op::Input(1),
        Op::Constant(k),
        Op::Shift(a, k),
        Op::Scale(b, k),
        Op::AddScaled(a, Register(4), k),
        Op::Mul(Register(5), Register(2)),
        Op::Pow(Register(3), 3),
        Op::NonNegative(a),
        Op::IsZero(b),
        Op::Exp { exponent: b, base: k, bits: 4 },
    ];
    let [anchor, first] = match scheme {
        Scheme::Parseval => [Masking::Anchor, Masking::FirstRowAnchor],
        _ => [Masking::Factor; 2],
    };
    let summands = [6, 8, 9].map(|value| (value, Masking::Summand));
    let slots = [&summands[..], &[(3, anchor), (7, Masking::Factor), (10, first)]].concat();
    let once = routine(vec![Op::Input(0), Op::Shift(a, k)], &[(1, anchor), (0, Masking::Summand)]);
    Party {
        fleet: true,
        bounds: vec![Bounds { min: -10, max: 10 }, Bounds { min: 0, max: 15 }],
        rows: routine(ops, &slots),
        once: [(user, once)].into(),
        ..Party::default()
    }
}

fn encoded<F: PrimeField>(elements: &[F]) -> Vec<u8> {
    elements.iter().flat_map(|element| element.to_bytes().as_ref().to_vec()).collect()
}

fn dealt(user: UserId, epoch: Epoch, payload: &[u8]) -> Vec<u8> {
    let mut frame = vec![0; MessageSealer::OVERHEAD + payload.len()];
    MessageSealer::payload(&mut frame).unwrap().copy_from_slice(payload);
    let sealer = link(Role::Dealer, user).sealer(Kind::Material, epoch).unwrap();
    sealer.seal_last(&mut frame, &mut ChaCha20Rng::seed_from_u64(1)).unwrap();
    frame
}

/// The host's payload for each node, from the other ends of the device's links.
fn by_host<F: PrimeField>(
    plan: &Plan<F>,
    user: UserId,
    reading: &[i128],
    mut dealt: &[F],
) -> Vec<Vec<u8>> {
    let nodes = plan.layout.nodes;
    let peers =
        if plan.dealer { vec![Role::Dealer] } else { nodes.ids().map(Role::Node).collect() };
    let seed = |peer| Seed::new(*link(peer, user).pad_key().unwrap(), epoch(3));
    let seeds: Vec<_> = peers.into_iter().map(seed).collect();
    let (totals, mut payloads) = (Totals::new(plan, user).unwrap(), vec![vec![]; nodes.get()]);
    for mask in Masks::new(plan.layout, user, Joint(seeds)).remaining() {
        let corrections = dealt.split_off(..plan.corrections_len(user, mask.step()).unwrap());
        let (upload, _) = mask.upload(&totals, reading, corrections.unwrap()).unwrap();
        for (node, payload) in nodes.ids().zip(&mut payloads) {
            payload.extend(encoded(upload.for_node(node)));
        }
    }
    payloads
}

fn matches_the_host<F: PrimeField>(scheme: Scheme, nodes: u8, dealer: bool, row: u32) {
    let (user, reading) = (UserId::Device(PartyId(0), Row(row)), [-4, 9]);
    let plan = plan(scheme, nodes, dealer, busy::<F>(scheme, user));
    let export = export(&plan, 7, user, &INPUTS).unwrap();
    let file = DeviceFile::<F, 3, 13>::parse(&export.bytes, &INPUTS).unwrap();
    assert_eq!((export.width, export.frame_len), (13, file.frame_len()));
    assert_eq!([export.needs_material, file.needs_material()], [scheme == Scheme::Parseval; 2]);
    let anchors = plan.layout.steps_of(user).map(|step| plan.corrections_len(user, step).unwrap());
    let corrections: Vec<_> = (100..).map(F::from_u64).take(anchors.sum()).collect();

    let mut flash = new_flash();
    let mut device =
        Device::start(&file, &secret(user), Record::open(&mut flash, ALL).unwrap()).unwrap();
    if file.needs_material() {
        device.spend_with(epoch(3), &reading, &mut dealt(user, epoch(3), &encoded(&corrections)))
    } else {
        device.spend(epoch(3), &reading)
    }
    .unwrap();
    drop(device);

    // After a reset, from the flash alone.
    let device =
        Device::start(&file, &secret(user), Record::open(&mut flash, ALL).unwrap()).unwrap();
    let mut buffer = vec![0; file.buffer_len()];
    let opened = device.frames(&mut buffer).unwrap().map(|(node, frame)| {
        let key = link(node.into(), user).opening_key(Kind::Upload).unwrap();
        key.opener(epoch(3)).open(&mut frame.to_vec()).unwrap().to_vec()
    });
    assert_eq!(opened.collect::<Vec<_>>(), by_host(&plan, user, &reading, &corrections));
}

#[test]
fn every_field_and_scheme_matches_the_host() {
    for (scheme, dealer) in
        [(Scheme::Parseval, true), (Scheme::Weighted, true), (Scheme::Weighted, false)]
    {
        for (nodes, row) in [(2, 0), (3, 6)] {
            matches_the_host::<Fp64>(scheme, nodes, dealer, row);
            matches_the_host::<Fp128>(scheme, nodes, dealer, row);
            matches_the_host::<Fp256>(scheme, nodes, dealer, row);
        }
    }
}

#[test]
fn only_the_dealers_frame_for_the_epoch_is_taken() {
    let plan = plan(Scheme::Parseval, 2, true, busy::<Fp64>(Scheme::Parseval, METER));
    let bytes = export(&plan, 7, METER, &INPUTS).unwrap().bytes;
    let file = DeviceFile::<Fp64, 2, 13>::parse(&bytes, &INPUTS).unwrap();
    let record = Record::create(Flash::blank(), ALL).unwrap();
    let mut device = Device::start(&file, &secret(METER), record).unwrap();
    let mut altered = dealt(METER, epoch(1), &[1; 16]);
    altered[60] ^= 1;
    for mut frame in [
        vec![],
        altered,
        dealt(METER, epoch(2), &[1; 16]),
        dealt(UserId::Device(PartyId(0), Row(6)), epoch(1), &[1; 16]),
        dealt(METER, epoch(1), &[1; 8]),
        dealt(METER, epoch(1), &[1; 17]),
        dealt(METER, epoch(1), &[1; 800]),
        dealt(METER, epoch(1), &[0xff; 16]),
    ] {
        assert_eq!(device.spend_with(epoch(1), &[0, 0], &mut frame), Err(Error::Material));
    }
    assert_eq!(
        (device.spend(epoch(1), &[0, 0]), device.last_epoch()),
        (Err(Error::Material), None)
    );

    let mut frame = dealt(METER, epoch(1), &[1; 16]);
    assert_eq!(device.spend_with(epoch(1), &[0, 0], &mut frame), Ok(()));
    assert!(frame.iter().all(|&byte| byte == 0));
    // Other material would put other bytes under the same nonce.
    let again = device.spend_with(epoch(1), &[0, 0], &mut dealt(METER, epoch(1), &[2; 16]));
    assert_eq!(again, Err(Error::Spent));
}

#[test]
fn a_short_buffer_is_refused_and_debug_shows_no_secret() {
    let (file, mut flash) = (meter_file(7), new_flash());
    let mut meter = boot(&file, &mut flash).unwrap();
    meter.spend(epoch(2), &[777]).unwrap();
    assert_eq!(meter.frames(&mut [0; 101]).err(), Some(Error::Buffer));
    assert!(meter.frames(&mut [0; 200]).unwrap().map(|(_, frame)| frame.len()).eq([51, 51]));
    let shown = "Device { user: Device(PartyId(0), Row(5)), spent: Some(Epoch(2)), .. }";
    assert_eq!(format!("{meter:?}"), shown);
}
