//! How many field elements each message has. All of them are runs of columns, one after another.

use super::{Blueprint, Layer, Monomial};
use crate::{Error, NodeId, Scheme, Step, UserId};

impl<F> Blueprint<F> {
    /// What `user` sends to each node in `step`: a column for each slot.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn upload_len(&self, user: UserId, step: Step) -> Result<usize, Error> {
        let slots = self.stage(user, step)?.slots.len();
        Ok(step.of(user).map_or(0, |step| slots * step.size()))
    }

    /// What `user` needs from the offline phase for `step`: the last bin of each anchor.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn corrections_len(&self, user: UserId, step: Step) -> Result<usize, Error> {
        let stage = self.stage(user, step)?;
        Ok(step.of(user).map_or(0, |step| stage.corrections_len(step)))
    }

    /// Whether `node` is given its shares of the weights, instead of drawing them from a seed.
    pub fn takes_weights(&self, node: NodeId) -> bool {
        self.layout.scheme == Scheme::Weighted && (!self.dealer || node == self.layout.nodes.last())
    }

    /// Whether `node` draws its shares of the weights from a seed that the dealer also holds.
    pub fn draws_weights(&self, node: NodeId) -> bool {
        self.layout.scheme == Scheme::Weighted && !self.takes_weights(node)
    }

    /// A node's shares of the weights of `step`: by monomial, then by row, then by power of its
    /// lookups; and with `verify`, all that again for the tags.
    pub fn weights_len(&self, step: Step) -> usize {
        self.copies() * self.layer_weights(self.layer(step)) * step.size()
    }

    /// What a node gives the collector for `step`: a column for each opened value; and with
    /// `verify`, all that again for the tags.
    pub fn shares_len(&self, step: Step) -> usize {
        self.copies() * self.opened_in(step).count() * step.size()
    }

    /// 2 where tags accompany the values, else 1.
    pub fn copies(&self) -> usize {
        1 + usize::from(self.verify)
    }

    /// How many weights `monomial` stands for: the product of its lookups' lengths.
    pub fn series_len(&self, monomial: &Monomial<F>) -> usize {
        let tables = monomial.lookups.iter().filter_map(|(_, id)| self.tables.get(id.index()));
        let lens = tables.map(|table| 1_usize.checked_shl(table.bits.into()).unwrap_or(usize::MAX));
        lens.fold(1, usize::saturating_mul)
    }

    /// How many weights `layer` has, without tags.
    pub fn layer_weights(&self, layer: &Layer<F>) -> usize {
        layer
            .monomials
            .iter()
            .map(|monomial| self.series_len(monomial))
            .fold(0, usize::saturating_add)
    }
}
