//! A deployment prints what `fmpc run` prints.

use std::fmt::Write;

use crate::support::{SCHEMES, Trial, dot};

/// Deploys `job` under each scheme, and returns what it printed.
fn agrees_with_run(job: &str, files: &[(&str, &str)]) -> String {
    let printed = SCHEMES.map(|scheme| {
        let trial = Trial::new(&format!("scheme = '{scheme}'\n{job}"));
        for (party, csv) in files {
            trial.write(&format!("{party}.csv"), csv);
            trial.fmpc(&format!("submit {party} --epoch 2 --input {party}.csv")).ok();
        }
        let [text, _] = ["", "--json"].map(|format| {
            let collected = trial.fmpc(&format!("collect collector --epoch 2 {format}")).ok();
            assert_eq!(collected, trial.fmpc(&format!("run job.toml {format}")).ok());
            collected
        });
        text
    });
    assert_eq!(printed[0], printed[1]);
    printed[0].clone()
}

const THREE: &str = "
    [inputs]
    a = { party = 'alice', min = -9, max = 9 }
    b = { party = 'bob', min = 0, max = 9, default = 1 }
    c = { party = 'carol', min = 1, max = 9 }
    [outputs]";
const FILES: [(&str, &str); 3] =
    [("alice", "a\n2\n0\n-3\n"), ("bob", "b\n5\nNA\n4\n"), ("carol", "c\n1\n2\n3\n")];

#[test]
fn rows_lookups_and_totals_on_three_nodes() {
    let job = format!(
        "rows = 3\nnodes = 3\n{THREE}\neach = 'a * b * c'\nabove = 'sum(a + b > 2)'\n\
         totals = 'sum(a) * sum(present(b))'\nhigh = 'sum((c > mean(c)) * b)'"
    );
    let printed = agrees_with_run(&job, &FILES);
    assert_eq!(printed, "each = [10, 0, -36]\nabove = 1\ntotals = -2\nhigh = 4\n");
}

#[test]
fn the_collector_writes_a_report() {
    let trial = Trial::new(&format!("rows = 3\n{THREE}\ny = 'sum(b * c) by a > 0'"));
    for (party, csv) in FILES {
        trial.write(&format!("{party}.csv"), csv);
        trial.fmpc(&format!("submit {party} --epoch 2 --input {party}.csv")).ok();
    }
    let printed = trial.fmpc("collect collector --epoch 2 --report out.html").ok();
    assert_eq!(printed, trial.fmpc("run job.toml").ok());
    let page = std::fs::read_to_string(trial.path("out.html")).unwrap();
    for text in ["Epoch 2", "<td>14</td>", "<svg ", "y = 'sum(b * c) by a &gt; 0'"] {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn devices_that_need_corrections() {
    let job = format!(
        "rows = 3\nfleets = ['alice', 'bob', 'carol']\n{THREE}\ny = 'sum(a * b)'\nz = 'prod(c)'"
    );
    assert_eq!(agrees_with_run(&job, &FILES), "y = -2\nz = 6\n");
}

#[test]
fn wide_fields() {
    for (digits, zeros) in [(15, 30), (30, 60)] {
        let job = dot("parseval", 1, "").replace("1000", &format!("1e{digits}"));
        let (a, b) = (format!("a\n-1e{digits}\n"), format!("b\n1e{digits}\n"));
        let printed =
            agrees_with_run(job.split_once('\n').unwrap().1, &[("alice", &a), ("bob", &b)]);
        assert_eq!(printed, format!("y = -1{}\n", "0".repeat(zeros)));
    }
}

#[test]
fn a_fleet_of_many_batches() {
    let values: Vec<i64> = (0..4200).map(|row| row % 1000).collect();
    let trial = Trial::new(&dot("weighted", values.len(), "fleets = ['alice']"));
    trial.submit("alice", 1, &values).ok();
    trial.submit("bob", 1, &values).ok();
    assert_eq!(trial.result(1), values.iter().map(|x| x * x).sum::<i64>());
}

fn keyed(name: &str, rows: &[(&str, i64)]) -> String {
    rows.iter().fold(format!("id,{name}\n"), |mut csv, (key, value)| {
        writeln!(csv, "{key},{value}").unwrap();
        csv
    })
}

#[test]
fn rows_are_matched_by_key_and_keys_that_differ_stop_the_epoch() {
    for scheme in SCHEMES {
        let trial = Trial::new(&dot(scheme, 2, "key = 'id'"));
        trial.write("a.csv", keyed("a", &[("Smith", 1), ("Jones", 2)]));
        trial.write("b.csv", keyed("b", &[("Jones", 10), ("Smith", 100)]));
        trial.write("other.csv", keyed("b", &[("Jones", 10), ("Smyth", 100)]));
        for (epoch, file) in [(1, "b"), (2, "other")] {
            trial.fmpc(&format!("submit alice --epoch {epoch} --input a.csv")).ok();
            trial.fmpc(&format!("submit bob --epoch {epoch} --input {file}.csv")).ok();
        }
        assert_eq!(trial.result(1), 120);
        trial.collect(2).refused(2, "do not hold the same row keys");
        assert_eq!(trial.states(2), ["open", "open"]);
        // The same values under other keys would seal other bytes under the same nonce.
        trial.fmpc("submit bob --epoch 2 --input b.csv").refused(2, "different input");
    }
}
