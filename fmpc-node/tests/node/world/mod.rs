//! A whole deployment on loopback, and each role's part in it.

mod deep;
mod job;
mod node;
mod raw;

use std::time::Duration;

use fmpc_core::driver::Collecting;
use fmpc_core::plan::Plan;
use fmpc_core::user::{Masks, Totals, Upload};
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Joint, NodeId, Seed, Step, UserId};
use fmpc_dealer::{Dealer, Keys, RootSeed};
use fmpc_field::{Fp64, PrimeField};
use fmpc_node::client::{Client, ClientConfig, Delivery, Outbox, Session, Shares};
use fmpc_node::{Config, DealId, Deployment, Error, Frames, Member, Problem, State};

pub(crate) use self::deep::opened;
pub(crate) use self::job::*;
pub(crate) use self::node::*;
pub(crate) use self::raw::*;

pub(crate) const EPOCH: Epoch = Epoch::FIRST;
pub(crate) const NODE_1: NodeId = NodeId(0);
pub(crate) const NODE_2: NodeId = NodeId(1);
pub(crate) const NOW: Duration = Duration::ZERO;
/// A wait that no passing test sees the end of.
pub(crate) const PATIENCE: Duration = Duration::from_mins(2);

pub(crate) fn epoch(number: u32) -> Epoch {
    Epoch::new(number).unwrap()
}

pub(crate) fn problem<T>(result: Result<T, Error>) -> Problem {
    let error = result.err().expect("a refusal");
    error.problem().unwrap_or_else(|| panic!("no refusal: {error}"))
}

pub(crate) fn client(urls: &[&str]) -> Client {
    let mut config = ClientConfig::default();
    config.retries = 2;
    Client::new(urls, &config).unwrap()
}

/// Two nodes on copies of stored SQLite files, and the roles who reach them.
pub(crate) async fn serve_fixtures(
    job: Job,
    fixtures: [&[u8]; 2],
) -> (Roles<Fp64>, Vec<(Node, Database)>) {
    let (mut roles, mut nodes) = (Roles::new(job, client(&[])), Vec::new());
    for (node, fixture) in [NODE_1, NODE_2].into_iter().zip(fixtures) {
        let (database, mut config) = (Database::new(Backend::Sqlite).await, config());
        std::fs::write(database.folder.path().join("node.sqlite"), fixture).unwrap();
        config.retention = Duration::MAX;
        let node = Node::start(config, database.store().await, &[roles.member(node)]).await;
        nodes.push((node, database));
    }
    roles.client = client(&[&nodes[0].0.url, &nodes[1].0.url]);
    (roles, nodes)
}

pub(crate) fn batch<'a>(frames: impl IntoIterator<Item = &'a [u8]>) -> Frames {
    let mut batch = Frames::default();
    frames.into_iter().try_for_each(|frame| batch.push(frame)).unwrap();
    batch
}

/// Everyone but the nodes.
#[derive(Clone)]
pub(crate) struct Roles<F = Fp64> {
    pub(crate) job: Job,
    pub(crate) plan: Plan<F>,
    pub(crate) deployment: Deployment,
    pub(crate) client: Client,
}

pub(crate) struct World<F = Fp64> {
    pub(crate) roles: Roles<F>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) databases: Vec<Database>,
}

impl<F> std::ops::Deref for World<F> {
    type Target = Roles<F>;

    fn deref(&self) -> &Roles<F> {
        &self.roles
    }
}

impl World {
    /// With the first epoch dealt.
    pub(crate) async fn dealt(backend: Backend, job: Job) -> Self {
        let world = Self::new(backend, job, config()).await;
        world.deal(EPOCH, 1).await.unwrap();
        world
    }
}

impl<F: PrimeField> World<F> {
    pub(crate) async fn new(backend: Backend, job: Job, config: Config) -> Self {
        let mut roles = Roles::new(job, client(&[]));
        let (mut nodes, mut databases) = (Vec::new(), Vec::new());
        for node in roles.plan.layout.nodes.ids() {
            let database = Database::new(backend).await;
            let members = [roles.member(node)];
            nodes.push(Node::start(config.clone(), database.store().await, &members).await);
            databases.push(database);
        }
        roles.client = client(&nodes.iter().map(|node| &*node.url).collect::<Vec<_>>());
        Self { roles, nodes, databases }
    }

