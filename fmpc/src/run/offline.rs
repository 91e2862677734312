//! Where a run gets its keys and its offline material.

use std::collections::BTreeMap;

use fmpc_core::plan::Plan;
use fmpc_core::{Draw, Elements, Epoch, NodeId, Scheme, Seed, Step, UserId};
use fmpc_dealer::{Dealer, Keys, RootSeed};
use fmpc_field::PrimeField;
use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::{Error, Result};

/// The offline phase of one epoch, with or without a dealer.
pub(super) trait Offline<F: PrimeField>: Sync {
    /// What a user draws its masks from.
    type Source: Draw<F> + Send + Sync;

    fn user(&self, user: UserId) -> Result<Self::Source>;

    /// What a node draws its weights from, if it does not take them.
    fn node(&self, node: NodeId) -> Result<Option<Seed>>;

    /// What the collector draws the tag key from, with `verify`.
    fn tags(&self) -> Result<Option<Seed>>;

    /// The material for a few consecutive steps. Every step is asked for once, in order.
    fn deal(&self, steps: &[Step]) -> Result<Vec<Dealt<F>>>;
}

/// The material for one step.
#[derive(Default)]
pub(super) struct Dealt<F: PrimeField> {
    pub(super) corrections: BTreeMap<UserId, Elements<F>>,
    pub(super) weights: BTreeMap<NodeId, Elements<F>>,
}

impl<F: PrimeField> Dealt<F> {
    pub(super) fn corrections(&self, user: UserId) -> &[F] {
        self.corrections.get(&user).map_or(&[], |elements| elements)
    }

    pub(super) fn weights(&self, node: NodeId) -> &[F] {
        self.weights.get(&node).map_or(&[], |elements| elements)
    }
}

/// A key from the operating system.
pub(crate) fn fresh_key() -> Result<Zeroizing<[u8; 32]>> {
    let mut key = Zeroizing::new([0; 32]);
    getrandom::fill(key.as_mut())
        .map_err(|error| Error::failed(format!("the system gives no randomness: {error}")))?;
    Ok(key)
}

pub(super) fn fresh_root() -> Result<RootSeed> {
    Ok(RootSeed::new(*fresh_key()?, Epoch::FIRST))
}

pub(super) struct Trusted<'a, F> {
    plan: &'a Plan<F>,
    root: &'a RootSeed,
    dealer: Dealer<'a, F, RootSeed>,
}

impl<'a, F: PrimeField> Trusted<'a, F> {
    pub(super) fn new(plan: &'a Plan<F>, root: &'a RootSeed) -> Result<Self> {
        Ok(Self { plan, root, dealer: Dealer::new(plan, root)? })
    }
}

impl<F: PrimeField> Offline<F> for Trusted<'_, F> {
    type Source = Seed;

    fn user(&self, user: UserId) -> Result<Seed> {
        Ok(Keys::<F>::user(self.root, user)?)
    }

    fn node(&self, node: NodeId) -> Result<Option<Seed>> {
        let draws = self.plan.layout.scheme == Scheme::Weighted && !self.plan.takes_weights(node);
        Ok(draws.then(|| Keys::<F>::node(self.root, node)).transpose()?)
    }

    fn tags(&self) -> Result<Option<Seed>> {
        Ok(self.plan.verify.then(|| Keys::<F>::tags(self.root)).transpose()?)
    }

    fn deal(&self, steps: &[Step]) -> Result<Vec<Dealt<F>>> {
        let last = self.plan.layout.nodes.last();
        let dealt = steps.par_iter().map(|&step| {
            let material = self.dealer.deal(step)?;
            Ok(Dealt {
                corrections: material.corrections,
                weights: BTreeMap::from([(last, material.weights)]),
            })
        });
        dealt.collect()
    }
}
