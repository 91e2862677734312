//! Terms under `weighted`: polynomials in padded wires, whose weights take the pads off again.

mod monomials;
mod wiring;

use fmpc_core::UserId;
use fmpc_core::plan::{Combine, Masking, PaddedId, Round, Table, TableId, Wire, WireId};
use fmpc_field::PrimeField;

use self::monomials::Product;
pub(super) use self::monomials::{Monomials, Preference};
use self::wiring::Reads;
use super::builder::{Builder, Level};
use super::lift::Lift;
use super::lookups::{Compared, Held, Lookup, key_bits, lookups_too_wide};
use super::obstacle::{Lowered, index};
use super::programs::Key;
use super::terms::{Circuit, Term};
use crate::compile::algebra::Holder;
use crate::compile::cost::UPLOAD_BURDEN;
use crate::compile::limits::{MAX_TERMS, MAX_WEIGHTED_LOOKUP_BITS};

/// Up to this degree a product of summands, at `2^degree` weights, is worth trying for its slots.
const REUSABLE_DEGREE: usize = 8;

impl<'a, F: PrimeField> Circuit<'a, F> for Monomials<'a, F> {
    fn builder(&mut self) -> &mut Builder<'a, F> {
        &mut self.builder
    }

    fn add_all(&mut self, terms: Vec<Term<F>>) -> Lowered<()> {
        terms.into_iter().try_for_each(|term| self.add(term))
    }

    fn offline(&self) -> [u64; 2] {
        [0, 1].map(|level| self.weight_counts[level] + self.key_elements[level])
    }

    fn finish(&mut self) -> Lowered<Vec<Round<F>>> {
        Ok(self.rounds())
    }
}

