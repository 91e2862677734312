//! Those who stand in for the dealer agree on epochs, and make one after another.
//!
//! No epoch is begun until everyone has the one before on disk. So an interruption leaves at most
//! one half made, and the nodes show which: some lack it, or they hold different deals.

use std::cell::OnceCell;
use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Scheme, UserId};
use fmpc_dealer::dealerless::Participants;
use fmpc_node::client::Session;
use fmpc_node::{DealId, State, Status};
use futures_util::future::join_all;

use super::agreed::Agreed;
use super::batch::{Batch, Held, Wanted};
use super::making::make;
use super::participants::participants;
use super::reach::Reach;
use super::signal::{Exchange, Signal};
use crate::deploy::call::Progress;
use crate::deploy::home::{Home, Locked};
use crate::deploy::names::role_name;
use crate::{Error, Result};

/// One participant. The home of a trial fleet has one for each device.
struct Participant<'a> {
    home: &'a Home,
    locked: &'a Locked<'a>,
    everyone: &'a Participants,
    session: Session,
    wanted: Wanted,
    progress: Progress<'a>,
}

pub(super) async fn deal(
    home: &Home,
    (wanted, wait): (Wanted, Duration),
    progress: Progress<'_>,
) -> Result<Option<Batch>> {
    let everyone = participants(home.agreement.plan())?;
    let sessions = sessions(home, &everyone)?;
    let locked = home.folder.lock_for_dealing()?;
    // Those who hold different amendments would wait for each other in vain.
    if let Some(session) = sessions.first().filter(|_| home.agreement.amendments().len() > 0) {
        Reach::ask(session).await?;
    }
    let agreed =
        matches!(home.role(), Role::Node(_)).then(|| Agreed::recall(&home.member, &locked));
    // Once one of them fails, the others only hear that someone has.
    let first_failure = OnceCell::new();
    let parts = sessions.into_iter().enumerate().map(|(index, session)| {
        let progress = if index == 0 { progress } else { &|_, _| {} };
        Participant { home, locked: &locked, everyone: &everyone, session, wanted, progress }
            .take_part(wait, &first_failure)
    });
    let batch = join_all(parts).await.pop().flatten();
    first_failure.into_inner().map_or(Ok(()), Err)?;
    if let Some(agreed) = agreed {
        agreed.keep();
    }
    Ok(batch)
}

/// One for each of the home's roles that takes part.
fn sessions(home: &Home, everyone: &Participants) -> Result<Vec<Session>> {
    match (home.agreement.deployment.layout().scheme, home.role()) {
        (Scheme::Weighted, Role::Node(_)) | (Scheme::Parseval, Role::User(_)) => {}
        (Scheme::Weighted, _) => return Err(home.is_not("a node, since the job has no dealer")),
        _ => return Err(home.is_not("a party, since the job has no dealer")),
    }
    let session = home.session()?;
    // Where nothing is multiplied, any user opens the epochs alone.
    if everyone.leader().is_none() {
        return Ok(vec![session]);
    }
    match home.role() {
        Role::User(first) if home.is_fleet() => {
            let devices = everyone.roles().filter_map(|member| match member {
                Role::User(UserId::Device(party, row)) if party == first.party() => Some(row),
                _ => None,
            });
            devices.map(|row| Ok(home.client()?.session(home.device(row)?)?)).collect()
        }
        role => Ok(everyone.contains(role).then_some(session).into_iter().collect()),
    }
}

