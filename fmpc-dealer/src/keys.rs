//! The secrets that the dealer has in common with each other role.

use fmpc_core::{Draw, Epoch, Error, NodeId, Seed, UserId};
use zeroize::Zeroizing;

/// The dealer's copy of every source of randomness in one epoch.
pub trait Keys<F> {
    /// The type of the sources.
    type Source: Draw<F>;

    /// What `user` draws its masks from.
    ///
    /// # Errors
    /// If the dealer has no key for that user.
    fn user(&self, user: UserId) -> Result<Self::Source, Error>;

    /// What `node` draws its shares of the weights from.
    ///
    /// # Errors
    /// If the dealer has no key for that node.
    fn node(&self, node: NodeId) -> Result<Self::Source, Error>;

    /// What the collector draws the tag key from.
    ///
    /// # Errors
    /// If the dealer has no such key.
    fn tags(&self) -> Result<Self::Source, Error>;

    /// What the pads of values that pass to a later round are drawn from. No other role may have it.
    ///
    /// # Errors
    /// If the dealer has no such key. It can then deal only plans of one round.
    fn pads(&self) -> Result<Self::Source, Error> {
        Err(Error::Shape("a dealer without a key for rounds"))
    }

    /// What comparison keys are made from. No other role may have it.
    ///
    /// # Errors
    /// If the dealer has no such key. It can then deal only plans without gates.
    fn comparisons(&self) -> Result<Seed, Error> {
        Err(Error::Shape("a dealer without a key for comparisons"))
    }
}

/// The one secret from which a dealer derives the keys that it hands out for an epoch. A dealer
/// that stores it can resume with the same material.
#[derive(Debug)]
pub struct RootSeed {
    seed: Seed,
}

// Families of derived keys. The users of party `i` are family `USERS + i`.
const NODES: u32 = 0;
const TAGS: u32 = 1;
const DEAL_ID: u32 = 2;
const USERS: u32 = 3;
// The dealer keeps these three to itself. They lie past the family of any party.
const PADS: u32 = u32::MAX;
const COMPARISONS: u32 = u32::MAX - 1;
const SPARE: u32 = u32::MAX - 2;

impl RootSeed {
    /// The root of `epoch`, from a secret, uniformly random key.
    ///
    /// **A key serves one deployment.** Under one key in two, the last node could subtract its
    /// weights and find differences of inputs. Derive it with the deployment's id as a salt.
    pub fn from_ref(key: &[u8; 32], epoch: Epoch) -> Self {
        Self { seed: Seed::from_ref(key, epoch) }
    }

    /// Like [`Self::from_ref`], but passing the key by value can leave a copy on the caller's stack.
    pub fn new(key: [u8; 32], epoch: Epoch) -> Self {
        Self { seed: Seed::new(key, epoch) }
    }

    /// What `node` draws its weights from.
    ///
    /// # Errors
    /// As [`Seed::derive`].
    pub fn node_seed(&self, node: NodeId) -> Result<Seed, Error> {
        self.seed.child(NODES, node.0.into())
    }

    /// What the collector draws the tag key from.
    ///
    /// # Errors
    /// As [`Seed::derive`].
    pub fn tag_seed(&self) -> Result<Seed, Error> {
        self.seed.child(TAGS, 0)
    }

    /// What the pads of rows that have no device come from. No other role has it.
    ///
    /// # Errors
    /// As [`Seed::derive`].
    #[doc(hidden)] // For `fmpc` alone.
    pub fn spare_seed(&self) -> Result<Seed, Error> {
        self.seed.child(SPARE, 0)
    }

    /// The key of [`Self::node_seed`], by value.
    ///
    /// # Errors
    /// As [`Seed::derive`].
    pub fn node_key(&self, node: NodeId) -> Result<Zeroizing<[u8; 32]>, Error> {
        self.seed.derive(NODES, node.0.into())
    }

    /// The key of [`Self::tag_seed`], by value.
    ///
    /// # Errors
    /// As [`Seed::derive`].
    pub fn tag_key(&self) -> Result<Zeroizing<[u8; 32]>, Error> {
        self.seed.derive(TAGS, 0)
    }

    /// A public name for this deal, by which material of two deals is told apart.
    ///
    /// # Errors
    /// As [`Seed::derive`].
    pub fn deal_id(&self) -> Result<[u8; 32], Error> {
        Ok(*self.seed.derive(DEAL_ID, 0)?)
    }
}

impl<F: fmpc_field::PrimeField> Keys<F> for RootSeed {
    type Source = Seed;

    fn user(&self, user: UserId) -> Result<Seed, Error> {
        let index = match user {
            UserId::Table(_) => 0,
            UserId::Device(_, row) => row.0,
        };
        self.seed.child(USERS + u32::from(user.party().0), index)
    }

    fn node(&self, node: NodeId) -> Result<Seed, Error> {
        self.node_seed(node)
    }

    fn tags(&self) -> Result<Seed, Error> {
        self.tag_seed()
    }

    fn pads(&self) -> Result<Seed, Error> {
        self.seed.child(PADS, 0)
    }

    fn comparisons(&self) -> Result<Seed, Error> {
        self.seed.child(COMPARISONS, 0)
    }
}
