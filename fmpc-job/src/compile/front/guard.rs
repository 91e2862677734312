//! Conditions that stand before what is opened.

use std::ops::Range;

use super::item::{Item, Shape};
use super::text::Text;
use crate::compile::algebra::Value;
use crate::compile::formulas::alike;
use crate::expr::Expr;

/// A hidden 0 or 1. What is opened behind it is multiplied by it first.
#[derive(Clone, Debug)]
pub(super) struct Guard {
    pub(super) holds: Value,
    pub(super) per_row: bool,
    pub(super) text: Text,
}

/// A factor that is zero by design.
#[derive(Clone)]
pub(super) struct Condition {
    pub(super) item: Item,
    pub(super) origin: Origin,
    /// The claims that it made itself.
    pub(super) claims: Range<usize>,
    /// What must hold for it to be defined.
    pub(super) requirements: Vec<Requirement>,
}

/// Where a factor is written, by address: each `where` and `by` around it, and then itself.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Origin {
    pub(super) exprs: Vec<*const Expr>,
    pub(super) negated: bool,
}

/// A condition under masks, in place of one that was written for the collector.
#[derive(Clone)]
pub(super) struct Twin {
    pub(super) value: Value,
    pub(super) shape: Shape,
    pub(super) requirements: Vec<Requirement>,
}

impl Condition {
    /// Whether they are written alike.
    pub(super) fn is(&self, other: &Self) -> bool {
        match (self.item.pure(), other.item.pure(), &self.item.clear, &other.item.clear) {
            (Some(ours), Some(theirs), ..) => ours.value == theirs.value,
            (.., Some(ours), Some(theirs)) => alike(ours, theirs),
            _ => false,
        }
    }
}

/// What must hold for an output to be defined.
#[derive(Clone, Debug)]
pub(super) struct Requirement {
    pub(super) guard: Guard,
    /// Why the output is undefined otherwise.
    pub(super) reason: &'static str,
    /// The count, if all it asks is that there is a row.
    pub(super) any_of: Option<Value>,
    /// A value that is a constant where it fails, and so has nothing to hide.
    pub(super) settles: Option<Value>,
}
