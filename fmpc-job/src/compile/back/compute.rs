//! The operations by which a user computes a node.

use std::collections::BTreeMap;

use fmpc_core::PartyId;
use fmpc_core::plan::{Combine, Fold, Op, Party, Program, Reduction, Register, Table};
use fmpc_field::PrimeField;
use num_traits::{One, Signed, Zero};

use super::builder::Builder;
use super::obstacle::{Lowered, Obstacle};
use super::programs::{Column, Key, Place};
use crate::compile::algebra::{Branch, Holder, Kind, NodeId, Tally, Test};
use crate::job::Edition;

impl<F: PrimeField> Builder<'_, F> {
    /// The register in which `holder` has `key`.
    pub(super) fn register(&mut self, holder: Holder, key: Key) -> Lowered<Register> {
        self.compute(Place::Slots(holder), key)
    }

    /// The same for several holders.
    pub(super) fn registers(&mut self, of: Vec<(Holder, Key)>) -> Lowered<Vec<(Holder, Register)>> {
        of.into_iter().map(|(holder, key)| Ok((holder, self.register(holder, key)?))).collect()
    }

    fn compute(&mut self, place: Place, key: Key) -> Lowered<Register> {
        let key = (place, key);
        if let Some(&register) = self.programs.registers.get(&key) {
            return Ok(register);
        }
        let register = match key.1 {
            Key::One => self.programs.emit(place, Op::Constant(F::ONE))?,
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
            Kind::Product(mut factors) => {
                if self.graph.job.edition != Edition::First && (3..=16).contains(&factors.len()) {
                    // The sums of a model share their conditions, and so the starts of their products.
                    // The last factor that is no flag is multiplied last.
                    let is_flag = |&(factor, _): &_| self.graph[factor].range.is_flag();
                    let last = factors.iter().rposition(|factor| !is_flag(factor));
                    let last = factors.remove(last.unwrap_or(factors.len() - 1));
                    factors = vec![(self.graph.product(&factors)?, 1), last];
                }
                let mut product = None;
                for (factor, exponent) in factors {
                    let base = self.compute(place, Key::Node(factor))?;
                    let power = match exponent {
                        1 => base,
                        2 => self.programs.emit(place, Op::Mul(base, base))?,
                        _ => self.programs.emit(place, Op::Pow(base, exponent))?,
                    };
                    product = Some(match product {
                        Some(so_far) => self.programs.emit(place, Op::Mul(so_far, power))?,
                        None => power,
                    });
                }
                product.map_or_else(|| self.programs.emit(place, Op::Constant(F::ONE)), Ok)
            }
            Kind::Branch(operand, branch) => self.compute_branch(place, operand, &branch),
            // A device has no other row to pick.
            Kind::Pick(row, _) if self.graph.is_fleet(place.party()) => {
                self.compute(place, Key::Node(row))
            }
            Kind::Pick(column, row) => {
                self.compute_total(place, node, Column::Node(column, Reduction::Pick(row)))
            }
            Kind::Fold(combine, column) => {
                self.compute_total(place, node, Column::Node(column, Reduction::All(combine)))
            }
            Kind::Greatest(column) => {
                let most = &self.graph[column].range.max;
                if *most >= self.modulus.half() {
                    return Err(Obstacle::Narrow(most.bits() + 1));
                }
                self.compute_total(place, node, Column::Node(column, Reduction::Greatest))
            }
            Kind::Tally(tally) => self.compute_total(place, node, Column::Tally(tally)),
            Kind::Count | Kind::Padded(..) | Kind::Enforced(..) | Kind::Sign(..) => {
                Err(fmpc_core::Error::Plan("a user is asked for what only nodes have").into())
            }
        }
    }

    fn compute_total(&mut self, place: Place, node: NodeId, column: Column) -> Lowered<Register> {
        let party = place.party();
        // A member folds its own rows ahead of the plan's.
        let ahead = place == Place::Slots(Holder::Rows(party)) || self.graph.is_member(party);
        let needed = self.graph[node].depth - u32::from(!ahead);
        let passes = &mut self.programs.passes[party.index()];
        *passes = needed.max(*passes);
        let total = match self.programs.totals.get(&node) {
            Some(&total) => total,
            None => self.programs.fold(party, column)?,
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
            return Err(Obstacle::Narrow(reach.bits() + 1));
        }
        let s = self.compute(place, Key::Node(operand))?;
        let excess = self.compute(place, Key::Shifted(operand, -&branch.threshold))?;
        let holds = match branch.test {
            Test::AtLeast => self.programs.emit(place, Op::NonNegative(excess))?,
            Test::Equal => self.programs.emit(place, Op::IsZero(excess))?,
        };
        let Branch { then, otherwise, .. } = branch;
        let slope = &then.slope - &otherwise.slope;
        let intercept = &then.intercept - &otherwise.intercept;
        let element = |value| self.modulus.element(value);
        let gained = if slope.is_zero() && intercept.is_one() {
            holds
        } else {
            let gain =
                self.programs.combine(place, &[(s, element(&slope))], element(&intercept))?;
            self.programs.emit(place, Op::Mul(holds, gain))?
        };
        let terms = [(gained, F::ONE), (s, element(&otherwise.slope))];
        self.programs.combine(place, &terms, element(&otherwise.intercept))
    }

    fn compute_fold(&mut self, party: PartyId, column: Column) -> Lowered<Fold> {
        let last = self.programs.passes[party.index()];
        let place = |pass| {
            if pass == last { Place::Slots(Holder::Rows(party)) } else { Place::Pass(party, pass) }
        };
        Ok(match column {
            Column::Register(value) => {
                Fold { pass: last, value, reduction: Reduction::All(Combine::Sum) }
            }
            Column::Node(node, reduction) => {
                let pass = self.graph[node].depth;
                Fold { pass, value: self.compute(place(pass), Key::Node(node))?, reduction }
            }
            Column::Tally(Tally { value, key, from, to }) => {
                let pass = self.graph[key].depth.max(value.map_or(0, |it| self.graph[it].depth));
                let key = self.compute(place(pass), Key::Node(key))?;
                let value = self.compute(place(pass), value.map_or(Key::One, Key::Node))?;
                Fold { pass, value, reduction: Reduction::Tally { key, from, to } }
            }
        })
    }

    /// Gives each fold its pass, now that all are known.
    pub(super) fn finish_programs(&mut self) -> Lowered<Vec<Party<F>>> {
        let job = self.graph.job;
        let mut parties = Vec::new();
        for (id, party) in (0..).map(PartyId).zip(&job.parties) {
            let last = self.programs.passes[id.index()];
            let mut folds = Vec::new();
            // Computing a column can call for further folds, of earlier passes.
            while let Some(&column) = self.programs.folds[id.index()].get(folds.len()) {
                folds.push(self.compute_fold(id, column)?);
            }
            let mut take = |place| self.programs.by_place.remove(&place).unwrap_or_default();
            let bounds = &self.graph.columns[id.index()].bounds;
            parties.push(Party {
                fleet: party.is_fleet(),
                bounds: bounds.clone(),
                passes: (0..last).map(|pass| take(Place::Pass(id, pass)).ops).collect(),
                folds,
                rows: if job.is_enforced(id) {
                    Program::of_bits(bounds)
                } else {
                    take(Place::Slots(Holder::Rows(id)))
                },
                once: BTreeMap::new(),
            });
        }
        for (place, program) in std::mem::take(&mut self.programs.by_place) {
            if let Place::Slots(Holder::Once(user)) = place {
                parties[user.party().index()].once.insert(user, program);
            }
        }
        Ok(parties)
    }
}
