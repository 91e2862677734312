//! `fmpc assemble`.

use std::path::PathBuf;

use clap::Args;

use super::output::write;
use crate::{Job, Result, deploy};

/// Write a deployment file from a job and public keys, and print its fingerprint.
#[derive(Args)]
pub(super) struct Assemble {
    /// The job file. It must state `rows`.
    job: PathBuf,
    /// The public key of dealer, collector, node-1, ... or a party, or a file that holds it.
    /// A fleet takes a CSV file with a key for each row.
    #[arg(long, value_name = "ROLE=KEY", value_parser = role_key)]
    key: Vec<(String, String)>,
    /// Where the other roles reach each node, such as `https://one.example`.
    #[arg(long, value_name = "URL,URL", value_delimiter = ',', required = true)]
    url: Vec<String>,
    /// The file to write, which must be new.
    #[arg(long, value_name = "FILE", default_value = "deployment.toml")]
    out: PathBuf,
}

fn role_key(text: &str) -> Result<(String, String), &'static str> {
    let (role, key) = text.split_once('=').ok_or("write it as ROLE=KEY")?;
    Ok((role.into(), key.into()))
}

impl Assemble {
    pub(super) fn execute(self) -> Result<()> {
        let agreement = deploy::assemble(&Job::load(&self.job)?, &self.key, self.url, &self.out)?;
        write(|out| writeln!(out, "{}", agreement.id()))
    }
}
