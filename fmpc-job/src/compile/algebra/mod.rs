//! The algebra of hidden values: exact, with a proven range for each, and free of any field.

mod branch;
mod graph;
mod interval;
mod node;
mod repeats;
mod rounding;
mod rows;
mod split;
mod value;

pub(crate) use graph::{Graph, Means};
pub(crate) use interval::Interval;
pub(crate) use node::{Branch, Holder, Kind, Line, Node, NodeId, Owner, Padding, Tally, Test};
pub(crate) use split::Part;
pub(crate) use value::Value;
