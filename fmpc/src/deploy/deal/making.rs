//! One participant's run for one epoch, from its first message until its material is on disk.

use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Elements, Epoch, Step};
use fmpc_dealer::dealerless::{self, Participant, Status};
use fmpc_field::PrimeField;
use fmpc_node::DealId;
use fmpc_node::client::Session;
use getrandom::SysRng;

use super::exchange::Exchange;
use crate::Result;
use crate::deploy::home::{CorrectionsWriter, Locked};
use crate::deploy::{Home, Progress};
use crate::run::fresh_key;

pub(super) async fn make<F: PrimeField>(
    plan: &Plan<F>,
    epoch: Epoch,
    (home, locked): (&Home, &Locked<'_>),
    session: &Session,
    exchange: &mut Exchange<'_>,
    progress: Progress<'_>,
) -> Result<()> {
    let member = session.member();
    match dealerless::Role::try_from(member.role())? {
        dealerless::Role::Node(node) => {
            let pads = |user| super::pads(member, user, epoch);
            let me = Participant::node(plan, epoch, node, pads, &mut SysRng)?;
            // The deal's own id comes at the end.
            let mut delivery = session.deliver(epoch, DealId(*fresh_key()?))?;
            if let Some(half_made) = session.status(node, epoch).await?.deal {
                delivery = delivery.replacing(half_made);
            }
            let keep = async |_, weights: Elements<F>| {
                Ok(delivery.write(Role::Node(node), &weights).await?)
            };
            let deal = drive(me, exchange, keep, progress).await?;
            Ok(delivery.finish_as(DealId(deal)).await?)
        }
        dealerless::Role::User(user) => {
            // Every user's masks follow from its key and the epoch. So a repeated run makes the
            // same corrections, and tells the anchor nothing new.
            let masks = member.masks_source(epoch)?;
            let me = Participant::user(plan, epoch, user, masks, &mut SysRng)?;
            let mut file = CorrectionsWriter::new(home, locked, user, epoch)?;
            let keep = async |step, bins: Elements<F>| file.write(step, &bins);
            drive(me, exchange, keep, progress).await?;
            file.finish()
        }
    }
}

async fn drive<F: PrimeField>(
    mut me: Participant<'_, F>,
    exchange: &mut Exchange<'_>,
    mut keep: impl AsyncFnMut(Step, Elements<F>) -> Result<()>,
    progress: Progress<'_>,
) -> Result<dealerless::DealId> {
    loop {
        let status = me.advance()?;
        while let Some(message) = me.next_message() {
            exchange.send_transfer(message.to.into(), message.bytes);
        }
        let dealerless::Progress { done, total, .. } = me.progress();
        progress(done, total);
        match status {
            Status::Working => {}
            Status::Waiting => {
                let (from, message) = exchange.transfer().await?;
                me.receive(from.try_into()?, &message)?;
            }
            Status::Made(step, material) => keep(step, material).await?,
            Status::Done(deal) => return Ok(deal),
        }
    }
}
