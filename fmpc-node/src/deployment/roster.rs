//! Everyone's public key.

use std::collections::HashMap;

use fmpc_core::any::Outline;
use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{PartyId, Row, UserId};

use crate::Error;

/// The public keys of a deployment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roster {
    /// The dealer's, unless the plan does without one.
    pub dealer: Option<PublicKey>,
    /// The collector's.
    pub collector: PublicKey,
    /// Each node's.
    pub nodes: Vec<PublicKey>,
    /// For each party of the plan: a table's one key, or a fleet's key for each row.
    pub parties: Vec<Vec<PublicKey>>,
}

impl Roster {
    /// Every role and its key, in order, if they are those that the plan needs.
    pub(super) fn checked(&self, plan: &Outline) -> Result<Vec<(Role, PublicKey)>, Error> {
        let &Outline { layout, dealer, ref fleets, .. } = plan;
        let expect = |what: &str, found: usize, needed: usize| {
            let unfit = || format!("{what}: {found}, and the plan needs {needed}");
            (found == needed).then_some(()).ok_or_else(|| Error::Deployment(unfit()))
        };
        expect("keys of dealers", self.dealer.iter().len(), dealer.into())?;
        expect("keys of nodes", self.nodes.len(), layout.nodes.get())?;
        expect("parties", self.parties.len(), fleets.len())?;

        let mut all: Vec<_> = self.dealer.iter().map(|key| (Role::Dealer, key)).collect();
        all.push((Role::Collector, &self.collector));
        all.extend(layout.nodes.ids().map(Role::Node).zip(&self.nodes));
        for ((party, keys), &fleet) in (0..=u16::MAX).map(PartyId).zip(&self.parties).zip(fleets) {
            let needed = if fleet { layout.rows.get() as usize } else { 1 };
            expect(&format!("keys of party {}", party.index() + 1), keys.len(), needed)?;
            let user = |row| if fleet { UserId::Device(party, row) } else { UserId::Table(party) };
            all.extend((0..=u32::MAX).map(|row| Role::User(user(Row(row)))).zip(keys));
        }
        all.sort_unstable_by_key(|&(role, _)| role);

        let mut owners = HashMap::with_capacity(all.len());
        for &(role, key) in &all {
            if let Some(other) = owners.insert(key, role) {
                return Err(Error::Deployment(format!("{other} and {role} have the same key")));
            }
        }
        Ok(all.into_iter().map(|(role, key)| (role, *key)).collect())
    }
}
