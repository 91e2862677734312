//! `fmpc join`.

use std::path::PathBuf;

use clap::Args;

use super::inspect::{Offered, show};
use super::output::write;
use crate::deploy::{Agreement, join};
use crate::{Error, Result};

/// Take up the role that a deployment or an amendment gives to this home's key. Without
/// --fingerprint, the deployment is shown and not joined.
#[derive(Args)]
pub(super) struct Join {
    /// The folder that `fmpc keygen` made.
    home: PathBuf,
    #[command(flatten)]
    offered: Offered,
    /// What this home calls a deployment that is new to it. The default is the stem of the job's file.
    #[arg(long, value_name = "NAME")]
    job: Option<String>,
}

impl Join {
    pub(super) fn execute(self) -> Result<()> {
        let agreement =
            self.job.as_deref().into_iter().try_fold(self.offered.load()?, Agreement::named)?;
        let Some(confirmed) = self.offered.fingerprint else {
            show(&agreement, false)?;
            return Err(Error::invalid("the deployment was shown, and not joined").help(
                "if you agree to it and the other roles see the same fingerprint, add --fingerprint",
            ));
        };
        let home = join(&self.home, &agreement, confirmed, self.offered.ca_file.as_deref())?;
        write(|out| {
            write!(out, "Joined as {}", home.name())?;
            if let Some(from) = agreement.amendments().last() {
                write!(out, ", with amendment {} from epoch {from}", agreement.amendments().len())?;
            }
            if let Some(name) = home.job_name() {
                write!(out, "; other commands take --job {name}")?;
            }
            writeln!(out)
        })
    }
}
