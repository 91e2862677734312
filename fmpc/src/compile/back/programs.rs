//! Writes the program by which each user computes its slots.

use std::collections::BTreeMap;

use fmpc_core::plan::{
    Combine, Fold, Masking, Op, Party, Reduction, Register, Routine, Slot, Source, Table,
};
use fmpc_core::{PartyId, UserId};
use fmpc_field::PrimeField;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::{Builder, Lowered, Snag, index};
use crate::Job;
use crate::compile::algebra::{Branch, Holder, Kind, Line, NodeId, Test};
use crate::compile::columns;
use crate::compile::limits::MAX_FACTORS;

/// Which program of which party.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Slots(Holder),
    /// A pass over a table's rows ahead of masking.
    Pass(PartyId, u32),
}

/// A value that a program computes at most once.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Node(NodeId),
    Shifted(NodeId, BigInt),
    /// `ω^(k·node)`, with the logarithm of the order of `ω`, and `k`.
    Root(NodeId, u8, u32),
}

/// A column that a table folds.
#[derive(Clone, Copy)]
enum Column {
    Node(NodeId),
    /// A register of its program for the rows.
    Register(Register),
}

pub(super) struct Programs<F> {
    routines: BTreeMap<Place, Routine<F>>,
    registers: BTreeMap<(Place, Key), Register>,
    /// By party.
    folds: Vec<Vec<(Column, Reduction)>>,
    totals: BTreeMap<NodeId, u32>,
    /// By party: how many passes its rows must wait for.
    passes: Vec<u32>,
    slot_counts: [u64; 2],
}

impl Place {
    fn party(self) -> PartyId {
        match self {
            Self::Slots(Holder::Rows(party)) | Self::Pass(party, _) => party,
            Self::Slots(Holder::Once(user)) => user.party(),
        }
    }
}

impl<F: PrimeField> Programs<F> {
    pub(super) fn new(job: &Job) -> Self {
        Self {
            routines: BTreeMap::new(),
            registers: BTreeMap::new(),
            folds: vec![Vec::new(); job.parties.len()],
            totals: BTreeMap::new(),
            passes: vec![0; job.parties.len()],
            slot_counts: [0, 0],
        }
    }

    /// How many slots there are so far: in each row, and once.
    pub(super) fn slot_counts(&self) -> [u64; 2] {
        self.slot_counts
    }

    /// A new slot, with a mask of its own.
    pub(super) fn slot(
        &mut self,
        holder: Holder,
        value: Register,
        masking: Masking,
    ) -> Lowered<Source> {
        self.slot_counts[usize::from(matches!(holder, Holder::Once(_)))] += 1;
        if self.slot_counts.iter().sum::<u64>() > MAX_FACTORS as u64 {
            return Err(Snag::too_many_terms());
        }
        let slots = &mut self.routines.entry(Place::Slots(holder)).or_default().slots;
        let place = index(slots.len())?;
        slots.push(Slot { value, masking });
        Ok(match holder {
            Holder::Rows(party) => Source::Rows(party, place),
            Holder::Once(user) => Source::Once(user, place),
        })
    }

    pub(super) fn push(&mut self, holder: Holder, op: Op<F>) -> Lowered<Register> {
        self.emit(Place::Slots(holder), op)
    }

    /// `Σ coefficient × register`, over one register or more.
    pub(super) fn combination(
        &mut self,
        holder: Holder,
        terms: &[(Register, F)],
    ) -> Lowered<Register> {
        self.combine(Place::Slots(holder), terms, F::ZERO)
    }

    /// The sum of a column of the table `party`, as a register of its last step.
    pub(super) fn sum_ahead(&mut self, party: PartyId, column: Register) -> Lowered<Register> {
        let total = self.fold(party, Column::Register(column), Reduction::All(Combine::Sum))?;
        self.push(Holder::Once(UserId::Table(party)), Op::Total(total))
    }

    fn fold(&mut self, party: PartyId, column: Column, reduction: Reduction) -> Lowered<u32> {
        let folds = &mut self.folds[party.index()];
        folds.push((column, reduction));
        index(folds.len() - 1)
    }

