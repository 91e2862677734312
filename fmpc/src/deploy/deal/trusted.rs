//! The trusted dealer leaves each epoch's material at the nodes.
//!
//! The material follows from the keys and the seed in its home, so an epoch that is dealt again
//! after an interruption gets the same.

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, RoundId, Scheme};
use fmpc_dealer::RootSeed;
use fmpc_dealer::any::DealerKeys;
use fmpc_node::DealId;
use rayon::prelude::*;

use super::agreed::Agreed;
use super::batch::{Batch, Held, Wanted};
use super::ledger::Ledger;
use super::pads::pads;
use super::reach::Reach;
use super::root::Roots;
use crate::Result;
use crate::deploy::call::Progress;
use crate::deploy::home::Home;

pub(super) async fn deal(home: &Home, wanted: Wanted, progress: Progress<'_>) -> Result<Batch> {
    if home.role() != Role::Dealer {
        return Err(home.is_not("the dealer"));
    }
    let locked = home.folder.lock_for_dealing()?;
    // It may have joined an amendment while this waited.
    let home = &home.current()?;
    let reach = Reach::ask(&home.session()?).await?;
    let roots = Roots::new(home, reach.begun)?;
    // The same material can complete an epoch, even if one node has closed it.
    let batch = Batch::begin((home, &locked), Held { reach, closed: 0 }, wanted)?;
    let agreed = Agreed::recall(&home.member, &locked);
    for epoch in batch.epochs() {
        let home = &home.at(epoch)?;
        if home.agreement.deployment.layout().scheme == Scheme::Parseval {
            Ledger::change(&locked, |ledger| ledger.begun = ledger.begun.max(Some(epoch.get())))?;
        }
        let root = roots.of(home, epoch).await?;
        let progress = batch.progress(epoch, progress);
        deal_epoch(home, (epoch, batch.is_again(epoch)), &root, &progress)
            .await
            .map_err(|error| error.within(format_args!("epoch {epoch}")))?;
    }
    agreed.keep();
    batch.end(&locked)
}

async fn deal_epoch(
    home: &Home,
    (epoch, is_again): (Epoch, bool),
    root: &RootSeed,
    progress: Progress<'_>,
) -> Result<()> {
    let keys = DealerKeys { root, pads: pads(&home.member, epoch, root.spare_seed()?) };
    let (deal, layout) = (home.agreement.plan().dealer(&keys)?, home.agreement.deployment.layout());
    let mut delivery = home.session()?.deliver(epoch, DealId(root.deal_id()?))?.again(is_again);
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
