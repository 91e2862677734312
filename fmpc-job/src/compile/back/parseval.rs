//! Terms under `parseval`: each product has slots of its own, and masks normalised to its coefficient.

use std::collections::BTreeMap;

use fmpc_core::UserId;
use fmpc_core::plan::{self, Combine, Layer, Masking, Op, Register, Round, Table, Wire, WireId};
use fmpc_field::PrimeField;

use super::builder::{Builder, Level, Target};
use super::lift::Factor;
use super::lookups::Lookup;
use super::obstacle::{Lowered, Obstacle, index};
use super::terms::{Circuit, Term};
use crate::compile::algebra::Holder;
use crate::compile::limits::MAX_TERMS;
use crate::job::Edition;

/// Each holder's one factor of a product.
type Product = BTreeMap<Holder, Register>;

#[derive(Default)]
pub(super) struct Terms<F> {
    /// By [`Level`].
    layers: [Layer<F>; 2],
    /// All that one holder adds to one opened value goes in one slot.
    summands: BTreeMap<(Target, Holder), Vec<(Register, F)>>,
}

impl<F: PrimeField> Terms<F> {
    fn add(&mut self, builder: &mut Builder<'_, F>, target: Target, term: Term<F>) -> Lowered<()> {
        let Term { level, coefficient, factors } = term;
        let plain = factors.lookups.is_empty();
        if let [(holder, node)] = factors.held[..]
            && plain
            && builder.users(level, holder) == 1
        {
            self.add_summand(target, holder, builder.register(holder, node)?, coefficient);
            return Ok(());
        }

        let lift = builder.choose_lift(level, &factors.held, plain);
        self.check_room(lift.points().saturating_mul(1 << factors.lookup_bits()))?;
        let lifted = builder.lift(&factors.held, &lift)?;
        let spectra = factors.lookups.iter().map(|lookup| lookup.table.spectrum());
        let spectra = spectra.collect::<Result<Vec<_>, _>>()?;
        for (scale, integers) in lifted.products {
            // The lift has shifted the integers alone: a shifted root of unity could be zero.
            let integers = integers.iter().map(|Factor { holder, node, shift }| {
                Ok((*holder, builder.shifted(*holder, *node, shift)?))
            });
            let product = integers.collect::<Lowered<Product>>()?;
            let mut series = Series { terms: self, builder, target, level };
            series.expand(coefficient * scale, &product, &factors.lookups, &spectra)?;
        }
        if let Some(slope) = lifted.slope {
            for (holder, node) in factors.held {
                self.add_summand(
                    target,
                    holder,
                    builder.register(holder, node)?,
                    coefficient * slope,
                );
            }
        }
        Ok(())
    }
}

impl<F: PrimeField> Circuit<F> for Terms<F> {
    fn add_all(
        &mut self,
        builder: &mut Builder<'_, F>,
        target: Target,
        terms: Vec<Term<F>>,
    ) -> Lowered<()> {
        if builder.graph.job.edition != Edition::First {
            // Hardly more than half of a spectrum is ever zero, and refusing now is far quicker.
            let bits = terms.iter().map(|term| term.factors.lookup_bits());
            self.check_room(bits.map(|bits| (1 << bits) / 2).sum())?;
        }
        terms.into_iter().try_for_each(|term| self.add(builder, target, term))
    }

    fn offline(&self) -> [u64; 2] {
        self.layers.each_ref().map(|layer| layer.terms.len() as u64)
    }

    fn finish(
        &mut self,
        builder: &mut Builder<'_, F>,
        _: &mut Vec<Table<F>>,
    ) -> Lowered<Vec<Round<F>>> {
        let mut sums = BTreeMap::<_, Vec<_>>::new();
        // A party's rows come before its users' last steps, so what is summed ahead is still to come.
        while let Some(((target, holder), terms)) = self.summands.pop_first() {
            let value = builder.programs.combination(holder, &terms)?;
            match holder {
                Holder::Rows(party)
                    if builder.sums_ahead(target) && !builder.graph.is_fleet(party) =>
                {
                    let total = builder.programs.sum_ahead(party, value)?;
                    self.add_summand(target, Holder::Once(UserId::Table(party)), total, F::ONE);
                }
                _ => {
                    let level =
                        if matches!(holder, Holder::Rows(_)) { Level::Rows } else { Level::Once };
                    let source = builder.programs.slot(holder, value, Masking::Summand)?;
                    sums.entry((level, target)).or_default().push(source);
                }
            }
        }
        for ((level, target), sources) in sums {
            self.push(level, target, Wire { combine: Combine::Sum, sources }, F::ONE)?;
        }
        let layers = std::mem::take(&mut self.layers);
        let [rows, once] = layers.map(|layer| plan::Circuit::new(layer, Vec::new(), Vec::new()));
        Ok(vec![Round::new(Vec::new(), rows, once)])
    }
}

