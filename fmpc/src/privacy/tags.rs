//! Nodes that alter their answers, against a collector that checks tags.

use std::collections::BTreeMap;

use fmpc_core::{Error, NodeId, Scheme};
use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64, PrimeField};

use super::case::{Case, DOT_PRODUCT, LOOKUP, PRODUCT, SUM};
use super::chance::{Address, Chance, Draws, Key, seeded, tuples};
use super::law::{bytes, ratio};
use super::roles::{Answer, Roles, Sent};
use super::view::{Coalition, Observer};

/// Summed and per-row outputs, each with and without a lookup.
const CASES: [Case; 4] = [
    DOT_PRODUCT,
    Case { rows: 2, result: |x| vec![x[0] * x[2], x[1] * x[3]], ..PRODUCT },
    Case {
        output: "sum(a) + sum(b) >= 3",
        result: |x| vec![(x.iter().sum::<i128>() >= 3).into()],
        ..DOT_PRODUCT
    },
    Case {
        rows: 2,
        result: |x| vec![(x[0] + x[2] >= 1).into(), (x[1] + x[3] >= 1).into()],
        ..LOOKUP
    },
];

const INPUT: [i128; 4] = [1, 1, 0, 1];

fn verified<F: PrimeField>(case: Case, nodes: u8) -> Roles<F> {
    Case { settings: "verify = true", ..case }.roles(Scheme::Weighted, nodes)
}

/// An epoch in the 64-bit field that has gone well so far.
struct Honest {
    roles: Roles<Fp64>,
    draws: Draws,
    outcome: Vec<Fp64>,
    sent: Vec<Sent<Fp64>>,
    answers: Vec<Answer<Fp64>>,
}

impl Honest {
    fn new(case: Case, nodes: u8) -> Self {
        let roles = verified(case, nodes);
        let draws = roles.draws();
        let outcome = draws.random(&mut seeded());
        let (sent, answers) = roles.play(&INPUT, Chance(&draws.reader(&outcome)));
        let honest = Self { roles, draws, outcome, sent, answers };
        let result = (case.result)(&INPUT).into_iter().map(Fp64::from_i128).collect();
        assert_eq!(honest.collect_after(|_| ()), Ok(result));
        honest
    }

    fn collect_after(&self, alter: impl FnOnce(&mut [Answer<Fp64>])) -> Result<Vec<Fp64>, Error> {
        let mut answers = self.answers.clone();
        alter(&mut answers);
        self.roles.collect(&answers, Chance(&self.draws.reader(&self.outcome)))
    }

    /// The step of each opened value, its place among that step's shares, and that of its tag.
    fn places(&self) -> Vec<(usize, usize, usize)> {
        let steps = self.answers[0].iter().map(|shares| shares.len() / 2).enumerate();
        steps.flat_map(|(step, len)| (0..len).map(move |at| (step, at, len + at))).collect()
    }

    /// What `node` would answer with each one of its weights, or of their tags, raised by 1.
    fn with_a_wrong_weight(&mut self, node: NodeId) -> Vec<Answer<Fp64>> {
        let (roles, read) = (&self.roles, self.draws.reader(&self.outcome));
        let mut answers = Vec::new();
        for &wrong in self.draws.0.iter().filter(|address| address.key == Key::Node(node)) {
            let read = |it: Address| read(it) + Fp64::from_u64((it == wrong).into());
            answers.push(roles.answer(node, &self.sent, Chance(&read)));
        }
        for step in 0..self.sent.len() {
            for at in 0..self.sent[step].material.for_role(node).len() {
                let shift = |sent: &mut [Sent<Fp64>], by| {
                    sent[step].material.elements.get_mut(&node.into()).unwrap()[at] += by;
                };
                shift(&mut self.sent, Fp64::ONE);
                answers.push(roles.answer(node, &self.sent, Chance(&read)));
                shift(&mut self.sent, -Fp64::ONE);
            }
        }
        let weights = roles.plan.layout.steps().map(|step| roles.plan.weights_len(step));
        assert_eq!(answers.len(), weights.sum::<usize>());
        answers
    }
}

#[test]
fn an_altered_share_or_tag_is_caught() {
    for (case, nodes) in CASES.into_iter().flat_map(|case| [(case, 2), (case, 3)]) {
        let epoch = Honest::new(case, nodes);
        for (step, share, tag) in epoch.places() {
            for (node, at) in (0..nodes.into()).flat_map(|node: usize| [(node, share), (node, tag)])
            {
                let result = epoch.collect_after(|answers| answers[node][step][at] += Fp64::ONE);
                assert_eq!(result, Err(Error::Tampered), "{case:?}");
            }
        }
    }
}

