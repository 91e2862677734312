//! What a party reads before it agrees to take part.

mod json;
mod summary;
mod text;
mod warnings;

pub use summary::Plan;
