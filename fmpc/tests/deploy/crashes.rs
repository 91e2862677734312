//! `kill -9` at random points, and full disks. `cargo xtask crash` takes many more points.

use std::collections::HashMap;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::support::{Action, Ended, Relay, SCHEMES, Trial, deep, dot, eventually};

/// Enough for several frames and several steps.
const ROWS: usize = 20_000;
/// The bytes of an upload's header, which hold its user, epoch, node and chunk.
const HEADER: usize = 19;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Deal,
    Submit,
    Collect,
    Join,
    DealAgain,
    Follow,
}

#[derive(Clone, Copy, Debug)]
enum Victim {
    Command,
    Node,
}

/// Every point of a run kills one of these in turn.
const POINTS: [(Phase, Victim); 12] = [
    (Phase::Submit, Victim::Command),
    (Phase::Submit, Victim::Node),
    (Phase::Deal, Victim::Command),
    (Phase::Deal, Victim::Node),
    (Phase::Collect, Victim::Command),
    (Phase::Collect, Victim::Node),
    (Phase::Join, Victim::Command),
    (Phase::Join, Victim::Node),
    (Phase::DealAgain, Victim::Command),
    (Phase::DealAgain, Victim::Node),
    (Phase::Follow, Victim::Command),
    (Phase::Follow, Victim::Node),
];

/// A job's output, from `sum(a * b)`.
type Output = fn(i64) -> i64;

struct Run {
    trial: Trial,
    output: Output,
    rng: Rng,
    /// How long each phase last took when it was left alone.
    times: HashMap<Phase, Duration>,
    point: Option<(Phase, Victim)>,
    /// Kills that came while the command ran.
    hits: u64,
    /// The last that was collected.
    epoch: u32,
    has_weights: bool,
}

impl Run {
    /// Runs `line`, and kills the point's victim if this is its phase.
    fn attempt(&mut self, phase: Phase, line: &str) -> Ended {
        let (start, mut command) = (Instant::now(), self.trial.spawn(line));
        let Some((_, victim)) = self.point.take_if(|point| point.0 == phase) else {
            let ended = command.wait();
            self.times.insert(phase, start.elapsed());
            return ended;
        };
        self.pause(phase);
        self.hits += u64::from(!command.has_ended());
        match victim {
            Victim::Command => command.kill(),
            Victim::Node => {
                self.restart_a_node();
                command.wait()
            }
        }
    }

    fn pause(&mut self, phase: Phase) {
        std::thread::sleep(self.times[&phase].mul_f64(self.rng.f64()));
    }

    /// Gives `bob` a new key from `epoch` on, and deals that epoch: again, where that may be done.
    fn amend(&mut self, epoch: u32) {
        if self.has_weights {
            self.trial.fmpc("deal dealer --keep 1").ok();
        }
        std::fs::remove_dir_all(self.trial.path("bob")).unwrap();
        let changes = format!("--replace bob={}", self.trial.keygen(&["bob"]));
        let next = self.trial.amend("collector/deployment.toml", epoch, &changes);
        let mut homes = ["node-1", "node-2", "dealer", "collector", "alice", "bob"];
        self.rng.shuffle(&mut homes);
        for home in homes {
            self.finish(Phase::Join, &next.joining(home));
        }
        self.finish(Phase::DealAgain, "deal dealer --keep 1");
    }

    /// What `collect --follow` prints for `epoch`, which is ready.
    fn follow(&mut self, epoch: u32) -> String {
        let (start, mut printed) = (Instant::now(), String::new());
        let mut follower = self.trial.spawn("collect collector --follow");
        let point = self.point.take_if(|point| point.0 == Phase::Follow);
        let result = |text: &str| {
            let lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
            lines
                .filter_map(|line| line.strip_prefix(&format!("epoch {epoch}: ")))
                .map(String::from)
                .next_back()
        };
        if let Some((_, victim)) = point {
            self.pause(Phase::Follow);
            self.hits += u64::from(result(&follower.printed()).is_none());
            match victim {
                Victim::Command => {
                    printed = follower.kill().out;
                    follower = self.trial.spawn("collect collector --follow");
                }
                Victim::Node => self.restart_a_node(),
            }
        }
        eventually(|| result(&(printed.clone() + &follower.printed())).is_some());
        self.times.entry(Phase::Follow).or_insert(start.elapsed());
        result(&(printed + &follower.kill().out)).unwrap()
    }

    fn restart_a_node(&mut self) {
        let node = self.rng.usize(..2);
        self.trial.kill(node);
        self.trial.serve(node, "");
    }

    /// What `line` prints, if need be at its second try.
    fn finish(&mut self, phase: Phase, line: &str) -> String {
        let first = self.attempt(phase, line);
        if first.succeeded() { first } else { self.trial.fmpc(line) }.ok()
    }

    fn values(&mut self) -> Vec<i64> {
        (0..ROWS).map(|_| self.rng.i64(-1000..=1000)).collect()
    }

    /// Returns the values that count. After a crash, the user comes back with others.
    fn submit(&mut self, user: &str, epoch: u32) -> Vec<i64> {
        let (first, second) = (self.values(), self.values());
        let line = self.trial.submission(user, epoch, &first);
        if self.attempt(Phase::Submit, &line).succeeded() {
            return first;
        }
        let other = self.trial.submit(user, epoch, &second);
        if other.succeeded() {
            return second;
        }
        other.refused(2, "different input");
        self.trial.fmpc(&line).ok();
        first
    }

