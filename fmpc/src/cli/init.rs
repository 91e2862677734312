//! `fmpc init`.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use clap::Args;

use super::output::{note, write};
use crate::{Job, Result, deploy};

/// Make a trial deployment: a home for every role, with all keys made here.
#[derive(Args)]
pub(super) struct Init {
    /// The job file. It must state `rows`, and `max_rows` if it has pools.
    job: PathBuf,
    /// The folder for the homes: node-1, ..., one for each party, collector, and any dealer.
    #[arg(long, value_name = "D")]
    dir: PathBuf,
    /// Where each node listens. The default is 127.0.0.1:7401, 127.0.0.1:7402 and so on.
    #[arg(long, value_name = "ADDR,ADDR", value_delimiter = ',', value_parser = address)]
    listen: Vec<SocketAddr>,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let text = text.trim().replace("localhost", &Ipv4Addr::LOCALHOST.to_string());
    let address = text.parse().ok().filter(|it: &SocketAddr| it.port() != 0);
    address.ok_or("give an IP address and a port other than 0, such as 127.0.0.1:7401")
}

impl Init {
    pub(super) fn execute(self) -> Result<()> {
        let agreement = deploy::init(&Job::load(&self.job)?, &self.dir, &self.listen)?;
        note(
            "note: this is for trials: every secret key was made here, and whoever has them all \
             sees every input. For real use, each role runs `fmpc keygen`.",
        );
        write(|out| {
            writeln!(out, "Made a home for each role in {}", self.dir.display())?;
            writeln!(out, "Fingerprint: {}", agreement.fingerprint())
        })
    }
}
