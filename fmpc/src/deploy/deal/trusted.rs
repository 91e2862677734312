//! The trusted dealer leaves each epoch's material at the nodes.
//!
//! The material follows from the keys and the seed in its home, so an epoch that is dealt again
//! after an interruption gets the same.

use std::num::NonZeroU32;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, RoundId};
use fmpc_dealer::RootSeed;
use fmpc_node::DealId;
use fmpc_node::client::Session;
use rayon::prelude::*;

use super::ledger::{Held, Reach, Schedule};
use super::pads::pads;
use super::root::Roots;
use crate::Result;
use crate::deploy::call::Progress;
use crate::deploy::home::Home;
use crate::engine::DealerKeys;

pub(super) async fn deal(
    home: &Home,
    count: NonZeroU32,
    progress: Progress<'_>,
) -> Result<Schedule> {
    if home.role() != Role::Dealer {
        return Err(home.is_not("the dealer"));
    }
    let (session, locked) = (&home.network()?.session, home.folder.lock_for_dealing()?);
    let reach = Reach::ask(session).await?;
    let roots = Roots::new(home, reach.begun)?;
    // The same material can complete an epoch, even if one node has closed it.
    let schedule = Schedule::begin(&locked, Held { dealt: reach.dealt, closed: 0 }, count)?;
    for epoch in schedule.epochs() {
        let root = roots.of(session, epoch).await?;
        let progress = schedule.progress(epoch, progress);
        deal_epoch(home, session, (epoch, &root), &progress)
            .await
            .map_err(|error| error.within(format_args!("epoch {epoch}")))?;
    }
    schedule.end(&locked)
}

async fn deal_epoch(
    home: &Home,
    session: &Session,
    (epoch, root): (Epoch, &RootSeed),
    progress: Progress<'_>,
) -> Result<()> {
    let keys = DealerKeys { root, pads: pads(&home.member, epoch) };
    let (deal, layout) = (home.agreement.plan().dealer(&keys)?, home.agreement.deployment.layout());
    let mut delivery = session.deliver(epoch, DealId(root.deal_id()?))?;
    for node in layout.nodes.ids() {
        delivery.write_key(node.into(), root.node_seed(node)?.as_bytes())?;
    }
    delivery.write_key(Role::Collector, root.tag_seed()?.as_bytes())?;

    let rounds = (0..=u8::MAX).map(RoundId).take(home.agreement.plan().outline().rounds.len());
    let steps = rounds.flat_map(|round| layout.steps().map(move |step| (round, step)));
    let (steps, mut done): (Vec<_>, _) = (steps.collect(), 0);
    for wave in steps.chunks(rayon::current_num_threads()) {
        let dealt: Vec<_> = wave.par_iter().map(|&(round, step)| deal(round, step)).collect();
        for parts in dealt {
            for (role, material) in parts? {
                delivery.write_bytes(role, &material).await?;
            }
            done += 1;
            progress(done, steps.len() as u64);
        }
    }
    Ok(delivery.finish().await?)
}
