//! The texts that errors point into.

use std::ops::Range;

/// A public text that errors may quote: a job file or an expression, never a data file.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// Bytes of a [`Source`].
pub type Span = Range<usize>;
