//! What the collector does with the opened values, in exact arithmetic.

mod formula;

pub(crate) use formula::{Finish, Formula};
