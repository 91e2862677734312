//! Why the database failed: briefly for the node's callers, and in full for its operator.

use std::fmt::{self, Display};
use std::io::ErrorKind;

use sqlx::error::DatabaseError;
use sqlx::sqlite::SqliteError;

use crate::{Error, Problem};

/// What anyone may be told. It names no host, user or file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("cannot be reached")]
    Unreachable,
    #[error("does not answer")]
    Silent,
    #[error("is busy")]
    Busy,
    #[error("does not let the node in")]
    Denied,
    #[error("cannot be opened")]
    Unopened,
    #[error("cannot be reached securely")]
    Insecure,
    #[error("is read-only")]
    ReadOnly,
    #[error("is on a full disk")]
    Full,
    #[error("is on a disk that fails")]
    Disk,
    #[error("is damaged")]
    Damaged,
    #[error("reports an error")]
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) cause: Cause,
    /// The words of the database or the system.
    pub(super) reason: Option<String>,
}

impl Fault {
    pub(super) fn new(cause: Cause, reason: impl Display) -> Self {
        Self { cause, reason: Some(reason.to_string()) }
    }

    /// Whether the database may only be starting, or in use by another process.
    pub(super) fn may_pass(&self) -> bool {
        matches!(self.cause, Cause::Unreachable | Cause::Silent | Cause::Busy)
    }

    pub(super) fn problem(&self) -> Problem {
        if self.cause == Cause::Full { Problem::StorageFull } else { Problem::Unavailable }
    }

    /// As the reason why a node cannot start on the database called `name`.
    pub(super) fn of(&self, name: impl Display) -> Error {
        Error::Database(format!("{name} {self}"))
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            Some(reason) => write!(f, "{}: {reason}", self.cause),
            None => self.cause.fmt(f),
        }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self { cause, reason: None }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        // This is the kind that rustls gives to a failed handshake.
        let tls = error.kind() == ErrorKind::InvalidData;
        Self::new(if tls { Cause::Insecure } else { Cause::Unreachable }, error)
    }
}

impl From<sqlx::Error> for Fault {
    fn from(error: sqlx::Error) -> Self {
        match error {
            sqlx::Error::Io(error) => error.into(),
            sqlx::Error::Tls(error) => Self::new(Cause::Insecure, error),
            sqlx::Error::Database(error) => Self::new(cause(&*error), error.message()),
            error => Self::new(Cause::Other, error),
        }
    }
}

fn cause(error: &dyn DatabaseError) -> Cause {
    let code = error.code().unwrap_or_default();
    if error.try_downcast_ref::<SqliteError>().is_some() {
        // The low byte is the primary code: https://sqlite.org/rescode.html
        return match code.parse::<u32>().unwrap_or_default() & 0xff {
            5 | 6 | 15 => Cause::Busy,
            8 => Cause::ReadOnly,
            10 => Cause::Disk,
            11 | 26 => Cause::Damaged,
            13 => Cause::Full,
            14 => Cause::Unopened,
            _ => Cause::Other,
        };
    }
    // https://www.postgresql.org/docs/current/errcodes-appendix.html
    match &*code {
        "57P01" | "57P02" | "57P03" => Cause::Unreachable,
        "53300" | "55P03" => Cause::Busy,
        "28000" | "28P01" | "3D000" | "42501" => Cause::Denied,
        "25006" => Cause::ReadOnly,
        "53100" => Cause::Full,
        "58030" => Cause::Disk,
        "XX001" | "XX002" => Cause::Damaged,
        _ => Cause::Other,
    }
}

/// A stored value that this release cannot have written.
pub(super) fn corrupt<E>(_: E) -> Problem {
    tracing::error!("the database holds a value that is out of range");
    Problem::Unavailable
}