    /// Another process's worth of `node`, on the same database, and roles who reach it there.
    pub(crate) async fn replica(&self, node: NodeId) -> (Node, Roles<F>) {
        let store = self.databases[node.index()].store().await;
        let replica = Node::start(config(), store, &[self.member(node)]).await;
        let mut urls: Vec<_> = self.nodes.iter().map(|node| &*node.url).collect();
        urls[node.index()] = &replica.url;
        let roles = Roles { client: client(&urls), ..self.roles.clone() };
        (replica, roles)
    }
}

impl<F: PrimeField> Roles<F> {
    pub(crate) fn new(job: Job, client: Client) -> Self {
        Self { job, plan: job.plan(), deployment: job.deployment::<F>(), client }
    }

    pub(crate) fn member(&self, role: impl Into<Role>) -> Member {
        let role = role.into();
        Member::new(self.deployment.clone(), role, secret(role)).unwrap()
    }

    pub(crate) fn session(&self, role: impl Into<Role>) -> Session {
        self.client.session(self.member(role)).unwrap()
    }

    pub(crate) async fn states(&self, epoch: Epoch) -> Vec<State> {
        let statuses = self.session(Role::Collector).statuses(epoch).await.unwrap();
        statuses.iter().map(|status| status.state).collect()
    }

    pub(crate) fn keys(&self, epoch: Epoch, root: u8) -> AllKeys<'_, F> {
        AllKeys { roles: self, epoch, root: RootSeed::new([root; 32], epoch) }
    }

    /// A delivery of the first `steps`, which is not finished.
    pub(crate) async fn deliver(
        &self,
        epoch: Epoch,
        root: u8,
        steps: usize,
    ) -> Result<Delivery, Error> {
        let (keys, layout) = (self.keys(epoch, root), self.plan.layout);
        let mut delivery =
            self.session(Role::Dealer).deliver(epoch, DealId(keys.root.deal_id()?))?;
        delivery.write_key(Role::Collector, &*keys.root.tag_key()?)?;
        for node in layout.nodes.ids() {
            delivery.write_key(node.into(), &*keys.root.node_key(node)?)?;
        }
        let dealer = Dealer::new(&self.plan, &keys)?;
        if !self.plan.is_plain() {
            for round in self.plan.rounds() {
                for step in layout.steps() {
                    for (role, part) in dealer.deal_out(round.id(), step)?.encode() {
                        delivery.write_bytes(role, &part).await?;
                    }
                }
            }
            return Ok(delivery);
        }
        for step in layout.steps().take(steps) {
            let material = dealer.deal(step)?;
            for (&user, corrections) in &material.corrections {
                delivery.write(user.into(), corrections).await?;
            }
            delivery.write(layout.nodes.last().into(), &material.weights).await?;
        }
        Ok(delivery)
    }

    pub(crate) async fn deal(&self, epoch: Epoch, root: u8) -> Result<(), Error> {
        self.deliver(epoch, root, usize::MAX).await?.finish().await
    }

    /// The masked steps of `user`, whose inputs are `more` above the usual ones.
    pub(crate) async fn mask(
        &self,
        user: UserId,
        epoch: Epoch,
        more: u32,
    ) -> Result<Vec<Upload<F>>, Error> {
        let session = self.session(user);
        let mut masks = Masks::new(self.plan.layout, user, session.member().masks_source(epoch)?);
        let mut fetched = self.job.dealer.then(|| session.corrections(epoch)).transpose()?;
        let (mut totals, mut steps) = (Totals::new(&self.plan, user)?, Vec::new());
        for mask in masks.remaining() {
            let rows = match (mask.step(), user) {
                (_, UserId::Device(_, row)) => vec![row],
                (Step::Rows(chunk), _) => chunk.rows().collect(),
                (Step::Once, _) => vec![],
            };
            let inputs: Vec<_> =
                rows.iter().map(|row| (input(user.party(), row.0) + more).into()).collect();
            let corrections = match &mut fetched {
                Some(fetched) => fetched.read(mask.step()).await?,
                None => fmpc_core::Elements::zeros(0),
            };
            let (step, subtotals) = mask.upload(&totals, &inputs, &corrections)?;
            totals.include(&subtotals)?;
            steps.push(step);
        }
        Ok(steps)
    }

    /// The frames of `user` for each node.
    pub(crate) async fn frames(&self, user: UserId, epoch: Epoch, more: u32) -> Vec<Frames> {
        let mut outbox = Outbox::new(&self.member(user), epoch, None).unwrap();
        for step in self.mask(user, epoch, more).await.unwrap() {
            outbox.write(&step).unwrap();
        }
        outbox.finish().unwrap()
    }

    pub(crate) async fn submit_with(
        &self,
        (user, epoch): (UserId, Epoch),
        more: u32,
        row_keys: Option<&[u8; 32]>,
    ) -> Result<bool, Error> {
        let mut submission = self.session(user).submit(epoch, row_keys)?;
        for step in self.mask(user, epoch, more).await? {
            submission.write(&step).await?;
        }
        submission.finish().await
    }

    pub(crate) async fn submit(&self, users: impl IntoIterator<Item = UserId>, epoch: Epoch) {
        for user in users {
            assert!(self.submit_with((user, epoch), 0, None).await.unwrap());
        }
    }

    pub(crate) async fn submit_all(&self, epoch: Epoch) {
        self.submit(self.plan.users().collect::<Vec<_>>(), epoch).await;
    }

    /// Uploads for `users` to `node` alone.
    pub(crate) async fn submit_to(&self, node: NodeId, users: &[UserId]) {
        for &user in users {
            let frames = self.frames(user, EPOCH, 0).await;
            assert_eq!(self.client.send(node, &frames[node.index()]).await.unwrap().refused, []);
        }
    }

    /// Why `node` refuses each of `frames` that it does.
    pub(crate) async fn refusals(&self, node: NodeId, frames: &Frames) -> Vec<Problem> {
        let receipt = self.client.send(node, frames).await.unwrap();
        receipt.refused.iter().map(|refusal| refusal.problem).collect()
    }

    pub(crate) async fn collect(&self, epoch: Epoch, wait: Duration) -> Result<Vec<u64>, Error> {
        self.open(self.session(Role::Collector).collect(epoch, wait).await?).await
    }

    pub(crate) async fn open(&self, mut shares: Shares) -> Result<Vec<u64>, Error> {
        let collecting = Collecting::new(&self.plan, shares.row_count(), shares.tag_source())?;
        let mut collector = shares.carry(collecting).await?;
        for step in self.plan.layout.steps() {
            collector.advance(&shares.read::<F>(step).await?)?;
        }
        let small = |value: F| {
            let low = u64::from_le_bytes(*value.to_bytes().as_ref().first_chunk().unwrap());
            assert_eq!(value, F::from_u64(low));
            low
        };
        Ok(collector.finish()?.into_iter().flatten().map(small).collect())
    }
}

