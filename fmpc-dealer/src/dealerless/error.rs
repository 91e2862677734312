//! Why a participant refuses to go on.

use super::Peer;

/// A refusal. No variant holds a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plan or a key does not fit.
    #[error(transparent)]
    Core(#[from] fmpc_core::Error),
    /// The random generator failed.
    #[error("no randomness is available")]
    Randomness,
    /// The role has no part in the run, or none with this participant.
    #[error("{0} has no part in this exchange")]
    Stranger(Peer),
    /// A message is in a format that this version does not know.
    #[error("{0} sent a message of an unknown version")]
    Version(Peer),
    /// A message has the wrong size, addresses or content.
    #[error("{0} sent a malformed message")]
    Malformed(Peer),
    /// A message was repeated, lost or not called for.
    #[error("{0} sent a message out of order")]
    Order(Peer),
    /// A message belongs to another run.
    #[error("{0} sent a message of another run")]
    OtherRun(Peer),
    /// A participant was started with another plan or epoch.
    #[error("{0} works on another plan or epoch")]
    OtherPlan(Peer),
}

impl From<fmpc_field::LengthMismatch> for Error {
    fn from(error: fmpc_field::LengthMismatch) -> Self {
        Self::Core(error.into())
    }
}
