//! Those who stand in for the dealer in a deployment.

use fmpc_dealer::dealerless::Participants;

use crate::engine::Engine;
use crate::{Error, Result};

/// Each pair keeps up to four connections to a node, and a process often may open 1,024 files.
/// The 16 nodes of the largest job are 120 pairs.
const MAX_PAIRS: usize = 128;

/// Those of `plan`, unless they are too many to meet.
pub(in crate::deploy) fn participants(plan: &dyn Engine) -> Result<Participants> {
    let everyone = plan.participants()?;
    let contacts = everyone.roles().flat_map(|role| everyone.contacts(role));
    if contacts.take(2 * MAX_PAIRS + 1).count() > 2 * MAX_PAIRS {
        return Err(Error::invalid(format!(
            "without a dealer, more than {MAX_PAIRS} pairs of users would have to be online together"
        ))
        .help("use `scheme = \"weighted\"`, under which the nodes make the masks"));
    }
    Ok(everyone)
}
