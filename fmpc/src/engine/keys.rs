//! The secrets that the roles of a run work from.

use fmpc_core::any::{MaskSource, Outline};
use fmpc_core::node::NodeKeys;
use fmpc_core::secret::Key;
use fmpc_core::{Epoch, Joint, NodeCount, NodeId, Scheme, Seed, UserId};
use fmpc_dealer::RootSeed;
use fmpc_dealer::any::{DealerKeys, Pads, Secrets};
use fmpc_dealer::dealerless::Peer;

use crate::{Error, Result};

/// A key from the operating system.
pub(crate) fn fresh_key() -> Result<Key> {
    let mut key = Key::default();
    getrandom::fill(&mut *key)
        .map_err(|error| Error::failed(format!("the system gives no randomness: {error}")))?;
    Ok(key)
}

/// Fresh stand-ins for the keys that the roles of a deployment agree on by X25519.
pub(super) struct RunKeys {
    nodes: NodeCount,
    has_noise: bool,
    root: RootSeed,
    /// The users' pads come from one, or from one for each node where nodes make the weights.
    pads: Vec<Seed>,
    pairs: Seed,
}

impl RunKeys {
    pub(super) fn fresh(plan: &Outline) -> Result<Self> {
        let (nodes, seed) =
            (plan.layout.nodes, || Ok(Seed::from_ref(&*fresh_key()?, Epoch::FIRST)));
        let by_node = !plan.dealer && plan.layout.scheme == Scheme::Weighted;
        let pads = std::iter::repeat_with(seed).take(if by_node { nodes.get() } else { 1 });
        let root = RootSeed::from_ref(&*fresh_key()?, Epoch::FIRST);
        Ok(Self {
            nodes,
            has_noise: plan.has_noise,
            root,
            pads: pads.collect::<Result<_>>()?,
            pairs: seed()?,
        })
    }

    pub(super) fn user(&self, user: UserId) -> Result<MaskSource> {
        Ok(Joint(self.pads.iter().map(|seed| pad(seed, user)).collect::<Result<_, _>>()?))
    }

    pub(super) fn node(&self, id: NodeId, draws_weights: bool) -> Result<NodeKeys<Seed>> {
        let pair = |peer: NodeId| self.pairs.child(id.min(peer).0.into(), id.max(peer).0.into());
        let peers = self
            .nodes
            .ids()
            .filter(|&peer| peer != id)
            .chain(self.has_noise.then_some(id))
            .map(pair);
        let weights = self.root.node_seed(id)?;
        let weights = draws_weights.then_some(weights);
        Ok(NodeKeys { weights, peers: peers.collect::<Result<_, _>>()? })
    }

    pub(super) fn tags(&self) -> Result<Seed> {
        Ok(self.root.tag_seed()?)
    }

    pub(super) fn dealer(&self) -> DealerKeys<'_> {
        DealerKeys { root: &self.root, pads: self.pads(0) }
    }

    pub(super) fn participant(&self, peer: Peer) -> Result<Secrets<'_>> {
        Ok(match peer {
            Peer::Node(node) => Secrets::Node(node, self.pads(node.index())),
            Peer::User(user) => Secrets::User(user, self.user(user)?),
        })
    }

    fn pads(&self, index: usize) -> Pads<'_> {
        Box::new(move |user| pad(&self.pads[index], user))
    }
}

fn pad(seed: &Seed, user: UserId) -> Result<Seed, fmpc_core::Error> {
    match user {
        UserId::Table(party) => seed.child(party.0.into(), 0),
        UserId::Device(party, row) => seed.child(party.0.into(), row.0),
    }
}
