//! Terms under `weighted`: polynomials in padded wires, whose weights take the pads off again.

mod monomials;

use fmpc_core::plan::{
    Blueprint, Combine, Masking, Monomial, PadTerm, Register, Table, TableId, Wire, WireId,
};
use fmpc_core::{OpenId, UserId};
use fmpc_field::PrimeField;

use self::monomials::Product;
pub(super) use self::monomials::{Monomials, Preference};
use super::builder::{Builder, Level};
use super::factors::{Held, lookups_too_wide};
use super::lift::{Factor, Lift};
use super::obstacle::{Lowered, index};
use super::terms::{Circuit, Term};
use crate::compile::algebra::Holder;
use crate::compile::cost::UPLOAD_BURDEN;
use crate::compile::limits::{MAX_TERMS, MAX_WEIGHTED_LOOKUP_BITS};

/// Up to this degree a product of summands, at `2^degree` weights, is worth trying for its slots.
const REUSABLE_DEGREE: usize = 8;

impl<F: PrimeField> Circuit<F> for Monomials<F> {
    fn add(&mut self, builder: &mut Builder<'_, F>, open: OpenId, term: Term<F>) -> Lowered<()> {
        let Term { level, coefficient, factors } = term;
        let bits = factors.lookup_bits();
        if bits > MAX_WEIGHTED_LOOKUP_BITS {
            return Err(lookups_too_wide(bits.into(), MAX_WEIGHTED_LOOKUP_BITS));
        }
        let mut base = Product { level, open, powers: Vec::new(), lookups: Vec::new() };
        let mut base_weights = 1_u64 << bits;
        for (parts, exponent) in &factors.sums {
            base.powers.push((self.sum(builder, level, parts)?, *exponent));
            base_weights = base_weights.saturating_mul(u64::from(*exponent) + 1);
        }
        for lookup in factors.lookups {
            let roots = lookup.parts.iter().map(|&(holder, node)| {
                Ok((holder, builder.root(holder, node, lookup.table.bits, 1)?))
            });
            let roots = roots.collect::<Lowered<Vec<_>>>()?;
            base.lookups.push((
                self.wire(builder, level, Combine::Product, &roots)?,
                self.table(lookup.table)?,
            ));
        }

        let held = &factors.held[..];
        let lift = builder.choose_lift(level, held, true);
        if let Some(&(holder, _)) = held.first().filter(|_| held.len() == 1 && base_weights == 1)
            && builder.users(level, holder) == 1
        {
            return self.add_sum(builder, base, held, coefficient);
        }
        if self.prefers_summands(builder, level, held, &lift, base_weights) {
            for part in held {
                base.powers.push((self.sum(builder, level, &[*part])?, 1));
            }
            return self.substitute(builder, base, coefficient);
        }

        let lifted = builder.lift(held, &lift)?;
        for (scale, factors) in lifted.products {
            let mut product = base.clone();
            if !factors.is_empty() {
                let slots = factors.iter().map(|Factor { holder, node, shift }| {
                    Ok((*holder, builder.shifted(*holder, *node, shift)?))
                });
                let slots = slots.collect::<Lowered<Vec<_>>>()?;
                product.powers.push((self.wire(builder, level, Combine::Product, &slots)?, 1));
            }
            self.substitute(builder, product, coefficient * scale)?;
        }
        lifted.slope.map_or(Ok(()), |slope| self.add_sum(builder, base, held, coefficient * slope))
    }

    fn offline(&self) -> [u64; 2] {
        self.weight_counts
    }

    fn finish(mut self, builder: &mut Builder<'_, F>, blueprint: &mut Blueprint<F>) -> Lowered<()> {
        // Every opened value has a constant weight, even where it is zero.
        for open in (0..).map(OpenId).take(builder.opens.len()) {
            let level = if builder.sums_ahead(open) { Level::Once } else { Level::Rows };
            self.weights
                .entry(Product { level, open, powers: Vec::new(), lookups: Vec::new() })
                .or_default();
        }
        for (Product { level, open, powers, lookups }, weight) in self.weights {
            let weight = weight.into_iter().filter(|&(_, coefficient)| coefficient != F::ZERO);
            let weight = weight.map(|(pads, coefficient)| PadTerm { coefficient, pads }).collect();
            self.layers[level as usize].monomials.push(Monomial { open, powers, lookups, weight });
        }
        [blueprint.rows, blueprint.once] = self.layers;
        blueprint.tables = self.tables;
        Ok(())
    }
}

impl<F: PrimeField> Monomials<F> {
    /// Summands take `2^d` weights and a slot each; lifted factors a weight and a slot for each point.
    fn prefers_summands(
        &self,
        builder: &Builder<'_, F>,
        level: Level,
        held: &[Held],
        lift: &Lift,
        base: u64,
    ) -> bool {
        let degree = held.len();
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
    fn add_sum(
        &mut self,
        builder: &mut Builder<'_, F>,
        mut base: Product,
        parts: &[Held],
        coefficient: F,
    ) -> Lowered<()> {
        let mut parts = parts.to_vec();
        if base.level == Level::Rows
            && base.powers.is_empty()
            && base.lookups.is_empty()
            && builder.sums_ahead(base.open)
        {
            // Alone, the rows can be added before they are weighted: by a table itself, or by the nodes.
            base.level = Level::Once;
            for (holder, node) in &mut parts {
                if let Holder::Rows(party) = *holder
                    && !builder.graph.is_fleet(party)
                {
                    (*holder, *node) = (
                        Holder::Once(UserId::Table(party)),
                        builder.graph.fold(Combine::Sum, *node)?,
                    );
                }
            }
        }
        base.powers.push((self.sum(builder, base.level, &parts)?, 1));
        self.substitute(builder, base, coefficient)
    }

    fn sum(
        &mut self,
        builder: &mut Builder<'_, F>,
        level: Level,
        parts: &[Held],
    ) -> Lowered<WireId> {
        let slots =
            parts.iter().map(|&(holder, node)| Ok((holder, builder.register(holder, node)?)));
        let slots = slots.collect::<Lowered<Vec<_>>>()?;
        self.wire(builder, level, Combine::Sum, &slots)
    }

    fn wire(
        &mut self,
        builder: &mut Builder<'_, F>,
        level: Level,
        combine: Combine,
        slots: &[(Holder, Register)],
    ) -> Lowered<WireId> {
        let masking = if combine == Combine::Sum { Masking::Summand } else { Masking::Factor };
        let mut wire = Wire { combine, sources: Vec::new() };
        for &(holder, value) in slots {
            let source = match self.slots.get(&(holder, value, masking)) {
                Some(&source) => source,
                None => builder.programs.slot(holder, value, masking)?,
            };
            self.slots.insert((holder, value, masking), source);
            wire.sources.push(source);
        }
        wire.sources.sort_unstable();
        let wires = &mut self.layers[level as usize].wires;
        let next = WireId(index(wires.len())?);
        Ok(*self.wire_ids[level as usize].entry(wire).or_insert_with_key(|wire| {
            wires.push(wire.clone());
            next
        }))
    }

    fn table(&mut self, table: Table<F>) -> Lowered<TableId> {
        let place = self.tables.iter().position(|known| *known == table).unwrap_or_else(|| {
            self.tables.push(table);
            self.tables.len() - 1
        });
        index(place).map(TableId)
    }
}
