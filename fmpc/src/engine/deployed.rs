//! What only a deployment asks of a plan.

use fmpc_core::plan::Plan;
use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use fmpc_core::{Epoch, RoundId, Schedule, Step, UserId, WipedBytes};
use fmpc_dealer::Dealer;
use fmpc_dealer::dealerless::{DealId, Message, Participant, Participants, Peer, Progress, Status};
use fmpc_embedded::{Export, Input};
use fmpc_field::PrimeField;

use super::keys::{DealerKeys, Secrets};
use crate::Result;

/// A [`Dealer`]: it gives the material of a step, as [`Dealt::encode`](fmpc_dealer::Dealt::encode) does.
type AnyDealer<'a> =
    Box<dyn Fn(RoundId, Step) -> Result<Vec<(Role, WipedBytes)>> + Send + Sync + 'a>;

pub(crate) trait Deployed {
    fn dealer<'a>(&'a self, keys: &'a DealerKeys<'a>) -> Result<AnyDealer<'a>>;

    /// Those who stand in for the dealer, in a plan that has none.
    fn participants(&self) -> Result<Participants>;

    /// One of them.
    fn participant<'a>(
        &'a self,
        epoch: Epoch,
        secrets: Secrets<'a>,
    ) -> Result<Box<dyn AnyParticipant + 'a>>;

    /// As [`Export::scheduled`].
    fn export(
        &self,
        deployment: (&DeploymentId, Option<Schedule>),
        user: UserId,
        inputs: &[Input<'_>],
        key_of: &dyn Fn(Role) -> Option<PublicKey>,
    ) -> Result<Export, fmpc_embedded::Error>;
}

impl<F: PrimeField> Deployed for Plan<F> {
    fn dealer<'a>(&'a self, keys: &'a DealerKeys<'a>) -> Result<AnyDealer<'a>> {
        let dealer = Dealer::new(self, keys)?;
        Ok(Box::new(move |round, step| Ok(dealer.deal_out(round, step)?.encode())))
    }

    fn participants(&self) -> Result<Participants> {
        Ok(Participants::new(self)?)
    }

    fn participant<'a>(
        &'a self,
        epoch: Epoch,
        secrets: Secrets<'a>,
    ) -> Result<Box<dyn AnyParticipant + 'a>> {
        Ok(Box::new(secrets.take_part(self, epoch)?))
    }

    fn export(
        &self,
        deployment: (&DeploymentId, Option<Schedule>),
        user: UserId,
        inputs: &[Input<'_>],
        key_of: &dyn Fn(Role) -> Option<PublicKey>,
    ) -> Result<Export, fmpc_embedded::Error> {
        Export::scheduled(self, deployment, user, inputs, key_of)
    }
}

/// A [`Participant`], whose methods these are.
pub(crate) trait AnyParticipant: Send {
    fn advance(&mut self) -> Result<Turn>;
    fn next_message(&mut self) -> Option<Message>;
    fn receive(&mut self, from: Peer, bytes: &[u8]) -> Result<()>;
    fn progress(&self) -> Progress;
}

/// A [`Status`], with its material encoded.
pub(crate) enum Turn {
    Working,
    Waiting,
    Made(Step, WipedBytes),
    Done(DealId),
}

impl<F: PrimeField> AnyParticipant for Participant<'_, F> {
    fn advance(&mut self) -> Result<Turn> {
        Ok(match self.advance()? {
            Status::Working => Turn::Working,
            Status::Waiting => Turn::Waiting,
            Status::Made(step, material) => Turn::Made(step, WipedBytes::encode(&material)),
            Status::Done(deal) => Turn::Done(deal),
        })
    }

    fn next_message(&mut self) -> Option<Message> {
        self.next_message()
    }

    fn receive(&mut self, from: Peer, bytes: &[u8]) -> Result<()> {
        Ok(self.receive(from, bytes)?)
    }

    fn progress(&self) -> Progress {
        self.progress()
    }
}
