//! One epoch in this process: it carries the messages between the drivers of all roles.

use fmpc_core::any::{AnyCollecting, AnyRelay, Residues};
use fmpc_core::driver::Shares;
use fmpc_core::{PartyId, RoundId};
use fmpc_dealer::any::Engine;

use super::dealerless::Dealerless;
use super::dealt::Offline;
use super::keys::RunKeys;
use super::parallel;
use super::round::{Roles, Yield};
use super::supply::Supply;
use super::users::Prepared;
use super::views::Views;
use crate::Result;

/// Plays every role. `supplies` has each party's.
pub(crate) fn run(
    plan: &dyn Engine,
    supplies: &[Supply<'_>],
    views: &mut Views,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Residues> {
    let outline = &plan.outline();
    let keys = &RunKeys::fresh(outline)?;
    let dealer_keys = keys.dealer();
    let offline = if outline.dealer {
        Offline::Dealer(plan.dealer(&dealer_keys)?)
    } else {
        Offline::Dealerless(Dealerless::new(plan, keys)?)
    };
    let parties = &parallel::map((0..).map(PartyId).zip(supplies), |(id, &supply)| {
        Prepared::new(plan, outline, keys, id, supply)
    })?;
    let mut roles =
        Roles { plan, outline, keys, offline, parties, padded: Vec::new(), views, progress };
    let mut collecting =
        plan.collector(outline.layout.rows, outline.verify.then_some(&keys.tags()?))?;
    let mut round = RoundId::FIRST;
    let mut collector = loop {
        match collecting {
            AnyCollecting::Relay(relay) => collecting = exchange(&mut roles, relay)?,
            AnyCollecting::Last(collector) => break collector,
        }
        round.0 += 1;
    };
    roles.play(round, &mut |step, _| {
        let shares = step.shares.into_iter().map(Shares::opened);
        Ok(collector.advance(&shares.collect::<Result<Vec<_>, _>>()?)?)
    })?;
    Ok(collector.finish()?)
}

/// Plays a round that yields padded values, with its checks.
fn exchange<'a>(
    roles: &mut Roles<'_>,
    mut relay: Box<dyn AnyRelay<'a> + 'a>,
) -> Result<AnyCollecting<'a>> {
    let Roles { plan, outline, keys, .. } = *roles;
    let round = relay.round();
    let (mut padded, mut checks) = (Vec::new(), Vec::new());
    roles.play(round, &mut |Yield { step, shares, tag_key_shares }, views| {
        let shares = shares.into_iter().map(Shares::padded);
        let (values, tags): (Vec<_>, Vec<_>) = shares.collect::<Result<_, _>>()?;
        let joined = plan.join(round, step, &values)?;
        views.write_padded(&joined, outline.element_len)?;
        if outline.rounds[round.index()].checked {
            for (id, dealt) in outline.layout.nodes.ids().zip(tag_key_shares) {
                checks.push(plan.checks(
                    round,
                    id,
                    keys.node(id, plan.draws_weights(id))?,
                    &dealt,
                )?);
            }
            let answers =
                checks.iter_mut().zip(&tags).map(|(node, tags)| node.advance(tags, &joined));
            relay.check(&answers.collect::<Result<Vec<_>, _>>()?)?;
        }
        padded.push(joined);
        Ok(())
    })?;
    roles.padded.push(padded);
    Ok(relay.finish()?)
}
