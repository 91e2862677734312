//! The collector: it has every node close over the same rows, and reads their shares.

use std::fmt;
use std::time::Duration;

use fmpc_core::any::AnyRelay;
use fmpc_core::driver::{Collecting, CollectorDriver};
use fmpc_core::wire::{Kind, Role};
use fmpc_core::{Elements, Epoch, PartyId, RoundId, RowCount, Seed, Step, WipedBytes};
use fmpc_field::PrimeField;
use futures_util::future::try_join_all;

use super::relay;
use super::session::{Deadline, Session};
use super::share::{Closing, Share, Wanted};
use crate::Problem::{Expired, Incomplete, NotDealt, OtherRows, Withdrawn};
use crate::api::Reached;
use crate::deployment::FIRST_NODE;
use crate::stream;
use crate::{DealId, Error, Failure, Frames, Missing, RowSet, State, Status, Until};

/// Every node's share of one epoch, all of one deal and one set of rows.
pub struct Shares {
    closing: Closing,
    left_out: Missing,
    row_count: RowCount,
    tag_source: Option<Seed>,
    deal: DealId,
    /// The round that is due, and for each node how many rounds' shares it had taken at the start.
    round: RoundId,
    taken: Vec<usize>,
    /// The last round's shares, once they are asked for.
    nodes: Vec<Share>,
    next: Option<Step>,
}

impl Session {
    /// Closes `epoch` at every node, unless that was done before, and begins to read the shares.
    /// Those of a plan with several rounds come only after [`Shares::carry`].
    ///
    /// It waits up to `wait` for every upload. After that, under `min_rows`, it closes over the
    /// rows that all nodes hold. Where the plan needs every row, each node is asked only once: it
    /// closes and answers the moment that its last upload is on disk.
    ///
    /// # Errors
    /// [`Error::Missing`] if too few uploads are in. [`Error::Disagreement`] if the nodes' shares
    /// would not add up. [`Error::TwoFaced`]. [`Error::Withdrawn`]. Or if a node refuses or cannot be reached.
    pub async fn collect(&self, epoch: Epoch, wait: Duration) -> Result<Shares, Error> {
        let session = self.at(epoch);
        let (deployment, role) = (session.member.deployment(), session.member.role());
        if role != Role::Collector {
            return Err(Error::Role(role));
        }
        let (all, deadline) = (deployment.layout().rows, Deadline::after(wait));
        // With only one set of rows to close over, no node needs to know what the others hold.
        let is_full = deployment.complete_rows(&Missing::default()).count() == all.get();
        let compares = deployment.enforced_fleets().next().is_some();
        if deployment.least_rows() == all && is_full && !compares && !wait.is_zero() {
            match session.shares(epoch, RowSet::all(all), deadline).await {
                Err(error) if matches!(error.problem(), Some(Incomplete | Withdrawn)) => {}
                ended => return ended,
            }
        }
        let (rows, left_out) = session.settle_rows(epoch, deadline).await?;
        Ok(Shares { left_out, ..session.shares(epoch, rows, Deadline::now()).await? })
    }

    /// The rows over which every node can close, or has; and the devices that this found two-faced.
    async fn settle_rows(
        &self,
        epoch: Epoch,
        deadline: Deadline,
    ) -> Result<(RowSet, Missing), Error> {
        let mut statuses = self.statuses(epoch).await?;
        let open = statuses.iter().all(|status| status.state == State::Open);
        if open && !deadline.left().is_zero() && !statuses.iter().all(|status| status.complete) {
            let wait = |node| self.status_when(node, epoch, Until::Complete, deadline.left());
            statuses = try_join_all(self.nodes().map(wait)).await?;
        }
        let (rows, left_out) = self.agreed_rows(epoch, &statuses).await?;
        let deployment = self.member.deployment();
        if deployment.least_rows() == deployment.layout().rows {
            return Ok((rows, left_out));
        }
        let closing = Closing { session: self.clone(), epoch, rows };
        // The first node decides between two collectors, before any other is bound.
        match closing.close_only(FIRST_NODE, Deadline::now()).await {
            Err(error) if matches!(error.problem(), Some(OtherRows | Withdrawn)) => {
                self.agreed_rows(epoch, &self.statuses(epoch).await?).await
            }
            ended => ended.map(|_| (closing.rows, left_out)),
        }
    }

