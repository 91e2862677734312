//! One round in this process, from the dealer and the users' files to the nodes' shares.

use fmpc_core::any::AnyUpload;
use fmpc_core::driver::{Inbox, NodeDriver, Shares};
use fmpc_core::plan::{Layout, RoundPlan};
use fmpc_core::user::Upload;
use fmpc_core::{Chunk, Elements, NodeId, PartyId, RoundId, Seed, Step, UserId};
use fmpc_dealer::{Dealer, Dealt};
use fmpc_field::PrimeField;

use super::dealerless::Dealerless;
use super::keys::{DealerKeys, RunKeys};
use super::supply::Cells;
use super::users::{Party, Prepared};
use super::views::Views;
use super::{parallel, waves};
use crate::Result;

/// Every role but the collector, between rounds.
pub(super) struct Roles<'a, F: PrimeField> {
    pub(super) keys: &'a RunKeys,
    pub(super) offline: Offline<'a, F>,
    pub(super) parties: &'a [Prepared<'a, F>],
    /// What every node has joined so far, by round and step. One copy serves them all.
    pub(super) padded: Vec<Vec<Elements<F>>>,
    pub(super) views: &'a mut Views,
    pub(super) progress: &'a (dyn Fn(u64, u64) + Sync),
}

pub(super) enum Offline<'a, F: PrimeField> {
    Dealer(Dealer<'a, F, DealerKeys<'a>>),
    Dealerless(Dealerless<'a, F>),
}

/// What the nodes have after one step.
pub(super) struct Yield<F: PrimeField> {
    pub(super) step: Step,
    pub(super) shares: Vec<Shares<Elements<F>>>,
    /// As in [`Dealt`].
    pub(super) tag_key_share: Option<(NodeId, Elements<F>)>,
}

type Sink<'s, F> = dyn FnMut(Yield<F>, &mut Views) -> Result<()> + Send + 's;

/// The users and nodes of one round.
struct Playing<'r, F: PrimeField> {
    round: RoundPlan<'r, F>,
    /// The parties that the round reads, in order.
    ids: Vec<PartyId>,
    parties: Vec<Party<'r, F>>,
    nodes: Vec<(NodeId, NodeDriver<'r, F, Seed>)>,
}

impl<F: PrimeField> Roles<'_, F> {
    /// Gives `sink` each step of `round`, in order.
    ///
    /// Uploads are not kept, since memory would then grow with the files. A later round masks its
    /// parties' files again, which gives the same uploads or the error that a file has changed.
    pub(super) fn play(&mut self, round: RoundPlan<'_, F>, sink: &mut Sink<'_, F>) -> Result<()> {
        let (plan, keys, read) = (round.plan(), self.keys, round.reads_parties());
        let all = self.parties.iter();
        let taking_part = all.filter(|it| round.id() == RoundId::FIRST || read[it.id.index()]);
        let ids = taking_part.clone().map(|party| party.id).collect();
        let feeds = taking_part.clone().map(Prepared::feed).collect::<Result<_>>()?;
        let parties = taking_part.map(|party| party.start(keys));
        let node = |id| {
            let once =
                self.padded.iter().map(|steps| steps.last().map_or(&[][..], |once| once).into());
            let keys = keys.node(id, plan.draws_weights(id))?;
            Ok((id, NodeDriver::new(round, id, keys, once.collect())?))
        };
        let (parties, nodes) = (parties.collect::<Result<_>>()?, plan.layout.nodes.ids().map(node));
        let mut playing = Playing { round, ids, parties, nodes: nodes.collect::<Result<_>>()? };

        let (report, rounds) = (self.progress, plan.round_count() as u64);
        let progress = |done, rows| report((u64::from(round.id().0) * rows + done) / rounds, rows);
        let material = plan.layout.steps().next().map_or(0, |step| {
            round.weights_len(step) * F::BYTES + plan.layout.nodes.get() * round.key_bytes(step)
        });
        let mut work =
            |steps: &[Step], cells: &[Vec<Cells>]| self.work(&mut playing, steps, cells, sink);
        waves::feed(plan.layout, material, feeds, &progress, &mut work)
    }

    /// Each step goes from the dealer and the users to the nodes on one core, while its messages
    /// are in the cache.
    fn work(
        &mut self,
        Playing { round, ids, parties, nodes }: &mut Playing<'_, F>,
        steps: &[Step],
        cells: &[Vec<Cells>],
        sink: &mut Sink<'_, F>,
    ) -> Result<()> {
        let Self { keys, offline, padded, views, .. } = self;
        let (plan, keeps_views) =
            (round.plan(), views.are_written() && round.id() == RoundId::FIRST);
        let mut tasks: Vec<_> = steps.iter().map(|_| Vec::new()).collect();
        for party in parties.iter_mut() {
            tasks.iter_mut().zip(party.tasks(steps)).for_each(|(tasks, task)| tasks.push(task));
        }

        let jobs = tasks.into_iter().zip(offline.deal(round.id(), steps)?).enumerate();
        let outcomes = parallel::map(jobs, |(index, (tasks, deal))| {
            let (step, tasks, dealt) = (steps[index], tasks.into_iter().zip(cells), deal()?);
            let masked = tasks.map(|(task, cells)| task.run(plan, keys, &cells[index], &dealt));
            let (uploads, leftovers): (Vec<_>, Vec<_>) = masked.collect::<Result<_>>()?;
            let worked = nodes.iter().map(|&(node, ref driver)| {
                let (layout, uploads, dealt) = (plan.layout, &uploads, &dealt);
                let mut inbox = Received { node, layout, ids, uploads, dealt, padded };
                driver.work(&driver.gather(step, &mut inbox)?)
            });
            let worked = worked.collect::<Result<Vec<_>, _>>()?;
            let seen = keeps_views.then(|| uploads.iter().flatten().map(AnyUpload::from).collect());
            Ok((seen.unwrap_or_else(Vec::new), leftovers, worked, dealt.tag_key_share))
        })?;

        for (&step, (seen, leftovers, worked, tag_key_share)) in steps.iter().zip(outcomes) {
            seen.iter().try_for_each(|upload| views.write(upload))?;
            for (party, leftover) in parties.iter_mut().zip(leftovers) {
                party.include(leftover)?;
            }
            let shares = nodes.iter_mut().zip(worked).map(|((_, node), it)| node.include(it));
            sink(Yield { step, shares: shares.collect::<Result<_, _>>()?, tag_key_share }, views)?;
        }
        Ok(())
    }
}

