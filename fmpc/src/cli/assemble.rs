//! `fmpc assemble`.

use std::path::PathBuf;

use clap::Args;

use super::output::write;
use super::remote::pair;
use crate::deploy::{Agreement, read_keys};
use crate::{Job, Result};

/// Write a deployment file from a job and public keys, and print its fingerprint.
#[derive(Args)]
pub(super) struct Assemble {
    /// The job file. It must state `rows`, and `max_rows` if it has pools.
    job: PathBuf,
    /// The public key of dealer, collector, node-1, ... or a party, or a file that holds it.
    /// A fleet takes a CSV file with a key for each row.
    #[arg(long, value_name = "ROLE=KEY", value_parser = pair)]
    key: Vec<(String, String)>,
    /// Where the other roles reach each node, such as `https://one.example`.
    #[arg(long, value_name = "URL,URL", value_delimiter = ',', required_unless_present = "from")]
    url: Vec<String>,
    /// Take the keys and addresses that are not given from this earlier deployment file.
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// The file to write, which must be new.
    #[arg(long, value_name = "FILE", default_value = "deployment.toml")]
    out: PathBuf,
}

impl Assemble {
    pub(super) fn execute(self) -> Result<()> {
        let job = Job::load(&self.job)?;
        let keys = self.key.iter().map(|(name, source)| Ok((name, read_keys(name, source)?)));
        let keys = keys.collect::<Result<Vec<_>>>()?;
        let agreement = match self.from {
            Some(earlier) => Agreement::load(earlier)?.reassemble(&job, keys, self.url)?,
            None => Agreement::assemble(&job, keys, self.url)?,
        };
        agreement.save(self.out).map_err(|error| error.help("name a new file with --out"))?;
        write(|out| writeln!(out, "{}", agreement.fingerprint()))
    }
}