    /// Those of [`Self::choose_rows`] of which the nodes hold the same, and the two-faced devices.
    async fn agreed_rows(
        &self,
        epoch: Epoch,
        statuses: &[Status],
    ) -> Result<(RowSet, Missing), Error> {
        let (deployment, rows) = (self.member.deployment(), self.choose_rows(epoch, statuses)?);
        let (left_out, all) = (self.two_faced(epoch, &rows).await?, deployment.layout().rows);
        let agreed =
            left_out.devices().fold(rows.clone(), |rows, (_, theirs)| rows.without(theirs, all));
        let is_open = statuses.iter().all(|status| status.state == State::Open);
        if agreed.count() < if is_open { deployment.least_rows().get() } else { rows.count() } {
            return Err(Error::TwoFaced(epoch, left_out));
        }
        Ok((agreed, left_out))
    }

    fn choose_rows(&self, epoch: Epoch, statuses: &[Status]) -> Result<RowSet, Error> {
        if let Some(table) = statuses.iter().find_map(|status| status.withdrawn) {
            return Err(Error::Withdrawn(epoch, PartyId(table)));
        }
        let (mut missing, mut closed) = (Missing::default(), None);
        for (node, status) in self.nodes().zip(statuses) {
            match status.state {
                State::NotDealt => {
                    return Err(self.blame(node, Failure::Refused(NotDealt)));
                }
                State::Expired => return Err(self.blame(node, Failure::Refused(Expired))),
                State::Withdrawn => return Err(self.blame(node, Failure::BadReply)),
                State::Open | State::Closed => {}
            }
            match (&status.rows, &status.missing) {
                (Some(rows), _) if *closed.get_or_insert(rows) == rows => {}
                (Some(_), _) => return Err(Error::Disagreement(epoch, "its rows")),
                (None, Some(more)) => missing.include(more),
                (None, None) => return Err(self.blame(node, Failure::BadReply)),
            }
        }
        if Status::deals_differ(statuses) {
            return Err(Error::Disagreement(epoch, "its deal"));
        }
        let deployment = self.member.deployment();
        let complete = deployment.complete_rows(&missing);
        let rows = closed.unwrap_or(&complete);
        if rows.count() < deployment.least_rows().get() || !rows.is_within(&complete) {
            return Err(Error::Missing(epoch, missing));
        }
        Ok(rows.clone())
    }

    async fn shares(
        &self,
        epoch: Epoch,
        rows: RowSet,
        deadline: Deadline,
    ) -> Result<Shares, Error> {
        let deployment = self.member.deployment();
        let closing = Closing { session: self.clone(), epoch, rows };
        let (mut nodes, mut reached, mut material) = (Vec::new(), Vec::new(), Frames::default());
        if deployment.last_round() == RoundId::FIRST {
            nodes = closing.request_each(Wanted::Opened(deadline)).await?;
            reached.extend(nodes.iter().map(|share| Reached { deal: share.deal, taken: 0 }));
            material.append(&nodes[FIRST_NODE.index()].material);
        } else {
            let close = |node| closing.close_only(node, deadline);
            let replies = try_join_all(self.nodes().map(close)).await?;
            material.append(&replies[FIRST_NODE.index()].1);
            for (node, (head, _)) in self.nodes().zip(replies) {
                reached.push(head.ok_or_else(|| self.blame(node, Failure::BadReply))?);
            }
        }
        let deal = reached[FIRST_NODE.index()].deal;
        if reached.iter().any(|node| node.deal != deal) {
            return Err(Error::Disagreement(epoch, "its deal"));
        }
        let tag_source = deployment.has_tags().then(|| self.tag_source(epoch, deal, &material));
        Ok(Shares {
            row_count: RowCount::new(closing.rows.count()).ok_or(fmpc_core::Error::TooFewRows)?,
            closing,
            left_out: Missing::default(),
            tag_source: tag_source.transpose().map_err(|it| self.blame(FIRST_NODE, it))?,
            deal,
            round: RoundId::FIRST,
            taken: reached.iter().map(|node| node.taken).collect(),
            nodes,
            next: deployment.layout().steps().next(),
        })
    }

