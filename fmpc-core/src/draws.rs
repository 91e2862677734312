//! What the dealer and a node draw in a round, each at the address that both use.

use fmpc_field::PrimeField;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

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
    source.fill(stream, Domain::Any, step.position(), &mut pads)?;
    if let Pad::Short { bits } = padded.pad {
        stop_short(&mut pads, bits);
    }
    Ok(pads)
}

/// Moves each of the last `2^bits` residues down by that many, so that adding a value of `bits` bits
/// cannot wrap. The pads still cover nearly the whole field, and so hide a value out of range too.
fn stop_short<F: PrimeField>(pads: &mut [F], bits: u16) {
    let gap = F::from_u64(2).pow_vartime(bits.into());
    for pad in pads {
        let room = Zeroizing::new((-F::ONE - *pad).to_bytes());
        let bytes = (*room).as_ref().iter().zip((0..).step_by(8));
        let high = bytes.fold(0, |high, (byte, lowest)| {
            high | byte & u8::MAX.unbounded_shl(bits.saturating_sub(lowest).into())
        });
        *pad -= F::conditional_select(&F::ZERO, &gap, high.ct_eq(&0));
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use fmpc_field::toy::Toy;
    use fmpc_field::{Field, Fp64};

    use super::*;

    #[test]
    fn a_short_pad_hides_any_value_in_range_or_not() {
        // The largest distance between the views of 0 and of another value, times the prime.
        let worst = |pads: &[Toy<97>]| {
            let count = |at| pads.iter().filter(|&&pad| pad == at).count();
            let gaps = |shift| Toy::elements().map(move |at| count(at).abs_diff(count(at - shift)));
            Toy::elements().map(|shift| gaps(shift).sum::<usize>() / 2).max().unwrap()
        };
        for bits in 0..4 {
            let mut pads: Vec<_> = Toy::elements().collect();
            stop_short(&mut pads, bits);
            assert_eq!(worst(&pads), 2 << bits);
        }
        // The control: a pad that is only somewhat longer than its value.
        assert_eq!(worst(&(0..97).map(|it| Toy::from_u64(it % 32)).collect::<Vec<_>>()), 97);
    }

    #[test]
    fn only_the_pads_that_could_wrap_are_moved() {
        for bits in [0, 3, 8, 21] {
            let gap = 1 << bits;
            let mut pads = [0, 77, -gap - 1, -gap, -1].map(Fp64::from_i128);
            stop_short(&mut pads, bits);
            assert_eq!(pads, [0, 77, -gap - 1, -2 * gap, -gap - 1].map(Fp64::from_i128));
        }
    }
}
