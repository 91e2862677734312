//! The collector: it has every node close over the same rows, and reads their shares.

use std::fmt;
use std::time::Duration;

use fmpc_core::wire::{Kind, Role};
use fmpc_core::{Elements, Epoch, NodeId, RowCount, Seed, Step, WipedBytes};
use fmpc_field::PrimeField;
use futures_util::future::try_join_all;

use super::session::{Deadline, Session};
use super::share::Share;
use crate::deployment::FIRST_NODE;
use crate::stream;
use crate::{Error, Failure, Missing, Problem, RowSet, State, Status, Until};

/// Every node's share of one epoch, all of one deal and one set of rows.
pub struct Shares {
    session: Session,
    epoch: Epoch,
    rows: RowSet,
    row_count: RowCount,
    tag_source: Option<Seed>,
    nodes: Vec<Share>,
    next: Option<Step>,
}

impl Session {
    /// Closes `epoch` at every node, unless that was done before, and begins to read the shares.
    ///
    /// It waits up to `wait` for every upload. After that, under `min_rows`, it closes over the
    /// rows that all nodes hold. Where the plan needs every row, each node is asked only once: it
    /// closes and answers the moment that its last upload is on disk.
    ///
    /// # Errors
    /// [`Error::Missing`] if too few uploads are in. [`Error::Disagreement`] if the nodes' shares
    /// would not add up. Or if a node refuses or cannot be reached.
    pub async fn collect(&self, epoch: Epoch, wait: Duration) -> Result<Shares, Error> {
        let deployment = self.member.deployment();
        if self.member.role() != Role::Collector {
            return Err(Error::Role(self.member.role()));
        }
        let (all, deadline) = (deployment.layout().rows, Deadline::after(wait));
        // With only one set of rows to close over, no node needs to know what the others hold.
        if deployment.least_rows() == all && !wait.is_zero() {
            match self.shares(epoch, RowSet::all(all), deadline).await {
                Err(error) if error.problem() == Some(Problem::Incomplete) => {}
                ended => return ended,
            }
        }
        let rows = self.settle_rows(epoch, deadline).await?;
        self.shares(epoch, rows, Deadline::after(Duration::ZERO)).await
    }

    /// The rows over which every node can close, or has.
    async fn settle_rows(&self, epoch: Epoch, deadline: Deadline) -> Result<RowSet, Error> {
        let mut statuses = self.statuses(epoch).await?;
        let open = statuses.iter().all(|status| status.state == State::Open);
        if open && !deadline.left().is_zero() && !statuses.iter().all(|status| status.complete) {
            let wait = |node| self.status_when(node, epoch, Until::Complete, deadline.left());
            statuses = try_join_all(self.nodes().map(wait)).await?;
        }
        let rows = self.choose_rows(epoch, &statuses)?;
        let deployment = self.member.deployment();
        if deployment.least_rows() == deployment.layout().rows {
            return Ok(rows);
        }
        // The first node decides between two collectors, before any other is bound.
        let send = |request| async move { self.exchange::<()>(FIRST_NODE, &request).await };
        match self.close((FIRST_NODE, epoch), &rows, (0, false), send).await {
            Err(error) if error.problem() == Some(Problem::OtherRows) => {
                self.choose_rows(epoch, &self.statuses(epoch).await?)
            }
            ended => ended.map(|_| rows),
        }
    }

    fn choose_rows(&self, epoch: Epoch, statuses: &[Status]) -> Result<RowSet, Error> {
        let (mut missing, mut closed) = (Missing::default(), None);
        for (node, status) in self.nodes().zip(statuses) {
            match status.state {
                State::NotDealt => {
                    return Err(self.blame(node, Failure::Refused(Problem::NotDealt)));
                }
                State::Expired => return Err(self.blame(node, Failure::Refused(Problem::Expired))),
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
        let complete = missing.complete_rows(deployment.layout().rows);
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
        let request = |node| Share::request(self, (node, epoch), &rows, deadline);
        let nodes = try_join_all(self.nodes().map(request)).await?;
        let first = &nodes[FIRST_NODE.index()];
        if nodes.iter().any(|share| share.deal != first.deal) {
            return Err(Error::Disagreement(epoch, "its deal"));
        }
        let deployment = self.member.deployment();
        let tag_source = deployment.has_tags().then(|| self.tag_source(epoch, first));
        let tag_source =
            tag_source.transpose().map_err(|failure| self.blame(first.node, failure))?;
        let row_count = RowCount::new(rows.count()).ok_or(fmpc_core::Error::TooFewRows)?;
        let next = deployment.layout().steps().next();
        Ok(Shares { session: self.clone(), epoch, rows, row_count, tag_source, nodes, next })
    }

    fn tag_source(&self, epoch: Epoch, keeper: &Share) -> Result<Seed, Failure> {
        let opener = self.member.opener(Role::Dealer, Kind::Material, epoch)?;
        let material = stream::open(opener, &keeper.material)?;
        let key = material.strip_prefix(&keeper.deal.0).and_then(|key| key.try_into().ok());
        Ok(Seed::from_ref(key.ok_or(Failure::BadReply)?, epoch))
    }

    fn blame(&self, node: NodeId, failure: Failure) -> Error {
        self.client.endpoint(node).map_or_else(|error| error, |it| it.error(failure))
    }
}

impl Shares {
    /// The rows that count.
    pub fn rows(&self) -> &RowSet {
        &self.rows
    }

    /// How many they are, for [`Collector::new`](fmpc_core::Collector::new).
    pub fn row_count(&self) -> RowCount {
        self.row_count
    }

    /// With `verify`, the source of the tag key, for the same.
    pub fn tag_source(&self) -> Option<&Seed> {
        self.tag_source.as_ref()
    }

    /// Each node's shares of `step`, for [`Collector::open`](fmpc_core::Collector::open). Every
    /// step is read once, in order.
    ///
    /// # Errors
    /// If `step` is not the next, `F` is not the plan's field, or a node fails. After a node's
    /// failure, collect again.
    pub async fn read<F: PrimeField>(&mut self, step: Step) -> Result<Vec<Elements<F>>, Error> {
        self.session.member.deployment().check_field(F::BYTES)?;
        self.read_bytes(step).await?.iter().map(|share| Ok(Elements::decode(share)?)).collect()
    }

    /// As [`Self::read`], encoded.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn read_bytes(&mut self, step: Step) -> Result<Vec<WipedBytes>, Error> {
        let Self { session, epoch, rows, nodes, next, .. } = self;
        let deployment = session.member.deployment();
        next.take_if(|next| *next == step).ok_or(fmpc_core::Error::Order)?;
        let len = deployment.plan().shares_bytes(step);
        let mut shares = Vec::with_capacity(nodes.len());
        for share in nodes {
            let bytes = share.read(session, (*epoch, rows), len).await?;
            if !deployment.plan().is_canonical(&bytes) {
                return Err(session.blame(share.node, Failure::BadReply));
            }
            shares.push(bytes);
        }
        *next = deployment.step_after(step, None);
        Ok(shares)
    }
}

impl fmt::Debug for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Shares");
        out.field("epoch", &self.epoch).field("row_count", &self.row_count).finish_non_exhaustive()
    }
}
