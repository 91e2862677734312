//! The versions of a deployment: the first, and one for each amendment.

use std::sync::Arc;

use fmpc_core::Epoch;
use fmpc_core::any::AnyPlan;
use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use serde::{Deserialize, Serialize};

/// What is in force from one epoch on. Whoever makes one has checked that it may follow the last.
#[doc(hidden)] // For `fmpc` alone.
#[derive(Clone)]
#[allow(missing_debug_implementations)]
pub struct Version {
    /// It is not before that of the version before.
    pub from: Epoch,
    /// That of the first version is the deployment's id.
    pub fingerprint: DeploymentId,
    /// The plan.
    pub plan: Arc<dyn AnyPlan>,
    /// Each role that gets a key, or loses it.
    pub changes: Vec<(Role, Option<PublicKey>)>,
}

/// An amendment's fingerprint, as requests and the database name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint(#[serde(with = "crate::hex")] pub(crate) [u8; 32]);

/// An amendment's place in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub(crate) from: u32,
    pub(crate) fingerprint: Fingerprint,
}

impl Mark {
    /// The amendment that is in force for `epoch`.
    pub(crate) fn in_force(marks: &[Self], epoch: u32) -> Option<Fingerprint> {
        marks.iter().rfind(|mark| mark.from <= epoch).map(|mark| mark.fingerprint)
    }
}

/// Where one list of amendments would take the place of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    /// How many they have in common.
    pub(crate) common: usize,
    /// The first epoch that they treat differently.
    pub(crate) from: u32,
}

impl Change {
    /// `None` if `new` has nothing that `held` lacks.
    pub(crate) fn between(held: &[Mark], new: &[Mark]) -> Option<Self> {
        let common = held.iter().zip(new).take_while(|(held, new)| held == new).count();
        let from = new.get(common)?.from;
        Some(Self { common, from: held.get(common).map_or(from, |held| held.from.min(from)) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_begins_where_either_list_leaves_the_other() {
        let [a, b, c] = [(3, 1), (5, 2), (8, 3)]
            .map(|(from, name)| Mark { from, fingerprint: Fingerprint([name; 32]) });
        let change = |held, new| Change::between(held, new).map(|it| (it.common, it.from));
        let (first, early, late) = (&[a][..], &[a, b][..], &[a, c][..]);
        assert_eq!([change(early, early), change(early, first)], [None; 2]);
        assert_eq!(change(first, late), Some((1, 8)));
        assert_eq!([change(early, late), change(late, early)], [Some((1, 5)); 2]);
        let in_force = [2, 3, 7, 8].map(|epoch| Mark::in_force(late, epoch));
        assert_eq!(
            in_force,
            [None, Some(a), Some(a), Some(c)].map(|it| it.map(|it| it.fingerprint))
        );
    }
}
