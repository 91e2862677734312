//! One error type, which says what is wrong, where, and what to do about it.

use std::fmt;

pub(crate) use fmpc_job::ErrorKind;
pub(crate) use fmpc_job::error::{is_printable, quote, suggest};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and the cure. It never holds a secret value.
// A type of this crate, so that it can convert from errors that `fmpc-job` does not know.
pub struct Error(pub(crate) fmpc_job::Error);

impl Error {
    /// The job, an input or the call is wrong.
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self(fmpc_job::Error::invalid(message))
    }

    /// Something other than the caller's input is at fault.
    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self(fmpc_job::Error::failed(message))
    }

    /// Adds the cure.
    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self(self.0.help(help))
    }

    /// Says what the error is about, ahead of the message.
    pub(crate) fn within(self, subject: impl fmt::Display) -> Self {
        Self(self.0.within(subject))
    }

    /// Keeps the error that led to this one, as its `source`.
    pub(crate) fn caused_by(self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self(self.0.caused_by(cause))
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind()
    }

    /// The error laid out for a terminal, with the line at fault quoted and marked.
    ///
    /// The text has no colour codes, no wrapped lines and no final line end.
    pub fn report(&self) -> String {
        self.0.report()
    }
}

/// `name:line:column: message`, and the cure on a line of its own.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

impl From<fmpc_job::Error> for Error {
    fn from(error: fmpc_job::Error) -> Self {
        Self(error)
    }
}

impl From<fmpc_core::Error> for Error {
    fn from(error: fmpc_core::Error) -> Self {
        Self(error.into())
    }
}
