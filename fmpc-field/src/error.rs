//! The two ways in which a slice can have the wrong length.

use thiserror::Error;

/// Two slices that must hold the same number of elements do not. Neither was changed.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[error("the columns differ in length")]
pub struct LengthMismatch;

/// The field has no transform of this length. The slice was not changed.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[error("a transform's length must be a power of two that divides the field's size less one")]
pub struct UnsupportedLength;
