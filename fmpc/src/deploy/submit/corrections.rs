//! What a user needs from the offline phase, beside its pads.
//!
//! A dealer's corrections follow from the keys and the epoch, so a retry gets the same. Any that
//! could differ between two tries must go into the [`InputDigest`](super::record::InputDigest).

use fmpc_core::{Elements, Epoch, UserId};
use fmpc_field::PrimeField;
use fmpc_node::client::Session;
use tokio::sync::mpsc;

use crate::Result;

/// Steps that are fetched ahead of their use.
const AHEAD: usize = 16;

/// The corrections of each of a user's steps in turn, which arrive while it masks.
pub(super) struct Corrections<F: PrimeField>(mpsc::Receiver<Result<Elements<F>, fmpc_node::Error>>);

impl<F: PrimeField> Corrections<F> {
    pub(super) fn fetch(session: &Session, user: UserId, epoch: Epoch) -> Result<Self> {
        let mut source = session.corrections(epoch)?;
        let steps = session.member().deployment().layout().steps_of(user);
        let (sender, receiver) = mpsc::channel(AHEAD);
        tokio::spawn(async move {
            for step in steps {
                let read = source.read(step).await;
                let failed = read.is_err();
                if sender.send(read).await.is_err() || failed {
                    break;
                }
            }
        });
        Ok(Self(receiver))
    }

    pub(super) async fn next(&mut self) -> Result<Elements<F>> {
        Ok(self.0.recv().await.ok_or(fmpc_core::Error::Order)??)
    }
}
