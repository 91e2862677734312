//! A node's work under `weighted`: it turns its parts of the pads into shares of the weights.
//!
//! Its own sources give it an additive share of each pad `R`, and one factor of each pad `U`. No
//! value is ever opened, so a node sees nothing but oblivious transfers.

mod batch;
mod circuit;
mod part;
mod step;

use fmpc_core::plan::Plan;
use fmpc_core::{Draw, NodeId, Step, UserId};
use fmpc_field::PrimeField;

use self::batch::Batch;
use self::part::Part;
use self::step::StepWeights;
use super::links::{Links, Turn};
use super::work::{Made, Scope, Work};
use super::{Error, Peer};
use crate::pads::Pads;
use crate::spectra::Spectra;

pub(super) struct Weigher<'a, F: PrimeField, S> {
    me: NodeId,
    pads: Pads<'a, F, S>,
    spectra: Spectra<F>,
    rows: Vec<Part<F>>,
    once: Vec<Part<F>>,
    steps: Box<dyn Iterator<Item = Step> + Send + 'a>,
    current: Option<StepWeights<'a, F>>,
    batch: Option<Batch<F>>,
}

impl<'a, F: PrimeField, S> Weigher<'a, F, S> {
    pub(super) fn new(plan: &'a Plan<F>, me: NodeId, source_of: S) -> Result<Self, Error> {
        Ok(Self {
            me,
            pads: Pads { plan, source_of },
            spectra: Spectra::new(plan)?,
            rows: Part::all(plan, &plan.rows),
            once: Part::all(plan, &plan.once),
            steps: Box::new(plan.layout.steps()),
            current: None,
            batch: None,
        })
    }
}

impl<F, D, S> Work<F> for Weigher<'_, F, S>
where
    F: PrimeField,
    D: Draw<F>,
    S: Fn(UserId) -> Result<D, fmpc_core::Error> + Send,
{
    fn scope(&self) -> Scope {
        let (me, layout) = (self.me, self.pads.plan.layout);
        let cost = |parts: &[Part<F>]| -> u64 {
            let each = parts.iter().map(|part| (part.circuit.multiplications(me), part));
            each.map(|(count, part)| count as u64 * part.lanes_per_row() as u64).sum()
        };
        let all_rows = cost(&self.rows).saturating_mul(layout.rows.get().into());
        Scope {
            partners: layout.nodes.ids().filter(|&node| node != me).map(Peer::Node).collect(),
            max_shares: 0,
            multiplications: all_rows.saturating_add(cost(&self.once)),
        }
    }

    fn advance(&mut self, links: &mut Links) -> Result<Turn<Option<Made<F>>>, Error> {
        let Some(current) = &mut self.current else {
            let Some(step) = self.steps.next() else { return Ok(Turn::Finished(None)) };
            let pads = self.pads.for_weights(step)?;
            self.current = Some(StepWeights::new(self.pads.plan, self.me, step, pads));
            return Ok(Turn::Moved);
        };
        let parts = if current.step == Step::Once { &self.once } else { &self.rows };
        let Some(part) = parts.get(current.part) else {
            return Ok(Turn::Finished(self.current.take().map(|done| (done.step, done.weights))));
        };
        let Some(batch) = &mut self.batch else {
            self.batch = Some(current.next_batch(part)?);
            return Ok(Turn::Moved);
        };
        match batch.advance(&part.circuit, links)? {
            Turn::Stalled => return Ok(Turn::Stalled),
            Turn::Moved => {}
            Turn::Finished(()) => {
                current.write(part, batch, &self.spectra)?;
                self.batch = None;
            }
        }
        Ok(Turn::Moved)
    }
}
