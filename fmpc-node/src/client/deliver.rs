//! Leaves an epoch's material at the nodes.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;

use fmpc_core::wire::{Kind, Role};
use fmpc_core::{Epoch, NodeId, WipedBytes};
use fmpc_field::PrimeField;

use super::pace::BATCH_BYTES;
use super::session::Session;
use crate::api::{Deliver, Request, fresh_delivery};
use crate::stream::{Sealer, Writer};
use crate::{DealId, Error, Frames};

const UNFIT: fmpc_core::Error = fmpc_core::Error::Shape("the material");

/// One epoch's material on its way. None of it is usable before [`Self::finish`], so a delivery
/// that was cut short is simply begun again.
#[must_use = "the epoch is dealt only after `finish`"]
pub struct Delivery {
    session: Session,
    epoch: Epoch,
    request: Deliver,
    /// `None` once a recipient has all its material.
    writers: HashMap<Role, Option<Box<Writer>>>,
    unsent: Vec<(NodeId, Frames)>,
}

impl Session {
    /// Begins to deal `epoch`. Dealing it again under the same `deal` succeeds and changes nothing.
    ///
    /// A dealer delivers to every node. Without one, under `weighted`, each node delivers its own
    /// weights to itself, under a `deal` that all nodes share. Under `parseval` a user then keeps
    /// its corrections, and delivers nothing but the news that the epoch is open; `deal` is ignored.
    ///
    /// # Errors
    /// If this role does not deal.
    pub fn deliver(&self, epoch: Epoch, deal: DealId) -> Result<Delivery, Error> {
        let (deployment, role) = (self.member.deployment(), self.member.role());
        let nodes = self.nodes().filter(|&node| deployment.deals_to(role, node));
        let unsent: Vec<_> = nodes.map(|node| (node, Frames::default())).collect();
        if unsent.is_empty() {
            return Err(Error::Role(role));
        }
        let delivery = fresh_delivery()?;
        let request = Deliver { deal, delivery, replaces: None, again: false, commit: false };
        Ok(Delivery { session: self.at(epoch), epoch, request, writers: HashMap::new(), unsent })
    }
}

impl Delivery {
    /// Takes the place of `earlier`, which an interrupted run left at only some nodes. A node
    /// allows this until the epoch is closed, and never where there is a dealer.
    pub fn replacing(mut self, earlier: DealId) -> Self {
        self.request.replaces = Some(earlier);
        self
    }

    /// Makes this the delivery that an amendment calls for. A node that never had the epoch
    /// passes it over: it may have been restored, and have forgotten that it closed it.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn again(mut self, again: bool) -> Self {
        self.request.again = again;
        self
    }

    /// Adds the key from which a node draws its weights, or the collector its tag key. It does
    /// nothing for a role to which the plan gives no key, so it may be called for each.
    ///
    /// # Errors
    /// If that role has its key already.
    pub fn write_key(&mut self, to: Role, key: &[u8; 32]) -> Result<(), Error> {
        let deployment = self.session.member.deployment();
        match to {
            Role::Node(node) if deployment.draws_weights(node) => self.seal(to, key),
            Role::Collector if deployment.has_tags() => {
                self.seal(to, &self.request.deal.0.clone())?;
                self.seal(to, key)
            }
            _ => Ok(()),
        }
    }

    /// Adds the next step's corrections for a user, or weights for a node. They may be empty.
    ///
    /// # Errors
    /// If that is more than the plan gives `to`, or a node refuses or cannot be reached.
    pub async fn write<F: PrimeField>(&mut self, to: Role, elements: &[F]) -> Result<(), Error> {
        self.session.member.deployment().check_field(F::BYTES)?;
        self.write_bytes(to, &WipedBytes::encode(elements)).await
    }

    /// As [`Self::write`], for a part that the dealer has encoded. Comparison keys come only so.
    ///
    /// # Errors
    /// As [`Self::write`].
    pub async fn write_bytes(&mut self, to: Role, elements: &[u8]) -> Result<(), Error> {
        let deployment = self.session.member.deployment();
        let takes_elements = match to {
            // A node that draws its weights takes only comparison keys, and those after its key.
            Role::Node(node) => {
                !deployment.draws_weights(node) || matches!(self.writers.get(&to), Some(Some(_)))
            }
            _ => matches!(to, Role::User(_)),
        };
        if !elements.is_empty() && !takes_elements {
            return Err(UNFIT.into());
        }
        for batch in elements.chunks(BATCH_BYTES) {
            self.seal(to, batch)?;
            let full = self.unsent.iter_mut().find(|it| it.1.byte_len() >= BATCH_BYTES);
            if let Some((node, frames)) = full {
                let (node, frames) = (*node, std::mem::take(frames));
                self.send(node, &frames, false).await?;
            }
        }
        Ok(())
    }

    /// Sends the rest, and has each node open the epoch. The nodes go in order, so a dealer whose
    /// material differs from what was dealt before is stopped at the first.
    ///
    /// # Errors
    /// [`Problem::PartialDeal`](crate::Problem::PartialDeal) if material is missing,
    /// [`Problem::OtherDeal`](crate::Problem::OtherDeal) if a node holds another deal, or if a node
    /// cannot be reached.
    pub async fn finish(mut self) -> Result<(), Error> {
        for (node, frames) in std::mem::take(&mut self.unsent) {
            self.send(node, &frames, true).await?;
        }
        Ok(())
    }

    /// As [`Self::finish`], for a run without a dealer that learns its `deal` only at the end.
    /// Any fresh id will do until then.
    ///
    /// # Errors
    /// As [`Self::finish`], or if there is a dealer.
    pub async fn finish_as(mut self, deal: DealId) -> Result<(), Error> {
        if self.session.member.deployment().has_dealer() {
            return Err(Error::Role(Role::Dealer));
        }
        self.request.deal = deal;
        self.finish().await
    }

    fn seal(&mut self, to: Role, bytes: &[u8]) -> Result<(), Error> {
        let member = &self.session.member;
        let (keeper, len) = member.deployment().material(to).ok_or(UNFIT)?;
        let (_, frames) = self.unsent.iter_mut().find(|(node, _)| *node == keeper).ok_or(UNFIT)?;
        let slot = match self.writers.entry(to) {
            Entry::Occupied(slot) => slot.into_mut(),
            Entry::Vacant(slot) => {
                let sealer = Sealer::Message(member.sealer(to, Kind::Material, self.epoch)?);
                slot.insert(Some(Writer::new(sealer, len).into()))
            }
        };
        slot.as_mut().ok_or(UNFIT)?.write(bytes, frames)?;
        slot.take_if(|writer| writer.is_finished());
        Ok(())
    }

    async fn send(&self, node: NodeId, frames: &Frames, commit: bool) -> Result<(), Error> {
        let request = |last| Request::Deliver(Deliver { commit: commit && last, ..self.request });
        self.session.send_in_parts((node, self.epoch), frames, request).await
    }
}

impl fmt::Debug for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Delivery").field("epoch", &self.epoch).finish_non_exhaustive()
    }
}
