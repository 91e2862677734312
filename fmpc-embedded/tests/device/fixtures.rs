//! What each version left in devices and on their lines. These files never change.

use fmpc_core::Scheme;
use fmpc_core::plan::{Party, Program};
use fmpc_embedded::{Bounds, DeviceFile, Error, Fp64, UnixTime};

use crate::flash::Flash;
use crate::support::{
    KWH, METER, boot, deployment, epoch, export, line, meter_bytes, meter_file, meter_party, plan,
    resume, stored_keys, used_flash,
};

const FILE: &[u8] = include_bytes!("../fixtures/meter-1.fmpc");
const RECORD: &[u8] = include_bytes!("../fixtures/record-1.bin");
const LINE: &[u8] = include_bytes!("../fixtures/line-1.bin");

#[test]
fn version_1_is_read() {
    let file = DeviceFile::<Fp64>::parse(FILE, &KWH).unwrap();
    assert_eq!(*file.deployment(), deployment(7));
    assert_eq!(file.bounds(), [Bounds { min: 0, max: 50_000 }]);
    let mut flash = Flash::holding(RECORD);
    let mut meter = boot(&file, &mut flash).unwrap();
    assert_eq!(line(&meter).unwrap(), LINE);
    assert_eq!(meter.spend(epoch(20), &[12_346]), Err(Error::Spent));
    assert_eq!(meter.spend(epoch(20), &[12_345]), Ok(()));
}

#[test]
fn version_1_is_written() {
    assert_eq!(meter_bytes(7), FILE);
    assert_eq!(used_flash(&meter_file(7), 20).cells, RECORD);
}

#[test]
fn stored_keys_of_version_1_are_read_and_written() {
    const KEYS: &[u8] = include_bytes!("../fixtures/keys-1.bin");
    let file = DeviceFile::parse_with(FILE, &KWH, KEYS).unwrap();
    assert_eq!(line(&resume(&file, KEYS, &mut Flash::holding(RECORD)).unwrap()).unwrap(), LINE);
    assert_eq!(stored_keys(&file), KEYS);
}

#[test]
fn version_2_has_a_schedule() {
    const START: u64 = 1_798_761_600;
    let file = DeviceFile::<Fp64>::parse(include_bytes!("../fixtures/meter-2.fmpc"), &KWH).unwrap();
    let epochs = [START - 1, START + 899, START + 900].map(|time| file.epoch_at(UnixTime(time)));
    assert_eq!(epochs, [None, Some(epoch(1)), Some(epoch(2))]);
    assert_eq!(meter_file(7).epoch_at(UnixTime(START)), None);

    let mut flash = used_flash(&file, 20);
    assert_eq!(line(&boot(&file, &mut flash).unwrap()).unwrap(), LINE);
}

#[test]
fn version_3_sends_bits() {
    const FILE: &[u8] = include_bytes!("../fixtures/meter-3.fmpc");
    let party = Party { rows: Program::of_bits(&meter_party().bounds), ..meter_party() };
    let plan = plan(Scheme::Weighted, 2, true, party).enforcing_ranges().unwrap();
    assert_eq!(export(&plan, 7, METER, &KWH).unwrap().bytes, FILE);

    let file = DeviceFile::<Fp64>::parse(FILE, &KWH).unwrap();
    assert_eq!(file.frame_len(), 35 + 2);
    let mut flash = used_flash(&file, 20);
    let line = line(&boot(&file, &mut flash).unwrap()).unwrap();
    assert_eq!(line, include_bytes!("../fixtures/line-3.bin"));
}
