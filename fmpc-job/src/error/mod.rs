//! One error type, which says what is wrong, where, and what to do about it.

mod report;
mod source;
mod words;

use std::fmt;
use std::sync::Arc;

use report::Excerpt;
pub use source::{Source, Span};
use words::printable;
pub use words::{is_printable, quote, shown, suggest};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The job, an input or the call is wrong. The command exits with status 2.
    Invalid,
    /// Anything else. The command exits with status 1.
    Failed,
}

/// What went wrong, where, and the cure. It never holds a secret value.
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    place: Option<(Arc<Source>, Span)>,
    cause: Option<Box<dyn std::error::Error + Send + Sync>>,
}

#[doc(hidden)] // For FMPC's own crates.
impl Error {
    /// The job, an input or the call is wrong.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message.into())
    }

    /// Something other than the caller's input is at fault.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message.into())
    }

    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, help: None, place: None, cause: None }))
    }

    /// Adds the cure.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Points at a place, unless the error has a more exact one already.
    #[must_use]
    pub fn at(mut self, source: &Arc<Source>, span: Span) -> Self {
        self.0.place.get_or_insert_with(|| (Arc::clone(source), span));
        self
    }

    /// Says what the error is about, ahead of the message.
    #[must_use]
    pub fn within(mut self, subject: impl fmt::Display) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// Keeps the error that led to this one, as its `source`.
    #[must_use]
    pub fn caused_by(mut self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.cause = Some(Box::new(cause));
        self
    }

    /// What is wrong, without the place and the cure.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl Error {
    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error laid out for a terminal, with the line at fault quoted and marked.
    ///
    /// The text has no colour codes, no wrapped lines and no final line end.
    pub fn report(&self) -> String {
        let help = self.0.help.as_deref().map(printable);
        report::render(printable(&self.0.message), help, self.excerpt())
            .unwrap_or_else(|fmt::Error| self.to_string())
    }

    fn excerpt(&self) -> Option<Excerpt> {
        self.0.place.as_ref().map(|(source, span)| Excerpt::new(source, span))
    }
}

/// `name:line:column: message`, and the cure on a line of its own.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.excerpt() {
            write!(f, "{place}: ")?;
        }
        f.write_str(&printable(&self.0.message))?;
        self.0.help.iter().try_for_each(|help| write!(f, "\nhelp: {}", printable(help)))
    }
}

// Not derived, since that would print the whole job file.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Error").field(&self.0.kind).field(&self.to_string()).finish()
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}

// A cause is only ever read, so a panic cannot leave it half changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

impl From<fmpc_core::Error> for Error {
    fn from(error: fmpc_core::Error) -> Self {
        Self::failed(error.to_string()).caused_by(error)
    }
}
