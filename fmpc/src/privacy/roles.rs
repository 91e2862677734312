//! One epoch through the drivers that ship, with every message kept.

use std::collections::BTreeMap;

use fmpc_core::driver::{CheckDriver, Collecting, Inbox, NodeDriver, Shares, UserDriver, join};
use fmpc_core::node::NodeKeys;
use fmpc_core::plan::{Blueprint, Plan, RoundPlan};
use fmpc_core::user::Upload;
use fmpc_core::{Chunk, Elements, Error, NodeId, RoundId, Row, RowCount, Step, UserId};
use fmpc_dealer::{Dealer, Dealt};
use fmpc_field::PrimeField;

use super::chance::{Address, Chance, Draws, Key, Source, tuples};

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
    /// That of the last round.
    pub(super) material: Dealt<F>,
    pub(super) uploads: BTreeMap<UserId, Upload<F>>,
    pub(super) earlier: Vec<Relayed<F>>,
}

/// One step of a round that yields padded values.
pub(super) struct Relayed<F: PrimeField> {
    pub(super) material: Dealt<F>,
    /// Each node's shares of the values, which all nodes get, and of the tags, which it keeps.
    pub(super) values: Vec<Vec<F>>,
    tags: Vec<Vec<F>>,
    pub(super) padded: Vec<F>,
}

/// What one node gives the collector, by step: the checks of each round, and then its shares.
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
        let mut sent = self.send(input, Chance(&wired));
        for round in self.plan.last_round().earlier() {
            self.relay(round, &mut sent, Chance(&wired));
        }
        let answers = self.plan.layout.nodes.ids().map(|id| self.answer(id, &sent, Chance(&wired)));
        let answers = answers.collect();
        (sent, answers)
    }

    /// The dealer and the users.
    fn send(&self, input: &[i128], chance: Chance<'_, F>) -> Vec<Sent<F>> {
        let plan = &self.plan;
        let dealer = Dealer::new(plan, &chance).unwrap();
        let deal = |round: RoundPlan<'_, F>, step| dealer.deal_out(round.id(), step).unwrap();
        let relayed = |material| Relayed { material, values: vec![], tags: vec![], padded: vec![] };
        let dealt = |step| Sent {
            step,
            material: deal(plan.last_round(), step),
            uploads: BTreeMap::new(),
            earlier: plan.last_round().earlier().map(|it| relayed(deal(it, step))).collect(),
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

    /// A round that yields padded values.
    fn relay(&self, round: RoundPlan<'_, F>, sent: &mut [Sent<F>], chance: Chance<'_, F>) {
        for id in self.plan.layout.nodes.ids() {
            for (shares, sent) in self.work(round, id, sent, chance).into_iter().zip(&mut *sent) {
                let (relayed, (values, tags)) =
                    (&mut sent.earlier[round.id().index()], shares.padded().unwrap());
                relayed.values.push(values.to_vec());
                relayed.tags.push(tags.to_vec());
            }
        }
        for sent in sent {
            let relayed = &mut sent.earlier[round.id().index()];
            relayed.padded = join(round, sent.step, &relayed.values).unwrap().to_vec();
        }
    }

    /// One node. It reads its own keys and what was sent to it, and nothing else.
    pub(super) fn answer(&self, id: NodeId, sent: &[Sent<F>], chance: Chance<'_, F>) -> Answer<F> {
        let mut answer = Vec::new();
        for round in self.plan.rounds().filter(|round| round.is_checked()) {
            let steps: Vec<_> = sent.iter().map(|sent| &sent.earlier[round.id().index()]).collect();
            let dealt = steps[0].material.tag_key_share_for(id);
            let mut driver = CheckDriver::new(round, id, self.keys(id, chance), dealt).unwrap();
            let checks = steps.iter().map(|it| driver.advance(&it.tags[id.index()], &it.padded));
            answer.extend(checks.map(|checks| checks.unwrap().to_vec()));
        }
        let shares = self.work(self.plan.last_round(), id, sent, chance);
        answer.extend(shares.into_iter().map(|shares| shares.opened().unwrap().to_vec()));
        answer
    }

    fn work(
        &self,
        round: RoundPlan<'_, F>,
        node: NodeId,
        sent: &[Sent<F>],
        chance: Chance<'_, F>,
    ) -> Vec<Shares<Elements<F>>> {
        let once = &sent.last().unwrap().earlier[..round.id().index()];
        let once = once.iter().map(|relayed| relayed.padded[..].into()).collect();
        let mut driver = NodeDriver::new(round, node, self.keys(node, chance), once).unwrap();
        let inboxes = sent.iter().map(|sent| {
            let material =
                sent.earlier.get(round.id().index()).map_or(&sent.material, |it| &it.material);
            Received { node, sent, material, absent: self.absent }
        });
        inboxes.map(|mut inbox| driver.advance(&mut inbox).unwrap().unwrap()).collect()
    }

    fn keys<'a>(&self, id: NodeId, chance: Chance<'a, F>) -> NodeKeys<Source<'a, F>> {
        let peers = self.plan.layout.nodes.ids().filter(|&peer| peer != id);
        NodeKeys {
            weights: self.plan.draws_weights(id).then(|| chance.source(Key::Node(id))),
            peers: peers.map(|peer| chance.source(Key::Pair(id.min(peer), id.max(peer)))).collect(),
        }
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
        let mut collecting = Collecting::new(plan, rows.unwrap(), tags.as_ref())?;
        let mut steps =
            (0..answers[0].len()).map(|at| answers.iter().map(|it| &it[at]).collect::<Vec<_>>());
        loop {
            match collecting {
                Collecting::Relay(mut relay) => {
                    let checks =
                        if relay.round().is_checked() { plan.layout.steps().count() } else { 0 };
                    steps.by_ref().take(checks).try_for_each(|answers| relay.check(&answers))?;
                    collecting = relay.finish()?;
                }
                Collecting::Last(mut driver) => {
                    steps.try_for_each(|shares| driver.advance(&shares))?;
                    return Ok(driver.finish()?.concat());
                }
            }
        }
    }
}

/// One node's part of one step.
struct Received<'a, F: PrimeField> {
    node: NodeId,
    sent: &'a Sent<F>,
    material: &'a Dealt<F>,
    absent: Option<Row>,
}

impl<'a, F: PrimeField> Inbox<F> for Received<'a, F> {
    type Message = &'a [F];
    type Bytes = &'a [u8];
    type Error = Error;

    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        self.absent.map(|absent| chunk.rows().map(|row| row != absent).collect())
    }

    fn upload(&mut self, user: UserId, _: Step) -> Result<&'a [F], Error> {
        Ok(self.sent.uploads[&user].for_node(self.node))
    }

    fn weights(&mut self, _: Step) -> Result<&'a [F], Error> {
        Ok(self.material.for_role(self.node))
    }

    fn keys(&mut self, _: Step) -> Result<&'a [u8], Error> {
        Ok(self.material.keys_for(self.node))
    }

    fn padded(&mut self, round: RoundId, _: Chunk) -> Result<&'a [F], Error> {
        Ok(&self.sent.earlier[round.index()].padded)
    }
}
