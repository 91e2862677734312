//! A user's work under `parseval`: it meets each of its partners, step by step.
//!
//! The once layer comes first, since its anchor may be a device that masks with its row. Within a
//! step everyone takes partners in the order of their ids, so no circle of users waits on itself.

mod meeting;
mod terms;

use std::collections::BTreeSet;

use fmpc_core::plan::Plan;
use fmpc_core::{Draw, Elements, Step, UserId};
use fmpc_field::PrimeField;

use self::meeting::Meeting;
pub(super) use self::terms::Terms;
use self::terms::{ByPartner, Factor};
use super::links::{Links, Turn};
use super::work::{Made, Scope, Work};
use super::{Error, Peer};

/// The most partners that a user meets at a time. Each has its own keys for the transfers.
const MAX_MEETINGS: usize = 64;

pub(super) struct Normaliser<'a, F: PrimeField, D> {
    plan: &'a Plan<F>,
    me: UserId,
    masks: D,
    terms: Terms,
    /// All partners but the devices that a table meets in one row only.
    standing: BTreeSet<Peer>,
    /// The steps after that of `rows`.
    steps: Box<dyn Iterator<Item = Step> + Send + 'a>,
    rows: Option<Corrections<F>>,
    once: Option<Corrections<F>>,
    /// Whether the partners in the step of `rows` were called up yet.
    in_rows: bool,
    waiting: ByPartner,
    meetings: Vec<Meeting<F>>,
}

impl<'a, F: PrimeField, D> Normaliser<'a, F, D> {
    pub(super) fn new(plan: &'a Plan<F>, me: UserId, masks: D) -> Result<Self, Error> {
        let (terms, layout) = (Terms::new(plan)?, plan.layout);
        let waiting = terms.once(me);
        let by_row = terms.of_party(me).filter_map(|(_, theirs)| match (me, theirs.user) {
            (_, table @ UserId::Table(_)) => Some(table),
            (UserId::Device(_, row), UserId::Device(party, _)) => Some(UserId::Device(party, row)),
            (UserId::Table(_), UserId::Device(..)) => None,
        });
        let mut standing = BTreeSet::new();
        standing.extend(waiting.keys().copied().chain(by_row).map(Peer::User));

        let mut steps = Box::new(layout.steps_of(me).filter(|&step| step != Step::Once));
        Ok(Self {
            plan,
            me,
            masks,
            terms,
            standing,
            rows: steps.next().map(|step| Corrections::new(plan, me, step)).transpose()?,
            once: Some(Corrections::new(plan, me, Step::Once)?),
            steps,
            in_rows: false,
            waiting,
            meetings: Vec::new(),
        })
    }

    /// Moves on when every partner was met.
    fn next_step(&mut self) -> Result<Turn<Option<Made<F>>>, Error> {
        let made = match &self.rows {
            Some(Corrections { step: Step::Rows(chunk), .. }) if !self.in_rows => {
                (self.waiting, self.in_rows) = (self.terms.rows(self.me, *chunk), true);
                return Ok(Turn::Moved);
            }
            Some(_) => {
                let next = self.steps.next().map(|step| Corrections::new(self.plan, self.me, step));
                self.in_rows = false;
                std::mem::replace(&mut self.rows, next.transpose()?)
            }
            None => self.once.take(),
        };
        Ok(Turn::Finished(made.map(|made| (made.step, made.bins))))
    }

    fn record(&mut self, factor: &Factor, bins: &[F]) {
        let corrections = if factor.step == Step::Once { &mut self.once } else { &mut self.rows };
        if let Some(Corrections { step, starts, bins: all }) = corrections {
            let row = usize::try_from(factor.step.position() - step.position()).unwrap_or(0);
            all[starts[factor.slot] + row..][..bins.len()].copy_from_slice(bins);
        }
    }
}

impl<F: PrimeField, D: Draw<F> + Send> Work<F> for Normaliser<'_, F, D> {
    fn scope(&self) -> Scope {
        let (plan, layout) = (self.plan, self.plan.layout);
        let rows = if matches!(self.me, UserId::Device(..)) { 1 } else { layout.rows.get() };
        let shared = self.terms.of_party(self.me).count() as u64 * u64::from(rows)
            + self.terms.once_users().filter(|&(user, _)| user == self.me).count() as u64;
        let in_chunk = plan.rows.terms.len() * layout.chunk_rows.get() as usize;
        Scope {
            partners: self.standing.iter().copied().collect(),
            max_shares: in_chunk.max(plan.once.terms.len()),
            multiplications: shared * (layout.nodes.get() as u64 - 1),
        }
    }

    fn advance(&mut self, links: &mut Links) -> Result<Turn<Option<Made<F>>>, Error> {
        while self.meetings.len() < MAX_MEETINGS
            && let Some((partner, factors)) = self.waiting.pop_first()
        {
            let layer = if self.in_rows { &self.plan.rows } else { &self.plan.once };
            let nodes = self.plan.layout.nodes;
            self.meetings.push(Meeting::start(partner, factors, layer, &self.masks, nodes, links)?);
        }
        if self.meetings.is_empty() {
            return self.next_step();
        }

        let mut turn = Turn::Stalled;
        for mut meeting in std::mem::take(&mut self.meetings) {
            match meeting.advance(links)? {
                Turn::Stalled => self.meetings.push(meeting),
                Turn::Moved => {
                    self.meetings.push(meeting);
                    turn = Turn::Moved;
                }
                Turn::Finished(anchored) => {
                    for (factor, bins) in &anchored {
                        self.record(factor, bins);
                    }
                    if !self.standing.contains(&Peer::User(meeting.partner)) {
                        links.close(Peer::User(meeting.partner))?;
                    }
                    turn = Turn::Moved;
                }
            }
        }
        Ok(turn)
    }
}

/// The last bins that a user needs in one step: by slot, and then by row.
struct Corrections<F: PrimeField> {
    step: Step,
    /// Where each slot's begin.
    starts: Vec<usize>,
    bins: Elements<F>,
}

impl<F: PrimeField> Corrections<F> {
    fn new(plan: &Plan<F>, user: UserId, step: Step) -> Result<Self, Error> {
        let (mut starts, mut len) = (Vec::new(), 0);
        for slot in plan.stage(user, step)?.slots {
            starts.push(len);
            len += slot.masking.anchors(step);
        }
        Ok(Self { step, starts, bins: Elements::zeros(len) })
    }
}
