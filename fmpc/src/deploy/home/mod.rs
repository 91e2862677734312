//! A role's home: its secret key, and the state and the file of each deployment that it has joined.

mod clock;
mod corrections;
mod folder;
mod keyed;
mod links;
mod opened;
mod results;
mod secrets;
mod settings;
mod setup;

pub(super) use self::corrections::{CorrectionsReader, CorrectionsWriter};
pub(super) use self::folder::{Folder, Locked};
pub(super) use self::links::LinkFile;
pub use self::opened::Home;
pub(super) use self::opened::{DEPLOYMENT, SPENT, spent_file};
pub(super) use self::secrets::{HEADING as SECRET_HEADING, Secrets};
pub use self::setup::keygen;
pub(super) use self::setup::{Joining, furnish};
