//! What the dealer and a node draw in a round, each at the address that both use.

use fmpc_field::PrimeField;

use crate::plan::{Pad, PaddedId, Plan, RoundPlan};
use crate::{Domain, Draw, Elements, Error, Purpose, RoundId, Step, Stream};

/// A node's shares of the weights of `step`, laid out as [`RoundPlan::weights_len`] says.
///
/// # Errors
/// If the step is past the end of the source.
pub fn weights<F: PrimeField>(
    round: RoundPlan<'_, F>,
    source: &impl Draw<F>,
    step: Step,
) -> Result<Elements<F>, Error> {
    let plan = round.plan();
    let mut weights = Elements::zeros(round.weights_len(step));
    let mut rest = &mut *weights;
    let monomials = (0..plan.copies()).flat_map(|_| &round.layer(step).monomials);
    for (index, monomial) in monomials.enumerate() {
        let len = plan.series_len(monomial);
        let (run, after) = rest.split_at_mut(len * step.size());
        let stream = Stream::new(Purpose::Weight, step, index)?.in_round(round.id());
        source.fill(stream, Domain::Any, step.position() * len as u64, run)?;
        rest = after;
    }
    Ok(weights)
}

/// A node's share of the tag key `α`, for the checks of `round`: one element.
///
/// # Errors
/// If the source fails.
pub fn tag_key_share<F: PrimeField>(
    round: RoundId,
    source: &impl Draw<F>,
) -> Result<Elements<F>, Error> {
    let mut share = Elements::zeros(1);
    let stream = Stream::new(Purpose::TagKeyShare, Step::Once, 0)?.in_round(round);
    source.fill(stream, Domain::Any, 0, &mut share)?;
    Ok(share)
}

/// The pad `R` of a value: one for each row of `step`, or only one if the value occurs once.
///
/// # Errors
/// If the plan has no such value, or the source fails.
pub fn pad<F: PrimeField>(
    plan: &Plan<F>,
    source: &impl Draw<F>,
    value: PaddedId,
    step: Step,
) -> Result<Elements<F>, Error> {
    let padded = plan.padded(value)?;
    let step = if padded.per_row { step } else { Step::Once };
    let stream = Stream::new(Purpose::Pad, step, value.index as usize)?.in_round(value.round);
    let mut pads = Elements::zeros(step.size());
    match padded.pad {
        Pad::Uniform => source.fill(stream, Domain::Any, step.position(), &mut pads),
        Pad::Short { bits } => source.fill_short(stream, bits, step.position(), &mut pads),
    }?;
    Ok(pads)
}
