//! Deployments to test, and the jobs that most tests use.

mod backend;
mod page;
mod port;
mod process;
mod relay;
mod trial;
mod versions;

pub(crate) use backend::{Backend, on_both};
pub(crate) use page::{Page, Shell};
pub(crate) use port::Port;
pub(crate) use process::{Ended, FMPC, Folder, Running, eventually};
pub(crate) use relay::{Action, Relay, get, join_frames, post, post_json, split_frames};
pub(crate) use trial::Trial;
pub(crate) use versions::{SIGNERS, Version};

pub(crate) const SCHEMES: [&str; 2] = ["parseval", "weighted"];

/// `y = sum(a * b)` between the tables `alice` and `bob`.
pub(crate) fn dot(scheme: &str, rows: usize, settings: &str) -> String {
    format!(
        "scheme = '{scheme}'\nrows = {rows}\n{settings}\n[inputs]\n\
         a = {{ party = 'alice', min = -1000, max = 1000 }}\n\
         b = {{ party = 'bob', min = -1000, max = 1000 }}\n\
         [outputs]\ny = 'sum(a * b)'\n"
    )
}

/// The same over five rows, each of `alice`'s a device. Three are enough.
pub(crate) fn fleet(scheme: &str) -> String {
    dot(scheme, 5, "fleets = ['alice']\nmin_rows = 3")
}

/// `y = sum(a)` over five devices, of which two are enough.
pub(crate) fn meters(settings: &str) -> String {
    format!(
        "rows = 5\nmin_rows = 2\nfleets = ['alice']\n{settings}\n\
         [inputs]\na = {{ party = 'alice', min = 0, max = 100000 }}\n[outputs]\ny = 'sum(a)'\n"
    )
}

/// `y = sum(a * b > 5)`, which takes two rounds, with their checks.
pub(crate) fn deep(rows: usize) -> String {
    dot("weighted", rows, "verify = true").replace("sum(a * b)", "sum(a * b > 5)")
}

/// Whether the total of `alice`'s five devices is over 30,000,000. Three are enough.
pub(crate) fn alarm(verify: bool) -> String {
    format!(
        "scheme = 'weighted'\nverify = {verify}\nrows = 5\nmin_rows = 3\nfleets = ['alice']\n\
         [inputs]\na = {{ party = 'alice', min = 0, max = 20000000 }}\n\
         [outputs]\ny = 'sum(a) > 30000000'\n"
    )
}

/// With this as `bob`'s column, each digit of `y` is one of `alice`'s rows, or nearly.
pub(crate) const PLACES: [i64; 5] = [1, 10, 100, 1000, -1000];

pub(crate) fn column(name: &str, values: &[i64]) -> String {
    values.iter().fold(format!("{name}\n"), |text, value| text + &value.to_string() + "\n")
}
