//! A joined table meets the others, and comes to the one link that its epoch may use.
//!
//! A table uses a link only once all have said that they stored it, and never links again after
//! that. So from the first upload on, no other link can come about, and the one that each table has
//! stored is that one. A table that missed the last word learns as much from the nodes.

use std::time::Duration;

use fmpc_core::PartyId;
use fmpc_core::wire::Role;
use tokio::time::{Instant, sleep};

use super::post::{Mail, Signal, table};
use super::record::{Record, Recorded};
use super::upload::Upload;
use crate::deploy::call::Progress;
use crate::deploy::document::{Bytes, Text};
use crate::deploy::exchange::{Exchange, Talk};
use crate::deploy::home::LinkFile;
use crate::deploy::names::role_name;
use crate::engine::fresh_key;
use crate::link::{Link, Linker, Stop};
use crate::{Error, Job, Result};

/// Each attempt shows the first table the size of an overlap, so one call makes only so many.
const ATTEMPTS: usize = 3;
/// How often a table that waits asks whether another has begun to upload.
const POLL: Duration = Duration::from_secs(1);

pub(super) struct Linking<'a> {
    pub(super) upload: &'a Upload<'a>,
    pub(super) party: PartyId,
    pub(super) file: &'a LinkFile<'a>,
    /// How long the others may take to come, and to come back.
    pub(super) wait: Duration,
    pub(super) progress: Progress<'a>,
    pub(super) warn: &'a dyn Fn(&str),
}

impl<'a> Linking<'a> {
    pub(super) async fn settle(&self) -> Result<Link> {
        if self.record().is_spent()? || self.has_uploads().await? {
            return self.file.read();
        }
        let mut attempts = 1;
        loop {
            let Some(mut mail) = self.meet().await? else { return self.file.read() };
            match self.attempt(&mut mail).await {
                Ok(link) => {
                    mail.exchange.close().await;
                    return Ok(link);
                }
                // The others find out when this table greets them anew.
                Err(Stop::Interrupted(error)) if attempts < ATTEMPTS => {
                    (self.warn)(&format!("{}, so linking begins again", error.0.message()));
                    attempts += 1;
                }
                Err(stop) => {
                    mail.exchange.abandon().await;
                    return Err(stop.into());
                }
            }
        }
    }

    /// Waits for every other table, or until one turns out to have begun its upload.
    async fn meet(&self) -> Result<Option<Mail<'a>>> {
        let (&Upload { home, epoch, session, .. }, start) = (self.upload, Instant::now());
        let (job, left) = (&home.agreement.job, || self.wait.saturating_sub(start.elapsed()));
        let others = job.joined().filter(|&other| other != self.party).map(table);
        let mut absent: Vec<_> = others.clone().collect();
        loop {
            let exchange = Exchange::open(job, (session, epoch), others.clone(), left());
            let mut mail = Mail { exchange, progress: self.progress };
            tokio::select! {
                met = mail.agree(Signal::Linking) => match met {
                    Ok(()) => return Ok(Some(mail)),
                    Err(Stop::Interrupted(error)) => {
                        // One who came may have lost patience first, and is not the one to name.
                        absent.retain(|&table| !mail.exchange.heard().any(|heard| heard == table));
                        if left().is_zero() {
                            return Err(never_came(job, &absent).unwrap_or(error));
                        }
                    }
                    Err(stop) => return Err(stop.into()),
                },
                begun = self.first_upload() => return begun.map(|()| None),
            }
        }
    }

    async fn attempt(&self, mail: &mut Mail<'_>) -> Result<Link, Stop> {
        let &Upload { home, epoch, ref table, .. } = self.upload;
        let (own, id) = ((&home.agreement.job, self.party), home.agreement.id());
        let linker =
            fresh_key().and_then(|key| Linker::new(own, (id.as_bytes(), epoch), key, mail));
        let link = linker.map_err(Stop::Failed)?.link(&table.distinct_keys()).await?;
        self.file.write(&link).map_err(Stop::Failed)?;
        mail.agree(Signal::Stored(Text(Bytes(link.name)))).await?;
        Ok(link)
    }

    async fn first_upload(&self) -> Result<()> {
        loop {
            sleep(POLL).await;
            if self.has_uploads().await? {
                return Ok(());
            }
        }
    }

    /// It fails if the epoch would not take this table's.
    async fn has_uploads(&self) -> Result<bool> {
        Ok(self.record().ask(self.upload.session, Recorded::Nothing).await?.is_linked)
    }

    fn record(&self) -> Record<'a> {
        Record { home: self.upload.home, epoch: self.upload.epoch }
    }
}

fn never_came(job: &Job, tables: &[Role]) -> Option<Error> {
    let names: Vec<_> =
        tables.iter().map(|&table| format!("`{}`", role_name(job, table))).collect();
    let message = format!("{} did not answer in time", names.join(", "));
    (!names.is_empty()).then(|| Error::failed(message).help(Signal::MEET))
}
