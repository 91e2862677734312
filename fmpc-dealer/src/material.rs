//! What the offline phase yields.

use std::collections::BTreeMap;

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
