//! Normalises each term's masks, so that `Σⱼ Πᵢ uᵢ[j]` is its coefficient.

use std::collections::BTreeMap;

use fmpc_core::plan::{Masking, Plan, Source, Wire};
use fmpc_core::{Elements, Error, Row, Step, UserId};
use fmpc_field::{PrimeField, column};

use crate::pads::{Pads, invert};
use crate::{Dealt, Keys};

pub(super) fn deal<F: PrimeField>(
    plan: &Plan<F>,
    keys: &impl Keys<F>,
    step: Step,
) -> Result<Dealt<F>, Error> {
    // A product over a fleet is in the once layer, but its anchor is masked with row 0.
    let has_first_row = Masking::FirstRowAnchor.anchors(step) > 0;
    let spanning = has_first_row.then_some((Step::Once, Masking::FirstRowAnchor));

    let mut by_slot = BTreeMap::new();
    for (step, anchor) in [(step, Masking::Anchor)].into_iter().chain(spanning) {
        let layer = plan.layer(step);
        for (term, wire) in layer.terms.iter().zip(&layer.wires) {
            for &source in &wire.sources {
                if plan.slot(source)?.masking == anchor {
                    by_slot.insert(source, last_bins(plan, keys, wire, term.coefficient, step)?);
                }
            }
        }
    }

    let mut by_user = BTreeMap::<UserId, Vec<&[F]>>::new();
    for (&source, bins) in &by_slot {
        match source {
            Source::Rows(party, _) if plan.parties[party.index()].fleet => {
                let first = if let Step::Rows(chunk) = step { chunk.start().0 } else { 0 };
                for (row, bin) in (first..).zip(bins.chunks(1)) {
                    by_user.entry(UserId::Device(party, Row(row))).or_default().push(bin);
                }
            }
            Source::Rows(party, _) => by_user.entry(UserId::Table(party)).or_default().push(bins),
            Source::Once(user, _) => by_user.entry(user).or_default().push(bins),
        }
    }
    let mut dealt = Dealt::default();
    for (user, runs) in by_user {
        dealt.elements.insert(user.into(), Elements::concat(&runs));
    }
    Ok(dealt)
}

/// The anchor's last bin in each row: what the other nodes' products leave of the
/// coefficient, over the other users' last bins.
fn last_bins<F: PrimeField>(
    plan: &Plan<F>,
    keys: &impl Keys<F>,
    wire: &Wire,
    coefficient: F,
    step: Step,
) -> Result<Elements<F>, Error> {
    let pads = Pads { plan, source_of: |user| keys.user(user) };
    let last = plan.layout.nodes.last();
    let mut bins = Elements::filled(coefficient, step.size());
    for node in plan.layout.nodes.ids().filter(|&node| node != last) {
        column::sub(&mut bins, &pads.wire(wire, step, node, false)?)?;
    }
    let mut others = pads.wire(wire, step, last, true)?;
    invert(&mut others)?;
    column::mul(&mut bins, &others)?;
    Ok(bins)
}
