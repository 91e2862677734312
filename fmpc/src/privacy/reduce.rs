//! The law of a view that has too many outcomes to play one by one.
//!
//! Three steps shrink the work, and none changes the distance between two inputs.
//!
//! 1. **Answers.** A coalition can work out the answers of its own nodes. If it lacks only one
//!    node, all answers together therefore tell it just as much as their sum.
//! 2. **Pads.** A sharing of zero, or a share of a weight, moves the view along a direction that
//!    depends on nothing else. The view is then uniform on a coset of the span of those
//!    directions, and only the coset matters.
//! 3. **Groups.** What is left falls into groups of cells that depend on disjoint draws, such as
//!    the terms of a plan. They are independent, so each is enumerated in full on its own.
//!
//! The first holds because [`Roles::answer`](super::roles::Roles::answer) reads nothing but a
//! node's view. The other two are premises. They are checked for every input at every outcome of
//! every group, but beside only a few settings of the other draws: to try all would be brute
//! force again. Where brute force is within reach, a test demands that the two agree.

use std::collections::BTreeSet;

use chacha20::ChaCha8Rng;
use fmpc_core::{Domain, Purpose};
use fmpc_field::toy::Toy;
use fmpc_field::{Field, column};
use rand_core::Rng;

use super::chance::{seeded, tuples};
use super::law::{Histogram, Law};
use super::view::Observer;

/// At how many points each draw is changed, to see which cells follow it.
const PROBES: usize = 16;

/// The fewest epochs in a round, so that small groups meet many settings of the others.
const LEAST_EPOCHS: usize = 12;

/// Some cells of the view, and all the draws that they depend on.
#[derive(Default)]
struct Group {
    draws: Vec<usize>,
    cells: BTreeSet<usize>,
}

struct Reduction<'a, const P: u8> {
    observer: &'a Observer<'a, P>,
    /// Each pad's place among the draws, and its direction.
    pads: Vec<(usize, Vec<Toy<P>>)>,
    /// The span of the directions in echelon form: a cell, and a vector that is 1 there.
    basis: Vec<(usize, Vec<Toy<P>>)>,
    rng: ChaCha8Rng,
}

impl<const P: u8> Observer<'_, P> {
    /// A law for each input. They are as far apart as those of [`Self::brute_force`].
    pub(super) fn reduced(&self, inputs: &[Vec<i128>]) -> Vec<Law> {
        let mut reduction = Reduction::new(self, &inputs[0]);
        let groups = reduction.groups(inputs);
        inputs.iter().map(|input| reduction.law(input, &groups)).collect()
    }
}

impl<'a, const P: u8> Reduction<'a, P> {
    fn new(observer: &'a Observer<'a, P>, input: &[i128]) -> Self {
        let mut this = Self { observer, pads: Vec::new(), basis: Vec::new(), rng: seeded() };
        let outcome = observer.draws.random(&mut this.rng);
        let before = this.view(input, &outcome);
        for (draw, address) in observer.draws.0.iter().enumerate() {
            // The dealer's view has the answers apart, in which a weight is times a monomial.
            let purpose = address.stream.purpose();
            let is_weight = purpose == Purpose::Weight && !observer.coalition.dealer;
            if address.domain == Domain::Any
                && (matches!(purpose, Purpose::Zero | Purpose::Check) || is_weight)
            {
                let mut moved = outcome.clone();
                moved[draw] += Toy::ONE;
                let mut direction = this.view(input, &moved);
                column::sub(&mut direction, &before).unwrap();
                this.add_pad(draw, direction);
            }
        }
        this
    }

    fn add_pad(&mut self, draw: usize, direction: Vec<Toy<P>>) {
        let mut rest = self.coset(direction.clone());
        if let Some(cell) = rest.iter().position(|&it| it != Toy::ZERO) {
            let scale = rest[cell].invert().unwrap();
            column::scale(&mut rest, scale);
            self.basis.push((cell, rest));
        }
        self.pads.push((draw, direction));
    }

    /// The view after the first step.
    fn view(&self, input: &[i128], outcome: &[Toy<P>]) -> Vec<Toy<P>> {
        let (mut seen, mut answers) = self.observer.view(input, outcome);
        if answers.len() == self.observer.coalition.nodes.len() + 1 {
            let mut sum = answers.pop().unwrap();
            answers.drain(..).for_each(|answer| column::add(&mut sum, &answer).unwrap());
            seen.extend(sum);
        }
        seen.extend(answers.concat());
        seen
    }

