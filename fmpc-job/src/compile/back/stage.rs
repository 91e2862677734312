//! Cuts a value into rounds.
//!
//! In one round the nodes can add up terms, each a short product of wires with at most one lookup
//! and one total over the rows. Whatever else a value needs is padded in an earlier round, and read
//! as a wire. Where there is a choice, the operand that waits longest is the one left unpadded.

use std::collections::BTreeMap;

use fmpc_core::plan::Combine;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::Result;
use crate::compile::algebra::{Graph, Interval, Kind, NodeId, Owner, Padding};

/// Lookups that span no more bits than this together may share a term.
const SHARED_LOOKUP_BITS: u64 = 8;

/// The weights of a product that is multiplied out as it stands.
const PRODUCT_WEIGHTS: u64 = 1024;

/// The weights of each part of a product that is too long for that.
const PART_WEIGHTS: u64 = 64;

/// A node that one round can work out.
#[derive(Clone, Copy)]
pub(super) struct Staged {
    pub(super) node: NodeId,
    /// How many rounds must come before.
    pub(super) waits: u32,
    /// About how many weights it takes.
    weights: u64,
    /// The most bits that the lookups of any of its terms span.
    lookup_bits: u64,
    form: Form,
    /// Whether a term for each row can hold it.
    fits_a_row: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// One user computes it.
    Own,
    Wire,
    Polynomial,
    /// It has a total over the rows of something that the nodes work out in each.
    Total,
}

type Factor = (Staged, u32);

#[derive(Default)]
pub(super) struct Stager {
    known: BTreeMap<NodeId, Staged>,
    /// The sums that lookups read, and how many rounds they wait.
    wires: BTreeMap<NodeId, (NodeId, u32)>,
}

impl Staged {
    fn new(node: NodeId, form: Form, fits_a_row: bool) -> Self {
        Self { node, waits: 0, weights: 2, lookup_bits: 0, form, fits_a_row }
    }

    fn pad(self, graph: &mut Graph<'_>, short: bool) -> Result<Self> {
        let padding = Padding { round: self.waits, short };
        let node = graph.restated(self.node, Kind::Padded(self.node, padding))?;
        Ok(Self { waits: self.waits + 1, ..Self::new(node, Form::Wire, true) })
    }
}

