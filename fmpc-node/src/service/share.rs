//! Works out a node's shares, and its checks of padded values.
//!
//! They follow from the epoch's record and from frames that never change, so every request, at
//! every replica, gets the same.

use fmpc_core::any::Fault;
use fmpc_core::driver::Shares;
use fmpc_core::wire::{Kind, Role};
use fmpc_core::{NodeId, RoundId, WipedBytes};

use super::inbox::Inbox;
use super::output::Output;
use super::stored::Stored;
use crate::Problem;
use crate::stream::{Sealer, Writer};

/// The last round's shares, for the collector.
pub(super) fn opened(stored: &Stored, out: &Output) -> Result<(), Problem> {
    let mut message = writer(stored, Role::Collector, stored.deployment().share_len())?;
    let rows = stored.deployment().digest_of(&stored.closed.rows);
    out.write(&mut message, &[stored.closed.deal.0, rows].concat())?;
    let round = stored.deployment().last_round();
    work(stored, round, &mut |shares| out.write(&mut message, &shares.opened()?))
}

/// An earlier round's shares, sealed for each of `recipients`. The node keeps nothing of a round
/// until it takes a whole set, so its own share and its tags make the same journey.
pub(super) fn padded(
    stored: &Stored,
    round: RoundId,
    recipients: &[NodeId],
    out: &Output,
) -> Result<(), Problem> {
    let mut messages = Vec::new();
    for &to in recipients {
        let len = stored.deployment().padded_len(round, [stored.node(), to])?;
        let mut message = writer(stored, to.into(), len)?;
        out.write(&mut message, &stored.head(round))?;
        messages.push((to, message));
    }
    work(stored, round, &mut |shares| {
        let (values, tags) = shares.padded()?;
        messages.iter_mut().try_for_each(|(to, message)| {
            out.write(message, &values)?;
            if *to == stored.node() { out.write(message, &tags) } else { Ok(()) }
        })
    })
}

/// The node's answers for the values of `round` that it has taken, for the collector.
pub(super) fn checks(stored: &Stored, round: RoundId, out: &Output) -> Result<(), Problem> {
    let (deployment, node) = (stored.deployment(), stored.node());
    let (keys, dealt, _) = stored.material(round)?;
    let mut driver = deployment.plan().checks(round, node, keys, &dealt)?;
    let taken = deployment.layout().nodes.ids().map(|from| stored.taken(round, from));
    let mut taken = taken.collect::<Result<Vec<_>, _>>()?;

    let mut message = writer(stored, Role::Collector, deployment.checks_len(round)?)?;
    out.write(&mut message, &stored.head(round))?;
    for step in deployment.layout().steps() {
        let len = deployment.plan().values_bytes(round, step)?;
        let shares = taken.iter_mut().map(|share| share.read(len));
        let padded =
            deployment.plan().join(round, step, &shares.collect::<Result<Vec<_>, _>>()?)?;
        let tags = taken[node.index()].read(len)?;
        out.write(&mut message, &driver.advance(&tags, &padded)?)?;
    }
    Ok(())
}

/// Gives `sink` the node's shares of each step of `round`.
fn work(
    stored: &Stored,
    round: RoundId,
    sink: &mut dyn FnMut(Shares<WipedBytes>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    // Any fault but the store's own is the protocol's refusal of what was stored.
    let problem = |fault: Fault| fault.downcast().map_or(Problem::Malformed, |problem| *problem);
    let (keys, _, material) = stored.material(round)?;
    let (plan, mut inbox) = (stored.deployment().plan(), Inbox::new(stored, material)?);
    let mut driver = plan.node(round, stored.node(), keys, &mut inbox).map_err(problem)?;
    for step in stored.deployment().layout().steps() {
        let worked = driver.work(step, &mut inbox).map_err(problem)?;
        sink(driver.include(worked).or(Err(Problem::Malformed))?)?;
    }
    Ok(())
}

fn writer(stored: &Stored, to: Role, len: u64) -> Result<Writer, Problem> {
    let sealer = stored.caller.hosted.member.sealer(to, Kind::Share, stored.caller.key.epoch)?;
    Ok(Writer::new(Sealer::Message(sealer), len))
}
