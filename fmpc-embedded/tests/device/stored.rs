//! A device that wakes from the keys that it stored.

use fmpc_core::Scheme;
use fmpc_embedded::{Device, DeviceFile, Error, Fp64, Record};

use crate::flash::ALL;
use crate::frames::{INPUTS, busy};
use crate::support::{
    KWH, METER, boot, epoch, export, line, meter_bytes, meter_file, meter_party, new_flash, plan,
    resume, secret, stored_keys, used_flash,
};

#[test]
fn stored_keys_give_the_frames_of_the_secret_key() {
    for (nodes, dealer) in [(2, true), (2, false), (4, true), (4, false)] {
        let plan = plan(Scheme::Weighted, nodes, dealer, busy::<Fp64>(Scheme::Weighted, METER));
        let bytes = export(&plan, 7, METER, &INPUTS).unwrap().bytes;
        let file = DeviceFile::<Fp64, 4, 16>::parse(&bytes, &INPUTS).unwrap();
        let frames = |mut device: Device<_, _, 4, 16>| {
            device.spend(epoch(3), &[1, 1]).unwrap();
            device.frames(&mut [0; 1024]).unwrap().map(|(_, it)| it.to_vec()).collect::<Vec<_>>()
        };
        let mut flash = new_flash();
        let start = |flash| Device::start(&file, &secret(METER), Record::open(flash, ALL)?);
        let mut keys = [0xff; 128 + 64 * 4];
        let device = start(flash.clone()).unwrap();
        assert_eq!(device.save_keys(&mut keys[..file.keys_len() - 1]), Err(Error::Buffer));
        assert_eq!(device.save_keys(&mut keys).unwrap().len(), file.keys_len());

        Record::open(&mut flash, ALL).unwrap().move_to(file.deployment()).unwrap();
        let known = DeviceFile::parse_with(&bytes, &INPUTS, &keys).unwrap();
        let resumed = Device::resume(&known, &keys, Record::open(flash, ALL).unwrap());
        assert_eq!(frames(resumed.unwrap()), frames(device));
    }
}

#[test]
fn they_recall_the_last_reading_and_keep_its_epoch_spent() {
    let file = meter_file(7);
    let mut flash = used_flash(&file, 20);
    let sent = line(&boot(&file, &mut flash).unwrap());
    let mut meter = resume(&file, &stored_keys(&file), &mut flash).unwrap();
    assert_eq!(line(&meter), sent);
    assert_eq!(meter.spend(epoch(20), &[12_346]), Err(Error::Spent));
    assert_eq!(line(&meter), sent);
}

#[test]
fn every_flipped_bit_and_every_cut_is_noticed() {
    let (bytes, keys) = (meter_bytes(7), stored_keys(&meter_file(7)));
    let mut flash = used_flash(&meter_file(7), 1);
    let mut refusal = |keys: &[u8]| {
        let file = DeviceFile::parse_with(&bytes, &KWH, keys).unwrap();
        resume(&file, keys, &mut flash).err()
    };
    assert_eq!(refusal(&keys), None);
    for bit in 0..8 * keys.len() {
        let mut flipped = keys.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert_eq!([refusal(&flipped), refusal(&keys[..bit / 8])], [Some(Error::StoredKeys); 2]);
    }
}

#[test]
fn they_do_not_vouch_for_a_damaged_file() {
    let (bytes, keys) = (meter_bytes(7), stored_keys(&meter_file(7)));
    for bit in 0..8 * bytes.len() {
        let mut flipped = bytes.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(DeviceFile::<Fp64>::parse_with(&flipped, &KWH, &keys).err(), Some(Error::File));
    }
}

#[test]
fn the_keys_of_another_file_are_refused() {
    let keys = stored_keys(&meter_file(7));
    let other_scheme = export(&plan(Scheme::Weighted, 2, true, meter_party()), 7, METER, &KWH);
    for bytes in [meter_bytes(8), other_scheme.unwrap().bytes] {
        let file = DeviceFile::parse_with(&bytes, &KWH, &keys).unwrap();
        assert_eq!(resume(&file, &keys, &mut used_flash(&file, 1)).err(), Some(Error::StoredKeys));
    }
}

#[test]
fn so_are_any_beside_a_record_that_is_new() {
    let file = meter_file(7);
    assert_eq!(resume(&file, &stored_keys(&file), &mut new_flash()).err(), Some(Error::StoredKeys));
}
