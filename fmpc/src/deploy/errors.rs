//! Whose fault a failure of a file or between roles is, and its cure.

use std::io;
use std::path::Path;

use fmpc_node::{Failure, Problem};

use crate::Error;

pub(super) const DEAL_FIRST: &str = "`fmpc status` shows the epochs that are left, and `fmpc deal` makes more; under a `schedule`, give it --keep";
pub(super) const LATER_EPOCH: &str = "use a later epoch; `fmpc status` shows which are left";
pub(super) const START_LATER: &str =
    "amend the file before it again, with a later --from-epoch, and have every role join that";
const JOIN_SAME: &str =
    "have the nodes, the dealer, the collector and the tables all join the newest deployment file";

impl From<fmpc_node::Error> for Error {
    fn from(error: fmpc_node::Error) -> Self {
        use fmpc_node::Error as Cause;
        let message = error.to_string();
        let explained = match &error {
            Cause::Deployment(_)
            | Cause::WrongKey(_)
            | Cause::Role(_)
            | Cause::Address(_)
            | Cause::DatabaseAddress(_)
            | Cause::Tls { .. } => Self::invalid(message),
            Cause::WrongDatabase(_) => Self::invalid(message)
                .help("give each node a --database of its own, and the release that last used it"),
            Cause::Listen { .. } => {
                Self::failed(message).help("stop what uses that address, or give --listen")
            }
            Cause::Late { .. } => Self::invalid(message).help(START_LATER),
            Cause::Disagreement(..) => Self::failed(message).help(LATER_EPOCH),
            Cause::Node { failure: Failure::Outage(_), .. } => {
                refusal(message, Problem::Unavailable)
            }
            Cause::Node { failure: Failure::Refused(problem), .. } => refusal(message, *problem),
            Cause::Node { failure: Failure::Unreachable(_) | Failure::TimedOut, .. } => {
                Self::failed(message)
                    .help("once the node is back, repeat this command; that is safe")
            }
            _ => Self::failed(message),
        };
        explained.caused_by(error)
    }
}

fn refusal(message: String, problem: Problem) -> Error {
    match problem {
        Problem::NotDealt => Error::invalid(message).help(DEAL_FIRST),
        Problem::OtherUpload | Problem::Closed | Problem::Withdrawn => Error::invalid(message).help(LATER_EPOCH),
        Problem::Expired => Error::invalid(message)
            .help("collect an epoch within the nodes' --retention of its closing; `fmpc results` lists those that were"),
        Problem::OtherAmendment => Error::failed(message).help(JOIN_SAME),
        Problem::LateAmendment => Error::invalid(message).help(START_LATER),
        Problem::NotEnrolled => Error::invalid(message)
            .help("`fmpc inspect` on the newest deployment file shows when a key has its role; a node must have joined that file"),
        Problem::Forged | Problem::Misaddressed => Error::failed(message)
            .help("check the order of the nodes' addresses; if this key is new, the node must first join its amendment"),
        Problem::KeysDiffer => Error::invalid(message)
            .help("agree on the list of keys, unless the job is a join, and have every party submit to a later epoch"),
        Problem::UnknownDeployment => Error::failed(message)
            .help("check the node's address, and that it has joined under the same fingerprint"),
        Problem::StorageFull | Problem::Unavailable => {
            Error::failed(message).help("tell the node's operator, and then repeat this command")
        }
        _ => Error::failed(message),
    }
}

impl From<fmpc_core::wire::Error> for Error {
    fn from(error: fmpc_core::wire::Error) -> Self {
        failure(error)
    }
}

/// An error that is not the caller's fault, and says all there is to say.
pub(super) fn failure(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::failed(error.to_string()).caused_by(error)
}

pub(super) fn unreadable(path: &Path, error: io::Error) -> Error {
    Error::invalid(format!("cannot read {}: {error}", path.display())).caused_by(error)
}

pub(super) fn damaged(path: &Path, cure: &str) -> Error {
    Error::invalid(format!("{} is damaged, or is of a later release", path.display())).help(cure)
}

pub(crate) fn unwritable(path: &Path, error: io::Error) -> Error {
    use io::ErrorKind::{AlreadyExists, NotADirectory, NotFound, PermissionDenied};
    let message = format!("cannot write {}: {error}", path.display());
    match error.kind() {
        AlreadyExists | NotADirectory | NotFound | PermissionDenied => Error::invalid(message),
        _ => Error::failed(message),
    }
    .caused_by(error)
}
