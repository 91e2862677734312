//! What those who stand in for the dealer tell each other beside their transfers.

use fmpc_node::client::Topic;
use serde::{Deserialize, Serialize};

use super::batch::{Batch, Wanted};
use crate::deploy::exchange::{self, Talk};

pub(super) type Exchange<'a> = exchange::Exchange<'a, Signal>;

/// What keeps the participants on the same epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Signal {
    /// To the leader: the sender is ready to make these epochs.
    Ready(Wanted),
    /// From the leader: which those are.
    Begin(Batch),
    /// To the leader: the sender's material for the epoch is on disk.
    Kept,
    /// From the leader: so is everyone's.
    Dealt,
    /// The sender has failed.
    Stop,
}

impl Talk for Signal {
    const TOPIC: Topic = Topic::Dealing;
    const STOP: Self = Self::Stop;
    const LETTER_BYTES: usize = 3 << 18;
    const MEET: &str = "all who deal must run `fmpc deal` at the same time, under the same amendments; --wait gives them longer to start";
    const REPEAT: &str = "have everyone who deals repeat the command; that is safe";
}
