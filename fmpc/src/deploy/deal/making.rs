//! One participant's run for one epoch, from its first message until its material is on disk.

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Seed, Step, WipedBytes};
use fmpc_dealer::any::{AnyParticipant, Secrets, Turn};
use fmpc_dealer::dealerless::{self, Peer};
use fmpc_node::DealId;
use fmpc_node::client::Session;

use super::pads::pads;
use super::signal::Exchange;
use crate::Result;
use crate::deploy::call::Progress;
use crate::deploy::home::{CorrectionsWriter, Home, Locked};
use crate::engine::fresh_key;

pub(super) async fn make(
    (epoch, is_again): (Epoch, bool),
    (home, locked): (&Home, &Locked<'_>),
    session: &Session,
    exchange: &mut Exchange<'_>,
    progress: Progress<'_>,
) -> Result<()> {
    let (session, agreement) = (session.at(epoch), home.agreement.at(epoch));
    let (member, plan) = (session.member(), agreement.plan());
    match Peer::try_from(member.role())? {
        Peer::Node(node) => {
            let pads = pads(member, epoch, Seed::from_ref(&*fresh_key()?, epoch));
            let me = plan.participant(epoch, Secrets::Node(node, pads))?;
            // The deal's own id comes at the end.
            let mut delivery = session.deliver(epoch, DealId(*fresh_key()?))?.again(is_again);
            if let Some(half_made) = session.status(node, epoch).await?.deal {
                delivery = delivery.replacing(half_made);
            }
            let keep = async |_, weights: WipedBytes| {
                Ok(delivery.write_bytes(Role::Node(node), &weights).await?)
            };
            let deal = drive(me, exchange, keep, progress).await?;
            Ok(delivery.finish_as(deal).await?)
        }
        Peer::User(user) => {
            // Every user's masks follow from its key and the epoch. So a repeated run makes the
            // same corrections, and tells the anchor nothing new.
            let me = plan.participant(epoch, Secrets::User(user, member.masks_source(epoch)?))?;
            let mut file = CorrectionsWriter::new(home, locked, user, epoch)?;
            let keep = async |step, bins: WipedBytes| file.write(step, &bins);
            drive(me, exchange, keep, progress).await?;
            file.finish()
        }
    }
}

async fn drive(
    mut me: Box<dyn AnyParticipant + '_>,
    exchange: &mut Exchange<'_>,
    mut keep: impl AsyncFnMut(Step, WipedBytes) -> Result<()>,
    progress: Progress<'_>,
) -> Result<DealId> {
    loop {
        let status = me.advance()?;
        while let Some(message) = me.next_message() {
            exchange.send_transfer(message.to.into(), message.bytes);
        }
        let dealerless::Progress { done, total, .. } = me.progress();
        progress(done, total);
        match status {
            Turn::Working => {}
            Turn::Waiting => {
                let (from, message) = exchange.transfer(None).await?;
                me.receive(from.try_into()?, &message)?;
            }
            Turn::Made(step, material) => keep(step, material).await?,
            Turn::Done(deal) => return Ok(DealId(deal)),
        }
    }
}
