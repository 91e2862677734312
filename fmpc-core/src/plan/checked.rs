//! A plan that is checked, and each of its rounds.

use alloc::vec::Vec;
use core::ops::Deref;

use super::{Blueprint, Gate, Layer, Padded, PaddedId, Read, Round, Source};
use crate::noise::Scale;
use crate::{Error, RoundId, Step};

/// A checked [`Blueprint`] and its rounds: every index is in range, and no mask serves twice.
///
/// That a factor is never zero and that no result wraps is for the compiler to prove.
#[derive(Clone, Debug)]
pub struct Plan<F> {
    pub(super) blueprint: Blueprint<F>,
    /// Empty if the plan is [plain](Self::is_plain).
    pub(super) rounds: Vec<Round<F>>,
    pub(super) enforces_ranges: bool,
    pub(super) noise: Vec<Scale>,
}

impl<F> Plan<F> {
    /// Whether the plan is one round without gates. Only then do the blueprint's own layers, and
    /// the lengths that follow from them, describe the nodes' work.
    pub fn is_plain(&self) -> bool {
        self.rounds.is_empty()
    }

    /// How many rounds there are. With one, nothing passes between nodes.
    pub fn round_count(&self) -> usize {
        self.rounds.len().max(1)
    }

    /// Every round, in order.
    pub fn rounds(&self) -> impl Iterator<Item = RoundPlan<'_, F>> + Clone {
        (0..=u8::MAX).take(self.round_count()).map(|id| RoundPlan { plan: self, id: RoundId(id) })
    }

    /// One round.
    ///
    /// # Errors
    /// If the plan has no such round.
    pub fn round(&self, id: RoundId) -> Result<RoundPlan<'_, F>, Error> {
        let round = RoundPlan { plan: self, id };
        (id.index() < self.round_count()).then_some(round).ok_or(Error::Shape("the round"))
    }

    /// The round that yields the opened values.
    pub fn last_round(&self) -> RoundPlan<'_, F> {
        self.rounds().last().unwrap_or(RoundPlan { plan: self, id: RoundId::FIRST })
    }

    /// The only round of a [plain](Self::is_plain) plan.
    ///
    /// # Errors
    /// If the plan has gates or more rounds.
    pub fn plain_round(&self) -> Result<RoundPlan<'_, F>, Error> {
        let refusal = Error::Plan("it has rounds or gates, which this call cannot work through");
        self.is_plain().then(|| self.last_round()).ok_or(refusal)
    }

    /// The padded value that a read names.
    ///
    /// # Errors
    /// If the plan has no such value.
    pub fn padded(&self, id: PaddedId) -> Result<Padded, Error> {
        let round = self.rounds.get(id.round.index());
        let padded = round.and_then(|round| round.padded.get(id.index as usize));
        padded.copied().ok_or(Error::Plan("a read names no padded value"))
    }
}

impl<F> Deref for Plan<F> {
    type Target = Blueprint<F>;

    fn deref(&self) -> &Blueprint<F> {
        &self.blueprint
    }
}

/// One round of a [`Plan`].
#[derive(Clone, Copy, Debug)]
pub struct RoundPlan<'a, F> {
    plan: &'a Plan<F>,
    id: RoundId,
}

impl<'a, F: Copy> RoundPlan<'a, F> {
    /// The whole plan.
    pub fn plan(self) -> &'a Plan<F> {
        self.plan
    }

    /// The round's place.
    pub fn id(self) -> RoundId {
        self.id
    }

    /// Whether the round yields the opened values, and not padded ones.
    pub fn is_last(self) -> bool {
        self.id.index() + 1 == self.plan.round_count()
    }

    /// What the round yields for later rounds.
    pub fn padded(self) -> &'a [Padded] {
        self.parts().map_or(&[], |round| &round.padded)
    }

    /// For each value that the round yields, whether every row has one.
    pub fn yields(self) -> impl Iterator<Item = bool> + Clone {
        let opens = self.plan.opens.iter().filter(move |_| self.is_last());
        self.padded().iter().map(|it| it.per_row).chain(opens.map(|it| it.per_row))
    }

    /// The wires and what is added up from them in `step`.
    pub fn layer(self, step: Step) -> &'a Layer<F> {
        self.parts().map_or(self.plan.layer(step), |round| &round.circuit(step).layer)
    }

    /// The padded values that the wires of `step` read.
    pub fn reads(self, step: Step) -> &'a [Read] {
        self.parts().map_or(&[], |round| &round.circuit(step).reads)
    }

    /// The rounds before this one.
    pub fn earlier(self) -> impl Iterator<Item = Self> {
        self.plan.rounds().take(self.id.index())
    }

    /// Whether this round reads a value that `earlier` yields in a step like `step`.
    pub fn reads_round(self, earlier: RoundId, step: Step) -> bool {
        let reads = self.plan.layout.kinds_of_step().into_iter().flat_map(|kind| self.reads(kind));
        let values = reads.map(|read| read.value).filter(|value| value.round == earlier);
        let mut padded = values.filter_map(|value| self.plan.padded(value).ok());
        padded.any(|padded| padded.per_row == (step != Step::Once))
    }

    /// For each party, whether a wire of this round has one of its slots.
    pub fn reads_parties(self) -> Vec<bool> {
        let mut read = alloc::vec![false; self.plan.parties.len()];
        for step in self.plan.layout.kinds_of_step() {
            for source in self.layer(step).wires.iter().flat_map(|wire| &wire.sources) {
                let party = match *source {
                    Source::Rows(party, _) => party,
                    Source::Once(user, _) => user.party(),
                };
                read[party.index()] = true;
            }
        }
        read
    }

    /// For each value that the round yields, its place among those of its kind.
    pub(crate) fn places(self) -> Vec<usize> {
        let mut counts = [0, 0];
        let places = self.yields().map(|per_row| {
            let count = &mut counts[usize::from(per_row)];
            core::mem::replace(count, *count + 1)
        });
        places.collect()
    }

    /// The comparisons of `step`.
    pub fn gates(self, step: Step) -> &'a [Gate<F>] {
        self.parts().map_or(&[], |round| &round.circuit(step).gates)
    }

    /// For each padded value, the place of the monomial of `step` whose weight takes its pad.
    #[doc(hidden)] // For `fmpc-dealer` alone.
    pub fn pad_carriers(self, step: Step) -> Vec<Option<usize>> {
        let padded = self.padded();
        let mut carriers = alloc::vec![None; padded.len()];
        for (place, monomial) in self.layer(step).monomials.iter().enumerate().rev() {
            let value = monomial.open.index();
            let here = padded.get(value).is_some_and(|it| it.per_row == (step != Step::Once));
            if here && monomial.powers.is_empty() && monomial.lookups.is_empty() {
                carriers[value] = Some(place);
            }
        }
        carriers
    }

    fn parts(self) -> Option<&'a Round<F>> {
        self.plan.rounds.get(self.id.index())
    }
}
