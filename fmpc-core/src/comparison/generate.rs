//! The dealer's side: a pair of keys for each row.

use fmpc_field::{PrimeField, column};

use super::generator::{BLOCK, Blocks, Generator, control_bit, keep_if, lift, read_seeds, zeros};
use super::path::Paths;
use crate::error::expect_len;
use crate::plan::Gate;
use crate::secret::wiping;
use crate::{Domain, Draw, Elements, Error, Purpose, RoundId, Seed, Step, Stream, WipedBytes};

/// Where the keys of one gate in one step get their randomness. No two may have the same.
#[derive(Clone, Copy, Debug)]
pub struct Entropy<'a> {
    /// A secret of the dealer alone.
    pub seed: &'a Seed,
    /// The gate's round.
    pub round: RoundId,
    /// The rows that the keys are for.
    pub step: Step,
    /// The gate's place in its circuit.
    pub gate: usize,
}

/// Writes each node's keys for an `x` of `bits` bits under `pads`, which has one for each row.
/// `payload` has a column for each element.
///
/// # Errors
/// Unless the lengths fit the step, and [`Gate::key_bytes`] for each row.
pub fn generate<F: PrimeField>(
    entropy: Entropy<'_>,
    bits: u16,
    pads: &[F],
    payload: &[F],
    keys: [&mut [u8]; 2],
) -> Result<(), Error> {
    let Entropy { seed, round, step, gate } = entropy;
    let (rows, elements) = (step.size(), payload.len() / step.size());
    expect_len(pads, rows, "a column of pads")?;
    expect_len(payload, rows * elements, "a payload")?;
    for key in &keys {
        expect_len(key, rows * Gate::<F>::key_bytes(bits, elements), "a comparison key")?;
    }

    let stream = |purpose| Stream::new(purpose, step, gate).map(|it| it.in_round(round));
    let mut shares = [Elements::zeros(payload.len()), Elements::from(payload)];
    let [drawn, rest] = &mut shares;
    seed.fill(stream(Purpose::Payload)?, Domain::Any, step.position() * elements as u64, drawn)?;
    column::sub(rest, drawn)?;
    let mut roots = WipedBytes::zeros(2 * rows * BLOCK);
    seed.keystream(stream(Purpose::Root)?, step.position() * 2 * BLOCK as u64, &mut roots)?;
    let roots = <[&[u8]; 2]>::from(roots.split_at(rows * BLOCK));

    let [first, second] = keys.map(|key| key.split_at_mut(rows * BLOCK + payload.len() * F::BYTES));
    for ((own, root), share) in [first.0, second.0].into_iter().zip(roots).zip(&shares) {
        let (seeds, encoded) = own.split_at_mut(root.len());
        seeds.copy_from_slice(root);
        column::encode(share, encoded)?;
    }

    let (levels, leaf) = first.1.split_at_mut(second.1.len() - payload.len() * F::BYTES);
    let corrections = levels.chunks_exact_mut(rows * (BLOCK + 1) + payload.len() * F::BYTES);
    wiping(0, || {
        let mut descent = Descent::new(roots, payload);
        for (sides, out) in Paths::new(pads, bits).levels().zip(corrections) {
            descent.level(sides, out)?;
        }
        descent.leaf(leaf)
    })?;
    second.1.copy_from_slice(first.1);
    Ok(())
}

/// One node's tree, where the path to `φ(R)` has got to.
struct Tree<F: PrimeField> {
    seeds: Blocks,
    /// Whether the node applies the next correction. Exactly one of the two does.
    controls: WipedBytes,
    /// The edge that stays on the path, and the one that leaves it.
    on: Edge<F>,
    off: Edge<F>,
}

struct Edge<F: PrimeField> {
    children: Blocks,
    values: Elements<F>,
}

/// Both trees, from the root to the leaf.
struct Descent<'a, F: PrimeField> {
    generator: Generator<F>,
    trees: [Tree<F>; 2],
    payload: &'a [F],
    /// What the two nodes' sums add up to so far.
    total: Elements<F>,
    correction: Elements<F>,
    other_sides: WipedBytes,
    factors: Elements<F>,
}

