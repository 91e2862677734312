//! A job, as programs see it.

use std::fs::File;
use std::io::Read;
use std::ops::Deref;
use std::path::Path;

use fmpc_core::{NodeCount, RowCount, Scheme};
pub(crate) use fmpc_job::job::Party;
use fmpc_job::limits::FILE_BYTES;

use crate::{Error, Result};

/// Who holds which columns, and what is to be computed from them. All of it is public.
#[derive(Clone, Debug)]
pub struct Job(pub(crate) fmpc_job::Job);

impl Job {
    /// Reads a job file, in UTF-8 or, after a byte-order mark, UTF-16.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, and as [`Job::parse`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.display().to_string();
        // Errors quote the job, so a data file must not be mistaken for one.
        let extension = path.extension().unwrap_or_default();
        if ["csv", "tsv"].iter().any(|data| extension.eq_ignore_ascii_case(data)) {
            return Err(Error::invalid(format!("{name} is a data file, not a job"))
                .help("name the job's TOML file here"));
        }
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                Error::invalid(format!("cannot read the job {name}: {error}"))
                    .help("check the path of the job's TOML file")
                    .caused_by(error)
            })?;
        Ok(Self(fmpc_job::Job::decode(&name, &bytes)?))
    }

    /// Reads the text of a job file. Errors call it `name`.
    ///
    /// # Errors
    ///
    /// At the first fault in the text, with its place and its cure. Settings that contradict one
    /// another are refused when the job is compiled, since they can be overridden until then.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Ok(Self(fmpc_job::Job::parse(name, text)?))
    }

    /// The job behind `fmpc eval`: one row, and one output called `result`.
    ///
    /// Each pair is a name and a decimal number. The name is an input, its column and its party.
    /// The job does not hold the number, but its range shows how many digits were typed.
    ///
    /// # Errors
    ///
    /// If the expression, a name or a number is malformed. No error repeats a number.
    pub fn for_eval(expression: &str, values: &[(String, String)]) -> Result<Self> {
        Ok(Self(fmpc_job::Job::for_eval(expression, values)?))
    }

    /// Overrides the number of nodes.
    #[must_use]
    pub fn with_nodes(mut self, nodes: NodeCount) -> Self {
        self.0.nodes = nodes;
        self
    }

    /// Overrides the scheme.
    #[must_use]
    pub fn with_scheme(mut self, scheme: Scheme) -> Self {
        self.0.scheme = Some(scheme);
        self
    }

    /// Overrides the number of rows.
    #[must_use]
    pub fn with_rows(mut self, rows: RowCount) -> Self {
        self.0.rows = Some(rows);
        self
    }

    /// Overrides the most rows that a member of a pool, or a table of a join, may hold.
    #[must_use]
    pub fn with_max_rows(mut self, rows: RowCount) -> Self {
        self.0.max_rows = Some(rows);
        self
    }

    /// Overrides whether a dealer makes the masks.
    #[must_use]
    pub fn with_dealer(mut self, dealer: bool) -> Self {
        self.0.dealer = dealer;
        self
    }

    /// The number of rows, if the job states it.
    pub fn rows(&self) -> Option<RowCount> {
        self.0.rows
    }

    /// The parties, in order of first mention. A pool stands for each of its members.
    pub fn party_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.party_names()
    }

    /// Points an error at a setting such as `"min_rows"`, if the file has it.
    pub(crate) fn at_setting(&self, key: &str, error: Error) -> Error {
        Error(self.0.at_setting(key, error.0))
    }
}

#[doc(hidden)] // For this crate alone.
impl Deref for Job {
    type Target = fmpc_job::Job;

    fn deref(&self) -> &fmpc_job::Job {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_that_holds_no_job_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let refusal = |name| Job::load(folder.path().join(name)).unwrap_err().to_string();
        assert!(refusal("job.toml").contains("cannot read the job"));
        assert!(refusal("alice.CSV").contains("data file"));
        std::fs::write(folder.path().join("long.toml"), vec![b'#'; 2 * FILE_BYTES]).unwrap();
        assert!(refusal("long.toml").contains("4 MiB"));
    }
}