impl<F: PrimeField> Monomials<'_, F> {
    fn add(&mut self, Term { target, level, coefficient, factors }: Term<F>) -> Lowered<()> {
        let bits = factors.lookup_bits();
        if bits > MAX_WEIGHTED_LOOKUP_BITS {
            return Err(lookups_too_wide(bits.into(), MAX_WEIGHTED_LOOKUP_BITS));
        }
        let mut base = Product::constant(target, level);
        let mut weights = 1_u64 << bits;
        for (sum, exponent) in &factors.sums {
            base.powers.push((self.sum(&base, &sum.parts, &sum.reads)?, *exponent));
            weights = weights.saturating_mul(u64::from(*exponent) + 1);
        }
        if !factors.signs.is_empty() {
            let wire = Wire { combine: Combine::Product, sources: factors.signs };
            base.powers.push((base.wiring(&mut self.wirings).wire(wire, Vec::new())?, 1));
        }
        for Lookup { sum, table } in factors.lookups {
            let root = |&(holder, node): &Held| (holder, Key::Root(node, table.bits, 1));
            let roots = sum.parts.iter().map(root).collect();
            let reads = sum.reads.iter().map(|&read| (read, Some(table.bits))).collect();
            let wire = self.wire(&base, Combine::Product, roots, reads)?;
            base.lookups.push((wire, self.table(table)?));
        }
        let Some(Compared { sum, range, pieces }) = factors.compared else {
            return self.multiply(base, weights, &factors.held, coefficient);
        };

        // A key carries each weight once for every bit.
        let weights = weights.saturating_mul(u64::from(key_bits(&range)) + 3);
        let wire = self.sum(&base, &sum.parts, &sum.reads)?;
        if pieces.iter().any(|(below, _)| below.is_some()) {
            base.wiring(&mut self.wirings).compare(wire, &range);
        }
        for (below, polynomial) in pieces {
            let below = below.map(|below| (wire, below));
            for (exponent, scale) in (0..).zip(polynomial).filter(|&(_, scale)| scale != F::ZERO) {
                let mut product = Product { below: below.clone(), ..base.clone() };
                product.powers.extend((exponent > 0).then_some((wire, exponent)));
                self.multiply(product, weights, &factors.held, coefficient * scale)?;
            }
        }
        Ok(())
    }

    /// Adds `coefficient × base × Π held`, where `base` alone takes `base_weights`.
    fn multiply(
        &mut self,
        mut base: Product,
        base_weights: u64,
        held: &[Held],
        coefficient: F,
    ) -> Lowered<()> {
        let level = base.level;
        let alone = matches!(*held, [(holder, _)] if self.builder.users(level, holder) == 1);
        if alone && base_weights == 1 {
            return self.add_sum(base, held, coefficient);
        }
        let lift = self.builder.choose_lift(level, held, true);
        if self.prefers_summands(level, held, &lift, base_weights) {
            for part in held {
                base.powers.push((self.sum(&base, &[*part], &[])?, 1));
            }
            return self.substitute(base, coefficient);
        }

        self.had_a_choice |= held.len() <= REUSABLE_DEGREE;
        let lifted = self.builder.lift(held, &lift)?;
        for (scale, factors) in lifted.products {
            let mut product = base.clone();
            if !factors.is_empty() {
                let wire = self.wire(&base, Combine::Product, factors, Vec::new())?;
                product.powers.push((wire, 1));
            }
            self.substitute(product, coefficient * scale)?;
        }
        lifted.slope.map_or(Ok(()), |slope| self.add_sum(base, held, coefficient * slope))
    }

    /// Summands take `2^d` weights and a slot each; lifted factors a weight and a slot for each point.
    fn prefers_summands(&self, level: Level, held: &[Held], lift: &Lift, base: u64) -> bool {
        let (builder, degree) = (&self.builder, held.len());
        if degree > MAX_TERMS.ilog2() as usize
            || held.iter().any(|&(holder, _)| builder.users(level, holder) > 1)
        {
            return false;
        }
        if self.preference == Preference::Summands && degree <= REUSABLE_DEGREE {
            return true;
        }
        let slot = UPLOAD_BURDEN * builder.graph.job.nodes.get() as u64;
        let cost = |weights: usize, slots: usize| {
            base.saturating_mul(weights as u64).saturating_add(slot * slots as u64)
        };
        // A table's part of the lift's linear term is summed ahead, and costs a row nothing.
        let is_tables = |&&(_, node): &&Held| level == Level::Rows && builder.graph.is_tables(node);
        let linear = if lift.linear { degree - held.iter().filter(is_tables).count() } else { 0 };
        let products = lift.points() + usize::from(!lift.linear);
        cost(1 << degree, degree) <= cost(products, products * degree + linear)
    }

    /// Adds `coefficient × base × Σ parts`.
    fn add_sum(&mut self, mut base: Product, parts: &[Held], coefficient: F) -> Lowered<()> {
        let mut parts = parts.to_vec();
        if base == Product::constant(base.target, Level::Rows)
            && self.builder.sums_ahead(base.target)
        {
            // Alone, the rows can be added before they are weighted: by a table itself, or by the nodes.
            base.level = Level::Once;
            for (holder, node) in &mut parts {
                let (graph, party) = (&mut self.builder.graph, holder.party());
                if graph.is_fleet(party) {
                    continue;
                }
                *holder = Holder::Once(UserId::Table(party));
                // A member folds its own rows, and these are the plan's.
                *node = if graph.is_member(party) && !graph[*node].pooled {
                    graph.linear(vec![(*node, graph.rows.get().into())], 0.into())?
                } else {
                    graph.fold(Combine::Sum, *node)?
                };
            }
        }
        base.powers.push((self.sum(&base, &parts, &[])?, 1));
        self.substitute(base, coefficient)
    }

    /// The wire that holds `Σ parts + Σ reads`, for use in `product`.
    fn sum(&mut self, product: &Product, parts: &[Held], reads: &[PaddedId]) -> Lowered<WireId> {
        let parts = parts.iter().map(|&(holder, node)| (holder, Key::Node(node))).collect();
        let reads = reads.iter().map(|&read| (read, None)).collect();
        self.wire(product, Combine::Sum, parts, reads)
    }

    fn wire(
        &mut self,
        product: &Product,
        combine: Combine,
        parts: Vec<(Holder, Key)>,
        reads: Reads,
    ) -> Lowered<WireId> {
        let masking = if combine == Combine::Sum { Masking::Summand } else { Masking::Factor };
        let mut wire = Wire { combine, sources: Vec::new() };
        for (holder, value) in self.builder.registers(parts)? {
            let source = match self.slots.get(&(holder, value, masking)) {
                Some(&source) => source,
                None => self.builder.programs.slot(holder, value, masking)?,
            };
            self.slots.insert((holder, value, masking), source);
            wire.sources.push(source);
        }
        wire.sources.sort_unstable();
        product.wiring(&mut self.wirings).wire(wire, reads)
    }

    fn table(&mut self, table: Table<F>) -> Lowered<TableId> {
        let tables = &mut self.builder.tables;
        let place = tables.iter().position(|known| *known == table).unwrap_or_else(|| {
            tables.push(table);
            tables.len() - 1
        });
        index(place).map(TableId)
    }
}
