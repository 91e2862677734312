//! What the offline phase yields.

use std::collections::BTreeMap;

use fmpc_core::wire::Role;
use fmpc_core::{Elements, NodeId, UserId, WipedBytes};
use fmpc_field::{Field, PrimeField};

/// The part of one step's masks and weights that no seed can give.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Material<F: Field> {
    /// Under `parseval`: the last bins of each user that is an anchor, by slot and then by row.
    pub corrections: BTreeMap<UserId, Elements<F>>,
    /// Under `weighted`: the last node's shares of the weights.
    pub weights: Elements<F>,
}

impl<F: Field> Material<F> {
    /// The corrections of `user`; most users have none.
    pub fn corrections_for(&self, user: UserId) -> &[F] {
        self.corrections.get(&user).map_or(&[], |corrections| corrections)
    }
}

/// The material of one step of one round, by the role that gets it.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Dealt<F: Field> {
    /// Users' corrections, and nodes' shares of the weights.
    pub elements: BTreeMap<Role, Elements<F>>,
    /// Each node's comparison keys, if the step has gates.
    pub keys: Vec<WipedBytes>,
    /// In the first step of a checked round: the share of `α` of the node that takes weights.
    pub tag_key_share: Option<(NodeId, Elements<F>)>,
}

impl<F: Field> Dealt<F> {
    /// A user's corrections, or a node's shares of the weights. Most roles get nothing.
    pub fn for_role(&self, role: impl Into<Role>) -> &[F] {
        self.elements.get(&role.into()).map_or(&[], |elements| elements)
    }

    /// The comparison keys of `node`.
    pub fn keys_for(&self, node: NodeId) -> &[u8] {
        self.keys.get(node.index()).map_or(&[], |keys| keys)
    }

    /// What `node` needs for the round's checks, if this is its first step.
    pub fn tag_key_share_for(&self, node: NodeId) -> &[F] {
        self.tag_key_share.as_ref().filter(|it| it.0 == node).map_or(&[], |it| &it.1)
    }
}

impl<F: PrimeField> Dealt<F> {
    /// All of it as bytes. A role may have several parts, which continue its stream in this order.
    pub fn encode(self) -> Vec<(Role, WipedBytes)> {
        let share = self.tag_key_share.map(|(node, share)| (node.into(), share));
        let elements = share.into_iter().chain(self.elements);
        let keys = (0..=u8::MAX).map(|node| NodeId(node).into()).zip(self.keys);
        elements.map(|(role, elements)| (role, WipedBytes::encode(&elements))).chain(keys).collect()
    }
}
