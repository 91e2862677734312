//! What is wrong with a table, where, and the cure.

use std::{fmt, io};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The data, its path or the schema is wrong.
    Invalid,
    /// Anything else, such as a file that changed while it was being read.
    Failed,
}

/// What went wrong, where, and the cure. It never holds a value of the table.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    cure: Option<String>,
    source: Option<io::Error>,
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message.into())
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message.into())
    }

    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, cure: None, source: None }))
    }

    pub(crate) fn help(mut self, cure: impl Into<String>) -> Self {
        self.0.cure = Some(cure.into());
        self
    }

    /// Says what the error is about, ahead of the message.
    pub(crate) fn within(mut self, subject: impl fmt::Display) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The place, and what is wrong there.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn cure(&self) -> Option<&str> {
        self.0.cure.as_deref()
    }
}

/// The message, and the cure on a line of its own.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        self.cure().iter().try_for_each(|cure| write!(f, "\nhelp: {cure}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.source.as_ref()?)
    }
}

/// A file that cannot be read.
pub(crate) fn unreadable(source: io::Error) -> Error {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
    let message = format!("cannot read the file: {source}");
    let mut error = match source.kind() {
        NotFound | PermissionDenied | IsADirectory | NotADirectory => {
            Error::invalid(message).help("give the path of a CSV file that you may read")
        }
        _ => Error::failed(message),
    };
    error.0.source = Some(source);
    error
}
