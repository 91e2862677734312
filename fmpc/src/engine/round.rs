//! One round in this process, from the dealer and the users' files to the nodes' shares.

use fmpc_core::any::{AnyInbox, AnyNode, AnyPlan, AnyUpload, Fault, Outline};
use fmpc_core::driver::Shares;
use fmpc_core::plan::Layout;
use fmpc_core::{Chunk, NodeId, RoundId, Step, UserId, WipedBytes};

use super::dealt::{Dealt, Offline};
use super::keys::RunKeys;
use super::supply::Cells;
use super::users::{Party, Prepared};
use super::views::Views;
use super::{parallel, waves};
use crate::{Error, Result};

/// Every role but the collector, between rounds.
pub(super) struct Roles<'a> {
    pub(super) plan: &'a dyn AnyPlan,
    pub(super) outline: &'a Outline,
    pub(super) keys: &'a RunKeys,
    pub(super) offline: Offline<'a>,
    pub(super) parties: &'a [Prepared<'a>],
    /// What every node has joined so far, by round and step. One copy serves them all.
    pub(super) padded: Vec<Vec<WipedBytes>>,
    pub(super) views: &'a mut Views,
    pub(super) progress: &'a (dyn Fn(u64, u64) + Sync),
}

/// What the nodes have after one step, node by node.
pub(super) struct Yield {
    pub(super) step: Step,
    pub(super) shares: Vec<Shares<WipedBytes>>,
    /// The shares of `α` that were dealt, if it is the round's first step.
    pub(super) tag_key_shares: Vec<WipedBytes>,
}

type Sink<'s> = dyn FnMut(Yield, &mut Views) -> Result<()> + Send + 's;

/// The users and nodes of one round.
struct Playing<'a> {
    round: RoundId,
    /// Those that the round reads, in order.
    parties: Vec<Party<'a>>,
    nodes: Vec<(NodeId, Box<dyn AnyNode + 'a>)>,
}

impl<'a> Roles<'a> {
    /// Gives `sink` each step of `round`, in order.
    ///
    /// Uploads are not kept, since memory would then grow with the files. A later round masks its
    /// parties' files again, which gives the same uploads or the error that a file has changed.
    pub(super) fn play(&mut self, round: RoundId, sink: &mut Sink<'_>) -> Result<()> {
        let Self { plan, outline, keys, progress, .. } = *self;
        let (layout, streams) = (outline.layout, &outline.rounds[round.index()]);
        let all = self.parties.iter();
        let read = all.filter(|it| round == RoundId::FIRST || streams.reads_parties[it.id.index()]);
        let feeds = read.clone().map(Prepared::feed).collect::<Result<_>>()?;
        let parties = read.map(|party| party.start(keys)).collect::<Result<_>>()?;
        let mut playing = Playing { round, parties, nodes: Vec::new() };
        let mut inbox = Received::new(layout, &self.padded, Vec::new(), Dealt::default());
        for id in layout.nodes.ids() {
            let node = plan.node(round, id, keys.node(id, plan.draws_weights(id))?, &mut inbox);
            playing.nodes.push((id, node.map_err(refused)?));
        }

        let rounds = outline.rounds.len() as u64;
        let progress = |done, rows| progress((u64::from(round.0) * rows + done) / rounds, rows);
        let material: u64 = streams.material.iter().map(|part| part.end - part.start).sum();
        let mut work =
            |steps: &[Step], cells: &[Vec<Cells>]| self.work(&mut playing, steps, cells, sink);
        waves::feed(layout, material, feeds, &progress, &mut work)
    }

