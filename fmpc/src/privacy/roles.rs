//! One epoch through the drivers that ship, with every message kept.

use std::collections::BTreeMap;

use fmpc_core::driver::{CollectorDriver, Inbox, NodeDriver, UserDriver};
use fmpc_core::node::NodeKeys;
use fmpc_core::plan::{Blueprint, Plan};
use fmpc_core::user::Upload;
use fmpc_core::{Chunk, Error, NodeId, Row, RowCount, Step, UserId};
use fmpc_dealer::{Dealer, Dealt};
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
    pub(super) material: Dealt<F>,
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
        let dealt = |step| Sent {
            step,
            material: dealer.deal_out(step).unwrap(),
            uploads: BTreeMap::new(),
        };
        let mut sent: Vec<_> = plan.layout.steps().map(dealt).collect();
        for user in plan.users() {
            let mut driver = UserDriver::new(plan, user, chance.source(Key::User(user))).unwrap();
            for sent in sent.iter_mut().filter(|sent| sent.step.of(user).is_some()) {
                let cells = self.held(input, user, sent.step);
                let upload = driver.advance(&cells, sent.material.for_role(user)).unwrap();
                sent.uploads.insert(user, upload);
            }
        }
        sent
    }

    /// One node. It reads its own keys and what was sent to it, and nothing else.
    pub(super) fn answer(&self, id: NodeId, sent: &[Sent<F>], chance: Chance<'_, F>) -> Answer<F> {
        let plan = &self.plan;
        let peers = plan.layout.nodes.ids().filter(|&peer| peer != id);
        let keys = NodeKeys {
            weights: plan.draws_weights(id).then(|| chance.source(Key::Node(id))),
            peers: peers.map(|peer| chance.source(Key::Pair(id.min(peer), id.max(peer)))).collect(),
        };
        let mut driver = NodeDriver::new(plan, id, keys).unwrap();
        let answer = |sent| {
            let shares = driver.advance(&mut Received { node: id, sent, absent: self.absent });
            shares.unwrap().unwrap().to_vec()
        };
        sent.iter().map(answer).collect()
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
        let mut driver = CollectorDriver::new(plan, rows.unwrap(), tags.as_ref())?;
        for index in 0..plan.layout.steps().count() {
            driver.advance(&answers.iter().map(|answer| &answer[index]).collect::<Vec<_>>())?;
        }
        Ok(driver.finish()?.concat())
    }
}

/// One node's part of one step.
struct Received<'a, F: PrimeField> {
    node: NodeId,
    sent: &'a Sent<F>,
    absent: Option<Row>,
}

impl<'a, F: PrimeField> Inbox<F> for Received<'a, F> {
    type Message = &'a [F];
    type Error = Error;

    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        self.absent.map(|absent| chunk.rows().map(|row| row != absent).collect())
    }

    fn upload(&mut self, user: UserId, _: Step) -> Result<&'a [F], Error> {
        Ok(self.sent.uploads[&user].for_node(self.node))
    }

    fn weights(&mut self, _: Step) -> Result<&'a [F], Error> {
        Ok(self.sent.material.for_role(self.node))
    }
}