    /// The one member of the view's coset that is zero in every cell of the basis.
    fn coset(&self, mut view: Vec<Toy<P>>) -> Vec<Toy<P>> {
        for (cell, vector) in &self.basis {
            let scale = -view[*cell];
            column::add_scaled(&mut view, vector, scale).unwrap();
        }
        view
    }

    /// A guess at the groups, for [`Self::law`] to check. The first holds the constant cells.
    fn groups(&mut self, inputs: &[Vec<i128>]) -> Vec<Group> {
        let draws = &self.observer.draws;
        let mut followers = vec![BTreeSet::new(); draws.0.len()];
        let mut constant = Group::default();
        let free: Vec<_> =
            (0..draws.0.len()).filter(|&it| self.pads.iter().all(|pad| pad.0 != it)).collect();
        for input in inputs.iter().cycle().take(PROBES.max(inputs.len())) {
            let outcome = draws.random(&mut self.rng);
            let before = self.coset(self.view(input, &outcome));
            constant.cells.extend(0..before.len());
            for &draw in &free {
                let mut moved = outcome.clone();
                let others = draws.0[draw].values().filter(|&it| it != outcome[draw]);
                moved[draw] = self.shuffled(others.collect())[0];
                let after = self.coset(self.view(input, &moved));
                followers[draw].extend((0..after.len()).filter(|&it| before[it] != after[it]));
            }
        }

        let mut groups = Vec::<Group>::new();
        for draw in free {
            let cells = &followers[draw];
            constant.cells.retain(|cell| !cells.contains(cell));
            let mut joined = Group { draws: vec![draw], cells: cells.clone() };
            for group in groups.extract_if(.., |group| !group.cells.is_disjoint(cells)) {
                joined.draws.extend(group.draws);
                joined.cells.extend(group.cells);
            }
            groups.push(joined);
        }
        groups.insert(0, constant);
        groups
    }

    /// Walks through the outcomes of all groups side by side, twice and in different orders.
    fn law(&mut self, input: &[i128], groups: &[Group]) -> Law {
        let draws = &self.observer.draws.0;
        let outcomes: Vec<_> = (groups.iter())
            .map(|group| tuples(group.draws.iter().map(|&it| draws[it].values().collect())))
            .collect();
        let mut tables: Vec<_> = outcomes.iter().map(|all| vec![None; all.len()]).collect();
        let epochs = outcomes.iter().map(Vec::len).fold(LEAST_EPOCHS, usize::max);

        for check_pads in [false, true] {
            let orders: Vec<Vec<usize>> = (outcomes.iter())
                .map(|all| self.shuffled((0..all.len()).cycle().take(epochs).collect()))
                .collect();
            for epoch in 0..epochs {
                let mut outcome = vec![Toy::ZERO; draws.len()];
                for ((group, all), order) in groups.iter().zip(&outcomes).zip(&orders) {
                    group
                        .draws
                        .iter()
                        .zip(&all[order[epoch]])
                        .for_each(|(&it, &x)| outcome[it] = x);
                }
                let view = self.view(input, &outcome);
                if check_pads {
                    self.check_pads(input, outcome, view.clone());
                }
                let view = self.coset(view);
                for ((group, table), order) in groups.iter().zip(&mut tables).zip(&orders) {
                    let cells: Vec<_> = group.cells.iter().map(|&cell| view[cell]).collect();
                    let known = table[order[epoch]].get_or_insert_with(|| cells.clone());
                    assert!(*known == cells, "a cell depends on a draw outside its group");
                }
            }
        }
        let parts = tables.into_iter().map(|table| table.into_iter().map(Option::unwrap));
        Law(parts.map(Histogram::of).collect())
    }

    /// Sets the pads, which were zero in `view`, and demands that it moves as foreseen.
    fn check_pads(&mut self, input: &[i128], mut outcome: Vec<Toy<P>>, mut view: Vec<Toy<P>>) {
        let values = self.observer.draws.random(&mut self.rng);
        for (draw, direction) in &self.pads {
            outcome[*draw] = values[*draw];
            column::add_scaled(&mut view, direction, values[*draw]).unwrap();
        }
        assert!(self.view(input, &outcome) == view, "a pad has no fixed direction");
    }

    fn shuffled<T>(&mut self, mut items: Vec<T>) -> Vec<T> {
        items.sort_by_cached_key(|_| self.rng.next_u32());
        items
    }
}
