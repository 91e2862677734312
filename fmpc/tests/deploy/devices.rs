//! `fmpc export` and `fmpc gateway`, with the firmware's library as the devices.

use std::fs;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use fmpc_embedded::{Device, DeviceFile, Epoch, Fp64, Input, Record, SecretKey, uses};
use serde_json::json;

use crate::support::{Ended, Trial, alarm, fleet};

struct Memory([u8; 512]);

impl ErrorType for Memory {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Memory {
    const READ_SIZE: usize = 1;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.0[at as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.len()
    }
}

impl NorFlash for Memory {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = 256;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.0[from as usize..to as usize].fill(0xff);
        Ok(())
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0[at as usize..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }
}

/// A trial's home has a key on each line below the heading.
pub(crate) fn key(trial: &Trial, home: &str, row: usize) -> SecretKey {
    let (text, mut bytes) = (trial.read(&format!("{home}/secret.key")), [0; 32]);
    base16ct::lower::decode(text.lines().nth(1 + row).unwrap(), &mut bytes).unwrap();
    SecretKey::from_bytes(bytes)
}

pub(crate) fn export(trial: &Trial, key: &SecretKey, options: &str) -> Ended {
    trial.fmpc(&format!("export collector/deployment.toml --key {} {options}", key.public_key()))
}

/// What one of `alice`'s devices writes to its line in epoch 1, and whether it took material.
fn report(trial: &Trial, row: usize, inputs: &[Input], reading: &[i128]) -> (Vec<u8>, bool) {
    let key = key(trial, "alice", row);
    let shown = export(trial, &key, "--out device").ok();
    let bytes = fs::read(trial.path("device")).unwrap();
    let file = DeviceFile::<Fp64, 2, 16>::parse(&bytes, inputs).unwrap();
    let is_bits = DeviceFile::<Fp64, 2, 16, { uses::BITS }>::parse(&bytes, inputs).is_ok();
    assert!(shown.contains(if is_bits { "{ uses::BITS }" } else { "{ uses::ARITHMETIC" }));
    assert_eq!(shown.contains("--material"), file.needs_material());
    let record = Record::create(Memory([0; 512]), 0..512).unwrap();
    let mut device = Device::start(&file, &key, record).unwrap();

    let fetched = export(trial, &key, "--material 1 --out material");
    if file.needs_material() {
        fetched.ok();
        let mut frame = fs::read(trial.path("material")).unwrap();
        device.spend_with(Epoch::FIRST, reading, &mut frame).unwrap();
    } else {
        fetched.refused(2, "takes no material");
        device.spend(Epoch::FIRST, reading).unwrap();
    }
    let mut room = [0; 512];
    let mut rest = &mut room[..];
    device.frames(&mut [0; 256]).unwrap().write_to(&mut rest).unwrap();
    (room.into(), file.needs_material())
}

fn gateway(trial: &Trial) -> Ended {
    trial.fmpc("gateway collector/deployment.toml --input line")
}

#[test]
fn an_anchor_takes_its_material_and_an_absent_value_its_flag() {
    let trial = Trial::new(
        "rows = 2\nfleets = ['alice']\n\
         [inputs]\na = { party = 'alice', min = 1, max = 9, default = 3 }\n\
         [outputs]\ny = 'prod(a) + 100 * sum(present(a))'",
    );
    let inputs = [Input::new("a", 0), Input::new("present(a)", 0)];
    let (first, anchor) = report(&trial, 0, &inputs, &[7, 1]);
    let (second, other) = report(&trial, 1, &inputs, &[3, 0]);
    assert_eq!((anchor, other), (true, false));
    trial.write("line", [first, second].concat());
    assert!(gateway(&trial).ok().contains("4 new"));
    assert_eq!(trial.result(1), 121);
}

#[test]
fn devices_report_once_for_a_job_of_two_rounds() {
    for (last, over) in [(1, 1), (0, 0)] {
        let trial = Trial::new(&alarm(true));
        let readings = [(0, 20_000_000), (2, 10_000_000), (3, last)];
        let line = readings.map(|(row, it)| report(&trial, row, &[Input::new("a", 0)], &[it]).0);
        trial.write("line", line.concat());
        assert!(gateway(&trial).ok().contains("6 new"));
        assert_eq!(trial.result(1), over);
    }
}

#[test]
fn devices_compare_their_readings_with_a_table() {
    compare("");
    compare("enforce_ranges = true\nepsilon = 1e9");
}

fn compare(settings: &str) {
    let job = fleet("weighted").replace("1000", "1000000").replace("a * b", "a > b");
    let trial = Trial::new(&format!("{settings}\n{job}"));
    let readings = [(0, 52_000), (1, -3), (4, 1_000_000)];
    let line = readings.map(|(row, it)| report(&trial, row, &[Input::new("a", 0)], &[it]).0);
    trial.write("line", line.concat());
    gateway(&trial).ok();
    trial.submit("bob", 1, &[48_000, -3, -1, -1, 999_999]).ok();
    assert_eq!(trial.result(1), 2);
}

#[test]
fn a_node_that_is_down_fails_the_gateway_but_not_the_other_node() {
    let mut trial = Trial::new(&fleet("weighted"));
    trial.write("line", report(&trial, 4, &[Input::new("a", 0)], &[-5]).0);
    trial.kill(0);
    gateway(&trial).refused(1, "not delivered");
    trial.serve(0, "");
    assert!(gateway(&trial).ok().contains("1 new, 1 repeated, 0 refused, 0 garbled"));
}

#[test]
fn a_device_turns_its_time_into_the_epoch() {
    let job =
        format!("schedule = {{ start = 2100-01-01T00:00:00Z, every = '15m' }}\n{}", alarm(false));
    let trial = Trial::init(&job, false);
    export(&trial, &key(&trial, "alice", 0), "--out device").ok();
    let bytes = fs::read(trial.path("device")).unwrap();
    let file = DeviceFile::<Fp64>::parse(&bytes, &[Input::new("a", 0)]).unwrap();
    let epoch = |time| file.epoch_at(fmpc_embedded::UnixTime(time)).map(Epoch::get);
    assert_eq!([4_102_444_799, 4_102_444_800, 4_102_445_700].map(epoch), [None, Some(1), Some(2)]);
}

#[test]
fn only_a_device_is_exported() {
    let trial = Trial::init(&fleet("parseval"), false);
    export(&trial, &key(&trial, "bob", 0), "--out x").refused(2, "not a device");
    export(&trial, &SecretKey::from_bytes([1; 32]), "--out x").refused(2, "no device");
    assert!(!trial.path("x").exists());
    gateway(&trial).refused(2, "cannot open line");
}

#[test]
fn devices_send_levels_truth_values_and_gaps() {
    let trial = Trial::new(
        "rows = 3\nfleets = ['alice']\n[inputs]\n\
         pick = { party = 'alice', levels = ['red', 'green', 'blue'] }\n\
         sure = { party = 'alice', type = 'bool', missing = 'skip' }\n\
         [outputs]\nvotes = 'count() by pick'\nsure = 'mean(sure)'",
    );
    let inputs = |pick| [pick, "sure", "present(sure)"].map(|name| Input::new(name, 0));
    let readings = [[2, 1, 1], [0, 0, 0], [2, 0, 1]].iter().enumerate();
    let lines =
        readings.map(|(row, it)| report(&trial, row, &inputs("pick[red,green,blue]"), it).0);
    trial.write("line", lines.collect::<Vec<_>>().concat());
    gateway(&trial).ok();
    let votes = json!({"red": "1", "green": "0", "blue": "2"});
    let outputs = trial.fmpc("collect collector --epoch 1 --json").json()["outputs"].take();
    assert_eq!(outputs, json!({"votes": votes, "sure": "0.5"}));

    let shown = export(&trial, &key(&trial, "alice", 0), "--out device").ok();
    assert!(
        shown.contains(r#"Input::new("pick[red,green,blue]", 0), 0 for "red", 1 for"#),
        "{shown}"
    );
    // Firmware that numbers the levels otherwise would vote for another.
    let bytes = fs::read(trial.path("device")).unwrap();
    let other = DeviceFile::<Fp64, 2, 16>::parse(&bytes, &inputs("pick[blue,green,red]"));
    assert_eq!(other.err(), Some(fmpc_embedded::Error::Inputs));
}
