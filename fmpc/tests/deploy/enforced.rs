//! Devices that send whatever they like, under `enforce_ranges`.

use std::fs;

use fmpc_core::wire::{Link, UploadKey, UploadSealer};
use fmpc_core::{Epoch, NodeId, PartyId, Row, UserId};
use fmpc_embedded::{DeviceFile, Fp64, Input, SecretKey};

use crate::devices::{export, key};
use crate::support::{Backend, Relay, Trial, join_frames, on_both, post};

/// A value from 0 to 2 takes two bits of one byte. The outputs tell whether each row is one of those.
fn job(rows: usize, settings: &str) -> String {
    format!(
        "enforce_ranges = true\nfleets = ['alice']\nrows = {rows}\n{settings}\n\
         [inputs]\na = {{ party = 'alice', min = 0, max = 2 }}\n\
         [outputs]\ny = 'sum(a)'\nsquares = 'sum(a^2)'\nstray = 'sum((a * (a - 1) * (a - 2))^2)'\n"
    )
}

/// The keys of each device, by node: all that someone who has opened it needs.
struct Opened<'a>(&'a Trial, Vec<Vec<UploadKey>>);

impl<'a> Opened<'a> {
    fn new(trial: &'a Trial, nodes: u8) -> Self {
        export(trial, &key(trial, "alice", 0), "--out device").ok();
        let file = DeviceFile::<Fp64, 3>::parse(
            &fs::read(trial.path("device")).unwrap(),
            &[Input::new("a", 0)],
        )
        .unwrap();
        let secrets = trial.read("alice/secret.key");
        let keys = (0..nodes).map(|node| {
            let public = key(trial, &format!("node-{}", node + 1), 0).public_key();
            let each = (0..).map(Row).zip(secrets.lines().skip(1)).map(|(row, line)| {
                let (device, mut bytes) = (UserId::Device(PartyId(0), row), [0; 32]);
                base16ct::lower::decode(line, &mut bytes).unwrap();
                let link = Link::agree(
                    file.deployment(),
                    device.into(),
                    &SecretKey::from_bytes(bytes),
                    NodeId(node).into(),
                    &public,
                );
                link.unwrap().upload_key().unwrap()
            });
            each.collect()
        });
        Self(trial, keys.collect())
    }

    /// Sends `node` a payload from each of some rows, and returns its answer.
    fn send(
        &self,
        node: usize,
        epoch: u32,
        payloads: impl IntoIterator<Item = (usize, impl AsRef<[u8]>)>,
    ) -> (u16, String) {
        let frames = payloads.into_iter().map(|(row, payload)| {
            let mut frame = vec![0; UploadSealer::OVERHEAD + payload.as_ref().len()];
            UploadSealer::payload(&mut frame).unwrap().copy_from_slice(payload.as_ref());
            self.1[node][row].sealer(Epoch::new(epoch).unwrap()).seal_last(&mut frame).unwrap();
            frame
        });
        post(self.0.address(node), Relay::UPLOADS, &join_frames(&frames.collect::<Vec<_>>()))
    }
}

/// Exactly `rows` count, each as 0, 1 or 2.
fn assert_in_range(trial: &Trial, epoch: u32, rows: usize) {
    let result = trial.fmpc(&format!("collect collector --epoch {epoch} --json")).json();
    let [sum, squares, stray] = ["y", "squares", "stray"]
        .map(|name| result["outputs"][name].as_str().unwrap().parse::<usize>().unwrap());
    let (ones, twos) = (2 * sum - squares, (squares - sum) / 2);
    assert!(result["rows"] == rows && stray == 0 && ones + twos <= rows, "{result}");
}

#[test]
fn every_payload_to_each_node_counts_as_a_value_in_range_or_not_at_all() {
    // Any byte or nothing, to each of two nodes. The rows of an epoch fill more than a page of digests.
    let choices = || (0..=u8::MAX).map(Some).chain([None]);
    let pairs: Vec<_> =
        choices().flat_map(|first| choices().map(move |second| [first, second])).collect();
    let rows = pairs.len().div_ceil(8);
    let trial = Trial::init(&job(rows, "min_rows = 1"), false).serving();
    trial.fmpc("deal dealer --epochs 8").ok();
    let devices = Opened::new(&trial, 2);
    for (epoch, pairs) in (1..).zip(pairs.chunks(rows)) {
        for node in 0..2 {
            let sent =
                pairs.iter().enumerate().filter_map(|(row, pair)| Some((row, [pair[node]?])));
            for batch in sent.collect::<Vec<_>>().chunks(4096) {
                assert_eq!(devices.send(node, epoch, batch.to_vec()).0, 200);
            }
        }
        assert_in_range(&trial, epoch, pairs.iter().filter(|[a, b]| a.is_some() && a == b).count());
    }
}

fn a_two_faced_device_is_named_and_no_number_is_printed(backend: Backend) {
    let trial = Trial::init(&job(3, "nodes = 3"), false).on(backend);
    trial.fmpc("deal dealer --epochs 4").ok();
    let devices = Opened::new(&trial, 3);
    // In epoch 4 no node is the odd one out.
    for (epoch, odd) in (1..).zip(0..4) {
        for node in 0..3 {
            devices.send(node, epoch, [(0, [3]), (1, [u8::from(node == odd)]), (2, [255])]);
        }
    }
    for (epoch, wait) in [(1, ""), (2, "--wait"), (3, "--json")] {
        trial
            .fmpc(&format!("collect collector --epoch {epoch} {wait}"))
            .refused(1, "without alice 2");
        assert_eq!(trial.states(epoch), ["open"; 3]);
    }
    assert_in_range(&trial, 4, 3);
}

fn under_min_rows_it_is_left_out_and_cannot_change_its_word(backend: Backend) {
    let trial = Trial::init(&job(4, "min_rows = 2\nverify = true"), false).on(backend).dealt();
    let devices = Opened::new(&trial, 2);
    trial.submit_devices(1, "1", &[2]).ok();
    devices.send(0, 1, [(1, [1])]);
    devices.send(1, 1, [(1, [2])]);
    assert!(devices.send(1, 1, [(1, [1])]).1.contains(":other-upload"));
    for payload in [&[][..], &[0; 2], &[0; 8]] {
        assert!((0..2).all(|node| devices.send(node, 1, [(2, payload)]).0 >= 400));
    }
    trial.collect(1).refused(1, "without alice 2");

    trial.submit_devices(1, "4", &[1]).ok();
    // The second finds the epoch closed, as one does that goes on after a failure.
    trial.copy("collector", "second");
    for home in ["collector", "second"] {
        let collected = trial.fmpc(&format!("collect {home} --epoch 1"));
        assert!(collected.err.contains("leaves out alice 2"), "{collected:#?}");
        assert_eq!(collected.ok(), "y = 3\nsquares = 5\nstray = 0\n");
    }
}

on_both!(
    a_two_faced_device_is_named_and_no_number_is_printed,
    under_min_rows_it_is_left_out_and_cannot_change_its_word
);