    fn tag_source(&self, epoch: Epoch, deal: DealId, material: &Frames) -> Result<Seed, Failure> {
        let opener = self.member.opener(Role::Dealer, Kind::Material, epoch)?;
        let material = stream::open(opener, material)?;
        let key = material.strip_prefix(&deal.0).and_then(|key| key.try_into().ok());
        Ok(Seed::from_ref(key.ok_or(Failure::BadReply)?, epoch))
    }
}

impl Shares {
    /// The rows that count.
    pub fn rows(&self) -> &RowSet {
        &self.closing.rows
    }

    /// Under enforced ranges, the devices that are not among them because they sent different bits
    /// to different nodes.
    pub fn left_out(&self) -> &Missing {
        &self.left_out
    }

    /// How many they are, for [`Collector::new`](fmpc_core::Collector::new).
    pub fn row_count(&self) -> RowCount {
        self.row_count
    }

    /// With `verify`, the source of the tag key, for the same.
    pub fn tag_source(&self) -> Option<&Seed> {
        self.tag_source.as_ref()
    }

    /// Carries every round but the last between the nodes, which may have been done before. With
    /// `verify`, each round is checked before the next is asked for.
    ///
    /// # Errors
    /// [`Tampered`](fmpc_core::Error::Tampered) if a node shifted a value. Or if a node refuses or
    /// cannot be reached: then collect again.
    pub async fn carry<'a, F: PrimeField>(
        &mut self,
        mut collecting: Collecting<'a, F>,
    ) -> Result<CollectorDriver<'a, F>, Error> {
        self.closing.session.member.deployment().check_field(F::BYTES)?;
        loop {
            match collecting {
                Collecting::Relay(mut relay) => {
                    self.carry_round(&mut relay).await?;
                    collecting = relay.finish()?;
                }
                Collecting::Last(collector) => return Ok(collector),
            }
        }
    }

    /// One round of [`Self::carry`].
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn carry_round(&mut self, relay: &mut dyn AnyRelay<'_>) -> Result<(), Error> {
        let (session, round) = (&self.closing.session, self.round);
        let deployment = session.member.deployment();
        if relay.round() != round || round == deployment.last_round() {
            return Err(fmpc_core::Error::Order.into());
        }
        let lacking = session.nodes().filter(|node| self.taken[node.index()] <= round.index());
        relay::carry(session, (self.closing.epoch, round), &lacking.collect::<Vec<_>>()).await?;
        if deployment.round(round)?.checked {
            let mut answers = self.closing.request_of(self.deal, Wanted::Checks(round)).await?;
            for step in deployment.layout().steps() {
                let len = deployment.plan().values_bytes(round, step)?;
                relay.check(&self.closing.read_each(&mut answers, len).await?)?;
            }
        }
        let next = RoundId(round.0 + 1);
        if next == deployment.last_round() {
            self.nodes =
                self.closing.request_of(self.deal, Wanted::Opened(Deadline::now())).await?;
        }
        self.round = next;
        Ok(())
    }

    /// Each node's shares of `step`, for [`Collector::open`](fmpc_core::Collector::open). Every
    /// step is read once, in order.
    ///
    /// # Errors
    /// If `step` is not the next, a round is still to be carried, `F` is not the plan's field,
    /// or a node fails. After a node's failure, collect again.
    pub async fn read<F: PrimeField>(&mut self, step: Step) -> Result<Vec<Elements<F>>, Error> {
        self.closing.session.member.deployment().check_field(F::BYTES)?;
        self.read_bytes(step).await?.iter().map(|share| Ok(Elements::decode(share)?)).collect()
    }

    /// As [`Self::read`], encoded.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn read_bytes(&mut self, step: Step) -> Result<Vec<WipedBytes>, Error> {
        let Self { closing, nodes, next, .. } = self;
        let deployment = closing.session.member.deployment();
        next.take_if(|next| *next == step && !nodes.is_empty()).ok_or(fmpc_core::Error::Order)?;
        let len = deployment.plan().shares_bytes(step);
        let shares = closing.read_each(nodes, len).await?;
        *next = deployment.step_after(step, None);
        Ok(shares)
    }
}

impl fmt::Debug for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Shares");
        out.field("epoch", &self.closing.epoch).field("row_count", &self.row_count);
        out.finish_non_exhaustive()
    }
}