    /// Without a point, it takes the time of each phase that is asked for.
    fn epoch(&mut self, is_amended: bool) {
        self.epoch += 1;
        let epoch = self.epoch;
        if is_amended {
            self.amend(epoch);
        } else {
            self.finish(Phase::Deal, "deal dealer --keep 1");
        }
        let mut users = ["alice", "bob"];
        self.rng.shuffle(&mut users);
        let [a, b] = users.map(|user| self.submit(user, epoch));
        // No upload that was acknowledged is sent again, so the nodes must have kept it.
        self.restart_a_node();
        let printed = if is_amended {
            self.follow(epoch)
        } else {
            self.finish(Phase::Collect, &format!("collect collector --epoch {epoch}"))
        };
        let sum = a.iter().zip(b).map(|(a, b)| a * b).sum();
        assert_eq!(printed, format!("y = {}\n", (self.output)(sum)));

        let mut sent = HashMap::new();
        for frame in self.trial.relays.iter().flat_map(Relay::take_uploads) {
            let first = sent.entry(frame[..HEADER].to_vec()).or_insert_with(|| frame.clone());
            assert!(*first == frame, "a mask of epoch {epoch} was used for two inputs");
        }
        assert!(sent.len() > 4);
    }
}

#[test]
fn kill_9_loses_no_upload_and_reuses_no_mask() {
    let (points, seed) = (setting("FMPC_CRASH_POINTS", 36), setting("FMPC_CRASH_SEED", 1));
    let mut rng = Rng::with_seed(seed);
    let verified = dot("weighted", ROWS, "verify = true");
    let in_rounds = verified.replace("sum(a * b)", "abs(sum(a * b))");
    let jobs: [(_, _, Output); 3] = [
        (SCHEMES[0], dot(SCHEMES[0], ROWS, ""), |sum| sum),
        (SCHEMES[1], verified, |sum| sum),
        ("two rounds", in_rounds, i64::abs),
    ];
    let mut runs = jobs.map(|(name, job, output)| {
        let (trial, times) = (Trial::init(&job, true).serving(), HashMap::new());
        let (rng, has_weights) = (rng.fork(), name != "parseval");
        let mut run =
            Run { trial, output, rng, times, point: None, hits: 0, epoch: 0, has_weights };
        run.epoch(true);
        run.epoch(false);
        (name, run)
    });
    let turns = POINTS.into_iter().flat_map(|point| [0, 1, 2].map(|job| (job, point))).cycle();
    for (number, (job, point)) in (1..=points).zip(turns) {
        let (name, run) = &mut runs[job];
        println!("point {number} of seed {seed}: {name}, {point:?}");
        run.point = Some(point);
        run.epoch(matches!(point.0, Phase::Join | Phase::DealAgain | Phase::Follow));
    }
    let hits: u64 = runs.iter().map(|(_, run)| run.hits).sum();
    println!("{hits} of {points} kills came in mid-command");
}

#[test]
fn kill_9_at_each_request_of_a_round_changes_no_result() {
    // The collector asks each node for its status, closes, has it pass its shares, relays them,
    // asks for the checks, and asks for the result.
    const REQUESTS: u32 = 6;
    let mut trial = Trial::relayed(&deep(3));
    trial.fmpc(&format!("deal dealer --epochs {REQUESTS}")).ok();
    for epoch in 1..=REQUESTS {
        trial.submit("alice", epoch, &[2, 3, -4]).ok();
        trial.submit("bob", epoch, &[3, 1, -2]).ok();
        let ((held, told), mut count) = (mpsc::channel(), 0);
        trial.relays[1].rule(move |_| {
            count += 1;
            if count == epoch && held.send(()).is_ok() { Action::Hang } else { Action::Pass }
        });
        let collector = trial.spawn(&format!("collect collector --epoch {epoch}"));
        told.recv_timeout(Duration::from_mins(1)).unwrap();
        assert!(!collector.kill().succeeded());
        for node in 0..2 {
            trial.kill(node);
            trial.serve(node, "");
        }
        assert_eq!(trial.result(epoch), 2);
    }
}

#[test]
fn a_node_with_a_full_disk_acknowledges_nothing() {
    let values = vec![3; 100_000];
    let mut trial = Trial::new(&dot("parseval", values.len(), ""));
    // The first node holds the corrections, and so has the larger file already.
    trial.take_node(1).terminate().ok();
    let node = trial.spawn_on_full_disk(512, "serve node-2 --log off");
    trial.adopt(1, node);
    trial.submit("alice", 1, &values).refused(1, "node-2");

    trial.kill(1);
    trial.serve(1, "");
    trial.submit("bob", 1, &values).ok();
    trial.collect(1).refused(1, "alice");
    trial.submit("alice", 1, &values).ok();
    assert_eq!(trial.result(1), 900_000);
}

#[test]
fn a_user_or_a_dealer_with_a_full_disk_sends_nothing() {
    let trial = Trial::relayed(&dot("parseval", 1, ""));
    for line in [&trial.submission("alice", 1, &[5]), "deal dealer"] {
        trial.spawn_on_full_disk(0, line).wait().refused(1, "cannot write");
    }
    assert!(trial.relays.iter().all(|relay| relay.take_uploads().is_empty()));
    assert_eq!(trial.states(3), ["not-dealt", "not-dealt"]);
    trial.submit("alice", 1, &[6]).ok();
}
