//! What a user needs from the offline phase, beside its pads.
//!
//! With a dealer or without, corrections follow from the keys and the epoch, so a retry gets the
//! same. Any that could differ would have to go into the [`InputDigest`](super::record::InputDigest).

use fmpc_core::plan::Plan;
use fmpc_core::{Elements, Epoch, Step, UserId};
use fmpc_field::PrimeField;
use fmpc_node::Member;
use fmpc_node::client::Session;
use tokio::sync::mpsc;

use super::Call;
use crate::Result;
use crate::deploy::home::CorrectionsReader;

/// Steps that are fetched ahead of their use.
const AHEAD: usize = 16;

type Fetched<F> = mpsc::Receiver<Result<Elements<F>, fmpc_node::Error>>;

/// The corrections of each of a user's steps in turn.
pub(super) enum Corrections<'p, F: PrimeField> {
    /// The user is no anchor.
    None,
    /// From the dealer. They arrive while the user masks.
    Dealt(Fetched<F>),
    /// From the user's home.
    Kept(Box<CorrectionsReader>, &'p Plan<F>, UserId),
}

impl<'p, F: PrimeField> Corrections<'p, F> {
    pub(super) fn open(
        call: &Call<'_>,
        plan: &'p Plan<F>,
        user: UserId,
        member: &Member,
    ) -> Result<Self> {
        if plan.layout.steps_of(user).all(|step| plan.corrections_len(user, step) == Ok(0)) {
            Ok(Self::None)
        } else if plan.dealer {
            fetch(&call.network.client.session(member.clone())?, user, call.epoch).map(Self::Dealt)
        } else {
            Ok(Self::Kept(CorrectionsReader::open(call.home, user, call.epoch)?.into(), plan, user))
        }
    }

    /// Those of `step`, which is the user's next.
    pub(super) async fn next(&mut self, step: Step) -> Result<Elements<F>> {
        match self {
            Self::None => Ok(Elements::default()),
            Self::Dealt(fetched) => Ok(fetched.recv().await.ok_or(fmpc_core::Error::Order)??),
            Self::Kept(file, plan, user) => match plan.corrections_len(*user, step)? {
                0 => Ok(Elements::default()),
                len => file.read(step, len),
            },
        }
    }
}

fn fetch<F: PrimeField>(session: &Session, user: UserId, epoch: Epoch) -> Result<Fetched<F>> {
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
    Ok(receiver)
}
