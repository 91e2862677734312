//! One epoch through the production roles, with every message kept.

use std::collections::BTreeMap;

use fmpc_core::node::{Node, NodeKeys, place_device};
use fmpc_core::plan::{Blueprint, Plan};
use fmpc_core::user::{Masks, Totals, Upload};
use fmpc_core::{Chunk, Collector, Error, NodeId, Row, RowCount, Scheme, Step, UserId};
use fmpc_dealer::{Dealer, Material};
use fmpc_field::PrimeField;

use super::chance::{Address, Chance, Draws, Key, tuples};

/// A plan, and the circumstances in which it runs.
///
/// An *input* is every cell of every party: by party, then by column, then by row.
pub(super) struct Roles<F> {
    pub(super) plan: Plan<F>,
    /// A row that every node receives, but that the epoch closes without.
    pub(super) absent: Option<Row>,
    /// Which element a role gets when it asks for one, if not zero. Only tests of leaks change it.
    pub(super) wiring: fn(Address) -> Option<Address>,
}

/// What reaches the nodes in one step.
pub(super) struct Sent<F: PrimeField> {
    pub(super) step: Step,
    pub(super) material: Material<F>,
    pub(super) uploads: BTreeMap<UserId, Upload<F>>,
}

/// What one node gives the collector, by step.
pub(super) type Answer<F> = Vec<Vec<F>>;

impl<F: PrimeField> Roles<F> {
    pub(super) fn new(plan: Plan<F>) -> Self {
        Self { plan, absent: None, wiring: Some }
    }

    pub(super) fn edit(self, change: impl FnOnce(&mut Blueprint<F>)) -> Self {
        let mut blueprint = Blueprint::clone(&self.plan);
        change(&mut blueprint);
        Self { plan: Plan::new(blueprint).unwrap(), ..self }
    }

    /// The holder, the row and the possible values of each cell of an input.
    fn cells(&self) -> impl Iterator<Item = (UserId, Row, Vec<i128>)> {
        let rows = (0..self.plan.layout.rows.get()).map(Row);
        self.plan.each_party().flat_map(move |(id, party)| {
            let rows = rows.clone();
            party.bounds.iter().flat_map(move |bounds| {
                let values = || (bounds.min..=bounds.max).collect();
                rows.clone().map(move |row| (party.user(id, row), row, values()))
            })
        })
    }

    /// Every input that the ranges allow.
    pub(super) fn inputs(&self) -> Vec<Vec<i128>> {
        tuples(self.cells().map(|(.., values)| values))
    }

    /// The cells of `input` that `user` reads in `step`.
    pub(super) fn held(&self, input: &[i128], user: UserId, step: Step) -> Vec<i128> {
        let reads = |row| match step {
            Step::Rows(chunk) => chunk.offset(row).is_some(),
            Step::Once => matches!(user, UserId::Device(..)),
        };
        let cells = self.cells().zip(input);
        cells.filter(|&((it, row, _), _)| it == user && reads(row)).map(|(_, &cell)| cell).collect()
    }

    pub(super) fn draws(&self) -> Draws {
        let input: Vec<_> = self.cells().map(|(.., values)| values[0]).collect();
        Draws::of(|chance| drop(self.play(&input, chance)))
    }

    /// Everything up to the collector.
    pub(super) fn play(
        &self,
        input: &[i128],
        chance: Chance<'_, F>,
    ) -> (Vec<Sent<F>>, Vec<Answer<F>>) {
        let wired = |address| (self.wiring)(address).map_or(F::ZERO, chance.0);
        let sent = self.send(input, Chance(&wired));
        let answers = self.plan.layout.nodes.ids().map(|id| self.answer(id, &sent, Chance(&wired)));
        let answers = answers.collect();
        (sent, answers)
    }