    /// Each step goes from the dealer and the users to the nodes on one core, while its messages
    /// are in the cache.
    fn work(
        &mut self,
        Playing { round, parties, nodes }: &mut Playing<'a>,
        steps: &[Step],
        cells: &[Vec<Cells>],
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let &mut Self { plan, outline, keys, ref mut offline, ref padded, ref mut views, .. } =
            self;
        let keeps_views = views.are_written() && *round == RoundId::FIRST;
        let mut tasks: Vec<_> = steps.iter().map(|_| Vec::new()).collect();
        for party in parties.iter_mut() {
            tasks.iter_mut().zip(party.tasks(steps)).for_each(|(tasks, task)| tasks.push(task));
        }

        let jobs = tasks.into_iter().zip(offline.deal(*round, steps)?).enumerate();
        let outcomes = parallel::map(jobs, |(index, (tasks, deal))| {
            let (step, mut dealt) = (steps[index], deal()?);
            let (mut uploads, mut leftovers) = (Vec::new(), Vec::new());
            for (task, cells) in tasks.into_iter().zip(cells) {
                leftovers.push(task.run(plan, keys, &cells[index], &dealt, &mut uploads)?);
            }
            let seen = if keeps_views { uploads.clone() } else { Vec::new() };
            let mut tag_key_shares = Vec::new();
            if outline.layout.steps().next() == Some(step) {
                let lens = &outline.rounds[round.index()].tag_key_share_len;
                for (node, &len) in outline.layout.nodes.ids().zip(lens) {
                    tag_key_shares.push(dealt.take(node, len)?);
                }
            }
            let mut inbox = Received::new(outline.layout, padded, uploads, dealt);
            let worked = nodes.iter().map(|(node, driver)| {
                inbox.node = *node;
                driver.work(step, &mut inbox).map_err(refused)
            });
            Ok((seen, leftovers, worked.collect::<Result<Vec<_>>>()?, tag_key_shares))
        })?;

        for (&step, (seen, leftovers, worked, tag_key_shares)) in steps.iter().zip(outcomes) {
            seen.iter().try_for_each(|upload| views.write(upload))?;
            for (party, leftover) in parties.iter_mut().zip(leftovers) {
                party.include(leftover)?;
            }
            let shares = nodes.iter_mut().zip(worked).map(|((_, node), it)| node.include(it));
            sink(Yield { step, shares: shares.collect::<Result<_, _>>()?, tag_key_shares }, views)?;
        }
        Ok(())
    }
}

/// [`Received`] has no errors of its own, so every fault is the protocol's.
fn refused(fault: Fault) -> Error {
    let error = fault.downcast::<fmpc_core::Error>();
    error.map_or_else(|fault| Error::failed(fault.to_string()), |error| (*error).into())
}

/// The messages of one step. Each node in turn takes its own.
struct Received<'a> {
    node: NodeId,
    layout: Layout,
    padded: &'a [Vec<WipedBytes>],
    /// By party, and within a fleet by row.
    uploads: Vec<AnyUpload>,
    dealt: Dealt,
}

impl<'a> Received<'a> {
    fn new(
        layout: Layout,
        padded: &'a [Vec<WipedBytes>],
        uploads: Vec<AnyUpload>,
        dealt: Dealt,
    ) -> Self {
        Self { node: NodeId(0), layout, padded, uploads, dealt }
    }
}

impl AnyInbox for Received<'_> {
    fn present(&self, _: Chunk) -> Option<Vec<bool>> {
        None
    }

    fn upload(&mut self, user: UserId, _: Step) -> Result<WipedBytes, Fault> {
        let order = |user: UserId| (user.party(), user);
        let place = self.uploads.binary_search_by_key(&order(user), |upload| order(upload.user));
        let place = place.or(Err(fmpc_core::Error::Shape("the set of uploads")))?;
        Ok(self.uploads[place].take(self.node))
    }

    fn material(&mut self, len: usize) -> Result<WipedBytes, Fault> {
        Ok(self.dealt.take(self.node, len)?)
    }

    fn padded(&mut self, round: RoundId, step: Step) -> Result<WipedBytes, Fault> {
        let steps = &self.padded[round.index()];
        let index = match step {
            Step::Rows(chunk) => (chunk.start().0 / self.layout.chunk_rows.get()) as usize,
            Step::Once => steps.len() - 1,
        };
        Ok(steps[index].clone())
    }
}
