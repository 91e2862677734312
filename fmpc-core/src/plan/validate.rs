//! The rules that make a blueprint safe to run.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::ops::Deref;

use fmpc_field::PrimeField;

use super::lookup::MAX_WEIGHTS;
use super::{
    Blueprint, Combine, Layer, Masking, Monomial, Op, Party, Program, Reduction, Register, Source,
    Table, Wire, WireId,
};
use crate::{Error, OpenId, PartyId, Scheme, Step};

/// The most elements that a step may have in one message. It keeps sizes far from overflow.
const MAX_STEP_ELEMENTS: usize = 1 << 26;

/// A checked [`Blueprint`]: every index in it is in range, and no mask serves twice.
///
/// That a factor is never zero and that no result wraps is for the compiler to prove.
#[derive(Clone, Debug)]
pub struct Plan<F>(Blueprint<F>);

impl<F: PrimeField> Plan<F> {
    /// Checks a blueprint.
    ///
    /// # Errors
    /// [`Error::Plan`], with the rule that it breaks.
    pub fn new(blueprint: Blueprint<F>) -> Result<Self, Error> {
        blueprint.validate()?;
        Ok(Self(blueprint))
    }
}

impl<F> Deref for Plan<F> {
    type Target = Blueprint<F>;

    fn deref(&self) -> &Blueprint<F> {
        &self.0
    }
}

fn require(rule: bool, broken: &'static str) -> Result<(), Error> {
    if rule { Ok(()) } else { Err(Error::Plan(broken)) }
}

impl<F: PrimeField> Blueprint<F> {
    fn validate(&self) -> Result<(), Error> {
        let weighted = self.layout.scheme == Scheme::Weighted;
        require(!self.verify || (weighted && self.dealer), "tags need weights from a dealer")?;
        require(u16::try_from(self.parties.len()).is_ok(), "too many parties")?;
        for (id, party) in self.each_party() {
            self.validate_party(id, party)?;
        }
        for table in &self.tables {
            Table::<F>::root(table.bits)?;
            let starts = || table.pieces.iter().map(|piece| piece.start);
            require(starts().next() == Some(0) && starts().is_sorted(), "a table has a gap")?;
        }
        let mut used = BTreeSet::new();
        for (layer, once) in [(&self.rows, false), (&self.once, true)] {
            for wire in &layer.wires {
                self.validate_wire(wire, once)?;
                let fresh = wire.sources.iter().all(|&source| used.insert(source));
                require(weighted || fresh, "a mask serves two terms")?;
            }
            self.validate_layer(layer, once)?;
        }
        self.validate_size()?;
        if let Some(min_rows) = self.min_rows {
            let row_sums = self.once.wires.is_empty()
                && self.once.monomials.is_empty()
                && self.opens.iter().all(|opening| !opening.per_row)
                && self.parties.iter().all(|party| party.folds.is_empty());
            require(row_sums, "only sums over rows can do without some rows")?;
            require(min_rows <= self.layout.rows, "min_rows exceeds the rows")?;
        }
        Ok(())
    }

    fn validate_party(&self, id: PartyId, party: &Party<F>) -> Result<(), Error> {
        require(!party.fleet || party.folds.is_empty(), "a device folds rows")?;
        let inputs = party.bounds.len();
        let ready = |pass: usize| {
            move |total: u32| {
                party.folds.get(total as usize).is_some_and(|fold| (fold.pass as usize) < pass)
            }
        };
        for (pass, ops) in party.passes.iter().enumerate() {
            validate_ops(ops, inputs, ready(pass))?;
        }
        validate_program(&party.rows, inputs, ready(party.passes.len()))?;
        for (&user, program) in &party.once {
            require(user.party() == id && self.party(user).is_ok(), "a stage has no user")?;
            let inputs = party.stage(user, Step::Once).bounds.len();
            validate_program(program, inputs, ready(usize::MAX))?;
        }
        for fold in &party.folds {
            let ops = party.passes.iter().chain([&party.rows.ops]).nth(fold.pass as usize);
            let row = match fold.reduction {
                Reduction::Pick(row) => row.0,
                Reduction::All(_) => 0,
            };
            let column = ops.is_some_and(|ops| fold.value.index() < ops.len());
            require(column && row < self.layout.rows.get(), "a fold names no value")?;
        }
        Ok(())
    }

