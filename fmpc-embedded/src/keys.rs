//! What a device keeps of its key agreements.

use fmpc_core::wire::{Kind, Link, OpeningKey, PublicKey, Role, SecretKey, UploadKey};
use fmpc_core::{Epoch, Seed};
use fmpc_field::PrimeField;
use heapless::Vec;
use zeroize::Zeroizing;

use crate::{DeviceFile, Error};

#[derive(Default)]
pub(crate) struct Keys<const NODES: usize> {
    /// One for each node.
    pub(crate) uploads: Vec<UploadKey, NODES>,
    /// One in common with the dealer, or else one with each node.
    pads: Vec<Zeroizing<[u8; 32]>, NODES>,
    /// Opens the dealer's frames.
    pub(crate) material: Option<OpeningKey>,
}

impl<const NODES: usize> Keys<NODES> {
    /// Fills an empty set in place, which takes less stack than returning one.
    pub(crate) fn agree<F: PrimeField, const WIDTH: usize>(
        &mut self,
        file: &DeviceFile<F, NODES, WIDTH>,
        key: &SecretKey,
    ) -> Result<(), Error> {
        file.check_key(key)?;
        let link = |peer: Role, public: &PublicKey| {
            Link::agree(&file.deployment, file.user.into(), key, peer, public)
        };
        if let Some(public) = &file.dealer {
            let link = link(Role::Dealer, public)?;
            self.pads.push(link.pad_key()?).map_err(|_| Error::Capacity)?;
            self.material = Some(link.opening_key(Kind::Material)?);
        }
        for (node, public) in file.layout.nodes.ids().zip(&file.nodes) {
            let link = link(node.into(), public)?;
            self.uploads.push(link.upload_key()?).map_err(|_| Error::Capacity)?;
            if file.dealer.is_none() {
                self.pads.push(link.pad_key()?).map_err(|_| Error::Capacity)?;
            }
        }
        Ok(())
    }

    /// Adds the sources of the masks of `epoch` to `seeds`.
    pub(crate) fn seed(&self, epoch: Epoch, seeds: &mut Vec<Seed, NODES>) -> Result<(), Error> {
        let mut each = self.pads.iter().map(|key| Seed::from_ref(key, epoch));
        each.try_for_each(|seed| seeds.push(seed).map_err(|_| Error::Capacity))
    }
}
