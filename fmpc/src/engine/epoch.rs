//! One epoch in this process: it carries the messages between the drivers of all roles.

use fmpc_core::any::{AnyPlan, AnyUpload, Residues};
use fmpc_core::driver::{CollectorDriver, Inbox, NodeDriver};
use fmpc_core::plan::Plan;
use fmpc_core::user::Upload;
use fmpc_core::{Chunk, NodeId, PartyId, Seed, Step, UserId};
use fmpc_dealer::{Dealer, Dealt};
use fmpc_field::PrimeField;

use super::dealerless::Dealerless;
use super::keys::RunKeys;
use super::users::Party;
use super::views::Views;
use super::waves::Cells;
use super::{parallel, waves};
use crate::Result;
use crate::table::Table;

struct Roles<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    offline: Offline<'a, F>,
    parties: Vec<Party<'a, F>>,
    nodes: Vec<(NodeId, NodeDriver<'a, F, Seed>)>,
    collector: CollectorDriver<'a, F>,
}

/// Gives the material of a few consecutive steps. Every step is asked for once, in order.
type Offline<'a, F> = Box<dyn FnMut(&[Step]) -> Result<Vec<Dealt<F>>> + Send + 'a>;

pub(super) fn run<F: PrimeField>(
    plan: &Plan<F>,
    tables: &[Table],
    views: &mut Views,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Residues> {
    let (layout, keys) = (plan.layout, RunKeys::fresh(&plan.outline())?);
    let dealer_keys = keys.dealer();
    let offline: Offline<'_, F> = if plan.dealer {
        let dealer = Dealer::new(plan, &dealer_keys)?;
        Box::new(move |steps| parallel::map(steps, |&step| Ok(dealer.deal_out(step)?)))
    } else {
        let mut everyone = Dealerless::new(plan, &keys)?;
        Box::new(move |steps| steps.iter().map(|&step| everyone.deal(step)).collect())
    };
    let party = |(id, table)| Party::new(plan, &keys, id, table);
    let node = |id| Ok((id, NodeDriver::new(plan, id, keys.node(id, plan.draws_weights(id))?)?));
    let mut roles = Roles {
        plan,
        offline,
        parties: (0..).map(PartyId).zip(tables).map(party).collect::<Result<_>>()?,
        nodes: layout.nodes.ids().map(node).collect::<Result<_>>()?,
        collector: CollectorDriver::new(plan, layout.rows, plan.verify.then_some(&keys.tags()?))?,
    };
    let weights = layout.steps().next().map_or(0, |step| plan.weights_len(step));
    let mut work = |steps: &[Step], cells: &[Vec<Cells>]| roles.work(&keys, steps, cells, views);
    waves::feed(layout, weights, tables, progress, &mut work)?;
    Ok(roles.collector.finish()?.into())
}

impl<F: PrimeField> Roles<'_, F> {
    /// Each step goes from the users to the nodes on one core, while its uploads are in the cache.
    fn work(
        &mut self,
        keys: &RunKeys,
        steps: &[Step],
        cells: &[Vec<Cells>],
        views: &mut Views,
    ) -> Result<()> {
        let Self { plan, offline, parties, nodes, collector } = self;
        let (dealt, keeps_views) = (offline(steps)?, views.are_written());
        let mut tasks: Vec<_> = steps.iter().map(|_| Vec::new()).collect();
        for party in parties.iter_mut() {
            tasks.iter_mut().zip(party.tasks(steps)).for_each(|(tasks, task)| tasks.push(task));
        }

        let jobs = tasks.into_iter().zip(dealt).enumerate();
        let outcomes = parallel::map(jobs, |(index, (tasks, dealt))| {
            let (step, tasks) = (steps[index], tasks.into_iter().zip(cells));
            let masked = tasks.map(|(task, cells)| task.run(plan, keys, &cells[index], &dealt));
            let (uploads, leftovers): (Vec<_>, Vec<_>) = masked.collect::<Result<_>>()?;
            let worked = nodes.iter().map(|&(node, ref driver)| {
                driver.work(step, &mut Received { node, uploads: &uploads, dealt: &dealt })
            });
            let worked = worked.collect::<Result<Vec<_>, _>>()?;
            let seen = keeps_views.then(|| uploads.iter().flatten().map(AnyUpload::from).collect());
            Ok((seen.unwrap_or_else(Vec::new), leftovers, worked))
        })?;

        for (seen, leftovers, worked) in outcomes {
            seen.iter().try_for_each(|upload| views.write(upload))?;
            for (party, leftover) in parties.iter_mut().zip(leftovers) {
                party.include(leftover)?;
            }
            let shares = nodes.iter_mut().zip(worked).map(|((_, node), it)| node.include(it));
            collector.advance(&shares.collect::<Result<Vec<_>, _>>()?)?;
        }
        Ok(())
    }
}

/// What reaches one node in one step.
struct Received<'a, F: PrimeField> {
    node: NodeId,
    /// By party, and within a fleet by row.
    uploads: &'a [Vec<Upload<F>>],
    dealt: &'a Dealt<F>,
}

impl<'a, F: PrimeField> Inbox<F> for Received<'a, F> {
    type Message = &'a [F];
    type Error = fmpc_core::Error;

    fn present(&self, _: Chunk) -> Option<Vec<bool>> {
        None
    }

    fn upload(&mut self, user: UserId, step: Step) -> Result<&'a [F], Self::Error> {
        let uploads = &self.uploads[user.party().index()];
        let place = match (user, step) {
            (UserId::Table(_), _) => Some(0),
            (UserId::Device(_, row), Step::Rows(chunk)) => chunk.offset(row),
            (UserId::Device(..), Step::Once) => {
                uploads.binary_search_by_key(&user, Upload::user).ok()
            }
        };
        let upload = place.and_then(|place| uploads.get(place));
        Ok(upload.ok_or(fmpc_core::Error::Shape("the set of uploads"))?.for_node(self.node))
    }

    fn weights(&mut self, _: Step) -> Result<&'a [F], Self::Error> {
        Ok(self.dealt.for_role(self.node))
    }
}
