//! Schedules, `deal --keep`, `collect --follow` and `results`.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, SystemTime};

use fmpc::deploy::{Epoch, Home};
use fmpc::{Column, Data};
use fmpc_core::UnixTime;
use fmpc_job::show_time;
use serde_json::json;

use crate::support::{Backend, Trial, dot, eventually, meters, on_both};

/// The start of 2100, before which no node deletes an epoch of this schedule.
const START: u64 = 4_102_444_800;
const EVERY: u64 = 900;
const PATIENCE: Duration = Duration::from_mins(2);

fn schedule(start: u64, every: u64) -> String {
    format!("schedule = {{ start = {}, every = '{every}s' }}", show_time(UnixTime(start)))
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs()
}

#[test]
fn a_hundred_epochs_run_without_a_person() {
    const OUTAGE: u32 = 40;
    const LATE: u32 = 60;
    const SPARSE: u32 = 70;
    const RESTART: u32 = 80;
    let job = meters(&format!("scheme = 'weighted'\n{}", schedule(START, EVERY)));
    let mut trial = Trial::assembled(&job, &["a1", "a2", "a3"], false).0.serving();
    let time = Arc::new(AtomicU64::new(START));
    let [dealer, collector, devices @ ..] = ["dealer", "collector", "a1", "a2", "a3"].map(|home| {
        let time = time.clone();
        let clock =
            move || SystemTime::UNIX_EPOCH + Duration::from_secs(time.load(Ordering::SeqCst));
        Home::open(trial.path(home)).unwrap().with_clock(clock)
    });
    let ((lines, reported), (warnings, warned)) = (mpsc::channel(), mpsc::channel());
    let follow = |last: u32| {
        let (lines, warnings) = (lines.clone(), warnings.clone());
        let call = collector.follow(move |epoch, outcome| {
            let y = outcome.map(|it| it.number("y").unwrap().to_scaled(0).unwrap());
            lines.send((epoch.get(), y.map_err(|error| error.to_string()))).unwrap();
            if epoch.get() == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        thread::spawn(|| call.warnings(move |it| warnings.send(it.to_owned()).unwrap()).blocking())
    };
    let submit = |device: usize, epoch: Epoch| {
        let value = [1, 10, 100][device] * epoch.get();
        devices[device].submit(epoch, Data::columns("a", [Column::new("a", [value])])).blocking()
    };

    let mut following = follow(RESTART);
    for number in 1..=100 {
        let end = START + u64::from(number) * EVERY;
        time.store(end - EVERY, Ordering::SeqCst);
        dealer.top_up(4).blocking().unwrap();
        let epoch = devices[0].current_epoch().unwrap();
        submit(0, epoch).unwrap();
        if number == OUTAGE {
            // Its time ends while no device can reach the node. They are given time to try again.
            trial.kill(1);
            assert!(warned.recv_timeout(PATIENCE).unwrap().contains("node-2"));
            time.store(end, Ordering::SeqCst);
            trial.serve(1, "");
            assert!(reported.recv_timeout(Duration::from_secs(2)).is_err());
        }
        let (present, y) = match number {
            SPARSE => (1, None),
            LATE => (2, Some(11)),
            _ => (3, Some(111)),
        };
        (1..present).for_each(|device| drop(submit(device, epoch).unwrap()));
        time.fetch_max(if present < 3 { end } else { 0 }, Ordering::SeqCst);
        let (shown, outcome) = reported.recv_timeout(PATIENCE).unwrap();
        assert_eq!(
            (shown, outcome.clone().ok()),
            (number, y.map(|y| y * i128::from(number))),
            "{outcome:?}"
        );
        match number {
            LATE => assert!(submit(2, epoch).unwrap_err().to_string().contains("closed")),
            SPARSE => assert!(outcome.unwrap_err().contains("alice 2-3")),
            RESTART => {
                std::mem::replace(&mut following, follow(100)).join().unwrap().unwrap();
            }
            _ => {}
        }
    }
    assert_eq!(following.join().unwrap().unwrap().get(), 100);
    let kept =
        collector.results().unwrap().map(|(epoch, results)| results.map(|_| epoch.get()).unwrap());
    assert!(kept.eq((1..=100).filter(|&epoch| epoch != SPARSE)));
    assert_eq!(dealer.status().blocking().unwrap().last_dealt, Some(103));
}

#[test]
fn the_commands_take_the_current_epoch() {
    let start = now() - 1000 * 86_400 - 3600;
    let trial = Trial::init(&dot("weighted", 1, &schedule(start, 86_400)), false).serving();
    assert_eq!(trial.fmpc("deal dealer --keep 2").ok(), "Dealt epochs 1001 to 1002\n");
    assert_eq!(
        trial.fmpc("deal dealer --keep 2").ok(),
        "Nothing to deal: enough epochs are left\n"
    );
    let status = trial.fmpc("status bob --json").json();
    assert_eq!((&status["epoch"], &status["epochs_left"]), (&json!(1001), &json!(2)));
    let follower = trial.spawn("collect collector --follow");
    for (home, value) in [("alice", 6), ("bob", 7)] {
        trial.fmpc(&trial.submission(home, 1, &[value]).replace("--epoch 1", "")).ok();
    }
    let line = format!("epoch 1001 at {}: y = 42\n", show_time(UnixTime(start + 1000 * 86_400)));
    eventually(|| follower.printed() == line);
    assert_eq!(trial.fmpc("collect collector").ok(), "y = 42\n");
    assert_eq!(trial.fmpc("deal dealer --keep 2").ok(), "Dealt epoch 1003\n");

    Trial::init(&dot("weighted", 1, ""), false)
        .fmpc("collect collector")
        .refused(2, "give --epoch");
    let early = Trial::init(&dot("weighted", 1, &schedule(START, EVERY)), false);
    early.fmpc("collect collector").refused(2, "starts at 2100-01-01T00:00:00Z");
}

#[test]
fn without_a_schedule_an_epoch_can_close_a_while_after_it_has_enough_rows() {
    let trial = Trial::new(&meters(""));
    let follower = trial.spawn("collect collector --follow --wait 1s --json");
    trial.submit_devices(1, "2,4", &[20, 22]).ok();
    trial.submit_devices(2, "1-5", &[1, 2, 3, 4, 5]).ok();
    eventually(|| follower.printed().lines().count() == 2);
    let expected = [(1, 2, "42"), (2, 5, "15")]
        .map(|(epoch, rows, y)| json!({"epoch": epoch, "rows": rows, "outputs": {"y": y}}));
    let printed = follower.kill().out;
    assert!(
        printed.lines().map(|line| line.parse::<serde_json::Value>().unwrap()).eq(expected.clone())
    );
    assert_eq!(trial.fmpc("results collector --json").json(), json!(expected));
    assert_eq!(trial.fmpc("deal dealer --keep 2").ok(), "Dealt epochs 3 to 4\n");
}

#[test]
fn without_a_schedule_an_epoch_that_everyone_has_left_holds_up_nothing() {
    let trial = Trial::new(&meters(""));
    trial.submit_devices(1, "3", &[9]).ok();
    trial.submit_devices(2, "1-5", &[1, 2, 3, 4, 5]).ok();
    let follower = trial.spawn("collect collector --follow");
    eventually(|| follower.printed().ends_with("epoch 2: y = 15\n"));
    assert!(follower.printed().starts_with("epoch 1: no result: "), "{}", follower.printed());
    assert_eq!(trial.fmpc("deal dealer --keep 1").ok(), "Dealt epoch 3\n");
}

#[test]
fn results_outlive_the_nodes_and_damage_is_noticed() {
    let job =
        dot("weighted", 2, "").replace("y = 'sum(a * b)'", "'=y' = 'a * b'\nz = 'sum(a) / 4'");
    let mut trial = Trial::new(&job);
    assert_eq!(trial.fmpc("results collector --json").json(), json!([]));
    for (epoch, a) in [(2, [3, 4]), (1, [1, 1])] {
        trial.submit("alice", epoch, &a).ok();
        trial.submit("bob", epoch, &[10, -1]).ok();
        trial.collect(epoch).ok();
    }
    (0..2).for_each(|node| trial.kill(node));
    let listed = "epoch 1: =y = [10, -1]; z = 0.5\nepoch 2: =y = [30, -4]; z = 1.75\n";
    assert_eq!(trial.fmpc("results collector").ok(), listed);
    let csv = trial.fmpc("results collector --csv").ok();
    assert!(
        csv.starts_with("epoch,output,index,value\n1,\"'=y\",1,10\n")
            && csv.ends_with("2,z,,1.75\n"),
        "{csv}"
    );
    trial.fmpc("results alice").refused(2, "the collector");

    trial.copy("collector/results/2.bin", "collector/results/1.bin");
    let ended = trial.fmpc("results collector");
    assert!(ended.code == Some(2) && ended.err.contains("1.bin is damaged"), "{ended:?}");
    assert_eq!(ended.out.matches("[30, -4]").count(), 1);
}

fn a_scheduled_epoch_that_is_never_closed_expires(backend: Backend) {
    let job = dot("weighted", 1, &schedule(now() - 5400, 3600));
    let mut trial = Trial::init(&job, false).on(backend).dealt();
    trial.submit("alice", 1, &[6]).ok();
    assert_eq!(trial.states(1), ["open"; 2]);
    trial.kill(1);
    trial.serve(1, &format!("--retention 10min {}", backend.options()));
    eventually(|| trial.states(1) == ["open", "expired"]);
    assert_eq!(trial.states(2), ["open"; 2]);

    // That happens at each node in its own time, so it must not decide on an amendment.
    let next =
        trial.amend("deployment.toml", 1, &format!("--replace bob={}", trial.keygen(&["b2"])));
    trial.kill(0);
    trial.join(&next, &["node-2"]);
}

on_both![a_scheduled_epoch_that_is_never_closed_expires];
