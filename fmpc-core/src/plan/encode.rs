//! A canonical encoding of a plan, for roles to check that they hold the same one.

use fmpc_field::PrimeField;

use super::{
    Circuit, Combine, Gate, Layer, Op, Pad, Party, Plan, Program, Reduction, Source, WireId,
};
use crate::{RowCount, UserId};

/// The version of a [plain](Plan::is_plain) plan's encoding.
const PLAIN: u32 = 1;
/// The version that has rounds and gates.
const ROUNDS: u32 = 2;
/// The version that puts enforced ranges and noise before either of those.
const SAFEGUARDS: u32 = 3;

impl<F: PrimeField> Plan<F> {
    /// Feeds `sink` bytes that are equal exactly for equal plans, on every platform.
    pub fn digest_input(&self, sink: &mut dyn FnMut(&[u8])) {
        let mut out = Encoder(sink);
        if self.enforces_ranges || !self.noise.is_empty() {
            out.words(&[SAFEGUARDS, self.enforces_ranges.into()]);
            out.list(&self.noise, |out, scale| {
                (out.0)(scale.parts().map(u128::to_le_bytes).as_flattened());
            });
        }
        out.words(&[if self.is_plain() { PLAIN } else { ROUNDS }]);
        out.list(F::MODULUS.as_ref(), |out, &byte| (out.0)(&[byte]));
        let layout = self.layout;
        out.list(layout.scheme.name().as_bytes(), |out, &byte| (out.0)(&[byte]));
        out.words(&[
            layout.nodes.last().0.into(),
            layout.rows.get(),
            layout.chunk_rows.get(),
            self.min_rows.map_or(0, RowCount::get),
            self.verify.into(),
            self.dealer.into(),
        ]);
        out.list(&self.parties, Encoder::party);
        out.list(&self.opens, |out, opening| {
            out.words(&[opening.per_row.into()]);
            out.element(&opening.constant);
            out.element(&opening.constant_per_row);
        });
        out.list(&self.tables, |out, table| {
            out.words(&[table.bits.into()]);
            out.list(&table.pieces, |out, piece| {
                out.words(&[piece.start]);
                out.list(&piece.polynomial, Encoder::element);
            });
        });
        if self.is_plain() {
            out.layer(&self.rows);
            out.layer(&self.once);
            return;
        }
        out.list(&self.rounds, |out, round| {
            out.list(&round.padded, |out, padded| match padded.pad {
                Pad::Uniform => out.words(&[padded.per_row.into(), 0]),
                Pad::Short { bits } => out.words(&[padded.per_row.into(), 1, bits.into()]),
            });
            out.circuit(&round.rows);
            out.circuit(&round.once);
        });
    }

    /// The same for what the devices of its fleets hold and do, which leaves out the rows.
    pub(crate) fn devices_digest_input(&self, sink: &mut dyn FnMut(&[u8])) {
        let mut out = Encoder(sink);
        out.list(self.layout.scheme.name().as_bytes(), |out, &byte| (out.0)(&[byte]));
        out.list(F::MODULUS.as_ref(), |out, &byte| (out.0)(&[byte]));
        self.parties.iter().filter(|party| party.fleet).for_each(|party| out.party(party));
    }
}

struct Encoder<'a>(&'a mut dyn FnMut(&[u8]));

