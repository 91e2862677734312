//! The trusted dealer leaves each epoch's material at the nodes.
//!
//! The material follows from the keys and the seed in its home, so an epoch that is dealt again
//! after an interruption gets the same.

use std::num::NonZeroU32;
use std::ops::RangeInclusive;

use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, NodeId, Seed, UserId};
use fmpc_dealer::{Dealer, Keys, RootSeed};
use fmpc_field::PrimeField;
use fmpc_node::client::Session;
use fmpc_node::{DealId, Member};
use futures_util::future::try_join_all;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::document::{self, Version};
use super::{Home, Network, Progress};
use crate::compile::with_plan;
use crate::{Error, Result};

const LEDGER: &str = "dealt.toml";

/// How far the dealer has come.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Ledger {
    version: Version,
    /// The last epoch before the latest run, or, once that has ended, its own last.
    dealt: u32,
    /// Whether a run has begun and not ended. The next one then takes its place.
    interrupted: bool,
}

/// Deals the next `count` epochs, and says which those were.
pub(crate) fn deal(
    home: &Home,
    network: &Network,
    count: NonZeroU32,
    progress: Progress<'_>,
) -> Result<RangeInclusive<u32>> {
    if home.role() != Role::Dealer {
        return Err(home.is_not("the dealer"));
    }
    let (seed, session, locked) = (home.seed()?, &network.session, home.folder.lock()?);
    let ledger = if home.folder.has(LEDGER)? {
        document::read(&home.folder.file(LEDGER), "a dealer's record")?
    } else {
        Ledger { version: Version, dealt: 0, interrupted: false }
    };
    let write = |dealt, interrupted| {
        locked.write(LEDGER, document::render(&Ledger { version: Version, dealt, interrupted })?)
    };

    let layout = home.agreement.deployment.layout();
    let held = network.run(try_join_all(layout.nodes.ids().map(|node| session.epochs(node))))?;
    let held = held.iter().map(|epochs| epochs.last_dealt().map_or(0, Epoch::get));
    // The nodes may be ahead of a home that was restored. One that is behind is not dealt to again:
    // it has forgotten which epochs it closed.
    let done = held.min().unwrap_or(0).max(ledger.dealt);
    let resumes = ledger.interrupted && done - ledger.dealt <= count.get();
    let before = if resumes { ledger.dealt } else { done };
    let last = before.checked_add(count.get()).ok_or_else(|| {
        Error::invalid(format!("a deployment has at most {} epochs", u32::MAX))
            .help("deal fewer, or deploy anew")
    })?;

    write(before, true)?;
    let steps = layout.steps().count() as u64;
    for epoch in (done..last).filter_map(|before| Epoch::new(before + 1)) {
        let keys = DealerKeys { member: &home.member, root: RootSeed::new(*seed, epoch), epoch };
        let earlier = u64::from(epoch.get() - 1 - before) * steps;
        let progress = |step| progress(earlier + step, u64::from(count.get()) * steps);
        with_plan!(&home.agreement.compiled.protocol, |plan| {
            network.run(deal_epoch(plan, session, &keys, &progress))
        })
        .map_err(|error| error.within(format_args!("epoch {epoch}")))?;
    }
    write(last, false)?;
    Ok(before + 1..=last)
}

async fn deal_epoch<F: PrimeField>(
    plan: &Plan<F>,
    session: &Session,
    keys: &DealerKeys<'_>,
    progress: &dyn Fn(u64),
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
            progress(done);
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
        let seed = self.member.pad_seed(user.into(), self.epoch);
        seed.or(Err(fmpc_core::Error::Shape("a user's key")))
    }

    fn node(&self, node: NodeId) -> Result<Seed, fmpc_core::Error> {
        Keys::<F>::node(&self.root, node)
    }

    fn tags(&self) -> Result<Seed, fmpc_core::Error> {
        Keys::<F>::tags(&self.root)
    }
}