    fn validate_wire(&self, wire: &Wire, once: bool) -> Result<(), Error> {
        require(!wire.sources.is_empty(), "a wire is empty")?;
        let mut anchors = 0;
        for &source in &wire.sources {
            let masking = self.slot(source)?.masking;
            let spans = match source {
                Source::Rows(party, _) => {
                    require(
                        !once || self.parties[party.index()].fleet,
                        "a table's rows are joined",
                    )?;
                    once
                }
                Source::Once(..) => {
                    require(once, "a row reads a slot that occurs once")?;
                    false
                }
            };
            let fits = match masking {
                Masking::Summand => wire.combine == Combine::Sum,
                Masking::Factor => wire.combine == Combine::Product,
                Masking::Anchor => wire.combine == Combine::Product && !spans,
                Masking::FirstRowAnchor => wire.combine == Combine::Product && spans,
            };
            require(fits, "a slot's mask does not fit its wire")?;
            anchors += usize::from(matches!(masking, Masking::Anchor | Masking::FirstRowAnchor));
        }
        let normalised = self.layout.scheme == Scheme::Parseval && wire.combine == Combine::Product;
        require(anchors == usize::from(normalised), "a wire has the wrong number of anchors")
    }

    fn validate_layer(&self, layer: &Layer<F>, once: bool) -> Result<(), Error> {
        let opens = |open: OpenId| {
            let opening = self.opens.get(open.index());
            require(opening.is_some_and(|it| !(once && it.per_row)), "a term names no opened value")
        };
        if self.layout.scheme == Scheme::Weighted {
            require(layer.terms.is_empty(), "a term has no weight")?;
            return layer.monomials.iter().try_for_each(|monomial| {
                opens(monomial.open)?;
                self.validate_monomial(layer, monomial)
            });
        }
        require(layer.monomials.is_empty(), "parseval has no weights")?;
        let paired = layer.terms.iter().map(|term| term.wire.index()).eq(0..layer.wires.len());
        require(paired, "terms and wires do not pair up")?;
        layer.terms.iter().zip(&layer.wires).try_for_each(|(term, wire)| {
            opens(term.open)?;
            require(
                wire.combine == Combine::Product || term.coefficient == F::ONE,
                "a sum is scaled",
            )
        })
    }

    fn validate_monomial(&self, layer: &Layer<F>, monomial: &Monomial<F>) -> Result<(), Error> {
        let combine = |id: WireId| layer.wires.get(id.index()).map(|wire| wire.combine);
        let mut pads = monomial.weight.iter().flat_map(|term| &term.pads);
        let sound = monomial.powers.iter().all(|&(id, _)| combine(id).is_some())
            && pads.all(|&(id, _)| combine(id) == Some(Combine::Sum))
            && monomial.lookups.iter().all(|&(id, table)| {
                combine(id) == Some(Combine::Product) && table.index() < self.tables.len()
            });
        require(sound, "a monomial names no fitting wire or table")
    }

    fn validate_size(&self) -> Result<(), Error> {
        let weights = self.layer_weights(&self.rows);
        require(weights.max(self.layer_weights(&self.once)) <= MAX_WEIGHTS, "too many weights")?;
        let programs = self.parties.iter().flat_map(|party| {
            party.passes.iter().map(Vec::len).chain([party.rows.ops.len(), party.rows.slots.len()])
        });
        let widest = programs.chain([weights, self.opens.len()]).max().unwrap_or(0);
        let step = widest.saturating_mul(self.layout.chunk_rows.get() as usize);
        require(step <= MAX_STEP_ELEMENTS, "a step is too large")
    }
}

fn validate_program<F>(
    program: &Program<F>,
    inputs: usize,
    ready: impl Fn(u32) -> bool,
) -> Result<(), Error> {
    validate_ops(&program.ops, inputs, ready)?;
    let filled = program.slots.iter().all(|slot| slot.value.index() < program.ops.len());
    require(filled, "a slot names no register")
}

fn validate_ops<F>(ops: &[Op<F>], inputs: usize, ready: impl Fn(u32) -> bool) -> Result<(), Error> {
    ops.iter().enumerate().try_for_each(|(index, op)| {
        let earlier = |register: Register| register.index() < index;
        let sound = match *op {
            Op::Input(input) => (input as usize) < inputs,
            Op::Total(total) => ready(total),
            Op::Constant(_) => true,
            Op::Shift(a, _)
            | Op::Scale(a, _)
            | Op::Pow(a, _)
            | Op::NonNegative(a)
            | Op::IsZero(a) => earlier(a),
            Op::AddScaled(a, b, _) | Op::Mul(a, b) => earlier(a) && earlier(b),
            Op::Exp { exponent, bits, .. } => earlier(exponent) && bits <= 32,
        };
        require(sound, "an operation reads what is not there yet")
    })
}
