//! Those who stand in for the dealer agree on epochs, and make one after another.
//!
//! No epoch is begun until everyone has the one before on disk. So an interruption leaves at most
//! one half made, and the nodes show which: some lack it, or they hold different deals.

use std::cell::OnceCell;
use std::num::NonZeroU32;
use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Scheme, UserId};
use fmpc_dealer::dealerless::Participants;
use fmpc_node::client::Session;
use fmpc_node::{DealId, State, Status};
use futures_util::future::join_all;

use super::exchange::{Exchange, Signal};
use super::ledger::{Held, Reach, Schedule};
use super::making::make;
use super::participants::participants;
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
    count: NonZeroU32,
    progress: Progress<'a>,
}

pub(super) async fn deal(
    home: &Home,
    (count, wait): (NonZeroU32, Duration),
    progress: Progress<'_>,
) -> Result<Option<Schedule>> {
    let everyone = participants(home.agreement.plan())?;
    let sessions = sessions(home, &everyone)?;
    let locked = home.folder.lock_for_dealing()?;
    // Once one of them fails, the others only hear that someone has.
    let first_failure = OnceCell::new();
    let parts = sessions.into_iter().enumerate().map(|(index, session)| {
        let progress = if index == 0 { progress } else { &|_, _| {} };
        Participant { home, locked: &locked, everyone: &everyone, session, count, progress }
            .take_part(wait, &first_failure)
    });
    let schedule = join_all(parts).await.pop().flatten();
    first_failure.into_inner().map_or(Ok(schedule), Err)
}

/// One for each of the home's roles that takes part.
fn sessions(home: &Home, everyone: &Participants) -> Result<Vec<Session>> {
    match (home.agreement.deployment.layout().scheme, home.role()) {
        (Scheme::Weighted, Role::Node(_)) | (Scheme::Parseval, Role::User(_)) => {}
        (Scheme::Weighted, _) => return Err(home.is_not("a node, since the job has no dealer")),
        _ => return Err(home.is_not("a party, since the job has no dealer")),
    }
    let network = home.network()?;
    // Where nothing is multiplied, any user opens the epochs alone.
    if everyone.leader().is_none() {
        return Ok(vec![network.session.clone()]);
    }
    match home.role() {
        Role::User(first) if home.is_fleet() => {
            let devices = everyone.roles().filter_map(|member| match member {
                Role::User(UserId::Device(party, row)) if party == first.party() => Some(row),
                _ => None,
            });
            devices.map(|row| Ok(network.client.session(home.device(row)?)?)).collect()
        }
        role => Ok(everyone.contains(role).then(|| network.session.clone()).into_iter().collect()),
    }
}

impl Participant<'_> {
    async fn take_part(self, wait: Duration, failure: &OnceCell<Error>) -> Option<Schedule> {
        let (job, me) = (&self.home.agreement.job, self.session.member().role());
        let mut exchange = Exchange::open(job, &self.session, self.everyone.contacts(me), wait);
        let outcome = match self.everyone.leader().filter(|&leader| leader != me) {
            None => self.lead(&mut exchange).await,
            Some(leader) => self.follow(&mut exchange, leader).await,
        };
        let schedule = outcome.map_err(|error| failure.get_or_init(|| error)).ok();
        if schedule.is_some() {
            exchange.close().await;
        } else {
            exchange.abandon().await;
        }
        schedule
    }

    async fn lead(&self, exchange: &mut Exchange<'_>) -> Result<Schedule> {
        // Each of them now holds its home's lock, so no earlier run can still change the nodes.
        let ready = exchange.signals().await?;
        let schedule = Schedule::begin(self.locked, self.held().await?, self.count)?;
        // Before anyone hears of success, so that the next call does not resume this one.
        let end_if_last = |epoch| {
            let is_last = schedule.epochs().next_back() == epoch;
            is_last.then(|| schedule.end(self.locked)).transpose()
        };
        end_if_last(None)?;
        exchange.send_all(Signal::Begin(schedule));
        for (peer, signal) in ready {
            let Signal::Ready(count) = signal else { return Err(exchange.out_of_step(peer)) };
            self.agree(peer, count)?;
        }
        for epoch in schedule.epochs() {
            if self.everyone.leader().is_some() {
                self.make(exchange, schedule, epoch).await?;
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
        Ok(schedule)
    }

    async fn follow(&self, exchange: &mut Exchange<'_>, leader: Role) -> Result<Schedule> {
        exchange.send(leader, Signal::Ready(self.count.get()));
        let Signal::Begin(schedule) = exchange.signal(leader).await? else {
            return Err(exchange.out_of_step(leader));
        };
        self.agree(leader, schedule.count())?;
        for epoch in schedule.epochs() {
            self.make(exchange, schedule, epoch).await?;
            exchange.send(leader, Signal::Kept);
            exchange.dealt(leader).await?;
        }
        Ok(schedule)
    }

    async fn make(&self, exchange: &mut Exchange<'_>, of: Schedule, epoch: Epoch) -> Result<()> {
        let progress = of.progress(epoch, self.progress);
        let home = (self.home, self.locked);
        make(epoch, home, &self.session, exchange, &progress)
            .await
            .map_err(|error| error.within(format_args!("epoch {epoch}")))
    }

    async fn held(&self) -> Result<Held> {
        let Reach { mut dealt, used, .. } = Reach::ask(&self.session).await?;
        if let Some(last) = Epoch::new(dealt) {
            dealt -= u32::from(Status::deals_differ(&self.session.statuses(last).await?));
        }
        // Uploads alone do not stand in the way: their pads are the same under any deal.
        for epoch in (dealt..used).rev().filter_map(|before| Epoch::new(before + 1)) {
            let statuses = self.session.statuses(epoch).await?;
            if statuses.iter().any(|it| !matches!(it.state, State::NotDealt | State::Open)) {
                return Ok(Held { dealt, closed: epoch.get() });
            }
        }
        Ok(Held { dealt, closed: 0 })
    }

    fn agree(&self, peer: Role, theirs: u32) -> Result<()> {
        if theirs == self.count.get() {
            return Ok(());
        }
        let (name, ours) = (role_name(&self.home.agreement.job, peer), self.count);
        Err(Error::invalid(format!("`{name}` has --epochs {theirs}, and this call has {ours}"))
            .help("have everyone give the same number"))
    }
}
