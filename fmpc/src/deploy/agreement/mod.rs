//! What all roles agree on: a job, everyone's public key, and where the nodes are.

mod contents;
mod devices;
mod file;
mod head;
mod keys;
mod plans;
mod rules;
mod settled;
mod versions;

pub(super) use self::contents::{Amended, Contents, check_name};
pub(super) use self::keys::{Keys, Tenure};
pub(super) use self::plans::compile_to_deploy;
pub use self::settled::{Agreement, Enrolment};
