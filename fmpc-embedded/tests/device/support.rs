//! Small deployments with fixed keys.

use fmpc_core::plan::{
    Blueprint, Layer, Layout, Masking, Op, Party, Plan, Register, Routine, Slot,
};
use fmpc_core::wire::{Link, Role};
use fmpc_core::{NodeCount, PartyId, Row, RowCount, Scheme, UserId};
use fmpc_embedded::{
    Bounds, DeploymentId, Device, DeviceFile, Epoch, Error, Export, Fp64, Input, Record, SecretKey,
};
use fmpc_field::{Field, PrimeField};

use crate::flash::{ALL, Flash};

pub(crate) const KWH: [Input; 1] = [Input::new("kwh", 3)];
pub(crate) const METER: UserId = UserId::Device(PartyId(0), Row(5));

pub(crate) fn epoch(number: u32) -> Epoch {
    Epoch::new(number).unwrap()
}

pub(crate) fn deployment(byte: u8) -> DeploymentId {
    DeploymentId::from_bytes([byte; 32])
}

pub(crate) fn secret(role: impl Into<Role>) -> SecretKey {
    let byte = match role.into() {
        Role::User(_) => 1,
        Role::Dealer | Role::Collector => 2,
        Role::Node(node) => 3 + node.0,
    };
    SecretKey::from_bytes([byte; 32])
}

/// The end that `own` has of its link with `user`.
pub(crate) fn link(own: Role, user: UserId) -> Link {
    Link::agree(&deployment(7), own, &secret(own), user.into(), &secret(user).public_key()).unwrap()
}

pub(crate) fn routine<F>(ops: Vec<Op<F>>, slots: &[(u32, Masking)]) -> Routine<F> {
    let slots = slots.iter().map(|&(value, masking)| Slot { value: Register(value), masking });
    Routine { ops, slots: slots.collect() }
}

/// A plan of one party. What the nodes do with its slots is no concern of a device's.
pub(crate) fn plan<F: PrimeField>(
    scheme: Scheme,
    nodes: u8,
    dealer: bool,
    party: Party<F>,
) -> Plan<F> {
    let (rows, chunk_rows) = (RowCount::new(9).unwrap(), RowCount::new(4).unwrap());
    let blueprint = Blueprint {
        layout: Layout { scheme, nodes: NodeCount::new(nodes).unwrap(), rows, chunk_rows },
        min_rows: None,
        verify: false,
        dealer,
        parties: vec![party],
        opens: vec![],
        tables: vec![],
        rows: Layer::default(),
        once: Layer::default(),
    };
    Plan::new(blueprint).unwrap()
}

pub(crate) fn export<F: PrimeField>(
    plan: &Plan<F>,
    id: u8,
    user: UserId,
    inputs: &[Input],
) -> Result<Export, Error> {
    Export::new(plan, &deployment(id), user, inputs, |role| Some(secret(role).public_key()))
}

pub(crate) fn meter_party() -> Party<Fp64> {
    let ops = vec![Op::Input(0), Op::Shift(Register(0), Fp64::ONE)];
    Party {
        fleet: true,
        bounds: vec![Bounds { min: 0, max: 50_000 }],
        rows: routine(ops, &[(1, Masking::Factor), (0, Masking::Summand)]),
        ..Party::default()
    }
}

pub(crate) fn meter_bytes(id: u8) -> Vec<u8> {
    export(&plan(Scheme::Parseval, 2, true, meter_party()), id, METER, &KWH).unwrap().bytes
}

pub(crate) fn meter_file(id: u8) -> DeviceFile<Fp64> {
    DeviceFile::parse(&meter_bytes(id), &KWH).unwrap()
}

pub(crate) fn new_flash() -> Flash {
    let mut flash = Flash::blank();
    Record::create(&mut flash, ALL).unwrap();
    flash
}

pub(crate) type Meter<'a> = Device<'a, Fp64, &'a mut Flash>;

pub(crate) fn boot<'a>(
    file: &'a DeviceFile<Fp64>,
    flash: &'a mut Flash,
) -> Result<Meter<'a>, Error> {
    Device::start(file, &secret(METER), Record::open(flash, ALL)?)
}

/// What the meter writes to its serial line.
pub(crate) fn line(meter: &Meter) -> Result<Vec<u8>, Error> {
    let mut line = Vec::new();
    meter.frames(&mut [0; 102])?.write_to(&mut line)?;
    Ok(line)
}

/// The flash of a meter that has spent epochs 1 to `last` on a reading of 12,345.
pub(crate) fn used_flash(file: &DeviceFile<Fp64>, last: u32) -> Flash {
    let mut flash = new_flash();
    let mut meter = boot(file, &mut flash).unwrap();
    (1..=last).for_each(|number| meter.spend(epoch(number), &[12_345]).unwrap());
    drop(meter);
    flash
}

/// What a meter with this file stores of its keys.
pub(crate) fn stored_keys(file: &DeviceFile<Fp64>) -> Vec<u8> {
    boot(file, &mut new_flash()).unwrap().save_keys(&mut [0; 256]).unwrap().to_vec()
}

pub(crate) fn resume<'a>(
    file: &'a DeviceFile<Fp64>,
    keys: &[u8],
    flash: &'a mut Flash,
) -> Result<Meter<'a>, Error> {
    Device::resume(file, keys, Record::open(flash, ALL)?)
}