pub(crate) struct AllKeys<'a, F> {
    roles: &'a Roles<F>,
    epoch: Epoch,
    pub(crate) root: RootSeed,
}

impl<F: PrimeField> Keys<F> for AllKeys<'_, F> {
    type Source = Joint<Vec<Seed>>;

    /// From the other ends of the user's links.
    fn user(&self, user: UserId) -> Result<Self::Source, fmpc_core::Error> {
        let nodes = self.roles.plan.layout.nodes.ids().map(Role::Node).collect();
        let holders = if self.roles.job.dealer { vec![Role::Dealer] } else { nodes };
        let seed = |holder| self.roles.member(holder).pad_seed(user.into(), self.epoch).unwrap();
        Ok(Joint(holders.into_iter().map(seed).collect()))
    }

    fn node(&self, node: NodeId) -> Result<Self::Source, fmpc_core::Error> {
        Ok(Joint(vec![Keys::<F>::node(&self.root, node)?]))
    }

    fn tags(&self) -> Result<Self::Source, fmpc_core::Error> {
        Ok(Joint(vec![Keys::<F>::tags(&self.root)?]))
    }

    fn pads(&self) -> Result<Self::Source, fmpc_core::Error> {
        Ok(Joint(vec![Keys::<F>::pads(&self.root)?]))
    }

    fn comparisons(&self) -> Result<Seed, fmpc_core::Error> {
        Keys::<F>::comparisons(&self.root)
    }
}