    fn emit(&mut self, place: Place, op: Op<F>) -> Lowered<Register> {
        let ops = &mut self.routines.entry(place).or_default().ops;
        ops.push(op);
        index(ops.len() - 1).map(Register)
    }

    fn combine(&mut self, place: Place, terms: &[(Register, F)], constant: F) -> Lowered<Register> {
        let mut terms = terms.iter().filter(|&&(_, coefficient)| coefficient != F::ZERO);
        let mut sum = match terms.next() {
            None => return self.emit(place, Op::Constant(constant)),
            Some(&(first, coefficient)) if coefficient == F::ONE => first,
            Some(&(first, coefficient)) => self.emit(place, Op::Scale(first, coefficient))?,
        };
        for &(register, coefficient) in terms {
            sum = self.emit(place, Op::AddScaled(sum, register, coefficient))?;
        }
        if constant == F::ZERO { Ok(sum) } else { self.emit(place, Op::Shift(sum, constant)) }
    }
}

impl<F: PrimeField> Builder<'_, F> {
    /// The register in which `holder` has `node`.
    pub(super) fn register(&mut self, holder: Holder, node: NodeId) -> Lowered<Register> {
        self.compute(Place::Slots(holder), Key::Node(node))
    }

    /// The register in which `holder` has `node + shift`.
    pub(super) fn shifted(
        &mut self,
        holder: Holder,
        node: NodeId,
        shift: &BigInt,
    ) -> Lowered<Register> {
        self.compute(Place::Slots(holder), Key::Shifted(node, shift.clone()))
    }

    /// The register in which `holder` has `ω^(k·node)`, for `ω` of order `2^bits`.
    pub(super) fn root(
        &mut self,
        holder: Holder,
        node: NodeId,
        bits: u8,
        k: u32,
    ) -> Lowered<Register> {
        self.compute(Place::Slots(holder), Key::Root(node, bits, k))
    }

    fn compute(&mut self, place: Place, key: Key) -> Lowered<Register> {
        let key = (place, key);
        if let Some(&register) = self.programs.registers.get(&key) {
            return Ok(register);
        }
        let register = match key.1 {
            Key::Node(node) => self.compute_node(place, node)?,
            Key::Shifted(node, ref shift) => {
                let value = self.compute(place, Key::Node(node))?;
                self.programs.combine(place, &[(value, F::ONE)], self.modulus.element(shift))?
            }
            Key::Root(node, bits, 1) => {
                let exponent = self.compute(place, Key::Node(node))?;
                self.programs.emit(place, Op::Exp { exponent, base: Table::root(bits)?, bits })?
            }
            Key::Root(node, bits, k) => {
                let root = self.compute(place, Key::Root(node, bits, 1))?;
                let below =
                    self.programs.registers.get(&(place, Key::Root(node, bits, k.wrapping_sub(1))));
                let op = below.map_or(Op::Pow(root, k), |&below| Op::Mul(below, root));
                self.programs.emit(place, op)?
            }
        };
        self.programs.registers.insert(key, register);
        Ok(register)
    }

    fn compute_node(&mut self, place: Place, node: NodeId) -> Lowered<Register> {
        match self.graph[node].kind.clone() {
            Kind::Column(_, column) => self.programs.emit(place, Op::Input(column)),
            Kind::Linear(terms, constant) => {
                let terms = terms.iter().map(|(term, coefficient)| {
                    Ok((self.compute(place, Key::Node(*term))?, self.modulus.element(coefficient)))
                });
                let terms = terms.collect::<Lowered<Vec<_>>>()?;
                self.programs.combine(place, &terms, self.modulus.element(&constant))
            }
            Kind::Product(factors) => {
                let mut product = None;
                for (factor, exponent) in factors {
                    let base = self.compute(place, Key::Node(factor))?;
                    let power = match exponent {
                        1 => base,
                        2 => self.programs.emit(place, Op::Mul(base, base))?,
                        _ => self.programs.emit(place, Op::Pow(base, exponent))?,
                    };
                    product = Some(product.map_or(Ok(power), |so_far| {
                        self.programs.emit(place, Op::Mul(so_far, power))
                    })?);
                }
                product.map_or_else(|| self.programs.emit(place, Op::Constant(F::ONE)), Ok)
            }
            Kind::Branch(operand, branch) => self.compute_branch(place, operand, &branch),
            // A device has no other row to pick.
            Kind::Pick(row, _) if self.graph.is_fleet(place.party()) => {
                self.compute(place, Key::Node(row))
            }
            Kind::Pick(column, row) => {
                self.compute_total(place, node, column, Reduction::Pick(row))
            }
            Kind::Fold(combine, column) => {
                self.compute_total(place, node, column, Reduction::All(combine))
            }
        }
    }

    fn compute_total(
        &mut self,
        place: Place,
        node: NodeId,
        column: NodeId,
        reduction: Reduction,
    ) -> Lowered<Register> {
        let party = place.party();
        let needed = self.graph
            [if place == Place::Slots(Holder::Rows(party)) { node } else { column }]
        .depth;
        let passes = &mut self.programs.passes[party.index()];
        *passes = needed.max(*passes);
        let total = match self.programs.totals.get(&node) {
            Some(&total) => total,
            None => self.programs.fold(party, Column::Node(column), reduction)?,
        };
        self.programs.totals.insert(node, total);
        self.programs.emit(place, Op::Total(total))
    }

    /// `otherwise + holds × (then − otherwise)`.
    fn compute_branch(
        &mut self,
        place: Place,
        operand: NodeId,
        branch: &Branch,
    ) -> Lowered<Register> {
        let range = &self.graph[operand].range;
        let reach =
            (&range.min - &branch.threshold).abs().max((&range.max - &branch.threshold).abs());
        if reach >= self.modulus.half() {
            return Err(Snag::Narrow(reach.bits() + 1));
        }
        let s = self.compute(place, Key::Node(operand))?;
        let excess = self.compute(place, Key::Shifted(operand, -&branch.threshold))?;
        let holds = match branch.test {
            Test::AtLeast => self.programs.emit(place, Op::NonNegative(excess))?,
            Test::Equal => self.programs.emit(place, Op::IsZero(excess))?,
        };
        let Branch { then, otherwise, .. } = branch;
        let gain = Line {
            slope: &then.slope - &otherwise.slope,
            intercept: &then.intercept - &otherwise.intercept,
        };
        let element = |value| self.modulus.element(value);
        let gained = if gain.slope.is_zero() && gain.intercept.is_one() {
            holds
        } else {
            let gain = self.programs.combine(
                place,
                &[(s, element(&gain.slope))],
                element(&gain.intercept),
            )?;
            self.programs.emit(place, Op::Mul(holds, gain))?
        };
        self.programs.combine(
            place,
            &[(gained, F::ONE), (s, element(&otherwise.slope))],
            element(&otherwise.intercept),
        )
    }

    /// Gives each fold its pass, now that all are known.
    pub(super) fn finish_programs(&mut self) -> Lowered<Vec<Party<F>>> {
        let job = self.graph.job;
        let mut parties = Vec::new();
        for (id, party) in (0..).map(PartyId).zip(&job.parties) {
            let last = self.programs.passes[id.index()];
            let mut folds = Vec::new();
            // Computing a column can call for further folds, of earlier passes.
            while let Some(&(column, reduction)) = self.programs.folds[id.index()].get(folds.len())
            {
                let (pass, value) = match column {
                    Column::Register(register) => (last, register),
                    Column::Node(node) => {
                        let pass = self.graph[node].depth;
                        let place = if pass == last {
                            Place::Slots(Holder::Rows(id))
                        } else {
                            Place::Pass(id, pass)
                        };
                        (pass, self.compute(place, Key::Node(node))?)
                    }
                };
                folds.push(Fold { pass, value, reduction });
            }
            let mut take = |place| self.programs.routines.remove(&place).unwrap_or_default();
            parties.push(Party {
                fleet: party.fleet,
                bounds: columns::bounds(job, id),
                passes: (0..last).map(|pass| take(Place::Pass(id, pass)).ops).collect(),
                folds,
                rows: take(Place::Slots(Holder::Rows(id))),
                once: BTreeMap::new(),
            });
        }
        for (place, routine) in std::mem::take(&mut self.programs.routines) {
            if let Place::Slots(Holder::Once(user)) = place {
                parties[user.party().index()].once.insert(user, routine);
            }
        }
        Ok(parties)
    }
}
