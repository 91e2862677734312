//! Wide comparisons and jobs of several rounds, through real nodes.

use crate::support::{Backend, Trial, alarm, on_both};

fn deploy(backend: Backend, job: &str) -> Trial {
    Trial::init(job, false).on(backend).dealt()
}

fn pair(settings: &str, (min, max): (&str, &str), outputs: &str) -> String {
    format!(
        "rows = 5\n{settings}\n[inputs]\n\
         a = {{ party = 'alice', min = {min}, max = {max} }}\n\
         b = {{ party = 'bob', min = {min}, max = {max} }}\n[outputs]\n{outputs}\n"
    )
}

#[track_caller]
fn check(backend: Backend, job: &str, [a, b]: [&[i64]; 2], printed: &str) {
    let trial = deploy(backend, job);
    trial.submit("alice", 2, a).ok();
    trial.submit("bob", 2, b).ok();
    for _ in 0..2 {
        assert_eq!(trial.collect(2).ok(), printed, "{job}");
    }
}

const A: [i64; 5] = [2, 3, 0, -4, 1];
const B: [i64; 5] = [3, 1, 9, -2, 5];
const SMALL: (&str, &str) = ("-9", "9");

fn wide_comparisons(backend: Backend) {
    let job = pair("rounds = 1", ("0", "4294967295"), "gt = 'a > b'\neq = 'sum(a == b)'");
    let (a, b) = ([52_000, 0, 4_294_967_295, 1 << 31, 7], [48_000, 0, 4_294_967_294, 1 << 31, 9]);
    check(backend, &job, [&a, &b], "gt = [1, 0, 1, 0, 0]\neq = 2\n");

    let range = ("-9223372036854775808", "9223372036854775807");
    let job = pair("rounds = 1\nscheme = 'weighted'\nverify = true", range, "hi = 'max(a, b)'");
    let (a, b) = ([i64::MIN, -1, 5, 0, -7], [i64::MAX, -1, i64::MIN, 1, -8]);
    check(backend, &job, [&a, &b], "hi = [9223372036854775807, -1, 5, 1, -7]\n");
}

fn thresholds_on_products(backend: Backend) {
    let verified = "scheme = 'weighted'\nverify = true";
    for settings in ["", "nodes = 3", verified, &format!("nodes = 3\n{verified}")] {
        let job = pair(settings, SMALL, "each = 'a * b > 5'\nall = 'sum(a * b) >= 22'");
        check(backend, &job, [&A, &B], "each = [1, 0, 0, 1, 0]\nall = 1\n");
    }
}

fn nested_lookups_and_products_of_sums(backend: Backend) {
    let outputs = "near = 'sum(abs(a - b) < 3)'\ncapped = 'sum(min(max(a + b, 0), 5))'\n\
        square = 'sum(a * b)^2'";
    let job = pair("", ("-1000000", "1000000"), outputs);
    check(backend, &job, [&A, &B], "near = 3\ncapped = 19\nsquare = 484\n");
}

fn guarded_quotients(backend: Backend) {
    let mean = |least| format!("(sum(a > 0) >= {least}) * (sum(b * (a > 0)) / sum(a > 0))");
    let job = pair("", SMALL, &format!("shown = '{}'\nhidden = '{}'", mean(3), mean(4)));
    check(backend, &job, [&A, &B], "shown = 3\nhidden = 0\n");
}

fn an_alarm_with_absent_devices(backend: Backend) {
    for verify in [false, true] {
        let trial = deploy(backend, &alarm(verify));
        for (epoch, last, over) in [(1, 1, 1), (2, 0, 0)] {
            trial.submit_devices(epoch, "1-2,5", &[20_000_000, 10_000_000, last]).ok();
            assert_eq!(trial.result(epoch), over);
        }
    }
}

on_both![
    wide_comparisons,
    thresholds_on_products,
    nested_lookups_and_products_of_sums,
    guarded_quotients,
    an_alarm_with_absent_devices
];
