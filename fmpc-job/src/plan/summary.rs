//! What a job opens and costs.

use fmpc_core::{PartyId, RowCount, Scheme};

use crate::compile::{Compiled, Cost, Opened, compile, sole_parties};
use crate::{Error, Job, Result};

/// What a job opens, who must not collude, and what it costs under each scheme.
///
/// It displays as `fmpc plan` prints it, and serializes as `fmpc plan --json` does.
#[derive(Debug)]
pub struct Plan {
    pub(super) job: Job,
    pub(super) rows: RowCount,
    pub(super) opens: Vec<Opened>,
    /// For each opened value, the party on whose inputs alone it depends.
    pub(super) sole_parties: Vec<Option<PartyId>>,
    pub(super) cost: Cost,
    /// The cost under the scheme that the job does not use, or why that one cannot do it.
    pub(super) other: (Scheme, Result<Cost>),
}

impl Plan {
    /// Compiles a job that states its rows.
    ///
    /// # Errors
    /// If it does not, or if it cannot be done under masks or within the limits.
    pub fn new(job: &Job) -> Result<Self> {
        let rows = job.rows.ok_or_else(|| {
            Error::invalid("the job does not say how many rows it has")
                .help("add a line such as `rows = 1000`")
        })?;
        let Compiled { protocol, opens, .. } = compile(job, rows)?;
        let scheme =
            if job.scheme == Scheme::Parseval { Scheme::Weighted } else { Scheme::Parseval };
        let other =
            compile(&Job { scheme, ..job.clone() }, rows).map(|other| other.protocol.cost());
        Ok(Self {
            job: job.clone(),
            rows,
            opens,
            sole_parties: sole_parties(job, rows)?,
            cost: protocol.cost(),
            other: (scheme, other),
        })
    }

    /// Every value that the collector learns, as an expression. Nothing else is opened.
    pub fn opens(&self) -> impl ExactSizeIterator<Item = &str> {
        self.opens.iter().map(|open| open.text.as_str())
    }

    /// The size of the field: 64, 128 or 256.
    pub fn field_bits(&self) -> usize {
        self.cost.field_bits
    }

    /// The payload that one user of `party` sends to all nodes together in an epoch.
    pub fn upload_bytes(&self, party: &str) -> Option<u64> {
        Some(self.cost.parties[self.job.party(party).ok()?.index()].upload_bytes)
    }

    /// Both schemes' costs, the job's own first.
    pub(super) fn costs(&self) -> [(Scheme, Result<&Cost, &Error>); 2] {
        [(self.job.scheme, Ok(&self.cost)), (self.other.0, self.other.1.as_ref())]
    }
}
