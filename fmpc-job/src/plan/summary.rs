//! What a job opens and costs.

use fmpc_core::{PartyId, RowCount, Scheme};

use crate::compile::{Compiled, Cost, Line, compile, cost, sole_parties, unguarded};
use crate::{Error, Job, Result};

/// What a job opens, who must not collude, and what it costs under each scheme.
///
/// It displays as `fmpc plan` prints it, and serializes as `fmpc plan --json` does.
#[derive(Debug)]
pub struct Plan {
    pub(super) job: Job,
    pub(super) rows: RowCount,
    pub(super) compiled: Compiled<()>,
    pub(super) lines: Vec<Line>,
    /// For each opened value, the party on whose inputs alone it depends.
    pub(super) sole_parties: Vec<Option<PartyId>>,
    /// What is opened although a condition stands before it.
    pub(super) unguarded: Vec<String>,
    /// The cost under the scheme that the job does not use, or why that one cannot do it.
    pub(super) other: (Scheme, Result<Cost>),
}

impl Plan {
    /// Compiles a job that states its rows.
    ///
    /// # Errors
    /// If it does not, or if it cannot be done under masks or within the limits.
    pub fn new(job: &Job) -> Result<Self> {
        let rows = job.stated_rows()?;
        let compiled = compile(job, rows)?;
        let scheme = match compiled.cost.scheme {
            Scheme::Parseval => Scheme::Weighted,
            _ => Scheme::Parseval,
        };
        Ok(Self {
            job: job.clone(),
            rows,
            lines: compiled.lines(),
            sole_parties: sole_parties(job, rows, &compiled)?,
            unguarded: unguarded(job, rows),
            other: (scheme, cost(&Job { scheme: Some(scheme), ..job.clone() }, rows)),
            compiled: compiled.map(drop),
        })
    }

    /// Every value that the collector learns, as an expression. Nothing else is opened. The values
    /// of an output's groups share one entry, and so do the sums of a model.
    pub fn opens(&self) -> impl ExactSizeIterator<Item = &str> {
        self.lines.iter().map(|line| line.text.as_str())
    }

    /// Under `join`, who learns what from linking.
    pub(super) fn overlaps(&self) -> Option<String> {
        let first = &self.job.parties[self.job.joined().next()?.index()].name;
        let which = if self.job.joined().count() == 2 { "the two" } else { "each two or more" };
        Some(format!("{first} how many keys {which} tables have in common, but not which"))
    }

    /// Under `join`, the points that the last table sends, which are the most: two for each row
    /// of the plan, and the labels for every other table.
    pub(super) fn link_bytes(&self) -> Option<u64> {
        let others = self.job.joined().count().checked_sub(1)? as u64;
        Some(32 * u64::from(self.rows.get()) * (2 + others))
    }

    /// How many rounds it takes. With one, nothing passes between nodes.
    pub fn rounds(&self) -> usize {
        self.cost().rounds
    }

    pub(super) fn cost(&self) -> &Cost {
        &self.compiled.cost
    }

    /// Each party under its name, and each pool once under its own, as its first member.
    pub(super) fn groups(&self) -> impl Iterator<Item = (&str, PartyId)> {
        let job = &self.job;
        let mut groups: Vec<_> =
            job.party_ids().map(|party| (job.group_name(party), party)).collect();
        groups.dedup_by_key(|&mut (name, _)| name);
        groups.into_iter()
    }

    /// The size of the field: 64, 128 or 256.
    pub fn field_bits(&self) -> usize {
        self.cost().field_bits
    }

    /// The payload that one user of `party`, or one member of a pool, sends to all nodes together in an epoch.
    pub fn upload_bytes(&self, party: &str) -> Option<u64> {
        let pool = self.groups().find(|&(name, _)| name == party).map(|(_, first)| first);
        Some(self.cost().of_group(&self.job, pool.or(self.job.find_party(party))?).upload_bytes)
    }

    /// Both schemes' costs, the job's own first.
    pub(super) fn costs(&self) -> [(Scheme, Result<&Cost, &Error>); 2] {
        [(self.cost().scheme, Ok(self.cost())), (self.other.0, self.other.1.as_ref())]
    }
}
