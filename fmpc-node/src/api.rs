//! What the client and the service say to each other. `docs/node.md` describes it.

use std::num::NonZeroU64;
use std::time::Duration;

use fmpc_core::wire::{self, MessageSealer, Role, Tag};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::deployment::{Fingerprint, Mark};
use crate::{DealId, Frames, Problem, RowSet, Until, stream};

pub(crate) const FRAMES: &str = "/v1/frames";
pub(crate) const REQUESTS: &str = "/v1/requests";
pub(crate) const MAIL: &str = "/v1/mail";
pub(crate) const CORRECTIONS: &str = "/v1/corrections";
pub(crate) const DEPLOYMENT: &str = "/v1/deployment";

/// The longest body of a request, and the longest sealed reply.
pub(crate) const MAX_BODY: usize = 8 << 20;
/// The most frames in a batch.
pub(crate) const MAX_BATCH: usize = 1 << 14;
/// The longest that a node keeps a request waiting: less than proxies commonly allow.
pub(crate) const MAX_WAIT: Duration = Duration::from_secs(20);

/// The head of a sealed request. Its sender, deployment and epoch are those of its frames.
///
/// Whoever saw a request can send it again, so none may do anything new the second time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Request {
    /// Any other, under the amendment that its sender holds to be in force for the epoch.
    Amended {
        fingerprint: Fingerprint,
        request: Box<Request>,
    },
    Epochs,
    Amendments,
    Withdraw,
    Status {
        until: Until,
        wait_ms: u64,
    },
    Deliver(Deliver),
    /// For the devices of `fleet` in [`Digests::ROWS`] rows from `start` on.
    Digests {
        fleet: u16,
        start: u32,
    },
    Close {
        rows: RowSet,
        /// Further rows, for a set that is too scattered to list.
        #[serde(default, with = "crate::hex", skip_serializing_if = "Vec::is_empty")]
        bitmap: Vec<u8>,
        wait_ms: u64,
        share: bool,
    },
    /// The node's shares of a round's padded values follow the reply, sealed for each node in `to`.
    Pass {
        round: u8,
        to: Vec<u8>,
    },
    Relay(Relay),
    /// The node's answers for the padded values that it has taken follow the reply.
    Check {
        round: u8,
    },
    /// The letter is sealed already, so it follows the request. A fetched one follows the reply.
    Post {
        letter: LetterDigest,
        #[serde(default, skip_serializing_if = "Topic::is_dealing")]
        topic: Topic,
        wait_ms: u64,
    },
    Fetch {
        from: Address,
        read: Option<MailId>,
        #[serde(default, skip_serializing_if = "Topic::is_dealing")]
        topic: Topic,
        wait_ms: u64,
    },
}

impl Request {
    pub(crate) fn path(&self) -> &'static str {
        if matches!(self, Self::Post { .. } | Self::Fetch { .. }) { MAIL } else { REQUESTS }
    }

    pub(crate) fn wait(&self) -> Duration {
        match *self {
            Self::Amended { ref request, .. } => request.wait(),
            Self::Status { wait_ms, .. }
            | Self::Close { wait_ms, .. }
            | Self::Post { wait_ms, .. }
            | Self::Fetch { wait_ms, .. } => Duration::from_millis(wait_ms).min(MAX_WAIT),
            Self::Epochs
            | Self::Amendments
            | Self::Withdraw
            | Self::Deliver(_)
            | Self::Digests { .. }
            | Self::Pass { .. }
            | Self::Relay(_)
            | Self::Check { .. } => Duration::ZERO,
        }
    }
}

/// What mail is about. Each has its own mailboxes, since two tables may deal while they link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Topic {
    /// Making masks without a dealer.
    #[default]
    Dealing,
    /// Giving the keys of a join their rows.
    Linking,
}

impl Topic {
    #[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes a reference")]
    fn is_dealing(&self) -> bool {
        *self == Self::Dealing
    }
}