impl Encoder<'_> {
    fn words(&mut self, words: &[u32]) {
        for word in words {
            (self.0)(&word.to_le_bytes());
        }
    }

    fn element<F: PrimeField>(&mut self, element: &F) {
        (self.0)(element.to_bytes().as_ref());
    }

    fn list<I>(&mut self, items: I, mut each: impl FnMut(&mut Self, I::Item))
    where
        I: IntoIterator<IntoIter: ExactSizeIterator>,
    {
        let items = items.into_iter();
        (self.0)(&(items.len() as u64).to_le_bytes());
        items.for_each(|item| each(self, item));
    }

    fn user(&mut self, user: UserId) {
        match user {
            UserId::Table(party) => self.words(&[0, party.0.into()]),
            UserId::Device(party, row) => self.words(&[1, party.0.into(), row.0]),
        }
    }

    fn party<F: PrimeField>(&mut self, party: &Party<F>) {
        self.words(&[party.fleet.into()]);
        self.list(&party.bounds, |out, bounds| {
            (out.0)(&bounds.min.to_le_bytes());
            (out.0)(&bounds.max.to_le_bytes());
        });
        self.list(&party.passes, |out, ops| out.list(ops, Self::op));
        self.list(&party.folds, |out, fold| {
            out.words(&[fold.pass, fold.value.0]);
            match fold.reduction {
                Reduction::All(combine) => out.words(&[0, (combine == Combine::Product).into()]),
                Reduction::Pick(row) => out.words(&[1, row.0]),
                Reduction::Greatest => out.words(&[2]),
                Reduction::Tally { key, from, to } => {
                    out.words(&[3, key.0, from.into(), to.into()]);
                }
            }
        });
        self.program(&party.rows);
        self.list(&party.once, |out, (&user, program)| {
            out.user(user);
            out.program(program);
        });
    }

    fn program<F: PrimeField>(&mut self, program: &Program<F>) {
        self.list(&program.ops, Self::op);
        self.list(&program.slots, |out, slot| out.words(&[slot.value.0, slot.masking as u32]));
    }

    fn op<F: PrimeField>(&mut self, op: &Op<F>) {
        let (words, constant) = match *op {
            Op::Input(input) => ([0, input, 0], F::ZERO),
            Op::Total(total) => ([1, total, 0], F::ZERO),
            Op::Constant(k) => ([2, 0, 0], k),
            Op::Shift(a, k) => ([3, a.0, 0], k),
            Op::Scale(a, k) => ([4, a.0, 0], k),
            Op::AddScaled(a, b, k) => ([5, a.0, b.0], k),
            Op::Mul(a, b) => ([6, a.0, b.0], F::ZERO),
            Op::Pow(a, n) => ([7, a.0, n], F::ZERO),
            Op::NonNegative(a) => ([8, a.0, 0], F::ZERO),
            Op::IsZero(a) => ([9, a.0, 0], F::ZERO),
            Op::Exp { exponent, base, bits } => ([10, exponent.0, bits.into()], base),
        };
        self.words(&words);
        self.element(&constant);
    }

    fn powers(&mut self, powers: &[(WireId, u32)]) {
        self.list(powers, |out, &(wire, exponent)| out.words(&[wire.0, exponent]));
    }

    fn circuit<F: PrimeField>(&mut self, circuit: &Circuit<F>) {
        self.layer(&circuit.layer);
        self.list(&circuit.reads, |out, read| {
            let root = read.root_bits.map_or(0, |bits| u32::from(bits) + 1);
            out.words(&[read.wire.0, read.value.round.0.into(), read.value.index, root]);
        });
        self.list(&circuit.gates, Self::gate);
    }

    fn gate<F: PrimeField>(&mut self, gate: &Gate<F>) {
        self.words(&[gate.wire.0, gate.bits.into()]);
        self.element(&gate.least);
        self.list(&gate.payload, |out, entry| out.powers(entry));
        self.list(&gate.thresholds, |out, threshold| {
            out.element(&threshold.below);
            out.list(&threshold.terms, |out, term| {
                out.words(&[term.open.0, term.payload]);
                out.element(&term.coefficient);
                out.powers(&term.powers);
            });
        });
    }

    fn layer<F: PrimeField>(&mut self, layer: &Layer<F>) {
        self.list(&layer.wires, |out, wire| {
            out.words(&[(wire.combine == Combine::Product).into()]);
            out.list(&wire.sources, |out, &source| match source {
                Source::Rows(party, slot) => out.words(&[0, slot, party.0.into()]),
                Source::Once(user, slot) => {
                    out.words(&[1, slot]);
                    out.user(user);
                }
            });
        });
        self.list(&layer.terms, |out, term| {
            out.words(&[term.open.0, term.wire.0]);
            out.element(&term.coefficient);
        });
        self.list(&layer.monomials, |out, monomial| {
            out.words(&[monomial.open.0]);
            out.powers(&monomial.powers);
            out.list(&monomial.lookups, |out, &(wire, table)| out.words(&[wire.0, table.0]));
            out.list(&monomial.weight, |out, term| {
                out.element(&term.coefficient);
                out.powers(&term.pads);
            });
        });
    }
}
