//! One step's pads and weights, from which batches take their inputs and to which they write.

use std::ops::Range;

use fmpc_core::plan::{Plan, powers};
use fmpc_core::{Elements, NodeId, Step};
use fmpc_field::{PrimeField, column};
use zeroize::Zeroizing;

use super::batch::Batch;
use super::circuit::{Input, Powers};
use super::part::Part;
use crate::dealerless::Error;
use crate::pads::multiply_by_power;
use crate::spectra::Spectra;

pub(super) struct StepWeights<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    me: NodeId,
    pub(super) step: Step,
    /// This node's share of `R` or its factor of `1/U`, for each wire.
    pads: Vec<Elements<F>>,
    pub(super) weights: Elements<F>,
    /// Where each monomial's weights begin.
    starts: Vec<usize>,
    /// The part that is being evaluated, and the first of its lanes that is not written yet.
    pub(super) part: usize,
    lane: usize,
}

impl<'a, F: PrimeField> StepWeights<'a, F> {
    pub(super) fn new(plan: &'a Plan<F>, me: NodeId, step: Step, pads: Vec<Elements<F>>) -> Self {
        let (mut starts, mut len) = (Vec::new(), 0);
        for monomial in &plan.layer(step).monomials {
            starts.push(len);
            len += plan.series_len(monomial) * step.size();
        }
        Self { plan, me, step, pads, weights: Elements::zeros(len), starts, part: 0, lane: 0 }
    }

    /// The next lanes of `part`: whole rows, or an aligned piece of one.
    pub(super) fn next_batch(&self, part: &Part<F>) -> Result<Batch<F>, Error> {
        let count = part.batch_lanes.min(part.lanes_per_row() * self.step.size() - self.lane);
        let lanes = self.lane..self.lane + count;
        Batch::new(&part.circuit, (self.me, self.plan.layout.nodes), count, |input, out| {
            match input {
                Input::Pad(wire) => out.copy_from_slice(&self.pads[wire.index()][lanes.clone()]),
                Input::Earlier(monomial) => {
                    out.copy_from_slice(&self.weights[self.starts[*monomial]..][lanes.clone()]);
                }
                Input::Factor(node, _) if *node != self.me => {}
                Input::Factor(_, factors) => self.own_factor(part, factors, lanes.clone(), out)?,
            }
            Ok(())
        })
    }

    pub(super) fn write(
        &mut self,
        part: &Part<F>,
        batch: &Batch<F>,
        spectra: &Spectra<F>,
    ) -> Result<(), Error> {
        for (index, linear) in &part.outputs {
            let monomial = &self.plan.layer(self.step).monomials[*index];
            let (shares, len) = (batch.combine(linear)?, self.plan.series_len(monomial));
            let weights = &mut self.weights[self.starts[*index]..];
            if part.series.is_empty() {
                for (row, &share) in weights[self.lane * len..].chunks_mut(len).zip(&*shares) {
                    row.fill(share);
                }
            } else {
                let spectrum = &spectra.of(monomial)[self.lane % len..][..len.min(batch.lanes)];
                let weights = &mut weights[self.lane..][..batch.lanes];
                weights.copy_from_slice(&shares);
                weights.chunks_mut(len).try_for_each(|row| column::mul(row, spectrum))?;
            }
        }
        self.lane += batch.lanes;
        if self.lane == part.lanes_per_row() * self.step.size() {
            (self.part, self.lane) = (self.part + 1, 0);
        }
        Ok(())
    }

    fn own_factor(
        &self,
        part: &Part<F>,
        factors: &Powers,
        lanes: Range<usize>,
        out: &mut [F],
    ) -> Result<(), Error> {
        let len = part.lanes_per_row();
        let rows = lanes.start / len..lanes.end.div_ceil(len);
        let mut scales = Elements::filled(F::ONE, rows.len());
        for &(wire, exponent) in factors {
            multiply_by_power(&mut scales, &self.pads[wire.index()][rows.clone()], exponent)?;
        }
        if part.series.is_empty() {
            out.copy_from_slice(&scales);
            return Ok(());
        }

        for ((row, &scale), out) in rows.zip(&*scales).zip(out.chunks_mut(len)) {
            // The piece's first power gives the high bits of each `k`; the low ones run within it.
            let (mut scale, mut first) = (Zeroizing::new(scale), lanes.start % len);
            let mut running = u8::try_from(out.len().ilog2()).unwrap_or(u8::MAX);
            let mut bases = Zeroizing::new(Vec::with_capacity(part.series.len()));
            for &(wire, bits) in &part.series {
                let base = self.pads[wire.index()][row];
                *scale *= base.pow_vartime((first % (1 << bits)) as u64);
                bases.push((base, bits.min(running)));
                (first, running) = (first >> bits, running.saturating_sub(bits));
            }
            out.copy_from_slice(&powers(*scale, &bases)?);
        }
        Ok(())
    }
}