impl<F: PrimeField> Terms<F> {
    fn check_room(&self, more: usize) -> Lowered<()> {
        let terms: usize = self.layers.iter().map(|layer| layer.terms.len()).sum();
        if terms.saturating_add(more) > MAX_TERMS {
            Err(Obstacle::too_many_terms())
        } else {
            Ok(())
        }
    }

    fn add_summand(&mut self, target: Target, holder: Holder, value: Register, coefficient: F) {
        self.summands.entry((target, holder)).or_default().push((value, coefficient));
    }

    fn push(&mut self, level: Level, target: Target, wire: Wire, coefficient: F) -> Lowered<()> {
        let layer = &mut self.layers[level as usize];
        layer.terms.push(plan::Term {
            open: target.open,
            wire: WireId(index(layer.wires.len())?),
            coefficient,
        });
        layer.wires.push(wire);
        Ok(())
    }
}

/// Writes out the Fourier series of a term's lookups.
struct Series<'a, 'g, F> {
    terms: &'a mut Terms<F>,
    builder: &'a mut Builder<'g, F>,
    target: Target,
    level: Level,
}

impl<F: PrimeField> Series<'_, '_, F> {
    fn expand(
        &mut self,
        coefficient: F,
        product: &Product,
        lookups: &[Lookup<F>],
        spectra: &[Vec<F>],
    ) -> Lowered<()> {
        if coefficient == F::ZERO {
            return Ok(());
        }
        let (Some((lookup, lookups)), Some((spectrum, spectra))) =
            (lookups.split_first(), spectra.split_first())
        else {
            return self.add_product(coefficient, product);
        };
        for (k, &c) in (0..).zip(spectrum).filter(|&(_, &c)| c != F::ZERO) {
            let mut product = product.clone();
            for &(holder, node) in lookup.sum.parts.iter().filter(|_| k > 0) {
                let root = self.builder.root(holder, node, lookup.table.bits, k)?;
                let both = product
                    .get(&holder)
                    .map(|&other| self.builder.programs.push(holder, Op::Mul(other, root)));
                product.insert(holder, both.unwrap_or(Ok(root))?);
            }
            self.expand(coefficient * c, &product, lookups, spectra)?;
        }
        Ok(())
    }

    fn add_product(&mut self, coefficient: F, product: &Product) -> Lowered<()> {
        let (target, level, builder) = (self.target, self.level, &mut *self.builder);
        let users: usize = product.keys().map(|&holder| builder.users(level, holder)).sum();
        // The anchor downloads its last bin, which is least trouble for a table.
        let effort = |holder: Holder| match holder {
            Holder::Rows(party) if builder.graph.is_fleet(party) => 2,
            Holder::Once(UserId::Device(..)) => 1,
            _ => 0,
        };
        let Some((&anchor, &value)) = product.iter().min_by_key(|&(&holder, _)| effort(holder))
        else {
            let opening = &mut builder.opens[target.open.index()];
            *(if level == Level::Rows {
                &mut opening.constant_per_row
            } else {
                &mut opening.constant
            }) += coefficient;
            return Ok(());
        };
        if users == 1 {
            self.terms.add_summand(target, anchor, value, coefficient);
            return Ok(());
        }
        if users > 2 && !builder.graph.job.dealer {
            return Err(Obstacle::Costly(format!(
                "it multiplies the values of {users} users, and without a dealer only two can make their own masks"
            )));
        }

        self.terms.check_room(1)?;
        let sources = product.iter().map(|(&holder, &value)| {
            let masking = match builder.users(level, holder) {
                _ if holder != anchor => Masking::Factor,
                1 => Masking::Anchor,
                _ => Masking::FirstRowAnchor,
            };
            builder.programs.slot(holder, value, masking)
        });
        let sources = sources.collect::<Lowered<_>>()?;
        self.terms.push(level, target, Wire { combine: Combine::Product, sources }, coefficient)
    }
}