#[test]
fn an_altered_weight_is_caught() {
    for (case, nodes) in CASES.into_iter().flat_map(|case| [(case, 2), (case, 3)]) {
        let mut epoch = Honest::new(case, nodes);
        for node in epoch.roles.plan.layout.nodes.ids() {
            for wrong in epoch.with_a_wrong_weight(node) {
                let result = epoch.collect_after(|answers| answers[node.index()] = wrong);
                assert_eq!(result, Err(Error::Tampered), "{case:?}");
            }
        }
    }
}

#[test]
fn two_nodes_of_three_are_caught() {
    for (case, [a, b]) in CASES.into_iter().flat_map(|it| [[0, 1], [0, 2], [1, 2]].map(|n| (it, n)))
    {
        let mut epoch = Honest::new(case, 3);
        let wrong = [a, b].map(|node| epoch.with_a_wrong_weight(NodeId(node)));
        let [a, b] = [a, b].map(usize::from);
        for (first, second) in wrong[0].iter().zip(&wrong[1]) {
            let result = epoch.collect_after(|it| (it[a], it[b]) = (first.clone(), second.clone()));
            assert_eq!(result, Err(Error::Tampered), "{case:?}");
        }

        for (step, share, tag) in epoch.places() {
            // One moves the value and the other its tag, by their guess at the key.
            let forge = |key: Fp64| {
                epoch.collect_after(|answers| {
                    answers[a][step][share] += Fp64::from_u64(5);
                    answers[b][step][tag] += Fp64::from_u64(5) * key;
                })
            };
            let held = |at: usize| epoch.answers[a][step][at] + epoch.answers[b][step][at];
            for guess in [Fp64::ZERO, Fp64::ONE, held(tag) * held(share).invert().unwrap()] {
                assert_eq!(forge(guess), Err(Error::Tampered), "{case:?}");
            }
            let doubled = epoch.collect_after(|answers| {
                answers[a][step][share] += held(share);
                answers[b][step][tag] += held(tag);
            });
            assert_eq!(doubled, Err(Error::Tampered), "{case:?}");

            // The key is all that stands in their way.
            let key = epoch.draws.0.iter().position(|address| address.key == Key::Tags).unwrap();
            assert_ne!(forge(epoch.outcome[key]).unwrap(), epoch.collect_after(|_| ()).unwrap());
        }
    }
}

/// Every way to move a value, each with every way to move its tag.
fn forgeries<const P: u8>() -> Vec<Vec<Toy<P>>> {
    tuples([Toy::elements().skip(1).collect(), Toy::elements().collect()])
}

/// For each forgery of a plan's one per-row value, whether the collector takes it.
fn accepted<const P: u8>(roles: &Roles<Toy<P>>, chance: Chance<'_, Toy<P>>) -> Vec<bool> {
    let (_, answers) = roles.play(&[1, 0], chance);
    let forge = |errors: Vec<Toy<P>>| {
        let mut answers = answers.clone();
        fmpc_field::column::add(&mut answers[0][0], &errors).unwrap();
        roles.collect(&answers, chance).is_ok()
    };
    forgeries().into_iter().map(forge).collect()
}

#[test]
fn a_blind_forgery_passes_for_at_most_one_key() {
    let roles = verified::<Toy<13>>(LOOKUP, 3);
    let draws = roles.draws();
    let outcome = draws.random(&mut seeded());
    let read = draws.reader(&outcome);
    let mut passes = vec![0; forgeries::<13>().len()];
    for key in Toy::elements().skip(1) {
        let read = |address: Address| if address.key == Key::Tags { key } else { read(address) };
        let accepted = accepted(&roles, Chance(&read));
        passes.iter_mut().zip(accepted).for_each(|(count, it)| *count += u8::from(it));
    }
    for (errors, passes) in forgeries::<13>().iter().zip(passes) {
        assert_eq!(passes, u8::from(errors[1] != Toy::ZERO));
    }
}

#[test]
fn the_best_forgery_that_a_view_allows_passes_once_in_p_minus_one() {
    let roles = verified::<Toy<3>>(SUM, 2);
    let draws = roles.draws();
    let outcomes = draws.outcomes();
    let verdicts: Vec<_> =
        outcomes.iter().map(|outcome| accepted(&roles, Chance(&draws.reader(outcome)))).collect();
    for node in roles.plan.layout.nodes.ids() {
        let coalition = Coalition { nodes: vec![node], ..Coalition::default() };
        let observer = Observer::new(&roles, &coalition);
        let mut passes = BTreeMap::new();
        for (outcome, verdicts) in outcomes.iter().zip(&verdicts) {
            let view = bytes(&observer.view(&[1, 0], outcome).0);
            let counts = passes.entry(view).or_insert_with(|| vec![0; verdicts.len()]);
            counts.iter_mut().zip(verdicts).for_each(|(count, &it)| *count += u64::from(it));
        }
        let best: u64 = passes.values().filter_map(|counts| counts.iter().max()).sum();
        assert_eq!(ratio(best, outcomes.len()), ratio(1, 3 - 1));
    }
}
