//! The reasons for which a node refuses, sent as RFC 9457 problem details.

use fmpc_core::wire;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

macro_rules! problems {
    ($($variant:ident, $name:literal, $status:literal, $title:literal;)*) => {
        /// Why a node refused. A refusal changes nothing.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
        #[non_exhaustive]
        pub enum Problem {
            $(#[doc = concat!("`", $name, "`: ", $title, ".")] #[error($title)] $variant,)*
            /// A reason that a later release has added. No node of this release gives it.
            #[error("its reason is unknown to this release; a later release can name it")]
            Unknown,
        }

        impl Problem {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* Self::Unknown => "unknown" }
            }

            pub(crate) fn status(self) -> u16 {
                match self { $(Self::$variant => $status,)* Self::Unknown => 400 }
            }
        }
    };
}

problems! {
    Malformed, "malformed", 400, "the request or frame is malformed";
    Version, "version", 400, "the frame is of an unknown version";
    Length, "length", 400, "the frame does not have the length that the plan gives it";
    Misaddressed, "misaddressed", 400, "the frame is for another node, or from no known role";
    Forged, "forged", 403, "the frame fails authentication";
    Forbidden, "forbidden", 403, "this role may not do that";
    NotFound, "not-found", 404, "there is nothing at this address";
    UnknownDeployment, "unknown-deployment", 404, "the node does not serve this deployment";
    Method, "method", 405, "this address does not take that method";
    Stalled, "stalled", 408, "the request did not arrive in time";
    NotDealt, "not-dealt", 409, "the epoch was never dealt";
    OtherDeal, "other-deal", 409, "the epoch was already dealt with other material";
    PartialDeal, "partial-deal", 409, "part of the epoch's material is missing";
    OutOfOrder, "out-of-order", 409, "the frame before this one has not arrived";
    OtherUpload, "other-upload", 409, "this user already sent another input for the epoch";
    Closed, "closed", 409, "the epoch is closed";
    Incomplete, "incomplete", 409, "uploads are missing";
    TooFewRows, "too-few-rows", 409, "the plan does not allow so few rows";
    OtherRows, "other-rows", 409, "the epoch was closed over other rows";
    KeysDiffer, "keys-differ", 409, "the parties do not hold the same row keys";
    TooEarly, "too-early", 409, "the epoch is not closed, or has not reached that round";
    OtherShares, "other-shares", 409, "the node has already taken a set of shares for that round";
    OtherAmendment, "other-amendment", 409, "the node and this role hold different amendments";
    LateAmendment, "late-amendment", 409, "the amendment came too late for the epoch that it starts at";
    NotEnrolled, "not-enrolled", 403, "this key has no role in that epoch: it was removed or replaced, or is not yet added";
    Withdrawn, "withdrawn", 410, "a table has withdrawn from the epoch";
    Expired, "expired", 410, "the epoch's data was deleted after its retention";
    TooLarge, "too-large", 413, "the request is too large";
    FramesRefused, "frames-refused", 422, "some frames were refused";
    RateLimited, "rate-limited", 429, "too many requests came from this address";
    Unavailable, "unavailable", 503, "the node is busy, is stopping or cannot reach its database";
    StorageFull, "storage-full", 507, "the node's disk is full";
}

const PREFIX: &str = "urn:fmpc:problem:";

impl Problem {
    /// `None` for a type that is no node's, such as a proxy's.
    pub(crate) fn from_uri(uri: &str) -> Option<Self> {
        let name = uri.strip_prefix(PREFIX)?;
        Some(Self::ALL.iter().copied().find(|it| it.name() == name).unwrap_or(Self::Unknown))
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&format_args!("{PREFIX}{}", self.name()))
    }
}

impl<'de> Deserialize<'de> for Problem {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(Self::from_uri(&String::deserialize(input)?).unwrap_or(Self::Unknown))
    }
}

impl From<wire::Error> for Problem {
    fn from(error: wire::Error) -> Self {
        match error {
            wire::Error::Version => Self::Version,
            wire::Error::Length => Self::Length,
            wire::Error::Misaddressed | wire::Error::Epoch | wire::Error::Roles => {
                Self::Misaddressed
            }
            wire::Error::Order => Self::OutOfOrder,
            wire::Error::Forged => Self::Forged,
            wire::Error::Random => Self::Unavailable,
            _ => Self::Malformed,
        }
    }
}

impl From<fmpc_core::Error> for Problem {
    fn from(_: fmpc_core::Error) -> Self {
        Self::Malformed
    }
}
