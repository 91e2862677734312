//! Device files that are damaged, hostile or meant for other firmware.

use fmpc_core::plan::{Party, Program};
use fmpc_core::{PartyId, Row, Scheme, UserId};
use fmpc_embedded::{Device, DeviceFile, Error, Fp64, Fp128, Input, Record, uses};
use sha2::{Digest, Sha256};

use crate::flash::{ALL, Flash};
use crate::frames::{INPUTS, busy};
use crate::support::{KWH, METER, epoch, export, meter_bytes, meter_party, plan, secret};

fn refusal(bytes: &[u8]) -> Option<Error> {
    DeviceFile::<Fp64>::parse(bytes, &KWH).err()
}

/// A file that was changed by someone who then corrected its checksum.
fn edited(bytes: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut content = bytes[..bytes.len() - 8].to_vec();
    edit(&mut content);
    [&content[..], &Sha256::digest(&content)[..8]].concat()
}

#[test]
fn damage_is_noticed() {
    let bytes = meter_bytes(7);
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 4;
        assert_eq!([refusal(&flipped), refusal(&bytes[..at])], [Some(Error::File); 2]);
    }
    for len in 0..bytes.len() - 8 {
        assert_eq!(refusal(&edited(&bytes, |content| content.truncate(len))), Some(Error::File));
    }
    assert_eq!(refusal(&edited(&bytes, |content| content.push(0))), Some(Error::File));
    assert_eq!(refusal(&edited(&bytes, |content| content[4] = 4)), Some(Error::Version));
}

#[test]
fn a_file_for_other_firmware_is_refused() {
    let bytes = meter_bytes(7);
    assert_eq!(DeviceFile::<Fp128>::parse(&bytes, &KWH).err(), Some(Error::Field));
    assert_eq!(DeviceFile::<Fp64, 1>::parse(&bytes, &KWH).err(), Some(Error::Capacity));
    assert_eq!(DeviceFile::<Fp64, 2, 1>::parse(&bytes, &KWH).err(), Some(Error::Capacity));
    assert_eq!(DeviceFile::<Fp64, 2, 2>::parse(&bytes, &KWH).err(), None);
    for inputs in [&[][..], &[Input::new("kwh", 2)], &[Input::new("kw", 3)], &[KWH[0]; 2]] {
        assert_eq!(DeviceFile::<Fp64>::parse(&bytes, inputs).err(), Some(Error::Inputs));
    }
}

#[test]
fn firmware_refuses_a_job_that_needs_what_it_left_out() {
    use uses::{ARITHMETIC, BITS, FUNCTIONS};

    fn fits<const USES: u8>(bytes: &[u8], inputs: &[Input]) -> bool {
        let refusal = DeviceFile::<Fp64, 2, 16, USES>::parse(bytes, inputs).err();
        assert!(matches!(refusal, None | Some(Error::LeftOut)));
        refusal.is_none()
    }
    let weighted = |party| plan(Scheme::Weighted, 2, true, party);
    let bits = Party { rows: Program::of_bits(&meter_party().bounds), ..meter_party() };
    for (plan, inputs, needed) in [
        (weighted(meter_party()), &KWH[..], ARITHMETIC),
        (weighted(busy(Scheme::Weighted, METER)), &INPUTS, ARITHMETIC | FUNCTIONS),
        (weighted(bits).enforcing_ranges().unwrap(), &KWH, BITS),
    ] {
        let export = export(&plan, 7, METER, inputs).unwrap();
        assert_eq!(export.uses, needed);
        let found = [
            fits::<ARITHMETIC>,
            fits::<{ ARITHMETIC | FUNCTIONS }>,
            fits::<BITS>,
            fits::<{ ARITHMETIC | BITS }>,
        ]
        .map(|fits| fits(&export.bytes, inputs));
        let held = [ARITHMETIC, ARITHMETIC | FUNCTIONS, BITS, ARITHMETIC | BITS];
        assert_eq!(found, held.map(|held| held & needed == needed));
    }
}

#[test]
fn a_program_that_parses_also_runs() {
    let plan = plan(Scheme::Weighted, 2, true, busy::<Fp64>(Scheme::Weighted, METER));
    let bytes = export(&plan, 7, METER, &INPUTS).unwrap().bytes;
    let mut ran = 0;
    for at in 0..bytes.len() - 8 {
        for byte in [0, 2, 0xff] {
            let bytes = edited(&bytes, |content| content[at] = byte);
            let Ok(file) = DeviceFile::<Fp64, 2, 13>::parse(&bytes, &INPUTS) else { continue };
            // Up to here are ids, keys and ranges, which may be anything.
            if at >= 252 {
                let record = Record::create(Flash::blank(), ALL).unwrap();
                let mut device = Device::start(&file, &secret(METER), record).unwrap();
                device.spend(epoch(1), &[1, 1]).unwrap();
                assert_eq!(device.frames(&mut [0; 256]).unwrap().count(), 2);
                ran += 1;
            }
        }
    }
    assert!(ran > 100, "{ran}");
}

#[test]
fn only_work_that_a_device_can_do_is_exported() {
    let refusal = |dealer, party, user| {
        export(&plan(Scheme::Parseval, 2, dealer, party), 7, user, &KWH).err()
    };
    let table = Party { fleet: false, ..meter_party() };
    assert_eq!(refusal(true, table, UserId::Table(PartyId(0))), Some(Error::Unsupported));
    assert_eq!(refusal(false, meter_party(), METER), Some(Error::Unsupported));
    assert_eq!(
        refusal(true, meter_party(), UserId::Device(PartyId(0), Row(9))),
        Some(Error::Unsupported)
    );
    assert_eq!(refusal(true, busy(Scheme::Parseval, METER), METER), Some(Error::Inputs));
}