impl Stager {
    pub(super) fn stage(&mut self, graph: &mut Graph<'_>, root: NodeId) -> Result<Staged> {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let before = pending.len();
            if graph[node].owner == Owner::Nobody && !self.known.contains_key(&node) {
                let operands = graph[node].kind.operands().into_iter();
                pending.extend(operands.filter(|operand| !self.known.contains_key(operand)));
            }
            if pending.len() == before {
                pending.pop();
                if !self.known.contains_key(&node) {
                    let staged = self.node(graph, node)?;
                    graph.narrow(staged.node, graph[node].range.clone());
                    self.known.insert(node, staged);
                }
            }
        }
        Ok(self.known[&root])
    }

    /// Stages a node whose operands are staged.
    fn node(&mut self, graph: &mut Graph<'_>, node: NodeId) -> Result<Staged> {
        let per_row = graph[node].per_row;
        match graph[node].kind.clone() {
            _ if graph[node].owner != Owner::Nobody => {
                Ok(Staged::new(node, Form::Own, per_row || graph.is_tables(node)))
            }
            Kind::Linear(terms, constant) => {
                let terms = terms.into_iter().map(|(term, by)| (self.known[&term], by));
                let (mut terms, unfit): (Vec<_>, Vec<_>) =
                    terms.partition(|(term, _)| term.fits_a_row || !per_row);
                if !unfit.is_empty() {
                    let padded = sum(graph, unfit, BigInt::zero())?.pad(graph, false)?;
                    terms.push((padded, BigInt::one()));
                }
                sum(graph, terms, constant)
            }
            Kind::Product(factors) => {
                let factors = factors.into_iter().map(|(factor, n)| (self.known[&factor], n));
                product(graph, factors.collect(), per_row)
            }
            Kind::Branch(operand, branch) => {
                let (wire, waits) = match self.wires.get(&operand) {
                    Some(&known) => known,
                    None => self.wire(graph, operand)?,
                };
                self.wires.insert(operand, (wire, waits));
                let shares = waits == 0 && graph[wire].growth == 0;
                let bits = graph[wire].range.width().bits();
                let node = graph.restated(node, Kind::Branch(wire, branch))?;
                let lookup_bits = if shares { bits } else { SHARED_LOOKUP_BITS + 1 };
                Ok(Staged { waits, lookup_bits, ..Staged::new(node, Form::Polynomial, per_row) })
            }
            Kind::Fold(Combine::Sum, row) if graph.part(node, Combine::Sum).is_none() => {
                let row = self.known[&row];
                let node = graph.restated(node, Kind::Fold(Combine::Sum, row.node))?;
                Ok(Staged { node, form: Form::Total, fits_a_row: false, ..row })
            }
            Kind::Enforced(..) => {
                let weights = graph[node].range.width().bits() + 1;
                Ok(Staged { weights, ..Staged::new(node, Form::Polynomial, true) })
            }
            Kind::Count => Ok(Staged::new(node, Form::Total, false)),
            // A sum or a product over a fleet.
            _ => Ok(Staged::new(node, Form::Wire, false)),
        }
    }

    /// `operand` as a sum of users' own values and padded ones, and how many rounds that waits.
    fn wire(&self, graph: &mut Graph<'_>, operand: NodeId) -> Result<(NodeId, u32)> {
        let (terms, mut constant) = graph.terms(operand);
        let per_row = graph[operand].per_row;
        let is_part = |graph: &Graph<'_>, node| {
            graph.part(node, Combine::Sum).is_some_and(|part| !per_row || part.fits_a_row(graph))
        };
        // Tables need not repeat their totals in every row if another total is padded anyway.
        let gathers =
            per_row && terms.iter().any(|&(it, _)| !graph[it].per_row && !is_part(graph, it));
        let (mut parts, mut padded) = (Vec::new(), [Vec::new(), Vec::new()]);
        for (term, by) in terms {
            if is_part(graph, term) && (graph[term].per_row || !gathers) {
                parts.push((term, by));
            } else {
                padded[usize::from(graph[term].per_row)].push((self.known[&term], by));
            }
        }
        // Without comparison keys, what a lookup reads needs a short pad.
        let short = !graph.job.can_use_keys();
        let (whole, mut waits) = (parts.is_empty() && padded.iter().any(Vec::is_empty), 0);
        for terms in padded.into_iter().filter(|terms| !terms.is_empty()) {
            let mut value = sum(graph, terms, BigInt::zero())?;
            if whole {
                graph.narrow(value.node, graph[operand].range.add(&Interval::point(-&constant)));
            }
            if short {
                let least = graph[value.node].range.min.clone();
                value = sum(graph, vec![(value, BigInt::one())], -&least)?;
                constant += least;
            }
            let read = value.pad(graph, short)?;
            waits = waits.max(read.waits);
            parts.push((read.node, BigInt::one()));
        }
        let wire = graph.linear(parts, constant)?;
        graph.narrow(wire, graph[operand].range.clone());
        Ok((wire, waits))
    }
}

fn sum(graph: &mut Graph<'_>, terms: Vec<(Staged, BigInt)>, constant: BigInt) -> Result<Staged> {
    let all = || terms.iter().map(|(term, _)| term);
    let is_part = |term: &&Staged| graph.part(term.node, Combine::Sum).is_some();
    let others = || all().filter(|term| !is_part(term));
    let form = others().map(|term| term.form.max(Form::Polynomial)).fold(Form::Wire, Form::max);
    let weights = others().map(|term| term.weights).fold(2, u64::saturating_add);
    let waits = all().map(|term| term.waits).max().unwrap_or(0);
    let fits_a_row = all().all(|term| term.fits_a_row);
    let lookup_bits = all().map(|term| term.lookup_bits).max().unwrap_or(0);
    let node =
        graph.linear(terms.into_iter().map(|(term, by)| (term.node, by)).collect(), constant)?;
    Ok(Staged { node, waits, weights, lookup_bits, form, fits_a_row })
}