impl Participant<'_> {
    async fn take_part(self, wait: Duration, failure: &OnceCell<Error>) -> Option<Batch> {
        let (job, me) = (&self.home.agreement.job, self.session.member().role());
        // One exchange serves all epochs, which are not yet agreed when it opens.
        let place = (&self.session, self.session.member().deployment().first_epoch());
        let mut exchange = Exchange::open(job, place, self.everyone.contacts(me), wait);
        let outcome = match self.everyone.leader().filter(|&leader| leader != me) {
            None => self.lead(&mut exchange).await,
            Some(leader) => self.follow(&mut exchange, leader).await,
        };
        let batch = outcome.map_err(|error| failure.get_or_init(|| error)).ok();
        if batch.is_some() {
            exchange.close().await;
        } else {
            exchange.abandon().await;
        }
        batch
    }

    async fn lead(&self, exchange: &mut Exchange<'_>) -> Result<Batch> {
        // Each of them now holds its home's lock, so no earlier run can still change the nodes.
        let ready = exchange.signals().await?;
        let batch = Batch::begin((self.home, self.locked), self.held().await?, self.wanted)?;
        // Before anyone hears of success, so that the next call does not resume this one.
        let end_if_last = |epoch| {
            let is_last = batch.epochs().next_back() == epoch;
            is_last.then(|| batch.end(self.locked)).transpose()
        };
        end_if_last(None)?;
        exchange.send_all(Signal::Begin(batch));
        for (peer, signal) in ready {
            let Signal::Ready(wanted) = signal else { return Err(exchange.out_of_step(peer)) };
            self.agree(peer, wanted)?;
        }
        for epoch in batch.epochs() {
            if self.everyone.leader().is_some() {
                self.make(exchange, batch, epoch).await?;
            }
            let signals = exchange.signals().await?;
            if let Some((&peer, _)) = signals.iter().find(|&(_, &signal)| signal != Signal::Kept) {
                return Err(exchange.out_of_step(peer));
            }
            if self.home.agreement.deployment.layout().scheme == Scheme::Parseval {
                // The nodes keep nothing, and only learn that they may take uploads.
                self.session.deliver(epoch, DealId([0; 32]))?.finish().await?;
            }
            end_if_last(Some(epoch))?;
            exchange.send_all(Signal::Dealt);
        }
        Ok(batch)
    }

    async fn follow(&self, exchange: &mut Exchange<'_>, leader: Role) -> Result<Batch> {
        exchange.send(leader, Signal::Ready(self.wanted));
        let Signal::Begin(batch) = exchange.signal(leader).await? else {
            return Err(exchange.out_of_step(leader));
        };
        self.agree(leader, batch.wanted().ok_or_else(|| exchange.out_of_step(leader))?)?;
        for epoch in batch.epochs() {
            self.make(exchange, batch, epoch).await?;
            exchange.send(leader, Signal::Kept);
            exchange.conclusion(leader, Signal::Dealt).await?;
        }
        Ok(batch)
    }

    async fn make(&self, exchange: &mut Exchange<'_>, of: Batch, epoch: Epoch) -> Result<()> {
        let progress = of.progress(epoch, self.progress);
        let home = (self.home, self.locked);
        make((epoch, of.is_again(epoch)), home, &self.session, exchange, &progress)
            .await
            .map_err(|error| error.within(format_args!("epoch {epoch}")))
    }

    async fn held(&self) -> Result<Held> {
        let mut reach = Reach::ask(&self.session).await?;
        if let Some(last) = Epoch::new(reach.dealt)
            && Status::deals_differ(&self.session.statuses(last).await?)
        {
            reach.once_dealt -= u32::from(reach.once_dealt == reach.dealt);
            // If it was being dealt again, it is on record as dealt.
            if self.session.member().deployment().amendment_count() > 0 {
                reach.awaited =
                    Some(reach.awaited.map_or((last, last), |it| (it.0.min(last), it.1.max(last))));
            }
        }
        // Uploads alone do not stand in the way: their pads are the same under any deal.
        for epoch in
            (reach.once_dealt..reach.used).rev().filter_map(|before| Epoch::new(before + 1))
        {
            let statuses = self.session.statuses(epoch).await?;
            if statuses.iter().any(|it| !matches!(it.state, State::NotDealt | State::Open)) {
                return Ok(Held { reach, closed: epoch.get() });
            }
        }
        Ok(Held { reach, closed: 0 })
    }

    fn agree(&self, peer: Role, theirs: Wanted) -> Result<()> {
        if theirs == self.wanted {
            return Ok(());
        }
        let (name, ours) = (role_name(&self.home.agreement.job, peer), self.wanted);
        Err(Error::invalid(format!("`{name}` has {theirs}, and this call has {ours}"))
            .help("have everyone give the same number"))
    }
}
