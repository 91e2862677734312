//! What a deployment, a wider field and comparisons cost, over `fmpc run` of the dot product.

use std::time::Instant;

use anyhow::Result;

use super::deployed::Deployed;
use super::figure::{Figure, RUNS, Samples, Target};
use super::products::Job;
use super::{Bench, comparisons};
use crate::postgres::Postgres;

const ROWS: usize = 1_000_000;

pub(super) fn to_dot(bench: &Bench) -> Result<Vec<Figure>> {
    let (rows, server) = (bench.size(ROWS), Postgres::start()?);
    let wide =
        Job::dot_within(rows, 4_000_000).write(&bench.workspace.scratch("relative-wide")?)?;
    let compared = comparisons::write(bench, "relative-compare")?;
    let mut on_sqlite = Deployed::dot(bench, "relative-sqlite", ROWS, "")?;
    let mut on_postgres = Deployed::dot(bench, "relative-postgres", ROWS, "")?;
    on_postgres.trial.move_to(&server)?;

    // They take turns, so that a machine whose speed drifts treats all alike. The first warms up.
    let mut runs = Vec::new();
    for _ in 0..=RUNS {
        let dot = on_sqlite.files.time_once(bench)?;
        let (wide, compared) = (wide.time_once(bench)?, compared.time_once(bench)?);
        let (sqlite, postgres) = (epoch(&mut on_sqlite)?, epoch(&mut on_postgres)?);
        runs.push([sqlite / dot, wide / dot, compared / dot, postgres / sqlite]);
    }
    let figures = [
        ("two nodes from deal to result, over `dot`", rows, 4.0),
        ("fmpc run in 128 bits, over `dot`", rows, 1.5),
        ("fmpc run, sum(a>b) of 32 bits, over `dot`", bench.size(comparisons::ROWS), 4.0),
        ("two nodes on PostgreSQL, over SQLite", rows, 1.5),
    ];
    let figures = figures.into_iter().enumerate().map(|(index, (work, size, most))| {
        let ratios = Samples(runs[1..].iter().map(|run| run[index]).collect());
        Figure::alone(work, size, "×", ratios, Target::AtMost(most))
    });
    Ok(figures.collect())
}

fn epoch(job: &mut Deployed) -> Result<f64> {
    let start = Instant::now();
    job.deal()?;
    job.finish().map(|_| start.elapsed().as_secs_f64())
}
