//! Those who stand in for the dealer, by the roles of a deployment.

use fmpc_core::wire::Role;
use fmpc_dealer::dealerless::{self, Roster};

use crate::compile::{Compiled, with_plan};
use crate::{Error, Result};

/// Each pair keeps up to four connections to a node, and a process often may open 1,024 files.
/// The 16 nodes of the largest job are 120 pairs.
const MAX_PAIRS: usize = 128;

pub(in crate::deploy) struct Crew(Roster);

impl Crew {
    /// Refuses a crew that is too large to meet.
    pub(in crate::deploy) fn of(compiled: &Compiled) -> Result<Self> {
        let crew = Self(with_plan!(&compiled.protocol, |plan| Roster::new(plan))?);
        let contacts = crew.members().flat_map(|member| crew.contacts(member));
        if contacts.take(2 * MAX_PAIRS + 1).count() > 2 * MAX_PAIRS {
            return Err(Error::invalid(format!(
                "without a dealer, more than {MAX_PAIRS} pairs of users would have to be online together"
            ))
            .help("use `scheme = \"weighted\"`, under which the nodes make the masks"));
        }
        Ok(crew)
    }

    pub(super) fn members(&self) -> impl Iterator<Item = Role> {
        self.0.roles().map(Role::from)
    }

    /// There is none if nothing is multiplied.
    pub(super) fn leader(&self) -> Option<Role> {
        self.0.leader().map(Role::from)
    }

    pub(super) fn has(&self, role: Role) -> bool {
        dealerless::Role::try_from(role).is_ok_and(|role| self.0.contains(role))
    }

    /// Those with whom `role` exchanges messages.
    pub(super) fn contacts(&self, role: Role) -> impl Iterator<Item = Role> {
        let role = dealerless::Role::try_from(role).into_iter();
        role.flat_map(|role| self.0.contacts(role)).map(Role::from)
    }
}
