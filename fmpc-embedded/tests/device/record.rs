//! The record under decay, misuse and inspection.

use fmpc_core::Scheme;
use fmpc_embedded::{Device, DeviceFile, Error, Record, SecretKey};

use crate::flash::{ALL, Flash, PAGE};
use crate::support::{
    KWH, METER, boot, deployment, epoch, export, line, meter_file, meter_party, new_flash, plan,
    used_flash,
};

const BANK: usize = 2 * PAGE;

fn last_epoch(flash: &mut Flash) -> Result<u32, Error> {
    Ok(Record::open(flash, ALL)?.last_epoch().map_or(0, fmpc_embedded::Epoch::get))
}

#[test]
fn epochs_only_go_up() {
    let (file, mut flash) = (meter_file(7), new_flash());
    let mut meter = boot(&file, &mut flash).unwrap();
    assert_eq!((meter.last_epoch(), line(&meter)), (None, Err(Error::NoReading)));
    meter.spend(epoch(5), &[9]).unwrap();
    let sent = line(&meter);
    assert_eq!(meter.spend(epoch(5), &[9]), Ok(()));
    assert_eq!(meter.spend(epoch(5), &[8]), Err(Error::Spent));
    assert_eq!(meter.spend(epoch(4), &[9]), Err(Error::Spent));
    for (reading, error) in
        [(&[-1][..], Error::OutOfRange), (&[50_001], Error::OutOfRange), (&[], Error::Inputs)]
    {
        assert_eq!(meter.spend(epoch(6), reading), Err(error));
    }
    assert_eq!((meter.last_epoch(), line(&meter)), (Some(epoch(5)), sent));
    assert_eq!(meter.spend(epoch(u32::MAX), &[50_000]), Ok(()));
}

#[test]
fn any_flipped_bit_is_repaired() {
    let sound = used_flash(&meter_file(7), 3);
    for bit in 0..8 * sound.cells.len() {
        let mut flash = sound.clone();
        flash.cells[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(last_epoch(&mut flash), Ok(3));
        // The repaired bank now stands alone.
        flash.cells[(1 - bit / 8 / BANK) * BANK..][..BANK].fill(0);
        assert_eq!(last_epoch(&mut flash), Ok(3));
    }
}

#[test]
fn damage_to_both_banks_never_gives_an_earlier_epoch() {
    let sound = used_flash(&meter_file(7), 3);
    for first in (0..BANK).step_by(7) {
        for second in (BANK..2 * BANK).step_by(11) {
            let mut flash = sound.clone();
            flash.cells[first] ^= 0x10;
            flash.cells[second] ^= 0x01;
            assert_eq!(last_epoch(&mut flash), Err(Error::RecordLost));
        }
    }
    // One bank loses its last entry without trace, and the other decays elsewhere.
    let mut flash = sound.clone();
    flash.cells[192..BANK].fill(0xff);
    assert_eq!(last_epoch(&mut flash.clone()), Ok(3));
    flash.cells[2 * BANK - 1] = 0;
    assert_eq!(last_epoch(&mut flash), Err(Error::RecordLost));
}

#[test]
fn blank_flash_is_not_a_new_record() {
    assert_eq!(last_epoch(&mut Flash::blank()), Err(Error::RecordLost));
    assert_eq!(last_epoch(&mut Flash::holding(&[0; 2 * BANK])), Err(Error::RecordLost));
}

#[test]
fn a_later_version_is_left_alone() {
    let mut flash = new_flash();
    flash.cells[0] = 2;
    let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI).checksum(&flash.cells[..28]);
    flash.cells[28..32].copy_from_slice(&checksum.to_le_bytes());
    let before = flash.cells.clone();
    assert_eq!((last_epoch(&mut flash), flash.cells), (Err(Error::Version), before));
}

#[test]
fn a_cell_that_keeps_no_write_gives_no_frames() {
    let file = meter_file(7);
    for stuck in [64, BANK + 64] {
        let mut flash = Flash { stuck: Some(stuck), ..new_flash() };
        let mut meter = boot(&file, &mut flash).unwrap();
        assert_eq!(meter.spend(epoch(1), &[1]), Err(Error::Flash));
        assert_eq!(line(&meter), Err(Error::NoReading));
    }
}

#[test]
fn pages_wear_evenly() {
    // A bank holds eight readings.
    assert_eq!(used_flash(&meter_file(7), 80).wear, [11; 4]);
}

#[test]
fn a_record_belongs_to_one_deployment() {
    let (old, new) = (meter_file(7), meter_file(8));
    let mut flash = used_flash(&old, 3);
    assert_eq!(boot(&new, &mut flash).err(), Some(Error::OtherDeployment));
    Record::open(&mut flash, ALL).unwrap().move_to(&deployment(7)).unwrap();
    assert_eq!(last_epoch(&mut flash), Ok(3));

    Record::open(&mut flash, ALL).unwrap().move_to(&deployment(8)).unwrap();
    assert_eq!(boot(&old, &mut flash).err(), Some(Error::OtherDeployment));
    assert_eq!(boot(&new, &mut flash).unwrap().spend(epoch(1), &[1]), Ok(()));
}

#[test]
fn another_program_cannot_use_a_spent_epoch() {
    let mut flash = used_flash(&meter_file(7), 3);
    let other = export(&plan(Scheme::Weighted, 2, true, meter_party()), 7, METER, &KWH).unwrap();
    let other = DeviceFile::parse(&other.bytes, &KWH).unwrap();
    let mut meter = boot(&other, &mut flash).unwrap();
    assert_eq!(line(&meter), Err(Error::NoReading));
    assert_eq!(meter.spend(epoch(3), &[12_345]), Err(Error::Spent));
}

#[test]
fn another_key_is_refused_before_the_record_is_claimed() {
    let mut flash = new_flash();
    let (key, record) = (SecretKey::from_bytes([9; 32]), Record::open(&mut flash, ALL).unwrap());
    assert_eq!(Device::start(&meter_file(7), &key, record).err(), Some(Error::Key));
    assert_eq!(flash.cells, new_flash().cells);
}

#[test]
fn the_flash_shows_neither_a_reading_nor_that_it_repeats() {
    let flash = used_flash(&meter_file(7), 2);
    assert!(!flash.cells.windows(4).any(|cells| cells == 12_345_u32.to_le_bytes()));
    // The marks, and the bodies, of the two entries.
    for (offset, len) in [(16, 12), (32, 16)] {
        let [first, second] = [64, 128].map(|entry| &flash.cells[entry + offset..][..len]);
        assert!(first.iter().zip(second).filter(|(a, b)| a == b).count() < 3);
    }
}

#[test]
fn unsuitable_ranges_are_refused() {
    for (start, end) in
        [(0, 0), (0, 256), (0, 768), (128, 640), (0, 513), (512, 0), (512, 1536), (0, u32::MAX)]
    {
        assert_eq!(Record::create(Flash::blank(), start..end).err(), Some(Error::Geometry));
    }
    let mut flash = Flash::holding(&[7; 2 * BANK]);
    Record::create(&mut flash, 256..768).unwrap();
    assert!(flash.cells[..256].iter().chain(&flash.cells[768..]).all(|&cell| cell == 7));
}