/// Gives the material of one step, on any thread.
type Deal<'d, F> = Box<dyn FnOnce() -> Result<Dealt<F>> + Send + 'd>;

impl<F: PrimeField> Offline<'_, F> {
    /// `steps` are the next. A dealer can leave each to the thread that needs it.
    fn deal(&mut self, round: RoundId, steps: &[Step]) -> Result<Vec<Deal<'_, F>>> {
        let steps = steps.iter().copied();
        match self {
            Self::Dealer(dealer) => {
                let dealer = &*dealer;
                Ok(steps
                    .map(|step| Box::new(move || Ok(dealer.deal_out(round, step)?)) as _)
                    .collect())
            }
            Self::Dealerless(everyone) => steps
                .map(|step| everyone.deal(step).map(|dealt| Box::new(|| Ok(dealt)) as _))
                .collect(),
        }
    }
}

/// What reaches one node in one step.
struct Received<'a, F: PrimeField> {
    node: NodeId,
    layout: Layout,
    ids: &'a [PartyId],
    /// By party of `ids`, and within a fleet by row.
    uploads: &'a [Vec<Upload<F>>],
    dealt: &'a Dealt<F>,
    padded: &'a [Vec<Elements<F>>],
}

impl<'a, F: PrimeField> Inbox<F> for Received<'a, F> {
    type Message = &'a [F];
    type Bytes = &'a [u8];
    type Error = fmpc_core::Error;

    fn present(&self, _: Chunk) -> Option<Vec<bool>> {
        None
    }

    fn upload(&mut self, user: UserId, step: Step) -> Result<&'a [F], Self::Error> {
        let missing = fmpc_core::Error::Shape("the set of uploads");
        let uploads = &self.uploads[self.ids.binary_search(&user.party()).or(Err(missing))?];
        let place = match (user, step) {
            (UserId::Table(_), _) => Some(0),
            (UserId::Device(_, row), Step::Rows(chunk)) => chunk.offset(row),
            (UserId::Device(..), Step::Once) => {
                uploads.binary_search_by_key(&user, Upload::user).ok()
            }
        };
        Ok(place.and_then(|place| uploads.get(place)).ok_or(missing)?.for_node(self.node))
    }

    fn weights(&mut self, _: Step) -> Result<&'a [F], Self::Error> {
        Ok(self.dealt.for_role(self.node))
    }

    fn keys(&mut self, _: Step) -> Result<&'a [u8], Self::Error> {
        Ok(self.dealt.keys_for(self.node))
    }

    fn padded(&mut self, round: RoundId, chunk: Chunk) -> Result<&'a [F], Self::Error> {
        let step = chunk.start().0 / self.layout.chunk_rows.get();
        Ok(&self.padded[round.index()][step as usize])
    }
}
