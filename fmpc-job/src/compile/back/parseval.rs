//! Terms under `parseval`: each product has slots of its own, and masks normalised to its coefficient.

use std::collections::BTreeMap;

use fmpc_core::UserId;
use fmpc_core::plan::{self, Combine, Layer, Masking, Op, Register, Round, Wire, WireId};
use fmpc_field::PrimeField;

use super::builder::{Builder, Level};
use super::lookups::{Held, Lookup};
use super::obstacle::{Lowered, Obstacle, index};
use super::programs::{Key, Place};
use super::targets::Target;
use super::terms::{Circuit, Term};
use crate::compile::algebra::Holder;
use crate::compile::limits::MAX_TERMS;
use crate::job::Edition;

/// Each holder's one factor of a product.
type Product = BTreeMap<Holder, Register>;

pub(super) struct Terms<'a, F> {
    builder: Builder<'a, F>,
    /// By [`Level`].
    layers: [Layer<F>; 2],
    /// All that one holder adds to one opened value goes in one slot.
    summands: BTreeMap<(Target, Holder), Vec<(Register, F)>>,
}

impl<'a, F: PrimeField> Circuit<'a, F> for Terms<'a, F> {
    fn builder(&mut self) -> &mut Builder<'a, F> {
        &mut self.builder
    }

    fn add_all(&mut self, terms: Vec<Term<F>>) -> Lowered<()> {
        if self.builder.graph.job.edition != Edition::First {
            // Hardly more than half of a spectrum is ever zero, and refusing now is far quicker.
            let bits = terms.iter().map(|term| term.factors.lookup_bits());
            self.check_room(bits.map(|bits| (1 << bits) / 2).sum())?;
        }
        terms.into_iter().try_for_each(|term| self.add(&term))
    }

    fn offline(&self) -> [u64; 2] {
        self.layers.each_ref().map(|layer| layer.terms.len() as u64)
    }

    fn finish(&mut self) -> Lowered<Vec<Round<F>>> {
        let mut sums = BTreeMap::<_, Vec<_>>::new();
        // A party's rows come before its users' last steps, so what is summed ahead is still to come.
        while let Some(((target, holder), terms)) = self.summands.pop_first() {
            let builder = &mut self.builder;
            let value = builder.programs.combine(Place::Slots(holder), &terms, F::ZERO)?;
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

impl<'a, F: PrimeField> Terms<'a, F> {
    pub(super) fn new(builder: Builder<'a, F>) -> Self {
        Self { builder, layers: Default::default(), summands: BTreeMap::new() }
    }

    fn add(&mut self, term: &Term<F>) -> Lowered<()> {
        let Term { target, level, coefficient, ref factors } = *term;
        let (held, plain) = (&factors.held, factors.lookups.is_empty());
        if plain && matches!(held[..], [(holder, _)] if self.builder.users(level, holder) == 1) {
            return self.add_sum(target, held, coefficient);
        }

        let lift = self.builder.choose_lift(level, held, plain);
        self.check_room(lift.points().saturating_mul(1 << factors.lookup_bits()))?;
        let lifted = self.builder.lift(held, &lift)?;
        let spectra = factors.lookups.iter().map(|lookup| Ok((lookup, lookup.table.spectrum()?)));
        let spectra = spectra.collect::<Lowered<Vec<_>>>()?;
        for (scale, integers) in lifted.products {
            // The lift has shifted the integers alone: a shifted root of unity could be zero.
            let mut product = Product::new();
            product.extend(self.builder.registers(integers)?);
            self.add_series(term, coefficient * scale, &product, &spectra)?;
        }
        lifted.slope.map_or(Ok(()), |slope| self.add_sum(target, held, coefficient * slope))
    }

    fn check_room(&self, more: usize) -> Lowered<()> {
        let terms: usize = self.layers.iter().map(|layer| layer.terms.len()).sum();
        if terms.saturating_add(more) > MAX_TERMS {
            Err(Obstacle::too_many_terms())
        } else {
            Ok(())
        }
    }

    fn add_sum(&mut self, target: Target, parts: &[Held], coefficient: F) -> Lowered<()> {
        for &(holder, node) in parts {
            let value = self.builder.register(holder, Key::Node(node))?;
            self.add_summand(target, holder, value, coefficient);
        }
        Ok(())
    }

    fn add_summand(&mut self, target: Target, holder: Holder, value: Register, coefficient: F) {
        self.summands.entry((target, holder)).or_default().push((value, coefficient));
    }

    fn push(&mut self, level: Level, target: Target, wire: Wire, coefficient: F) -> Lowered<()> {
        let layer = &mut self.layers[level as usize];
        let id = WireId(index(layer.wires.len())?);
        layer.terms.push(plan::Term { open: target.open, wire: id, coefficient });
        layer.wires.push(wire);
        Ok(())
    }

    /// Writes out the Fourier series of a term's lookups.
    fn add_series(
        &mut self,
        term: &Term<F>,
        coefficient: F,
        product: &Product,
        spectra: &[(&Lookup<F>, Vec<F>)],
    ) -> Lowered<()> {
        if coefficient == F::ZERO {
            return Ok(());
        }
        let Some(((lookup, spectrum), spectra)) = spectra.split_first() else {
            return self.add_product(term, coefficient, product);
        };
        for (k, &c) in (0..).zip(spectrum).filter(|&(_, &c)| c != F::ZERO) {
            let mut product = product.clone();
            for &(holder, node) in lookup.sum.parts.iter().filter(|_| k > 0) {
                let (builder, bits) = (&mut self.builder, lookup.table.bits);
                let mut root = builder.register(holder, Key::Root(node, bits, k))?;
                if let Some(&other) = product.get(&holder) {
                    root = builder.programs.emit(Place::Slots(holder), Op::Mul(other, root))?;
                }
                product.insert(holder, root);
            }
            self.add_series(term, coefficient * c, &product, spectra)?;
        }
        Ok(())
    }

    fn add_product(&mut self, term: &Term<F>, coefficient: F, product: &Product) -> Lowered<()> {
        let (target, level, builder) = (term.target, term.level, &mut self.builder);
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
            match level {
                Level::Rows => opening.constant_per_row += coefficient,
                Level::Once => opening.constant += coefficient,
            }
            return Ok(());
        };
        if users == 1 {
            self.add_summand(target, anchor, value, coefficient);
            return Ok(());
        }
        if users > 2 && !builder.graph.job.dealer {
            return Err(Obstacle::Costly(format!(
                "it multiplies the values of {users} users, and without a dealer only two can make their own masks"
            )));
        }

        self.check_room(1)?;
        let sources = product.iter().map(|(&holder, &value)| {
            let masking = match self.builder.users(level, holder) {
                _ if holder != anchor => Masking::Factor,
                1 => Masking::Anchor,
                _ => Masking::FirstRowAnchor,
            };
            self.builder.programs.slot(holder, value, masking)
        });
        let sources = sources.collect::<Lowered<_>>()?;
        self.push(level, target, Wire { combine: Combine::Product, sources }, coefficient)
    }
}
