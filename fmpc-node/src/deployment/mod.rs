//! What every role of a deployment agrees on.

mod agreed;
mod amended;
mod deal;
mod history;
mod links;
mod member;
mod messages;
mod number;
mod roster;
mod sizes;
mod terms;
mod version;

pub use agreed::Deployment;
pub use deal::DealId;
pub(crate) use deal::{FIRST_NODE, KEY};
pub use member::Member;
pub(crate) use number::role_number;
pub use roster::Roster;
pub use terms::Terms;
pub use version::Version;
pub(crate) use version::{Change, Fingerprint, Mark};