    /// The dealer and the users.
    fn send(&self, input: &[i128], chance: Chance<'_, F>) -> Vec<Sent<F>> {
        let plan = &self.plan;
        let dealer = Dealer::new(plan, &chance).unwrap();
        let dealt =
            |step| Sent { step, material: dealer.deal(step).unwrap(), uploads: BTreeMap::new() };
        let mut sent: Vec<_> = plan.layout.steps().map(dealt).collect();
        for user in plan.users() {
            let mut masks = Masks::new(plan.layout, user, chance.source(Key::User(user)));
            let mut totals = Totals::new(plan, user).unwrap();
            let steps = sent.iter_mut().filter(|sent| sent.step.of(user).is_some());
            for (mask, sent) in masks.remaining().zip(steps) {
                let cells = self.held(input, user, sent.step);
                let corrections = sent.material.corrections_for(user);
                let (upload, subtotals) = mask.upload(&totals, &cells, corrections).unwrap();
                totals.include(&subtotals).unwrap();
                sent.uploads.insert(user, upload);
            }
        }
        sent
    }

    /// One node. It reads its own keys and what was sent to it, and nothing else.
    pub(super) fn answer(&self, id: NodeId, sent: &[Sent<F>], chance: Chance<'_, F>) -> Answer<F> {
        let plan = &self.plan;
        let draws = plan.layout.scheme == Scheme::Weighted && !plan.takes_weights(id);
        let peers = plan.layout.nodes.ids().filter(|&peer| peer != id);
        let keys = NodeKeys {
            weights: draws.then(|| chance.source(Key::Node(id))),
            peers: peers.map(|peer| chance.source(Key::Pair(id.min(peer), id.max(peer)))).collect(),
        };
        let mut node = Node::new(plan, id, keys).unwrap();
        let (once, rows) = sent.split_last().unwrap();
        let mut answer = Vec::new();
        for (chunk, sent) in plan.layout.chunks().zip(rows) {
            let present: Vec<_> = chunk.rows().map(|row| Some(row) != self.absent).collect();
            let columns = self.columns(id, chunk, sent);
            let absorbed = node.absorb(chunk, &columns, self.weights(id, sent), Some(&present));
            answer.push(node.include(absorbed.unwrap()).unwrap().to_vec());
        }
        let uploads = once.uploads.iter().map(|(&user, upload)| (user, upload.for_node(id)));
        answer.push(node.finish(&uploads.collect(), self.weights(id, once)).unwrap().to_vec());
        answer
    }

    /// What the dealer sends to `node`.
    pub(super) fn weights<'a>(&self, node: NodeId, sent: &'a Sent<F>) -> &'a [F] {
        if self.plan.takes_weights(node) { &sent.material.weights } else { &[] }
    }

    fn columns(&self, node: NodeId, chunk: Chunk, sent: &Sent<F>) -> Vec<Vec<F>> {
        let sizes = self.plan.parties.iter().map(|party| party.rows.slots.len() * chunk.size());
        let mut columns: Vec<_> = sizes.map(|size| vec![F::ZERO; size]).collect();
        for (user, upload) in &sent.uploads {
            let (columns, upload) = (&mut columns[user.party().index()], upload.for_node(node));
            match *user {
                UserId::Table(_) => columns.copy_from_slice(upload),
                UserId::Device(_, row) => place_device(columns, chunk, row, upload).unwrap(),
            }
        }
        columns
    }

    /// The collector: every value that it opens.
    pub(super) fn collect(
        &self,
        answers: &[Answer<F>],
        chance: Chance<'_, F>,
    ) -> Result<Vec<F>, Error> {
        let plan = &self.plan;
        let rows = RowCount::new(plan.layout.rows.get() - u32::from(self.absent.is_some()));
        let tags = plan.verify.then(|| chance.source(Key::Tags));
        let collector = Collector::new(plan, rows.unwrap(), tags.as_ref())?;
        let mut opened = Vec::new();
        for (index, step) in plan.layout.steps().enumerate() {
            let shares: Vec<_> = answers.iter().map(|answer| &answer[index]).collect();
            opened.extend(collector.open(step, &shares)?);
        }
        Ok(opened)
    }
}
