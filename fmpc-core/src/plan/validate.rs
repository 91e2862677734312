//! The rules that make a blueprint safe to run.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use super::lookup::MAX_WEIGHTS;
use super::validate_rounds::require;
use super::{
    Blueprint, Combine, Layer, Masking, Monomial, Op, Party, Plan, Program, Reduction, Register,
    Round, RoundPlan, Source, Table, Wire, WireId,
};
use crate::{Error, OpenId, PartyId, RoundId, Scheme, Step};

/// The most elements that a step may have in one message. It keeps sizes far from overflow.
const MAX_STEP_ELEMENTS: usize = 1 << 26;

/// The most bytes that one node's comparison keys may have in a step.
const MAX_STEP_KEY_BYTES: usize = 1 << 28;

impl<F: PrimeField> Plan<F> {
    /// Checks a blueprint, whose layers are the plan's one round.
    ///
    /// # Errors
    /// [`Error::Plan`], with the rule that it breaks.
    pub fn new(blueprint: Blueprint<F>) -> Result<Self, Error> {
        Self::checked(blueprint, Vec::new())
    }

    /// Checks a blueprint whose own layers are empty, and the rounds that take their place.
    ///
    /// # Errors
    /// [`Error::Plan`], with the rule that they break.
    pub fn with_rounds(
        mut blueprint: Blueprint<F>,
        mut rounds: Vec<Round<F>>,
    ) -> Result<Self, Error> {
        let no_layers = blueprint.rows.is_empty() && blueprint.once.is_empty();
        require(no_layers, "a layer stands outside the rounds")?;
        require((1..=RoundId::LIMIT).contains(&rounds.len()), "there are no rounds, or too many")?;
        let plain = |round: &Round<F>| {
            let mut circuits = [&round.rows, &round.once].into_iter();
            round.padded.is_empty() && circuits.all(|it| it.reads.is_empty() && it.gates.is_empty())
        };
        let alone = rounds.len() == 1;
        if let Some(only) = rounds.pop_if(|round| alone && plain(round)) {
            (blueprint.rows, blueprint.once) = (only.rows.layer, only.once.layer);
        }
        Self::checked(blueprint, rounds)
    }

    fn checked(blueprint: Blueprint<F>, rounds: Vec<Round<F>>) -> Result<Self, Error> {
        let plan = Self { blueprint, rounds, enforces_ranges: false, noise: Vec::new() };
        plan.validate()?;
        Ok(plan)
    }

    fn validate(&self) -> Result<(), Error> {
        let dealt = self.layout.scheme == Scheme::Weighted && self.dealer;
        require(!self.verify || dealt, "tags need weights from a dealer")?;
        require(self.is_plain() || dealt, "rounds and gates need weights from a dealer")?;
        require(u16::try_from(self.parties.len()).is_ok(), "too many parties")?;
        for (id, party) in self.each_party() {
            self.validate_party(id, party)?;
        }
        for table in &self.tables {
            Table::<F>::root(table.bits)?;
            let starts = || table.pieces.iter().map(|piece| piece.start);
            require(starts().next() == Some(0) && starts().is_sorted(), "a table has a gap")?;
        }
        self.rounds().try_for_each(|round| self.validate_round(round))?;
        if let Some(min_rows) = self.min_rows {
            let mut once_wires = self.rounds().flat_map(|round| &round.layer(Step::Once).wires);
            let row_sums = once_wires.all(|wire| wire.sources.is_empty())
                && self.once.monomials.is_empty()
                && self.opens.iter().all(|opening| !opening.per_row)
                && self.parties.iter().all(|party| party.folds.is_empty());
            require(row_sums, "only sums over rows can do without some rows")?;
            require(min_rows <= self.layout.rows, "min_rows exceeds the rows")?;
        }
        Ok(())
    }

