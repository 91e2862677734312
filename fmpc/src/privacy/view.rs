//! What a coalition sees.

use fmpc_core::{NodeCount, NodeId, UserId};
use fmpc_field::toy::Toy;

use super::chance::{Chance, Draws, Key};
use super::law::{Histogram, Law};
use super::roles::{Relayed, Roles};

/// Roles that follow the protocol, and pool what they see.
#[derive(Clone, Debug, Default)]
pub(super) struct Coalition {
    pub(super) nodes: Vec<NodeId>,
    pub(super) user: Option<UserId>,
    pub(super) collector: bool,
    pub(super) dealer: bool,
    /// Whether it can read the shares that pass between nodes. Only tests of leaks set this.
    pub(super) unseals: bool,
}

impl Coalition {
    /// For each node, the collector with all the others.
    pub(super) fn all_but_one(nodes: NodeCount) -> impl Iterator<Item = Self> {
        nodes.ids().map(move |honest| Self {
            nodes: nodes.ids().filter(|&node| node != honest).collect(),
            collector: true,
            ..Self::default()
        })
    }

    pub(super) fn dealer_and_collector() -> Self {
        Self { dealer: true, collector: true, ..Self::default() }
    }

    /// What it sees of a round that yields padded values. A coalition can work out its own nodes'
    /// shares, so if it lacks only one node, all shares tell it just as much as their sum.
    fn sees<const P: u8>(&self, relayed: &Relayed<Toy<P>>) -> Vec<Toy<P>> {
        let Relayed { material, values, padded, .. } = relayed;
        let mut seen = Vec::new();
        for &node in &self.nodes {
            assert!(material.keys.is_empty(), "comparison keys hide only by computation");
            seen.extend([material.for_role(node), material.tag_key_share_for(node)].concat());
        }
        if self.nodes.len() + 1 == values.len() {
            seen.extend(padded);
        } else if self.unseals || !self.nodes.is_empty() {
            seen.extend(values.concat());
        }
        seen
    }

    fn holds(&self, key: Key) -> bool {
        match key {
            Key::User(user) => self.dealer || self.user == Some(user),
            Key::Node(node) => self.dealer || self.nodes.contains(&node),
            Key::Tags => self.dealer || self.collector,
            Key::Pads => self.dealer,
            Key::Pair(a, b) => self.nodes.contains(&a) || self.nodes.contains(&b),
        }
    }
}

/// A coalition that watches an epoch.
pub(super) struct Observer<'a, const P: u8> {
    pub(super) roles: &'a Roles<Toy<P>>,
    pub(super) coalition: &'a Coalition,
    pub(super) draws: Draws,
}

impl<'a, const P: u8> Observer<'a, P> {
    pub(super) fn new(roles: &'a Roles<Toy<P>>, coalition: &'a Coalition) -> Self {
        Self { roles, coalition, draws: roles.draws() }
    }

    /// The coalition's own randomness and what the dealer and the users send to it; and apart from
    /// that, what each node sends to it. What the dealer works out follows from its randomness.
    pub(super) fn view(
        &self,
        input: &[i128],
        outcome: &[Toy<P>],
    ) -> (Vec<Toy<P>>, Vec<Vec<Toy<P>>>) {
        let Self { roles, coalition, draws } = self;
        let (sent, answers) = roles.play(input, Chance(&draws.reader(outcome)));
        let own = draws.0.iter().zip(outcome).filter(|(address, _)| coalition.holds(address.key));
        let mut seen: Vec<_> = own.map(|(_, &value)| value).collect();
        for sent in &sent {
            seen.extend(coalition.user.iter().flat_map(|&it| sent.material.for_role(it)));
            for &node in &coalition.nodes {
                assert!(sent.material.keys.is_empty(), "comparison keys hide only by computation");
                seen.extend(sent.material.for_role(node));
                seen.extend(sent.uploads.values().flat_map(|upload| upload.for_node(node)));
            }
            sent.earlier.iter().for_each(|relayed| seen.extend(coalition.sees(relayed)));
        }
        let answers = answers.iter().filter(|_| coalition.collector);
        (seen, answers.map(|answer| answer.concat()).collect())
    }

    /// The law of the whole view for each input, from one epoch for each outcome.
    pub(super) fn brute_force(&self, inputs: &[Vec<i128>]) -> Vec<Law> {
        let outcomes = self.draws.outcomes();
        let law = |input: &Vec<_>| {
            let views = outcomes.iter().map(|outcome| self.view(input, outcome));
            Law(vec![Histogram::of(views.map(|(seen, answers)| [seen, answers.concat()].concat()))])
        };
        inputs.iter().map(law).collect()
    }
}
