//! Close bounds on a formula, by halving the ranges of its columns.
//!
//! Interval arithmetic takes each use of a column for a number of its own. So it overstates
//! `a / (a + b)`, and cannot see that `if(b > 0, a / b, 0)` is always defined. It errs less on a
//! smaller region, so the region that reaches furthest is halved again and again.
//!
//! The bounds enter a plan's digest: a change here changes the plans of deployed jobs.

use std::collections::BTreeMap;

use fmpc_core::OpenId;
use fmpc_core::plan::Bounds;

use super::range::Range;
use crate::exact::Fault;
use crate::exact::arithmetic::Precision;
use crate::exact::program::Program;

const PRECISION: Precision = Precision(160);
/// How many steps are worked out for each end while some region may be undefined,
const STEPS_TO_DEFINE: usize = 1 << 14;
/// and how many to bring the end closer.
const STEPS_TO_NARROW: usize = 1 << 11;

/// How far a region goes in the direction that is searched.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    To(i128),
    Undefined,
}

/// A range for each column that the formula reads, and what it comes to there.
#[derive(Clone)]
struct Region {
    columns: Vec<Bounds>,
    bounds: Result<Bounds, Fault>,
}

struct Search<'a> {
    program: &'a Program<'a>,
    root: usize,
    inputs: Vec<OpenId>,
    values: Vec<Result<Range, Fault>>,
    steps: usize,
}

/// Bounds on step `root`, or why it may be undefined.
pub(super) fn bounds(
    program: &Program<'_>,
    root: usize,
    table: &[Bounds],
) -> Result<Bounds, Fault> {
    let values = program.run(|id| Range::of(table[id.index()]), PRECISION);
    let bounds = values[root].clone().and_then(|range| range.to_bounds());
    if bounds.is_ok() && !program.repeats_an_input() {
        return bounds;
    }
    let inputs = program.inputs();
    let whole = Region { columns: inputs.iter().map(|id| table[id.index()]).collect(), bounds };
    let mut search = Search { program, root, inputs, values, steps: 0 };
    let min = search.furthest(whole.clone(), |bounds| -bounds.min)?.min;
    Ok(Bounds { min, max: search.furthest(whole, |bounds| bounds.max)?.max })
}

impl Search<'_> {
    /// The bounds of the region in which `end` is greatest.
    fn furthest(&mut self, whole: Region, end: fn(Bounds) -> i128) -> Result<Bounds, Fault> {
        let reach = |region: &Region| region.bounds.map(end).map_or(Reach::Undefined, Reach::To);
        // Of regions that reach as far, the newest comes first, and so a single row is soon found.
        let (mut regions, mut ages) = (BTreeMap::new(), 0_u32..);
        let mut region = whole;
        self.steps = 0;
        loop {
            let limit = if region.bounds.is_ok() { STEPS_TO_NARROW } else { STEPS_TO_DEFINE };
            // Halve the column that helps most, and of those the widest.
            let mut choices = Vec::new();
            for (column, Bounds { min, max }) in region.columns.iter().enumerate() {
                if min < max && self.steps < limit {
                    let mut halves = self.halves(&region, column);
                    halves.sort_by_key(reach);
                    let narrowness = !max.abs_diff(*min);
                    choices.push(((reach(&halves[1]), reach(&halves[0]), narrowness), halves));
                }
            }
            let Some((_, halves)) = choices.into_iter().min_by_key(|(merit, _)| *merit) else {
                return region.bounds;
            };
            regions.extend(halves.map(|half| ((reach(&half), ages.next()), half)));
            (_, region) = regions.pop_last().ok_or(Fault::Undecided)?;
        }
    }

    fn halves(&mut self, region: &Region, column: usize) -> [Region; 2] {
        let Bounds { min, max } = region.columns[column];
        let middle = min.midpoint(max).min(max - 1);
        [Bounds { min, max: middle }, Bounds { min: middle + 1, max }].map(|half| {
            let mut columns = region.columns.clone();
            columns[column] = half;
            let range = |id| Range::of(columns[self.inputs.partition_point(|&input| input < id)]);
            self.program.rerun(&mut self.values, range, PRECISION);
            self.steps += self.values.len();
            let bounds = self.values[self.root].clone().and_then(|range| range.to_bounds());
            Region { columns, bounds }
        })
    }
}
