//! `fmpc inspect`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use fmpc_core::wire::DeploymentId;

use super::output::write;
use crate::deploy::{Agreement, Enrolment};
use crate::error::is_printable;
use crate::{Error, Plan, Result};

/// The most keys that are listed unasked.
const LISTED: usize = 1000;

/// A deployment file, here or at a node.
#[derive(Args)]
pub(super) struct Offered {
    /// The deployment file, or the URL of a node that has joined it.
    deployment: PathBuf,
    /// The fingerprint, as the other roles have confirmed it.
    #[arg(long, value_name = "HEX")]
    pub(super) fingerprint: Option<DeploymentId>,
    /// Trust the authorities in this PEM file for HTTPS, instead of the system's.
    #[arg(long, value_name = "FILE", env = "FMPC_CA_FILE")]
    pub(super) ca_file: Option<PathBuf>,
}

impl Offered {
    pub(super) fn load(&self) -> Result<Agreement> {
        let is_url = |text: &&str| text.starts_with("http://") || text.starts_with("https://");
        match (self.deployment.to_str().filter(is_url), self.fingerprint) {
            (None, _) => Agreement::load(&self.deployment),
            (Some(url), Some(wanted)) => {
                Agreement::fetch(url, wanted, self.ca_file.as_deref()).blocking()
            }
            (Some(_), None) => Err(Error::invalid(
                "a node hands out a deployment file only by its fingerprint",
            )
            .help(
                "add --fingerprint; with it, `fmpc inspect` shows the deployment without joining",
            )),
        }
    }
}

/// Show a deployment's job, plan, nodes, keys, amendments and fingerprint, worked out on this machine.
#[derive(Args)]
pub(super) struct Inspect {
    #[command(flatten)]
    offered: Offered,
    /// List every key, also of a fleet of thousands.
    #[arg(long)]
    keys: bool,
}

impl Inspect {
    pub(super) fn execute(self) -> Result<()> {
        let agreement = self.offered.load()?;
        self.offered.fingerprint.map_or(Ok(()), |it| agreement.check_confirmed(it))?;
        show(&agreement, self.keys)
    }
}

pub(super) fn show(agreement: &Agreement, every_key: bool) -> Result<()> {
    let (job, plan) = (agreement.job(), Plan::new(agreement.job())?);
    let keys: Vec<_> = agreement.keys().collect();
    let most = if every_key { usize::MAX } else { LISTED };
    write(|out| {
        writeln!(out, "Job")?;
        for line in job.source.text.lines() {
            writeln!(out, "  {}", line.replace(|c| !is_printable(c), " "))?;
        }
        writeln!(out, "\n{plan}\nNodes")?;
        for (node, url) in job.nodes.ids().zip(agreement.urls()) {
            writeln!(out, "  {node}  {}", url.escape_debug())?;
        }
        writeln!(out, "\nPublic keys")?;
        list(out, keys.iter().filter(|it| it.removed.is_none()).map(|it| ("", it)), most)?;
        if agreement.check_whole().is_err() {
            writeln!(out, "  This is one device's part of the file, without the other devices")?;
        }
        amendments(out, agreement, &keys, most)?;
        writeln!(out, "\nFingerprint: {}", agreement.fingerprint())
    })
}

fn amendments(
    out: &mut dyn Write,
    agreement: &Agreement,
    keys: &[Enrolment],
    most: usize,
) -> io::Result<()> {
    let mut changes = vec![Vec::new(); agreement.amendments().len()];
    for key in keys {
        for (number, sign) in [(key.removed, "- "), (key.added, "+ ")] {
            if let Some(number) = number {
                changes[number - 1].push((sign, key));
            }
        }
    }
    for (number, (from, changes)) in (1..).zip(agreement.amendments().zip(changes)) {
        writeln!(out, "\nAmendment {number}, from epoch {from}")?;
        if let Some(rows) = agreement.growth(number) {
            writeln!(out, "  grows to {rows} rows")?;
        }
        let count = |sign| changes.iter().filter(|(own, _)| *own == sign).count();
        writeln!(out, "  keys added: {}, removed: {}", count("+ "), count("- "))?;
        list(out, changes.into_iter(), most)?;
    }
    Ok(())
}

/// Devices come last, so a list that is cut short has every other role.
fn list<'a>(
    out: &mut dyn Write,
    mut keys: impl Iterator<Item = (&'a str, &'a Enrolment)>,
    most: usize,
) -> io::Result<()> {
    for (sign, Enrolment { key, role, .. }) in keys.by_ref().take(most) {
        writeln!(out, "  {sign}{key}  {role}")?;
    }
    match keys.count() {
        0 => Ok(()),
        more => writeln!(out, "  and {more} more, which `fmpc inspect --keys` lists"),
    }
}