    fn validate_round(&self, round: RoundPlan<'_, F>) -> Result<(), Error> {
        let (weighted, mut used) = (self.layout.scheme == Scheme::Weighted, BTreeSet::new());
        for step in self.layout.kinds_of_step() {
            let reading: BTreeSet<_> = round.reads(step).iter().map(|it| it.wire.index()).collect();
            for (index, wire) in round.layer(step).wires.iter().enumerate() {
                require(!wire.sources.is_empty() || reading.contains(&index), "a wire is empty")?;
                self.validate_wire(wire, step == Step::Once)?;
                let fresh = wire.sources.iter().all(|&source| used.insert(source));
                require(weighted || fresh, "a mask serves two terms")?;
            }
            round.reads(step).iter().try_for_each(|&read| round.validate_read(step, read))?;
            round.gates(step).iter().try_for_each(|gate| round.validate_gate(step, gate))?;
            self.validate_layer(round, step)?;
        }
        round.validate_padded()?;
        self.validate_size(round)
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
            let has = |column: Register| ops.is_some_and(|ops| column.index() < ops.len());
            let sound = match fold.reduction {
                Reduction::All(_) | Reduction::Greatest => true,
                Reduction::Pick(row) => row.0 < self.layout.rows.get(),
                Reduction::Tally { key, from, to } => has(key) && from <= to,
            };
            require(sound && has(fold.value), "a fold names no value")?;
        }
        Ok(())
    }

    fn validate_wire(&self, wire: &Wire, once: bool) -> Result<(), Error> {
        let mut anchors = 0;
        for &source in &wire.sources {
            let masking = self.slot(source)?.masking;
            match source {
                Source::Rows(party, _) => {
                    let fleet = self.parties[party.index()].fleet;
                    require(!once || fleet, "a table's rows are joined")?;
                }
                Source::Once(..) => require(once, "a row reads a slot that occurs once")?,
            }
            let spans = once && matches!(source, Source::Rows(..));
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

    fn validate_layer(&self, round: RoundPlan<'_, F>, step: Step) -> Result<(), Error> {
        let (layer, yields) = (round.layer(step), round.yields().collect::<Vec<_>>());
        let opens = |open: OpenId| {
            let fits =
                yields.get(open.index()).is_some_and(|&per_row| !(per_row && step == Step::Once));
            require(fits, "a term names no opened value")
        };
        let thresholds = round.gates(step).iter().flat_map(|gate| &gate.thresholds);
        thresholds.flat_map(|threshold| &threshold.terms).try_for_each(|term| opens(term.open))?;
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
            let scaled_sum = wire.combine == Combine::Sum && term.coefficient != F::ONE;
            require(!scaled_sum, "a sum is scaled")
        })
    }

    fn validate_monomial(&self, layer: &Layer<F>, monomial: &Monomial<F>) -> Result<(), Error> {
        let combine = |id: WireId| layer.combine(id);
        let mut pads = monomial.weight.iter().flat_map(|term| &term.pads);
        let sound = monomial.powers.iter().all(|&(id, _)| combine(id).is_some())
            && pads.all(|&(id, _)| combine(id) == Some(Combine::Sum))
            && monomial.lookups.iter().all(|&(id, table)| {
                combine(id) == Some(Combine::Product) && table.index() < self.tables.len()
            });
        require(sound, "a monomial names no fitting wire or table")
    }

    fn validate_size(&self, round: RoundPlan<'_, F>) -> Result<(), Error> {
        let (steps, rows) = (self.layout.kinds_of_step(), self.layout.chunk_rows.get() as usize);
        let [weights, once_weights] = steps.map(|step| self.layer_weights(round.layer(step)));
        require(weights.max(once_weights) <= MAX_WEIGHTS, "too many weights")?;
        let [row_keys, once_keys] = steps.map(|step| round.key_bytes(step));
        let keys = row_keys.saturating_mul(rows).max(once_keys);
        require(keys <= MAX_STEP_KEY_BYTES, "a step's keys are too large")?;
        let programs = self.parties.iter().flat_map(|party| {
            party.passes.iter().map(Vec::len).chain([party.rows.ops.len(), party.rows.slots.len()])
        });
        let widest = programs.chain([weights, round.yields().count()]).max().unwrap_or(0);
        require(widest.saturating_mul(rows) <= MAX_STEP_ELEMENTS, "a step is too large")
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
