//! A function of a sum across users: as a table, or as pieces that a comparison key selects.

use fmpc_core::UserId;
use fmpc_core::plan::{Gate, PaddedId, Piece, Table};
use fmpc_field::{PrimeField, column};
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

use super::builder::{Builder, Level};
use super::obstacle::{Lowered, Obstacle};
use crate::compile::algebra::{Branch, Holder, Interval, NodeId, Owner, Part, Test};
use crate::compile::limits::{MAX_DEGREE, MAX_TABLE_WORK, MAX_WEIGHTED_LOOKUP_BITS};

/// What a holder computes.
pub(super) type Held = (Holder, NodeId);

/// `Σ parts + Σ reads + constant`. A wire holds all but the constant.
#[derive(Default)]
pub(super) struct Sum {
    pub(super) parts: Vec<Held>,
    /// Values of earlier rounds.
    pub(super) reads: Vec<PaddedId>,
    /// How far the reads can add up.
    read_width: BigInt,
    constant: BigInt,
}

/// A function of a sum. Each part is counted from its least value, so none is negative.
pub(super) struct Lookup<F> {
    pub(super) sum: Sum,
    pub(super) table: Table<F>,
}

/// A function of a wire `X`, as `Σ polynomial(X) × [X < below]`. The last piece holds everywhere.
pub(super) struct Compared<F> {
    pub(super) sum: Sum,
    pub(super) range: Interval,
    pub(super) pieces: Vec<(Option<BigInt>, Vec<F>)>,
}

pub(super) fn lookups_too_wide(bits: u64, limit: u32) -> Obstacle {
    Obstacle::Costly(format!(
        "its lookups across users span up to 2^{bits} values, past the limit of 2^{limit}"
    ))
}

/// The length of the number that a key compares.
pub(super) fn key_bits(range: &Interval) -> u16 {
    u16::try_from(range.width().bits().max(1)).unwrap_or(u16::MAX)
}

/// Where any test changes its answer, in order.
fn changes(branches: &[(Branch, u32)]) -> Vec<BigInt> {
    let mut changes = Vec::new();
    for (Branch { test, threshold, .. }, _) in branches {
        changes.push(threshold.clone());
        changes.extend((*test == Test::Equal).then(|| threshold + 1));
    }
    changes.sort_unstable();
    changes.dedup();
    changes
}

