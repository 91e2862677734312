//! How much noise each opened value takes under `epsilon`.
//!
//! Each is a sum over rows, so replacing one row moves it by at most the width of what a row adds.
//! The budget is split evenly among *queries*. A query is one value or, under `by`, one value of
//! each group. A replaced row leaves one group and enters another, so there it counts twice.

use std::collections::BTreeMap;
use std::num::NonZeroU128;

use fmpc_core::PartyId;
use fmpc_core::noise::Scale;
use fmpc_core::plan::Combine;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::opens::Open;
use crate::compile::algebra::{Graph, Interval, Kind, NodeId, Owner};
use crate::compile::refusals::{NARROW_IT, blame};
use crate::job::Epsilon;
use crate::{Error, Result};

/// The noise on one opened value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    /// That of each node's, on the integer that is opened.
    pub(crate) scale: Scale,
    /// The standard deviation of all of it, in the units of the value's text.
    pub(crate) deviation: f64,
}

/// One for each of `opens`.
pub(super) fn calibrate(graph: &Graph<'_>, opens: &[Open], epsilon: Epsilon) -> Result<Vec<Noise>> {
    let mut counts = BTreeMap::<_, usize>::new();
    let queries = opens.iter().map(|open| {
        let before = counts.entry((open.output, open.cell)).or_default();
        (open.output, std::mem::replace(before, *before + 1))
    });
    let queries: Vec<_> = queries.collect();
    let mut sizes = BTreeMap::<_, usize>::new();
    for query in &queries {
        *sizes.entry(query).or_default() += 1;
    }

    let each = opens.iter().zip(&queries).map(|(open, query)| {
        let shares = sizes.len() * sizes[query].min(2);
        let noise =
            sensitivity(graph, open.node).ok_or_else(|| not_a_sum(&open.text)).and_then(|reach| {
                let scale =
                    BigRational::from(reach.max(BigInt::one()) * shares) / epsilon.to_rational();
                Noise::new(&scale, &open.unit, graph.job.nodes.get())
            });
        noise.map_err(|error| blame(error, graph.job, open.output))
    });
    each.collect()
}

/// The most that replacing one row moves `node`, if it is a sum of what each row gives by itself.
fn sensitivity(graph: &Graph<'_>, node: NodeId) -> Option<BigInt> {
    // A row is either one member's or one of those that line up.
    let mut widths = BTreeMap::<Option<PartyId>, BigInt>::new();
    for (total, coefficient) in graph.terms(node).0 {
        let zero = || Interval::point(BigInt::zero());
        let (row, range) = match graph[total].kind {
            // The rows that an epoch closes over are public.
            Kind::Count => continue,
            Kind::Fold(Combine::Sum, row) => (row, graph[row].range.clone()),
            Kind::Tally(tally) => (tally.key, graph.tallied(tally)),
            _ => return None,
        };
        if graph[total].depth != 1 {
            return None;
        }
        // A member's row may also come or go.
        let (member, range) = match graph[row].owner {
            Owner::Party(member) if graph[row].pooled => (Some(member), range.hull(zero())),
            _ if graph[row].pooled => return None,
            _ => (None, range),
        };
        *widths.entry(member).or_default() += range.scale(&coefficient).width();
    }
    Some(widths.into_values().max().unwrap_or_default())
}

impl Noise {
    fn new(scale: &BigRational, unit: &BigRational, nodes: usize) -> Result<Self> {
        let part = |part: &BigInt| part.to_u128().and_then(NonZeroU128::new);
        let exact =
            part(scale.numer()).zip(part(scale.denom())).and_then(|(a, b)| Scale::new(a, b));
        let exact = exact.ok_or_else(|| {
            let bits = Scale::BITS;
            Error::invalid(format!("under `epsilon`, its noise would have over {bits} bits"))
                .help(NARROW_IT)
        })?;
        let float = |number: &BigRational| number.to_f64().unwrap_or(f64::INFINITY);
        // The variance of one node's is `1 / (2·sinh²(1 / 2·scale))`.
        let each = (0.5 / float(scale)).sinh().recip() / 2_f64.sqrt();
        let deviation = each * float(&BigInt::from(nodes).into()).sqrt() * float(unit).abs();
        Ok(Self { scale: exact, deviation })
    }
}

fn not_a_sum(text: &str) -> Error {
    Error::invalid(format!(
        "under `epsilon` all that is opened must be a sum of what each row gives by itself, and `{text}` is not"
    ))
    .help("use `sum`, `count`, `mean`, `var`, `corr` or `linreg` of a row's own values; for a median, count by `bin`")
}