fn product(graph: &mut Graph<'_>, mut factors: Vec<Factor>, per_row: bool) -> Result<Staged> {
    // A total stays in the rows, with all else beside it there, only if that saves a round.
    let in_rows = |it: &Staged| it.waits + u32::from(!it.fits_a_row);
    let totals = factors.iter().filter(|&&(it, n)| it.form == Form::Total && n == 1 && !per_row);
    let kept = totals.map(|(it, _)| *it).max_by_key(|it| it.waits).filter(|total| {
        factors.iter().all(|(it, _)| it.node == total.node || in_rows(it) <= total.waits)
    });
    pad_where(graph, &mut factors, |_, it| match kept {
        Some(total) => it.node != total.node && !it.fits_a_row,
        None => it.form == Form::Total || (per_row && !it.fits_a_row),
    })?;

    // A comparison key would carry a weight for every bit, and two values one for every pair of bits.
    let is_wide = |graph: &Graph<'_>, it: &Staged| {
        matches!(graph[it.node].kind, Kind::Enforced(..)) && it.weights > 2
    };
    let degrees = factors.iter().filter(|(it, _)| is_wide(graph, it) || it.lookup_bits > 0);
    if degrees.map(|(_, exponent)| u64::from(*exponent)).sum::<u64>() > 1 {
        pad_where(graph, &mut factors, is_wide)?;
    }

    if lookup_bits(graph, &factors) > SHARED_LOOKUP_BITS {
        let lookups =
            factors.iter().filter(|(it, n)| it.lookup_bits > 0 && can_stay(graph, it, *n));
        let stays = lookups.max_by_key(|(it, _)| (it.waits, std::cmp::Reverse(it.weights)));
        let stays = stays.map(|(it, _)| looked_up(graph, it));
        pad_where(graph, &mut factors, |graph, it| {
            it.lookup_bits > 0 && Some(looked_up(graph, it)) != stays
        })?;
    }

    let too_long = |factors: &[Factor]| {
        let longest = factors.iter().map(|(it, _)| it.weights).max().unwrap_or(0);
        let mut shared = factors.iter().filter(|(it, _)| it.form != Form::Own);
        let lone_power =
            shared.next().is_some_and(|(it, _)| it.form == Form::Wire) && shared.next().is_none();
        weights(factors) > PRODUCT_WEIGHTS.max(longest.saturating_mul(4)) && !lone_power
    };
    if too_long(&factors) {
        pad_where(graph, &mut factors, |_, it| it.form > Form::Wire)?;
    }
    while too_long(&factors) {
        factors = pad_in_parts(graph, factors)?;
    }
    multiply(graph, &factors)
}

fn pad_where(
    graph: &mut Graph<'_>,
    factors: &mut [Factor],
    pads: impl Fn(&Graph<'_>, &Staged) -> bool,
) -> Result<()> {
    for (factor, _) in factors {
        if pads(graph, factor) {
            *factor = factor.pad(graph, false)?;
        }
    }
    Ok(())
}

/// Pads runs of wires, each of few weights, and leaves the users' own factors as they are.
fn pad_in_parts(graph: &mut Graph<'_>, factors: Vec<Factor>) -> Result<Vec<Factor>> {
    let (mut shorter, mut wires): (Vec<_>, Vec<_>) =
        factors.into_iter().partition(|(it, _)| it.form == Form::Own);
    // Totals that share a part are padded once, and not in every row.
    wires.sort_by_key(|(it, _)| graph[it.node].per_row);
    let mut rest = &wires[..];
    while !rest.is_empty() {
        let fitting = (2..=rest.len()).take_while(|&len| weights(&rest[..len]) <= PART_WEIGHTS);
        let (part, later) = rest.split_at(fitting.last().unwrap_or(1));
        shorter.push(match part {
            [(_, 1)] => part[0],
            _ => (multiply(graph, part)?.pad(graph, false)?, 1),
        });
        rest = later;
    }
    Ok(shorter)
}

fn multiply(graph: &mut Graph<'_>, factors: &[Factor]) -> Result<Staged> {
    let all = || factors.iter().map(|(factor, _)| factor);
    Ok(Staged {
        node: graph.product(&factors.iter().map(|(it, n)| (it.node, *n)).collect::<Vec<_>>())?,
        waits: all().map(|factor| factor.waits).max().unwrap_or(0),
        weights: weights(factors),
        lookup_bits: lookup_bits(graph, factors),
        form: all().map(|factor| factor.form).fold(Form::Polynomial, Form::max),
        fits_a_row: all().all(|factor| factor.fits_a_row),
    })
}

fn weights(factors: &[Factor]) -> u64 {
    let each = factors.iter().map(|&(factor, exponent)| match factor.form {
        Form::Own => 1,
        Form::Wire => u64::from(exponent) + 1,
        Form::Polynomial | Form::Total => factor.weights.saturating_pow(exponent),
    });
    each.fold(1, u64::saturating_mul).max(2)
}

/// Functions of one sum make one lookup, whatever their powers. This is that sum, or the factor.
fn looked_up(graph: &Graph<'_>, factor: &Staged) -> (bool, NodeId) {
    match graph[factor.node].kind {
        Kind::Branch(sum, _) => (true, sum),
        _ => (false, factor.node),
    }
}

fn can_stay(graph: &Graph<'_>, factor: &Staged, exponent: u32) -> bool {
    exponent == 1 || looked_up(graph, factor).0
}

fn lookup_bits(graph: &Graph<'_>, factors: &[Factor]) -> u64 {
    let lookups = factors.iter().map(|(factor, exponent)| {
        let times = if can_stay(graph, factor, *exponent) { 1 } else { *exponent };
        (looked_up(graph, factor), factor.lookup_bits.saturating_mul(times.into()))
    });
    lookups.collect::<BTreeMap<_, _>>().into_values().fold(0, u64::saturating_add)
}