/// Part of an epoch's material. Its frames are the request's tail.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Deliver {
    pub(crate) deal: DealId,
    /// Drawn for each attempt: the frames of two attempts do not open as one message.
    pub(crate) delivery: NonZeroU64,
    pub(crate) replaces: Option<DealId>,
    /// Whether it is only for a node that was dealt this epoch before.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) again: bool,
    pub(crate) commit: bool,
}

/// Part of a round's padded shares, from every node to this one. Its frames are the request's tail.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Relay {
    pub(crate) round: u8,
    /// As in [`Deliver`].
    pub(crate) delivery: NonZeroU64,
    pub(crate) commit: bool,
}

/// The reply to a close, where the plan has several rounds.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Reached {
    pub(crate) deal: DealId,
    /// How many rounds' shares the node has taken.
    pub(crate) taken: usize,
}

/// The reply to [`Request::Digests`]: for each of `rows`, a digest of the device's bits that the node
/// has in common with the node before it, and one with the node after it, where there is one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Digests {
    pub(crate) rows: RowSet,
    #[serde(with = "crate::hex")]
    pub(crate) before: Vec<u8>,
    #[serde(with = "crate::hex")]
    pub(crate) after: Vec<u8>,
}

impl Digests {
    pub(crate) const ROWS: u32 = 1 << 13;
}

/// The reply to [`Request::Amendments`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Standing {
    /// The amendments in the node's database.
    pub(crate) marks: Vec<Mark>,
    /// The last epoch that none may change, or 0.
    pub(crate) settled: u32,
}

/// A name for one attempt to deliver.
pub(crate) fn fresh_delivery() -> Result<NonZeroU64, wire::Error> {
    Ok(NonZeroU64::MIN | getrandom::u64().or(Err(wire::Error::Random))?)
}

/// A role, as JSON and URLs spell it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Address(#[serde(with = "crate::hex")] pub(crate) [u8; Role::BYTES]);

/// A piece of mail is known by its last tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MailId(#[serde(with = "crate::hex")] pub(crate) [u8; Tag::BYTES]);

/// It binds a letter to its request, so that one who saw the request can post nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LetterDigest(#[serde(with = "crate::hex")] [u8; 32]);

impl LetterDigest {
    pub(crate) fn of(letter: &Frames) -> Self {
        Self(Sha256::digest(letter.as_bytes()).into())
    }
}

pub(crate) fn last_tag(frames: &Frames) -> Result<Tag, wire::Error> {
    Tag::of(frames.iter().last().unwrap_or_default())
}

/// Seals `prefix`, the length of `head`, `head` as JSON, and `tail`.
pub(crate) fn seal(
    sealer: MessageSealer,
    prefix: &[u8],
    head: &impl Serialize,
    tail: &[u8],
) -> Result<Frames, wire::Error> {
    let head = serde_json::to_vec(head).map_err(|_| wire::Error::Malformed)?;
    let len = u32::try_from(head.len()).map_err(|_| wire::Error::Length)?;
    stream::seal(sealer, &[prefix, &len.to_le_bytes(), &head, tail])
}

/// The head and the tail of an opened message, after its prefix.
pub(crate) fn parse<T: DeserializeOwned>(message: &[u8]) -> Result<(T, Frames), wire::Error> {
    let parts = message
        .split_first_chunk()
        .and_then(|(len, rest)| rest.split_at_checked(u32::from_le_bytes(*len) as usize));
    let (head, tail) = parts.ok_or(wire::Error::Malformed)?;
    let head = serde_json::from_slice(head).map_err(|_| wire::Error::Malformed)?;
    Ok((head, Frames::parse(tail.to_vec())?))
}

/// What became of a batch of upload frames. Those that were not refused are on the node's disk.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[must_use = "frames may have been refused"]
pub struct Receipt {
    /// How many were new.
    pub accepted: usize,
    /// How many the node held already.
    pub repeated: usize,
    /// The others, in order.
    pub refused: Vec<Refusal>,
}

/// One refused frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refusal {
    /// Its place in the batch, from 0.
    pub index: usize,
    /// The reason.
    #[serde(rename = "type")]
    pub problem: Problem,
}