impl<F: PrimeField> Builder<'_, F> {
    /// Who uploads `part`, in a term at this level.
    pub(super) fn holder(&self, level: Level, part: Part) -> Lowered<Holder> {
        match self.graph[part.node].owner {
            Owner::Party(party) if level == Level::Rows || part.spans => Ok(Holder::Rows(party)),
            Owner::Party(party) => Ok(Holder::Once(UserId::Table(party))),
            Owner::Device(party, row) => Ok(Holder::Once(UserId::Device(party, row))),
            Owner::Nobody => Err(fmpc_core::Error::Plan("a factor has no holder").into()),
        }
    }

    pub(super) fn sum(&mut self, level: Level, node: NodeId) -> Lowered<Sum> {
        let split = self.graph.split(node)?;
        let parts = split.parts.into_iter().map(|part| Ok((self.holder(level, part)?, part.node)));
        let parts = parts.collect::<Lowered<_>>()?;
        let mut sum = Sum { parts, constant: split.constant, ..Sum::default() };
        for (node, coefficient) in split.rest {
            let read = self.targets.padded.get(&node).filter(|_| coefficient.is_one());
            sum.reads.push(*read.ok_or(fmpc_core::Error::Plan("a wire holds a product"))?);
            sum.read_width += &self.graph[node].range.max;
        }
        Ok(sum)
    }

    /// The values that a table of `sum` must span.
    fn span(&self, level: Level, sum: &Sum) -> Interval {
        let reads = Interval { min: sum.constant.clone(), max: &sum.constant + &sum.read_width };
        sum.parts.iter().fold(reads, |span, &(holder, node)| {
            span.add(&self.graph[node].range.scale(&self.users(level, holder).into()))
        })
    }

    /// Whether a key for each node takes fewer bytes than a table, with `beside` weights for the
    /// other factors. A table cannot read a value under a uniform pad.
    pub(super) fn prefers_key(
        &self,
        level: Level,
        node: NodeId,
        sum: &Sum,
        branches: &[(Branch, u32)],
        beside: usize,
    ) -> bool {
        let bits = self.span(level, sum).width().bits();
        if !sum.reads.is_empty() || bits > MAX_WEIGHTED_LOOKUP_BITS.into() {
            return true;
        }
        let sloped = branches.iter().filter(|(it, _)| it.then.slope != it.otherwise.slope);
        let degree: usize = sloped.map(|&(_, exponent)| exponent as usize).sum();
        let payload = beside.saturating_mul(degree + 1);
        let key = Gate::<F>::key_bytes(key_bits(&self.graph[node].range), payload);
        key.saturating_mul(2) < beside.saturating_mul(F::BYTES << bits)
    }

    pub(super) fn compared(
        &self,
        node: NodeId,
        sum: Sum,
        branches: &[(Branch, u32)],
    ) -> Lowered<Compared<F>> {
        let range = &self.graph[node].range;
        if !self.modulus.exceeds(&range.width()) {
            return Err(Obstacle::Narrow(range.width().bits()));
        }
        let mut pieces = Vec::new();
        let mut before = self.piece(branches, &range.min, &sum.constant)?;
        for start in changes(branches).iter().filter(|&at| range.min < *at && *at <= range.max) {
            let after = self.piece(branches, start, &sum.constant)?;
            before.resize(before.len().max(after.len()), F::ZERO);
            column::sub(&mut before[..after.len()], &after).map_err(fmpc_core::Error::from)?;
            pieces.push((Some(start - &sum.constant), std::mem::replace(&mut before, after)));
        }
        pieces.push((None, before));
        Ok(Compared { range: range.add(&Interval::point(-&sum.constant)), sum, pieces })
    }

    pub(super) fn lookup(
        &mut self,
        level: Level,
        mut sum: Sum,
        branches: &[(Branch, u32)],
    ) -> Lowered<Lookup<F>> {
        let span = self.span(level, &sum);
        for (_, node) in &mut sum.parts {
            let least = self.graph[*node].range.min.clone();
            *node = self.graph.linear(vec![(*node, 1.into())], -least)?;
        }
        let bits = span.width().bits();
        let bits = (u8::try_from(bits.max(1)).ok().filter(|&bits| bits <= Table::<F>::MAX_BITS))
            .ok_or_else(|| lookups_too_wide(bits, MAX_WEIGHTED_LOOKUP_BITS))?;
        Table::<F>::root(bits).map_err(|_| Obstacle::Narrow(bits.into()))?;

        let starts = changes(branches).into_iter().filter_map(|s| (s - &span.min).to_u32());
        let starts = starts.filter(|&start| start > 0 && start >> bits == 0);
        let pieces = [0].into_iter().chain(starts).map(|start: u32| {
            let polynomial = self.piece(branches, &(&span.min + start), &span.min)?;
            if polynomial.len() << bits > MAX_TABLE_WORK {
                let degree = polynomial.len() - 1;
                return Err(Obstacle::Costly(format!(
                    "it raises a lookup of 2^{bits} values to the power {degree}"
                )));
            }
            Ok(Piece { start, polynomial })
        });
        Ok(Lookup { sum, table: Table { bits, pieces: pieces.collect::<Lowered<_>>()? } })
    }

    /// The polynomial in `s − origin` that the product of `branches` follows at `s`.
    fn piece(&self, branches: &[(Branch, u32)], s: &BigInt, origin: &BigInt) -> Lowered<Vec<F>> {
        let mut polynomial = vec![F::ONE];
        for (branch, exponent) in branches {
            // Multiplies the polynomial in `u` by `line(origin + u)^exponent`.
            let line = branch.line_at(s);
            let slope = self.modulus.element(&line.slope);
            let intercept = self.modulus.element(&(&line.slope * origin + &line.intercept));
            if line.slope.is_zero() {
                column::scale(&mut polynomial, intercept.pow_vartime((*exponent).into()));
                continue;
            }
            check_degree(*exponent)?;
            for _ in 0..*exponent {
                polynomial.push(F::ZERO);
                let mut lower = F::ZERO;
                for term in &mut polynomial {
                    (*term, lower) = (*term * intercept + lower * slope, *term);
                }
            }
        }
        Ok(polynomial)
    }
}

pub(super) fn check_degree(exponent: u32) -> Lowered<()> {
    if exponent <= MAX_DEGREE {
        return Ok(());
    }
    Err(Obstacle::Costly(format!(
        "it raises a value of several users past the limit of the power {MAX_DEGREE}"
    )))
}
