//! What an anchor needs from the dealer.

use std::fmt;

use fmpc_core::wire::{Kind, Role};
use fmpc_core::{Elements, Epoch, Step, UserId, WipedBytes};
use fmpc_field::PrimeField;

use super::session::Session;
use crate::deployment::FIRST_NODE;
use crate::stream::{Reader, Source};
use crate::{Error, Failure};

/// A user's corrections, fetched as they are read. A user that has none makes no request.
pub struct Corrections {
    session: Session,
    user: UserId,
    next: Option<Step>,
    reader: Reader,
    frames: Source<Error>,
}

impl Session {
    /// The corrections that the dealer left for this user.
    ///
    /// # Errors
    /// If this is no user, or there is no dealer.
    pub fn corrections(&self, epoch: Epoch) -> Result<Corrections, Error> {
        let (deployment, role) = (self.member.deployment(), self.member.role());
        let (Role::User(user), true) = (role, deployment.has_dealer()) else {
            return Err(Error::Role(role));
        };
        let reader = Reader::new(self.member.opener(Role::Dealer, Kind::Material, epoch)?);
        let frames = self.client.corrections(deployment.id().route(), epoch, user)?;
        let next = deployment.layout().steps_of(user).next();
        Ok(Corrections { session: self.at(epoch), user, next, reader, frames })
    }
}

impl Corrections {
    /// Those of `step`. Each of the user's steps is read once, in order.
    ///
    /// # Errors
    /// If `step` is not the next, the epoch is not dealt, or the first node does not hand over
    /// what the dealer sealed.
    pub async fn read<F: PrimeField>(&mut self, step: Step) -> Result<Elements<F>, Error> {
        self.session.member.deployment().check_field(F::BYTES)?;
        Ok(Elements::decode(&self.read_bytes(step).await?)?)
    }

    /// As [`Self::read`], encoded.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn read_bytes(&mut self, step: Step) -> Result<WipedBytes, Error> {
        let deployment = self.session.member.deployment();
        self.next.take_if(|next| *next == step).ok_or(fmpc_core::Error::Order)?;
        let len = deployment.plan().corrections_bytes(self.user, step)?;
        match self.reader.read(&mut self.frames, len).await {
            Ok(corrections) if deployment.plan().is_canonical(&corrections) => {
                self.next = deployment.step_after(step, Some(self.user));
                Ok(corrections)
            }
            Ok(_) | Err(Error::Wire(_)) => Err(self.session.blame(FIRST_NODE, Failure::BadReply)),
            Err(error) => Err(error),
        }
    }
}

impl fmt::Debug for Corrections {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Corrections").field("user", &self.user).finish_non_exhaustive()
    }
}
