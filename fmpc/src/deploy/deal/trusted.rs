//! The trusted dealer leaves each epoch's material at the nodes.
//!
//! The material follows from the keys and the seed in its home, so an epoch that is dealt again
//! after an interruption gets the same.

use std::num::NonZeroU32;

use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, NodeId, Seed, UserId};
use fmpc_dealer::{Dealer, Keys, RootSeed};
use fmpc_field::PrimeField;
use fmpc_node::client::Session;
use fmpc_node::{DealId, Member};
use rayon::prelude::*;

use super::ledger::{Held, Reach, Schedule};
use super::pads;
use super::root::Roots;
use crate::Result;
use crate::compile::with_plan;
use crate::deploy::{Home, Network, Progress};

pub(super) fn deal(
    home: &Home,
    network: &Network,
    count: NonZeroU32,
    progress: Progress<'_>,
) -> Result<Schedule> {
    if home.role() != Role::Dealer {
        return Err(home.is_not("the dealer"));
    }
    let (session, locked) = (&network.session, home.folder.lock_for_dealing()?);
    let reach = network.run(Reach::ask(session))?;
    let roots = Roots::new(home, reach.begun)?;
    // The same material can complete an epoch, even if one node has closed it.
    let schedule = Schedule::begin(&locked, Held { dealt: reach.dealt, closed: 0 }, count)?;
    for epoch in schedule.epochs() {
        let root = network.run(roots.of(session, epoch))?;
        let keys = DealerKeys { member: &home.member, root, epoch };
        let progress = schedule.progress(epoch, progress);
        with_plan!(&home.agreement.compiled.protocol, |plan| {
            network.run(deal_epoch(plan, session, &keys, &progress))
        })
        .map_err(|error| error.within(format_args!("epoch {epoch}")))?;
    }
    schedule.end(&locked)
}

async fn deal_epoch<F: PrimeField>(
    plan: &Plan<F>,
    session: &Session,
    keys: &DealerKeys<'_>,
    progress: Progress<'_>,
) -> Result<()> {
    let (dealer, nodes) = (Dealer::new(plan, keys)?, plan.layout.nodes);
    let mut delivery = session.deliver(keys.epoch, DealId(keys.root.deal_id()?))?;
    for node in nodes.ids() {
        delivery.write_key(node.into(), &*keys.root.node_key(node)?)?;
    }
    delivery.write_key(Role::Collector, &*keys.root.tag_key()?)?;

    let (steps, mut done): (Vec<_>, _) = (plan.layout.steps().collect(), 0);
    for wave in steps.chunks(rayon::current_num_threads()) {
        let dealt: Vec<_> = wave.par_iter().map(|&step| dealer.deal(step)).collect();
        for material in dealt {
            let material = material?;
            for (&user, corrections) in &material.corrections {
                delivery.write(user.into(), corrections).await?;
            }
            delivery.write(nodes.last().into(), &material.weights).await?;
            done += 1;
            progress(done, steps.len() as u64);
        }
    }
    Ok(delivery.finish().await?)
}

/// Users agree on their pads with the dealer by their public keys. Nodes and the collector are
/// sent keys, which come from the seed.
struct DealerKeys<'a> {
    member: &'a Member,
    root: RootSeed,
    epoch: Epoch,
}

impl<F: PrimeField> Keys<F> for DealerKeys<'_> {
    type Source = Seed;

    fn user(&self, user: UserId) -> Result<Seed, fmpc_core::Error> {
        pads(self.member, user, self.epoch)
    }

    fn node(&self, node: NodeId) -> Result<Seed, fmpc_core::Error> {
        Keys::<F>::node(&self.root, node)
    }

    fn tags(&self) -> Result<Seed, fmpc_core::Error> {
        Keys::<F>::tags(&self.root)
    }
}
