//! A node's part in the checks of a round's padded values.

use fmpc_field::{PrimeField, column};

use crate::error::expect_len;
use crate::node::NodeKeys;
use crate::plan::RoundPlan;
use crate::{Draw, Elements, Error, NodeId, Purpose, Step, draws};

/// One node after one [checked](RoundPlan::is_checked) round. For each padded value it answers
/// `tag share − α share × (X + R)`, and all nodes' answers add up to zero if none shifted it.
///
/// A node must never answer for two different sets of shares of one round: the difference would
/// give away its share of `α`.
#[derive(Debug)]
pub struct CheckDriver<'a, F: PrimeField, D> {
    round: RoundPlan<'a, F>,
    id: NodeId,
    keys: NodeKeys<D>,
    tag_key_share: Elements<F>,
    next: Option<Step>,
}

impl<'a, F: PrimeField, D: Draw<F>> CheckDriver<'a, F, D> {
    /// `dealt` is the node's share of `α` for this round, and empty if it draws its weights.
    ///
    /// # Errors
    /// If the round has no checks, or the plan calls for other keys.
    pub fn new(
        round: RoundPlan<'a, F>,
        id: NodeId,
        keys: NodeKeys<D>,
        dealt: &[F],
    ) -> Result<Self, Error> {
        keys.expect_for(round.plan(), id)?;
        if !round.is_checked() {
            return Err(Error::Shape("the round"));
        }
        expect_len(dealt, round.tag_key_share_len(id), "the dealer's material")?;
        let tag_key_share = match &keys.weights {
            Some(source) => draws::tag_key_share(round.id(), source)?,
            None => dealt.into(),
        };
        Ok(Self { round, id, keys, tag_key_share, next: round.plan().layout.steps().next() })
    }

    /// The node's answers for the next step, from its own `tags` of that step and the
    /// [joined](super::join) values.
    ///
    /// # Errors
    /// If no step is left, or a length does not match the plan.
    pub fn advance(&mut self, tags: &[F], padded: &[F]) -> Result<Elements<F>, Error> {
        let step = self.next.ok_or(Error::Order)?;
        expect_len(tags, self.round.values_len(step), "a share")?;
        let mut answers = Elements::from(tags);
        column::add_scaled(&mut answers, padded, -self.tag_key_share[0])?;
        self.keys.add_zero(
            (self.id, self.round.plan().layout.nodes),
            (Purpose::Check, self.round.id(), step),
            &mut answers,
        )?;
        self.next = self.round.plan().layout.next_step(step);
        Ok(answers)
    }
}
