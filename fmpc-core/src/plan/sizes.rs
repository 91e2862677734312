//! How many field elements each message has. All of them are runs of columns, one after another.

use fmpc_field::PrimeField;

use super::{Blueprint, Gate, Layer, Monomial, Plan, RoundPlan};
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

impl<F: PrimeField> RoundPlan<'_, F> {
    /// A node's shares of the weights of `step`, laid out as [`Blueprint::weights_len`] says.
    pub fn weights_len(self, step: Step) -> usize {
        self.plan().copies() * self.plan().layer_weights(self.layer(step)) * step.size()
    }

    /// The values that `step` yields: a column for each.
    pub fn values_len(self, step: Step) -> usize {
        self.yields().filter(|&per_row| per_row == (step != Step::Once)).count() * step.size()
    }

    /// A node's shares of those values; and with `verify`, all that again for the tags.
    pub fn shares_len(self, step: Step) -> usize {
        self.plan().copies() * self.values_len(step)
    }

    /// The bytes of one node's comparison keys for `step`.
    pub fn key_bytes(self, step: Step) -> usize {
        let copies = self.plan().copies();
        let gates = self.gates(step).iter();
        let keys = gates.map(|gate| Gate::<F>::key_bytes(gate.bits, copies * gate.payload.len()));
        keys.fold(0, usize::saturating_add).saturating_mul(step.size())
    }

    /// Whether the collector checks the round's padded values before the next round.
    pub fn is_checked(self) -> bool {
        self.plan().verify && !self.is_last()
    }

    /// The elements of `α`'s share that `node` takes for the round's checks: one or none.
    pub fn tag_key_share_len(self, node: NodeId) -> usize {
        usize::from(self.is_checked() && self.plan().takes_weights(node))
    }

    /// The bytes that `node` takes from the offline phase for the round.
    pub fn material_bytes(self, node: NodeId) -> u64 {
        let weights =
            |step| if self.plan().takes_weights(node) { self.weights_len(step) } else { 0 };
        let steps = self.total(|step| weights(step) * F::BYTES + self.key_bytes(step));
        steps.saturating_add((self.tag_key_share_len(node) * F::BYTES) as u64)
    }

    /// The sum over all steps of a length that is proportional to the size of its step.
    pub fn total(self, len: impl Fn(Step) -> usize) -> u64 {
        let layout = self.plan().layout;
        let [row, once] = layout.kinds_of_step().map(|step| len(step) as u64);
        row.saturating_mul(layout.rows.get().into()).saturating_add(once)
    }
}

impl<F: PrimeField> Plan<F> {
    /// The bytes of one node's comparison keys for an epoch.
    pub fn key_bytes(&self) -> u64 {
        self.sum_over_rounds(|round| round.total(|step| round.key_bytes(step)))
    }

    /// The bytes that pass between all nodes in an epoch, without the frames around them.
    pub fn relayed_bytes(&self) -> u64 {
        let nodes = self.layout.nodes.get();
        let values = self.sum_over_rounds(|round| {
            if round.is_last() { 0 } else { round.total(|step| round.values_len(step)) }
        });
        values.saturating_mul((nodes * (nodes - 1) * F::BYTES) as u64)
    }

    fn sum_over_rounds(&self, each: impl Fn(RoundPlan<'_, F>) -> u64) -> u64 {
        self.rounds().map(each).fold(0, u64::saturating_add)
    }
}