impl<'a, F: PrimeField> Descent<'a, F> {
    fn new(roots: [&[u8]; 2], payload: &'a [F]) -> Self {
        let rows = roots[0].len() / BLOCK;
        let edge = || Edge { children: zeros(rows), values: Elements::zeros(payload.len()) };
        let tree = |node: u8| Tree {
            seeds: read_seeds(roots[usize::from(node)]),
            controls: alloc::vec![node; rows].into(),
            on: edge(),
            off: edge(),
        };
        Self {
            generator: Generator::new(rows),
            trees: [tree(0), tree(1)],
            payload,
            total: Elements::zeros(payload.len()),
            correction: Elements::zeros(payload.len()),
            other_sides: WipedBytes::zeros(rows),
            factors: Elements::zeros(rows),
        }
    }

    /// Goes down one level, and writes its corrections.
    fn level(&mut self, sides: &[u8], out: &mut [u8]) -> Result<(), Error> {
        self.other_sides.iter_mut().zip(sides).for_each(|(other, side)| *other = side ^ 1);
        for Tree { seeds, on, off, .. } in &mut self.trees {
            self.generator.edge(seeds, sides, &mut on.children, &mut on.values)?;
            self.generator.edge(seeds, &self.other_sides, &mut off.children, &mut off.values)?;
        }
        let (seeds, out) = out.split_at_mut(sides.len() * BLOCK);
        let (controls, values) = out.split_at_mut(sides.len());

        // Off the path the sums must add up to `β` on its left, and to zero on its right.
        lift(sides, &mut self.factors);
        self.correction.copy_from_slice(self.payload);
        for column in self.correction.chunks_exact_mut(sides.len()) {
            column::mul(column, &self.factors)?;
        }
        self.correct_values(values)?;
        column::add(&mut self.total, &self.trees[0].on.values)?;
        column::sub(&mut self.total, &self.trees[1].on.values)?;
        self.correct_seeds(sides, seeds.as_chunks_mut().0, controls);
        Ok(())
    }

    /// At `φ(R)` itself the sums must add up to zero.
    fn leaf(mut self, out: &mut [u8]) -> Result<(), Error> {
        for tree in &mut self.trees {
            self.generator.leaf(&tree.seeds, &mut tree.off.values)?;
        }
        self.correction.fill(F::ZERO);
        self.correct_values(out)
    }

    /// Writes what brings the sums off the path to the value that `self.correction` holds.
    fn correct_values(&mut self, out: &mut [u8]) -> Result<(), Error> {
        let Self { trees: [first, second], total, correction, factors, .. } = self;
        column::sub(correction, total)?;
        column::sub(correction, &first.off.values)?;
        column::add(correction, &second.off.values)?;
        column::add(total, correction)?;
        // The second node negates its sum, so a correction that it applies changes its sign.
        lift(&second.controls, factors);
        column::scale(factors, -F::from_u64(2));
        column::shift(factors, F::ONE);
        for column in correction.chunks_exact_mut(factors.len()) {
            column::mul(column, factors)?;
        }
        Ok(column::encode(correction, out)?)
    }

    /// Writes what makes the trees equal off the path, and keeps their control bits apart on it.
    fn correct_seeds(&mut self, sides: &[u8], seeds: &mut [[u8; BLOCK]], controls: &mut [u8]) {
        let [first, second] = &mut self.trees;
        for (row, ((side, seed), control)) in sides.iter().zip(seeds).zip(controls).enumerate() {
            let off = first.off.children[row] ^ second.off.children[row];
            let on_bit = control_bit(first.on.children[row] ^ second.on.children[row]) ^ 1;
            let swap = side & (on_bit ^ control_bit(off));
            *seed = (off & !1).to_le_bytes();
            *control = (on_bit ^ swap) | (control_bit(off) ^ swap) << 1;
            for tree in [&mut *first, &mut *second] {
                let correction = keep_if(tree.controls[row], off & !1 | i128::from(on_bit));
                let child = tree.on.children[row] ^ correction;
                (tree.seeds[row], tree.controls[row]) = (child & !1, control_bit(child));
            }
        }
    }
}
