//! One epoch in this process: it carries the messages between the drivers of all roles.

use fmpc_core::any::{AnyPlan, Residues};
use fmpc_core::driver::{CheckDriver, Collecting, Relay, Shares, join};
use fmpc_core::plan::Plan;
use fmpc_core::{Elements, PartyId, Seed, WipedBytes};
use fmpc_dealer::Dealer;
use fmpc_field::PrimeField;

use super::dealerless::Dealerless;
use super::keys::RunKeys;
use super::parallel;
use super::round::{Offline, Roles, Yield};
use super::supply::Supply;
use super::users::Prepared;
use super::views::Views;
use crate::Result;

pub(super) fn run<F: PrimeField>(
    plan: &Plan<F>,
    supplies: &[Supply<'_>],
    views: &mut Views,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Residues> {
    let keys = RunKeys::fresh(&plan.outline())?;
    let dealer_keys = keys.dealer();
    let offline = if plan.dealer {
        Offline::Dealer(Dealer::new(plan, &dealer_keys)?)
    } else {
        Offline::Dealerless(Dealerless::new(plan, &keys)?)
    };
    let parties = parallel::map((0..).map(PartyId).zip(supplies), |(id, &supply)| {
        Prepared::new(plan, &keys, id, supply)
    })?;
    let mut roles =
        Roles { keys: &keys, offline, parties: &parties, padded: Vec::new(), views, progress };
    let mut collecting =
        Collecting::new(plan, plan.layout.rows, plan.verify.then_some(&keys.tags()?))?;
    let mut collector = loop {
        match collecting {
            Collecting::Relay(relay) => collecting = exchange(&mut roles, relay)?,
            Collecting::Last(collector) => break collector,
        }
    };
    roles.play(plan.last_round(), &mut |step, _| {
        let shares = step.shares.into_iter().map(Shares::opened);
        Ok(collector.advance(&shares.collect::<Result<Vec<_>, _>>()?)?)
    })?;
    Ok(collector.finish()?.into())
}

/// Plays a round that yields padded values, with its checks.
fn exchange<'a, F: PrimeField>(
    roles: &mut Roles<'_, F>,
    mut relay: Relay<'a, F>,
) -> Result<Collecting<'a, F>> {
    let (round, keys, plan) = (relay.round(), roles.keys, relay.round().plan());
    let (mut padded, mut checks) = (Vec::new(), Vec::<CheckDriver<'_, F, Seed>>::new());
    roles.play(round, &mut |Yield { step, shares, tag_key_share }, views| {
        let shares = shares.into_iter().map(Shares::padded);
        let (values, tags): (Vec<_>, Vec<Elements<F>>) = shares.collect::<Result<_, _>>()?;
        let joined = join(round, step, &values)?;
        if views.are_written() {
            views.write_padded(&WipedBytes::encode(&joined), F::BYTES)?;
        }
        if let Some((taker, share)) = &tag_key_share {
            for id in plan.layout.nodes.ids() {
                let dealt = if id == *taker { &share[..] } else { &[] };
                checks.push(CheckDriver::new(
                    round,
                    id,
                    keys.node(id, plan.draws_weights(id))?,
                    dealt,
                )?);
            }
        }
        if round.is_checked() {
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
