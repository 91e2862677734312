//! The algebra of hidden values: exact, with a proven range for each, and free of any field.

mod branch;
mod graph;
mod interval;
mod rows;
mod split;
mod value;

pub(crate) use graph::{Branch, Graph, Holder, Kind, Line, NodeId, Owner, Test};
pub(crate) use interval::Interval;
pub(crate) use split::Part;
pub(crate) use value::Value;
