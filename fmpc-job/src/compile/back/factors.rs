//! Groups a term's atoms by who uploads them.

use std::collections::BTreeMap;

use fmpc_core::plan::{Combine, Piece, Table};
use fmpc_field::PrimeField;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::builder::{Builder, Level};
use super::obstacle::{Lowered, Obstacle};
use super::polynomial::Monomial;
use crate::compile::algebra::{Branch, Holder, Kind, Line, NodeId, Part, Test};
use crate::compile::limits::{MAX_DEGREE, MAX_TABLE_WORK, MAX_WEIGHTED_LOOKUP_BITS};

/// What a holder computes.
pub(super) type Held = (Holder, NodeId);

pub(super) struct Factors<F> {
    /// One factor for each holder.
    pub(super) held: Vec<Held>,
    /// Sums across users, and their exponents. Only `weighted` has them.
    pub(super) sums: Vec<(Vec<Held>, u32)>,
    pub(super) lookups: Vec<Lookup<F>>,
}

/// A function of `Σ parts`. Each part is counted from its least value, so none is negative.
pub(super) struct Lookup<F> {
    pub(super) parts: Vec<Held>,
    pub(super) table: Table<F>,
}

impl<F> Factors<F> {
    /// The logarithm of the number of values that the lookups span together.
    pub(super) fn lookup_bits(&self) -> u32 {
        self.lookups.iter().map(|lookup| u32::from(lookup.table.bits)).sum()
    }
}

pub(super) fn lookups_too_wide(bits: u64, limit: u32) -> Obstacle {
    Obstacle::Costly(format!(
        "its lookups across users span up to 2^{bits} values, past the limit of 2^{limit}"
    ))
}

impl<F: PrimeField> Builder<'_, F> {
    pub(super) fn factors(&mut self, level: Level, atoms: &Monomial) -> Lowered<Factors<F>> {
        let mut own = BTreeMap::<Holder, Monomial>::new();
        let mut branches = BTreeMap::<NodeId, Vec<(Branch, u32)>>::new();
        let mut factors = Factors { held: Vec::new(), sums: Vec::new(), lookups: Vec::new() };
        for &(atom, exponent) in atoms {
            if let Some(part) = self.graph.part(atom, Combine::Product) {
                own.entry(self.held(level, part)?.0).or_default().push((part.node, exponent));
            } else if let Kind::Branch(sum, branch) = &self.graph[atom].kind {
                branches.entry(*sum).or_default().push(((**branch).clone(), exponent));
            } else {
                factors.sums.push((self.parts(level, atom)?.0, exponent));
            }
        }
        for (holder, powers) in own {
            factors.held.push((holder, self.graph.product(&powers)?));
        }
        // Functions of one sum multiply into one table.
        for (sum, branches) in branches {
            factors.lookups.push(self.lookup(level, sum, &branches)?);
        }
        Ok(factors)
    }

    fn held(&self, level: Level, part: Part) -> Lowered<Held> {
        let holder = part.holder(&self.graph, level == Level::Rows);
        Ok((holder.ok_or(fmpc_core::Error::Plan("a factor has no holder"))?, part.node))
    }

    /// The users' parts of `sum`, and what it has beyond them.
    fn parts(&mut self, level: Level, sum: NodeId) -> Lowered<(Vec<Held>, BigInt)> {
        let split = self.graph.split(sum)?;
        if !split.rest.is_empty() {
            return Err(fmpc_core::Error::Plan("a sum across users holds a product").into());
        }
        let parts = split.parts.into_iter().map(|part| self.held(level, part));
        Ok((parts.collect::<Lowered<_>>()?, split.constant))
    }

    fn lookup(
        &mut self,
        level: Level,
        sum: NodeId,
        branches: &[(Branch, u32)],
    ) -> Lowered<Lookup<F>> {
        let (mut parts, mut least) = self.parts(level, sum)?;
        let mut width = BigInt::zero();
        for (holder, node) in &mut parts {
            let (range, users) = (self.graph[*node].range.clone(), self.users(level, *holder));
            least += &range.min * users;
            width += range.width() * users;
            *node = self.graph.linear(vec![(*node, 1.into())], -range.min)?;
        }
        let bits =
            u8::try_from(width.bits().max(1)).ok().filter(|&bits| bits <= Table::<F>::MAX_BITS);
        let bits = bits.ok_or_else(|| lookups_too_wide(width.bits(), MAX_WEIGHTED_LOOKUP_BITS))?;
        Table::<F>::root(bits).map_err(|_| Obstacle::Narrow(bits.into()))?;

        // A piece starts wherever a test changes its answer.
        let changes = branches.iter().flat_map(|(branch, _)| {
            let past = (branch.test == Test::Equal).then(|| &branch.threshold + 1);
            [Some(branch.threshold.clone()), past].into_iter().flatten()
        });
        let starts =
            changes.filter_map(|s| (s - &least).to_u32()).filter(|&start| start >> bits == 0);
        let mut starts: Vec<u32> = starts.chain([0]).collect();
        starts.sort_unstable();
        starts.dedup();

        let pieces = starts.into_iter().map(|start| {
            let s = &least + start;
            let mut polynomial = vec![F::ONE];
            for (branch, exponent) in branches {
                self.multiply_by_line(&mut polynomial, branch.line_at(&s), &least, *exponent)?;
            }
            if polynomial.len() << bits > MAX_TABLE_WORK {
                let degree = polynomial.len() - 1;
                return Err(Obstacle::Costly(format!(
                    "it raises a lookup of 2^{bits} values to the power {degree}"
                )));
            }
            Ok(Piece { start, polynomial })
        });
        Ok(Lookup { parts, table: Table { bits, pieces: pieces.collect::<Lowered<_>>()? } })
    }

    /// Multiplies a polynomial in `u` by `line(least + u)^exponent`.
    fn multiply_by_line(
        &self,
        polynomial: &mut Vec<F>,
        line: &Line,
        least: &BigInt,
        exponent: u32,
    ) -> Lowered<()> {
        let slope = self.modulus.element(&line.slope);
        let intercept = self.modulus.element(&(&line.slope * least + &line.intercept));
        if line.slope.is_zero() {
            fmpc_field::column::scale(polynomial, intercept.pow_vartime(exponent.into()));
            return Ok(());
        }
        check_degree(exponent)?;
        for _ in 0..exponent {
            polynomial.push(F::ZERO);
            let mut lower = F::ZERO;
            for coefficient in polynomial.iter_mut() {
                (*coefficient, lower) = (*coefficient * intercept + lower * slope, *coefficient);
            }
        }
        Ok(())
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
