//! What a party reads before it agrees to take part.

mod json;
mod text;

use fmpc_core::{PartyId, RowCount, Scheme};

use crate::compile::{Compiled, Cost, Opened, compile};
use crate::{Error, Job, Result};

/// What a job opens, who must not collude, and what it costs under each scheme.
///
/// It displays as `fmpc plan` prints it, and serializes as `fmpc plan --json` does.
#[derive(Debug)]
pub struct Plan {
    job: Job,
    rows: RowCount,
    opens: Vec<Opened>,
    cost: Cost,
    /// The cost under the scheme that the job does not use, or why that one cannot do it.
    other: (Scheme, Result<Cost>),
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
        Ok(Self { job: job.clone(), rows, opens, cost: protocol.cost(), other: (scheme, other) })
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

    /// What a party should think about twice.
    pub fn warnings(&self) -> Vec<String> {
        let job = &self.job;
        let mut warnings = Vec::new();
        for (id, party) in (0..).map(PartyId).zip(&job.parties) {
            // A total over a whole fleet rests on many users.
            let few = !party.fleet || job.min_rows.is_some() || self.rows == RowCount::ONE;
            let alone = self
                .opens
                .iter()
                .filter(|open| open.parties.iter().eq([&id]) && (few || open.per_row));
            let alone: Vec<_> = alone.map(|open| open.text.as_str()).collect();
            if !alone.is_empty() {
                warnings.push(format!(
                    "Opened from the data of {} alone: {}.",
                    party.name,
                    alone.join(", ")
                ));
            }
        }
        if self.opens.iter().any(|open| open.per_row) && self.rows > RowCount::ONE {
            warnings.push(
                "Some values are opened for every row, and can show single records.".to_owned(),
            );
        }
        if job.min_rows.is_some() && !job.parties.iter().any(|party| party.fleet) {
            warnings.push(
                "Only the devices of a fleet can be absent, so a deployment of this job waits for \
                 every row in spite of `min_rows`."
                    .to_owned(),
            );
        }
        if job.min_rows.is_some() {
            warnings.push(
                "`min_rows` gives no anonymity: the collector picks the rows, and two epochs over \
                 unchanged data that differ by one row open that row."
                    .to_owned(),
            );
        }
        warnings
    }

    /// Both schemes' costs, the job's own first.
    fn costs(&self) -> [(Scheme, Result<&Cost, &Error>); 2] {
        [(self.job.scheme, Ok(&self.cost)), (self.other.0, self.other.1.as_ref())]
    }
}
