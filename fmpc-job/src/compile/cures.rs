//! Finds the settings that keep a job from compiling.

use fmpc_core::{NodeCount, RowCount};

use super::choose::{choose, narrowest};
use crate::{Error, Job};

/// Copies one setting from the second job to the first.
type Restore = fn(&mut Job, &Job);

const SETTINGS: [Restore; 4] = [
    |job, from| job.nodes = from.nodes,
    |job, from| job.dealer = from.dealer,
    |job, from| job.rounds = from.rounds,
    |job, from| job.scheme = from.scheme,
];

/// `error`, with the fewest changes to the settings that cure it, if any do.
pub(super) fn with_cure(error: Error, job: &Job, rows: RowCount) -> Error {
    let settings = |job: &Job| (job.nodes, job.dealer, job.rounds, job.scheme);
    let cost = |trial: &Job| {
        let differs = settings(trial) != settings(job) && trial.check().is_ok();
        differs.then(|| choose(trial, rows, &narrowest).ok()).flatten().map(|it| it.cost)
    };
    let mut able =
        Job { nodes: NodeCount::MIN, dealer: true, rounds: None, scheme: None, ..job.clone() };
    let Some(mut best) = cost(&able) else { return error };
    for restore in SETTINGS {
        let mut trial = able.clone();
        restore(&mut trial, job);
        if settings(&trial) != settings(&able)
            && let Some(cost) = cost(&trial)
        {
            (able, best) = (trial, cost);
        }
    }

    let scheme = best.scheme;
    let cures = [
        (able.scheme != job.scheme).then(|| {
            format!(
                "the other scheme can do it: set `scheme = \"{scheme}\"`, or give --scheme {scheme}"
            )
        }),
        (able.dealer != job.dealer)
            .then(|| "rounds and comparison keys need a dealer: set `dealer = true`".to_owned()),
        (able.nodes != job.nodes).then(|| {
            "wide comparisons take keys, which serve two nodes only: set `nodes = 2`, or narrow \
             what is compared, as `round(x, -2)` does"
                .to_owned()
        }),
        (able.rounds != job.rounds)
            .then(|| format!("set `rounds = {}`, or remove that setting", best.rounds)),
    ];
    error.help(cures.into_iter().flatten().collect::<Vec<_>>().join("; and "))
}
