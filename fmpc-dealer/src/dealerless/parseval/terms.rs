//! The products of a plan, as pairs of users.

use std::collections::BTreeMap;

use fmpc_core::plan::{Combine, Layer, Masking, Plan, Source};
use fmpc_core::{Chunk, Error, Row, Step, UserId};

const NO_PAIR: Error =
    Error::Plan("without a dealer a term takes two users; the scheme `weighted` takes any number");

/// One user's factor in a term, over the rows of `step`.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    pub(super) user: UserId,
    pub(super) step: Step,
    pub(super) slot: usize,
    pub(super) masking: Masking,
    /// The term's place in its layer.
    pub(super) term: usize,
}

impl Factor {
    pub(super) fn is_anchor(&self) -> bool {
        self.masking.anchors(self.step) > 0
    }
}

/// A user's factors, by the partner who holds the other. Both have them in the same order.
pub(super) type ByPartner = BTreeMap<UserId, Vec<Factor>>;

pub(in crate::dealerless) struct Terms {
    /// Those of the first row, which every other row repeats.
    first_row: Vec<[Factor; 2]>,
    once: Vec<[Factor; 2]>,
}

impl Terms {
    pub(in crate::dealerless) fn new<F: Copy>(plan: &Plan<F>) -> Result<Self, Error> {
        let first_row = pairs(plan, &plan.rows, 1)?;
        Ok(Self { first_row, once: pairs(plan, &plan.once, plan.layout.rows.get())? })
    }

    /// The users of each term of the first row, both ways round.
    pub(in crate::dealerless) fn first_row_users(&self) -> impl Iterator<Item = (UserId, UserId)> {
        both_ways(&self.first_row).map(|(a, b)| (a.user, b.user))
    }

    /// Likewise, those of the last step.
    pub(in crate::dealerless) fn once_users(&self) -> impl Iterator<Item = (UserId, UserId)> {
        both_ways(&self.once).map(|(a, b)| (a.user, b.user))
    }

    pub(super) fn once(&self, me: UserId) -> ByPartner {
        let mut found = ByPartner::new();
        for (mine, theirs) in both_ways(&self.once).filter(|(mine, _)| mine.user == me) {
            found.entry(theirs.user).or_default().push(mine);
        }
        found
    }

    /// The factors of `me` in `chunk`, which for a device is its own row.
    pub(super) fn rows(&self, me: UserId, chunk: Chunk) -> ByPartner {
        let (mut found, step) = (ByPartner::new(), Step::Rows(chunk));
        for (mine, theirs) in self.of_party(me) {
            let partners = chunk.rows().map(|row| match theirs.user {
                UserId::Table(party) => UserId::Table(party),
                UserId::Device(party, _) => UserId::Device(party, row),
            });
            let count = if matches!(theirs.user, UserId::Table(_)) { 1 } else { chunk.size() };
            for partner in partners.take(count) {
                let factor = step.of(partner).map(|step| Factor { user: me, step, ..mine });
                found.entry(partner).or_default().extend(factor);
            }
        }
        found
    }

    /// For each term of a row in which the party of `me` has a factor: that one, and the other.
    pub(super) fn of_party(&self, me: UserId) -> impl Iterator<Item = (Factor, Factor)> {
        both_ways(&self.first_row).filter(move |(mine, _)| mine.user.party() == me.party())
    }
}

fn both_ways(pairs: &[[Factor; 2]]) -> impl Iterator<Item = (Factor, Factor)> {
    pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)])
}

/// The products of a layer in which a slot of the rows stands for the first `rows` of them.
fn pairs<F: Copy>(plan: &Plan<F>, layer: &Layer<F>, rows: u32) -> Result<Vec<[Factor; 2]>, Error> {
    let terms = (0..layer.terms.len()).zip(&layer.wires);
    let pairs = terms.filter(|(_, wire)| wire.combine == Combine::Product).map(|(term, wire)| {
        let mut factors = Vec::new();
        for &source in &wire.sources {
            let masking = plan.slot(source)?.masking;
            let mut push = |user, step, slot: u32| {
                factors.push(Factor { user, step, slot: slot as usize, masking, term });
            };
            match source {
                Source::Once(user, slot) => push(user, Step::Once, slot),
                // A third row is enough to refuse the term.
                Source::Rows(party, slot) => {
                    for row in (0..rows.min(3)).map(Row) {
                        let user = plan.parties[party.index()].user(party, row);
                        push(user, plan.layout.steps_of(user).next().ok_or(NO_PAIR)?, slot);
                    }
                }
            }
        }
        <[_; 2]>::try_from(factors).ok().filter(|[a, b]| a.user != b.user).ok_or(NO_PAIR)
    });
    pairs.collect()
}
