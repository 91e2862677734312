//! A node's secrets, and the sharing of zero and the noise that it makes from them.

use alloc::vec::Vec;

use fmpc_field::{PrimeField, column};

use crate::error::expect_len;
use crate::noise::Scale;
use crate::plan::Plan;
use crate::{Domain, Draw, Elements, Error, NodeCount, NodeId, Purpose, RoundId, Step, Stream};

/// A node's secrets for one epoch.
#[derive(Debug)]
pub struct NodeKeys<D> {
    /// From the dealer, for a node that draws its shares of the weights.
    pub weights: Option<D>,
    /// One in common with each other node, in the order of their ids, for the sharing of zero.
    /// Where the plan has [noise](Plan::noise), one that this node alone has comes last.
    /// They must be bound to the set of rows as well as to the epoch.
    pub peers: Vec<D>,
}

impl<D> NodeKeys<D> {
    /// Refuses the keys unless they are what the plan gives the node `id`.
    pub(crate) fn expect_for<F>(&self, plan: &Plan<F>, id: NodeId) -> Result<(), Error> {
        let nodes = plan.layout.nodes;
        if id > nodes.last() || self.weights.is_some() != plan.draws_weights(id) {
            return Err(Error::Shape("the node"));
        }
        let for_noise = usize::from(!plan.noise().is_empty());
        expect_len(&self.peers, nodes.get() - 1 + for_noise, "the set of peer keys")
    }

    /// A dealer who is also the collector could solve a bare share for the inputs. So each pair
    /// of nodes draws one element for each share: the lower adds it, the higher takes it away.
    pub(crate) fn add_zero<F: PrimeField>(
        &self,
        (id, nodes): (NodeId, NodeCount),
        (purpose, round, step): (Purpose, RoundId, Step),
        shares: &mut [F],
    ) -> Result<(), Error>
    where
        D: Draw<F>,
    {
        let mut drawn = Elements::zeros(step.size());
        for (index, share) in shares.chunks_mut(step.size()).enumerate() {
            let stream = Stream::new(purpose, step, index)?.in_round(round);
            for (peer, source) in self.peers.iter().take(nodes.get() - 1).enumerate() {
                source.fill(stream, Domain::Any, step.position(), &mut drawn)?;
                if peer < id.index() {
                    column::sub(share, &drawn)?;
                } else {
                    column::add(share, &drawn)?;
                }
            }
        }
        Ok(())
    }

    /// Only one node is taken to be honest, so each adds all the noise that is needed.
    pub(crate) fn add_noise<F: PrimeField>(
        &self,
        scales: &[Scale],
        shares: &mut [F],
    ) -> Result<(), Error>
    where
        D: Draw<F>,
    {
        let own = self.peers.last().ok_or(Error::Shape("the set of peer keys"))?;
        for (index, (scale, share)) in scales.iter().zip(shares).enumerate() {
            *share += scale.sample(own, index)?;
        }
        Ok(())
    }
}
