//! Power is cut at every write and erasure, in every way, and then again while the device recovers.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use embedded_storage::nor_flash::NorFlash;
use fmpc_embedded::{DeviceFile, Error, Fp64, Record};

use crate::flash::{ALL, Flash, PAGE, Tear};
use crate::support::{
    Meter, boot, deployment, epoch, line, meter_file, new_flash, resume, stored_keys, used_flash,
};

/// Enough epochs to fill both banks, erase them and go on.
const EPOCHS: u32 = 10;

static KEYS: LazyLock<Vec<u8>> = LazyLock::new(|| stored_keys(&meter_file(7)));

/// The frames that have existed, by epoch.
#[derive(Clone, Default)]
struct Seen(BTreeMap<u32, Vec<u8>>);

impl Seen {
    fn note(&mut self, meter: &Meter) {
        let Ok(frames) = meter.frames(&mut [0; 102]).map(|frames| frames.epoch()) else { return };
        let line = line(meter).unwrap();
        assert_eq!(
            *self.0.entry(frames.get()).or_insert(line.clone()),
            line,
            "a mask served twice"
        );
    }

    /// One life of a device that tries every epoch up to `last` on `reading`, until power fails. It
    /// wakes from its stored keys if it can.
    fn live(&mut self, file: &DeviceFile<Fp64>, flash: &mut Flash, reading: i128, last: u32) {
        let is_enrolled = resume(file, &KEYS, &mut Flash::holding(&flash.cells)).is_ok();
        let started = if is_enrolled { resume(file, &KEYS, flash) } else { boot(file, flash) };
        let mut meter = match started {
            Ok(meter) => meter,
            Err(error) => return assert_eq!(error, Error::Flash),
        };
        if let Some((&newest, _)) = self.0.last_key_value() {
            assert!(meter.frames(&mut [0; 102]).unwrap().epoch() >= epoch(newest));
        }
        self.note(&meter);
        for number in 1..=last {
            let spent = meter.spend(epoch(number), &[reading]);
            assert!(matches!(spent, Ok(()) | Err(Error::Spent | Error::Flash)), "{spent:?}");
            self.note(&meter);
        }
    }
}

/// Runs `life` once for each way to cut it short, and gives what it left to `after`.
fn each_cut<T>(
    flash: &Flash,
    tears: &[Tear],
    mut life: impl FnMut(&mut Flash) -> T,
    mut after: impl FnMut(Flash, T),
) -> usize {
    for completed in 0.. {
        for &tear in tears {
            let mut flash = Flash { cut: Some((completed, tear)), ..flash.clone() };
            let outcome = life(&mut flash);
            if flash.cut.is_some() {
                return completed;
            }
            after(Flash::holding(&flash.cells), outcome);
        }
    }
    unreachable!()
}

#[test]
fn no_cut_lets_an_epoch_mask_two_readings() {
    let file = meter_file(7);
    let life = |flash: &mut Flash| {
        let mut seen = Seen::default();
        seen.live(&file, flash, 1, EPOCHS);
        seen
    };
    let cuts = each_cut(&new_flash(), &Tear::ALL, life, |mut flash, mut seen| {
        seen.live(&file, &mut flash, 2, EPOCHS + 1);
        assert!(seen.0.contains_key(&(EPOCHS + 1)));
    });
    // Two blocks an epoch and one for the deployment, and two pages erased, in each bank.
    assert_eq!(cuts, 2 * (2 * EPOCHS as usize + 1 + 2));
}

#[test]
fn nor_does_a_fault_after_which_the_device_goes_on() {
    let file = meter_file(7);
    let life = |flash: &mut Flash| {
        let mut seen = Seen::default();
        let Ok(mut meter) = boot(&file, flash) else { return seen };
        for number in 1..=EPOCHS {
            let spent = [1, 2, 1].map(|reading| {
                let spent = meter.spend(epoch(number), &[reading]);
                seen.note(&meter);
                spent
            });
            assert!(spent.contains(&Ok(())), "{spent:?}");
        }
        seen
    };
    let flash = Flash { recovers: true, ..new_flash() };
    each_cut(&flash, &Tear::ALL, life, |mut flash, mut seen| {
        seen.live(&file, &mut flash, 3, EPOCHS);
    });
}

#[test]
fn nor_does_a_second_cut_during_recovery() {
    let file = meter_file(7);
    // The next epoch erases both banks.
    let full = used_flash(&file, 7);
    let mut before = Seen::default();
    before.note(&boot(&file, &mut full.clone()).unwrap());
    let life = |seen: &Seen, flash: &mut Flash, reading| {
        let mut seen = seen.clone();
        seen.live(&file, flash, reading, 8);
        seen
    };
    let cuts = each_cut(
        &full,
        &Tear::ALL,
        |flash| life(&before, flash, 1),
        |flash, seen| {
            let tears = [Tear::FirstHalf, Tear::SecondHalf, Tear::Everything];
            each_cut(
                &flash,
                &tears,
                |flash| life(&seen, flash, 2),
                |mut flash, seen| {
                    assert!(life(&seen, &mut flash, 3).0.contains_key(&8));
                },
            );
        },
    );
    assert_eq!(cuts, 8);
}

#[test]
fn a_cut_while_moving_leaves_one_deployment_whole() {
    let (old, new) = (meter_file(7), meter_file(8));
    for last in [3, 7, 15] {
        let life = |flash: &mut Flash| Record::open(flash, ALL)?.move_to(&deployment(8));
        let cuts = each_cut(&used_flash(&old, last), &Tear::ALL, life, |mut flash, _| {
            let last_epoch = |file, flash: &mut Flash| boot(file, flash).map(|it| it.last_epoch());
            match last_epoch(&old, &mut flash) {
                Err(Error::OtherDeployment) => assert_eq!(last_epoch(&new, &mut flash), Ok(None)),
                stayed => assert_eq!(stayed, Ok(Some(epoch(last)))),
            }
        });
        assert!(cuts >= 2);
    }
}

#[test]
fn a_cut_while_keys_are_stored_leaves_them_whole_or_refused() {
    let file = meter_file(7);
    let (keys, mut record) = (stored_keys(&file), used_flash(&file, 3));
    let sent = line(&boot(&file, &mut record).unwrap());
    let store = |page: &mut Flash| {
        page.erase(0, PAGE.try_into().unwrap())?;
        (0..).step_by(8).zip(keys.chunks(8)).try_for_each(|(at, word)| page.write(at, word))
    };
    // The page is blank, or holds the keys of the file before, or these very ones.
    for old in [vec![], stored_keys(&meter_file(8)), keys.clone()] {
        let mut page = Flash::blank();
        page.cells[..old.len()].copy_from_slice(&old);
        let cuts = each_cut(&page, &Tear::ALL, store, |page, _| {
            match resume(&file, &page.cells, &mut record) {
                Ok(meter) => assert!(page.cells.starts_with(&keys) && line(&meter) == sent),
                Err(error) => assert!(!page.cells.starts_with(&keys) && error == Error::StoredKeys),
            }
        });
        assert_eq!(cuts, 1 + keys.len() / 8);
    }
}
