//! A compiled job.

use std::collections::HashMap;
use std::fmt;

use fmpc_core::RowCount;
use fmpc_core::plan::Plan;
use fmpc_field::{Fp64, Fp128, Fp256};

use super::algebra::{Interval, Means};
use super::columns::Columns;
use super::cost::Cost;
use super::front::Findings;
use crate::exact::Finish;

/// A plan in whichever field it needs.
#[derive(Debug)]
pub enum Protocol {
    Fp64(Plan<Fp64>),
    Fp128(Plan<Fp128>),
    Fp256(Plan<Fp256>),
}

/// An integer that the collector learns.
#[derive(Debug)]
pub(crate) struct Opened {
    /// What it amounts to, in the job's language. The groups of an output share it.
    pub(crate) text: String,
    pub(crate) per_row: bool,
    pub(crate) range: Interval,
    /// The standard deviation of its noise, if it has any.
    pub(crate) noise: Option<f64>,
}

/// The opened values that share a text.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) text: String,
    pub(crate) per_row: bool,
    pub(crate) values: usize,
    /// The greatest of their noises.
    pub(crate) noise: Option<f64>,
}

/// What the rows of the plan are to the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// They are its rows.
    Whole,
    /// Its tables have only these, and are padded out to the rows of a member.
    First(RowCount),
    /// It has only pools, singles and joined tables, whose rows stay hidden.
    None,
}

/// A compiled job.
#[derive(Debug)]
pub struct Compiled<P = Protocol> {
    pub protocol: P,
    /// By party.
    pub columns: Vec<Columns>,
    pub(crate) opens: Vec<Opened>,
    /// One for each output.
    pub(crate) finishes: Vec<Finish>,
    pub(crate) rows: Extent,
    pub(crate) cost: Cost,
    /// Whether the cost grows with the square of the rows.
    pub(crate) squared: bool,
    pub(crate) findings: Findings,
    pub(super) means: Means,
}

impl<P> Compiled<P> {
    /// The same job, with its plan in another form.
    pub fn map<Q>(self, change: impl FnOnce(P) -> Q) -> Compiled<Q> {
        let Self { protocol, columns, opens, finishes, rows, cost, squared, findings, means } =
            self;
        let protocol = change(protocol);
        Compiled { protocol, columns, opens, finishes, rows, cost, squared, findings, means }
    }

    /// Whether the plan has a row for each that a member may hold.
    pub(crate) fn is_stretched(&self) -> bool {
        self.means.stretched
    }

    /// What is opened, with each text once.
    pub(crate) fn lines(&self) -> Vec<Line> {
        let (mut lines, mut places) = (Vec::new(), HashMap::new());
        for &Opened { ref text, per_row, noise, .. } in &self.opens {
            let place = *places.entry((text, per_row)).or_insert_with(|| {
                lines.push(Line { text: text.clone(), per_row, values: 0, noise });
                lines.len() - 1
            });
            let line = &mut lines[place];
            line.values += 1;
            line.noise = line.noise.zip(noise).map(|(most, next)| most.max(next));
        }
        lines
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.per_row, self.values) {
            (true, _) => write!(f, "{}  (for every row)", self.text),
            (false, 1) => f.write_str(&self.text),
            (false, values) => write!(f, "{}  ({values} values)", self.text),
        }?;
        self.noise.iter().try_for_each(|&noise| {
            // Three digits, without an exponent while that is short.
            let rounded = format!("{noise:.2e}").parse().unwrap_or(noise);
            if rounded == 0.0 || (1e-4..1e12).contains(&rounded) {
                write!(f, "  ± {rounded}")
            } else {
                write!(f, "  ± {rounded:e}")
            }
        })
    }
}
