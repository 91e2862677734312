//! Joins slots into wires.

use fmpc_field::PrimeField;

use crate::plan::{Combine, RoundPlan, Source, Wire};
use crate::{Elements, Error, Step};

/// A wire in each row of a chunk.
pub(super) fn join_columns<F: PrimeField>(
    combine: Combine,
    columns: &[&[F]],
    rows: usize,
) -> Result<Elements<F>, Error> {
    let Some((&first, rest)) = columns.split_first() else {
        return Ok(Elements::filled(combine.identity(), rows));
    };
    let mut joined = Elements::from(first);
    rest.iter().try_for_each(|next| combine.include_column(&mut joined, next))?;
    Ok(joined)
}

/// Joins a further value to the total of each wire.
pub(super) fn include_wires<F: PrimeField>(wires: &[Wire], totals: &mut [F], values: &[F]) {
    for (wire, (total, &value)) in wires.iter().zip(totals.iter_mut().zip(values)) {
        wire.combine.include(total, value);
    }
}

/// Each wire of the once layer, joined over those of its sources that `column` has.
pub(super) fn once_wires<'a, F: PrimeField>(
    round: RoundPlan<'_, F>,
    column: impl Fn(&Source) -> Result<Option<&'a [F]>, Error>,
) -> Result<Elements<F>, Error> {
    let wires = &round.layer(Step::Once).wires;
    let mut values = Elements::zeros(wires.len());
    for (wire, value) in wires.iter().zip(values.iter_mut()) {
        *value = wire.combine.identity();
        for source in &wire.sources {
            if let Some(column) = column(source)? {
                wire.combine.include(value, wire.combine.reduce(column));
            }
        }
    }
    Ok(values)
}
