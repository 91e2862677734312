//! What every role of a deployment agrees on.

mod agreed;
mod deal;
mod member;
mod messages;
mod roster;
mod sizes;

pub use agreed::{Deployment, Terms};
pub use deal::DealId;
pub(crate) use deal::{FIRST_NODE, KEY};
pub use member::Member;
pub use roster::Roster;
