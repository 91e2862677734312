//! What the offline phase yields.

use std::collections::BTreeMap;

use fmpc_core::wire::Role;
use fmpc_core::{Elements, UserId};
use fmpc_field::Field;

/// The part of one step's masks and weights that no seed can give.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Material<F: Field> {
    /// Under `parseval`: the last bins of each user that is an anchor, by slot and then by row.
    pub corrections: BTreeMap<UserId, Elements<F>>,
    /// Under `weighted`: the last node's shares of the weights.
    pub weights: Elements<F>,
}

impl<F: Field> Material<F> {
    /// The corrections of `user`; most users have none.
    pub fn corrections_for(&self, user: UserId) -> &[F] {
        self.corrections.get(&user).map_or(&[], |corrections| corrections)
    }
}

/// One step's material, by the role that gets it.
#[derive(Debug, Default)]
pub struct Dealt<F: Field>(pub BTreeMap<Role, Elements<F>>);

impl<F: Field> Dealt<F> {
    /// A user's corrections, or a node's shares of the weights. Most roles get nothing.
    pub fn for_role(&self, role: impl Into<Role>) -> &[F] {
        self.0.get(&role.into()).map_or(&[], |elements| elements)
    }
}
