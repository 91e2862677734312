//! `fmpc amend`.

use std::path::PathBuf;

use clap::Args;
use fmpc_core::{Epoch, RowCount};

use super::output::write;
use super::remote::{epoch, pair};
use crate::deploy::{Agreement, Amendment, RowList, read_keys};
use crate::{Error, Result};

/// Write a deployment file with other devices or keys from an epoch on, and print its fingerprint.
#[derive(Args)]
pub(super) struct Amend {
    /// The newest deployment file.
    deployment: PathBuf,
    /// The first epoch that changes. It must be later than any that is closed or that a table has
    /// used, and under `parseval` than any that is dealt.
    #[arg(long, value_name = "E", value_parser = epoch)]
    from_epoch: Epoch,
    /// Add devices to a fleet, in its lowest free rows. KEYS is a key, or a file of them.
    #[arg(long, value_name = "PARTY=KEYS", value_parser = pair)]
    add: Vec<(String, String)>,
    /// Remove the devices in these rows, such as meter=3,7-9.
    #[arg(long, value_name = "PARTY=ROWS", value_parser = rows_of)]
    remove: Vec<(String, RowList)>,
    /// Give a new key to a table, to collector, or to a device such as meter:7.
    #[arg(long, value_name = "ROLE=KEY", value_parser = pair)]
    replace: Vec<(String, String)>,
    /// Grow to this many rows.
    #[arg(long, value_name = "N", value_parser = row_count)]
    rows: Option<RowCount>,
    /// The file to write, which must be new.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

fn rows_of(text: &str) -> Result<(String, RowList), &'static str> {
    let (fleet, rows) = pair(text)?;
    Ok((fleet, rows.parse()?))
}

fn row_count(text: &str) -> Result<RowCount, &'static str> {
    text.parse().ok().and_then(RowCount::new).ok_or("give a whole number from 1 to 4294967295")
}

impl Amend {
    pub(super) fn execute(self) -> Result<()> {
        let mut amendment =
            self.rows.into_iter().fold(Amendment::from_epoch(self.from_epoch), Amendment::rows);
        for (fleet, rows) in self.remove {
            amendment = amendment.remove(&fleet, rows);
        }
        for (role, source) in &self.replace {
            let [key] = read_keys(role, source)?[..] else {
                return Err(Error::invalid(format!("{source} must hold one key, for `{role}`"))
                    .help("give --replace once for each role"));
            };
            amendment = amendment.replace(role, key);
        }
        for (fleet, source) in &self.add {
            amendment = amendment.add(fleet, read_keys(fleet, source)?);
        }
        let agreement = Agreement::load(self.deployment)?.amend(&amendment)?;
        agreement.save(self.out).map_err(|error| error.help("name a new file with --out"))?;
        write(|out| writeln!(out, "{}", agreement.fingerprint()))
    }
}
