//! Carries messages in a random order, and holds the outcome against a dealer's.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::LazyLock;

use chacha20::ChaCha20Rng;
use fmpc_core::node::draw_weights;
use fmpc_core::plan::{Blueprint, Plan};
use fmpc_core::{Elements, Epoch, Joint, NodeId, Scheme, Seed, Step, UserId};
use fmpc_dealer::dealerless::{DealId, Error, Message, Participant, Role, Roster, Status};
use fmpc_dealer::{Dealer, Keys, RootSeed};
use fmpc_field::{PrimeField, column};
use rand_core::{Rng, SeedableRng};

static ROOTS: LazyLock<Vec<RootSeed>> =
    LazyLock::new(|| (0..16).map(|key| RootSeed::new([key; 32], Epoch::FIRST)).collect());

/// Every user masks with the joint of this many sources.
struct AllKeys(usize);

impl<F: PrimeField> Keys<F> for AllKeys {
    type Source = Joint<Vec<Seed>>;

    fn user(&self, user: UserId) -> Result<Self::Source, fmpc_core::Error> {
        let seeds = ROOTS[..self.0].iter().map(|root| Keys::<F>::user(root, user));
        seeds.collect::<Result<_, _>>().map(Joint)
    }

    fn node(&self, node: NodeId) -> Result<Self::Source, fmpc_core::Error> {
        Ok(Joint(vec![Keys::<F>::node(&ROOTS[0], node)?]))
    }

    fn tags(&self) -> Result<Self::Source, fmpc_core::Error> {
        unreachable!("there are no tags without a dealer")
    }
}

pub(crate) fn participant<F: PrimeField>(
    plan: &Plan<F>,
    epoch: Epoch,
    role: Role,
    seed: u64,
) -> Result<Participant<'_, F>, Error> {
    let rng = &mut ChaCha20Rng::seed_from_u64(seed);
    match role {
        Role::Node(node) => {
            let pads = move |user| Keys::<F>::user(&ROOTS[node.index()], user);
            Participant::node(plan, epoch, node, pads, rng)
        }
        Role::User(user) => {
            let masks = Keys::<F>::user(&AllKeys(plan.layout.nodes.get()), user)?;
            Participant::user(plan, epoch, user, masks, rng)
        }
    }
}

pub(crate) struct Outcome<F: PrimeField> {
    pub(crate) deal: DealId,
    pub(crate) made: BTreeMap<Role, Vec<(Step, Elements<F>)>>,
    /// Each counted once, though two take part in it.
    pub(crate) multiplications: u64,
    /// The most messages that were under way from one participant to another.
    pub(crate) most_under_way: usize,
}

/// Runs a plan. `meddle` turns each message, by its sender, into those that arrive.
pub(crate) fn run<F: PrimeField>(
    plan: &Plan<F>,
    seed: u64,
    mut meddle: impl FnMut(Role, Message) -> Vec<Message>,
) -> Result<Outcome<F>, Error> {
    let mut rng = ChaCha20Rng::seed_from_u64(seed);
    let mut running = Vec::new();
    let (roster, mut routes) = (Roster::new(plan)?, BTreeSet::new());
    for role in roster.roles() {
        running.push(participant(plan, Epoch::FIRST, role, rng.next_u64())?);
    }
    let mut mail = BTreeMap::<Role, BTreeMap<Role, VecDeque<Vec<u8>>>>::new();
    let (mut made, mut deals, mut idle) =
        (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new(), BTreeSet::new());
    let (mut multiplications, mut most_under_way) = (0, 0);
    while !running.is_empty() {
        assert!(idle.len() < running.len(), "everyone waits");
        let at = rng.next_u32() as usize % running.len();
        let (role, me) = (running[at].role(), &mut running[at]);
        // Each goes on for as long as it can, which takes it as far ahead as it may be.
        let status = loop {
            let status = me.advance()?;
            while let Some(message) = me.next_message() {
                assert!(message.bytes.len() <= Message::MAX_LEN);
                if routes.insert((role, message.to)) {
                    assert!(roster.contacts(role).any(|contact| contact == message.to));
                }
                for Message { to, bytes, .. } in meddle(role, message) {
                    let queue = mail.entry(to).or_default().entry(role).or_default();
                    queue.push_back(bytes);
                    most_under_way = most_under_way.max(queue.len());
                    idle.remove(&to);
                }
            }
            match status {
                Status::Working => {}
                Status::Made(step, material) => {
                    made.entry(role).or_default().push((step, material));
                }
                status => break status,
            }
        };
        let inbox = mail.entry(role).or_default();
        if let Status::Done(deal) = status {
            assert_eq!(me.progress().done, me.progress().total);
            multiplications += me.progress().done;
            deals.insert(deal);
            running.swap_remove(at);
        } else if let Some(&from) = inbox.keys().nth(rng.next_u32() as usize % inbox.len().max(1)) {
            inbox.remove(&from).unwrap().iter().try_for_each(|bytes| me.receive(from, bytes))?;
        } else {
            idle.insert(role);
        }
    }
    assert_eq!(deals.len(), 1);
    let deal = deals.pop_first().unwrap();
    Ok(Outcome { deal, made, multiplications: multiplications / 2, most_under_way })
}

/// Runs a plan undisturbed, and checks that it yields what a dealer does.
pub(crate) fn check<F: PrimeField>(plan: &Plan<F>, seed: u64) -> Outcome<F> {
    let outcome = run(plan, seed, |_, message| vec![message]).unwrap();
    let dealt = Plan::new(Blueprint { dealer: true, ..(**plan).clone() }).unwrap();
    let (layout, keys) = (plan.layout, AllKeys(plan.layout.nodes.get()));
    let dealer = Dealer::new(&dealt, &keys).unwrap();
    for (role, made) in &outcome.made {
        let steps = made.iter().map(|&(step, _)| step);
        match *role {
            Role::Node(_) => assert!(steps.eq(layout.steps())),
            Role::User(user) => assert!(steps.eq(layout.steps_of(user))),
        }
    }

    for (index, step) in layout.steps().enumerate() {
        let material = dealer.deal(step).unwrap();
        if layout.scheme == Scheme::Parseval {
            for (user, own) in plan.users().filter_map(|user| Some((user, step.of(user)?))) {
                let mut made = outcome.made.get(&Role::User(user)).into_iter().flatten();
                let bins = made.find(|(step, _)| *step == own).map_or(&[][..], |(_, bins)| bins);
                assert!(bins == material.corrections_for(user), "{user:?} in {step:?}");
            }
            continue;
        }
        let mut rest = material.weights;
        for node in layout.nodes.ids() {
            if !dealt.takes_weights(node) {
                let source = Keys::<F>::node(&keys, node).unwrap();
                column::add(&mut rest, &draw_weights(&dealt, &source, step).unwrap()).unwrap();
            }
            column::sub(&mut rest, &outcome.made[&Role::Node(node)][index].1).unwrap();
        }
        assert_eq!(rest.iter().position(|&rest| rest != F::ZERO), None, "{step:?}");
    }
    outcome
}
