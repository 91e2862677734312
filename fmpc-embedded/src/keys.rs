//! What a device keeps of its key agreements. The device wipes the stack that these methods use.

use fmpc_core::secret::Key;
use fmpc_core::wire::{Kind, Link, OpeningKey, PublicKey, Role, SecretKey, UploadSealer};
use fmpc_core::{Epoch, Seed};
use fmpc_field::PrimeField;
use heapless::Vec;

use crate::vault::Vault;
use crate::{DeviceFile, Error};

pub(crate) struct Keys<const NODES: usize> {
    pub(crate) vault: Vault,
    /// The key of the uploads to each node. Then the key of the pads in common with the dealer and
    /// the one that opens its frames; or without a dealer, that of the pads in common with each node.
    links: [[Key; 2]; NODES],
}

impl<const NODES: usize> Keys<NODES> {
    /// All zeros. They are filled in place, which takes less stack than returning them.
    pub(crate) fn blank() -> Self {
        Self { vault: Vault::default(), links: core::array::from_fn(|_| Default::default()) }
    }

    pub(crate) fn derive<F: PrimeField, const WIDTH: usize, const USES: u8>(
        &mut self,
        file: &DeviceFile<F, NODES, WIDTH, USES>,
        key: &SecretKey,
    ) -> Result<(), Error> {
        file.check_key(key)?;
        self.vault.derive(key, &file.origin.digest)?;
        let link = |peer: Role, public: &PublicKey| {
            Link::agree(&file.deployment, file.user.into(), key, peer, public)
        };
        let (nodes, links) = (file.nodes.len(), self.links.as_flattened_mut());
        let mut set = |place: usize, key: &[u8; 32]| {
            links.get_mut(place).map(|kept| **kept = *key).ok_or(Error::Capacity)
        };
        for (node, public) in file.layout.nodes.ids().zip(&file.nodes) {
            let link = link(node.into(), public)?;
            set(node.index(), link.upload_key()?.as_bytes())?;
            if file.dealer.is_none() {
                set(nodes + node.index(), &*link.pad_key()?)?;
            }
        }
        if let Some(public) = &file.dealer {
            let link = link(Role::Dealer, public)?;
            set(nodes, &*link.pad_key()?)?;
            set(nodes + 1, link.opening_key(Kind::Material)?.as_bytes())?;
        }
        Ok(())
    }

    pub(crate) fn save<'a, F: PrimeField, const WIDTH: usize, const USES: u8>(
        &self,
        file: &DeviceFile<F, NODES, WIDTH, USES>,
        buffer: &'a mut [u8],
    ) -> Result<&'a [u8], Error> {
        let stored = buffer.get_mut(..file.keys_len()).ok_or(Error::Buffer)?;
        let all = self.vault.keys.iter().chain(self.links.as_flattened());
        file.origin.write(stored, |keys| {
            keys.iter_mut().zip(all).for_each(|(bytes, key)| *bytes = **key);
        })?;
        Ok(stored)
    }

    pub(crate) fn load<F: PrimeField, const WIDTH: usize, const USES: u8>(
        &mut self,
        file: &DeviceFile<F, NODES, WIDTH, USES>,
        stored: &[u8],
    ) -> Result<(), Error> {
        let keys = stored.get(..file.keys_len()).and_then(|stored| file.origin.keys_in(stored));
        let all = self.vault.keys.iter_mut().chain(self.links.as_flattened_mut());
        all.zip(keys.ok_or(Error::StoredKeys)?).for_each(|(key, bytes)| **key = *bytes);
        Ok(())
    }

    /// The sealer for each node in turn.
    pub(crate) fn sealers<F, const WIDTH: usize, const USES: u8>(
        &self,
        file: &DeviceFile<F, NODES, WIDTH, USES>,
        epoch: Epoch,
    ) -> impl Iterator<Item = UploadSealer> {
        let keys = file.layout.nodes.ids().zip(self.links.as_flattened());
        let route = file.deployment.route();
        keys.map(move |(node, key)| UploadSealer::new(key, route, (file.user, node), epoch))
    }

    /// Opens the dealer's frames.
    pub(crate) fn material<F, const WIDTH: usize, const USES: u8>(
        &self,
        file: &DeviceFile<F, NODES, WIDTH, USES>,
    ) -> Option<OpeningKey> {
        let key = file.dealer.and(self.links.as_flattened().get(file.nodes.len() + 1))?;
        Some(OpeningKey::of_material(key, file.deployment.route(), file.user))
    }

    /// Adds the sources of the masks of `epoch` to `seeds`.
    pub(crate) fn seed<F, const WIDTH: usize, const USES: u8>(
        &self,
        file: &DeviceFile<F, NODES, WIDTH, USES>,
        epoch: Epoch,
        seeds: &mut Vec<Seed, NODES>,
    ) -> Result<(), Error> {
        let nodes = file.nodes.len();
        let places = nodes..nodes + if file.dealer.is_some() { 1 } else { nodes };
        for key in self.links.as_flattened().get(places).ok_or(Error::Capacity)? {
            seeds.push(Seed::from_ref(key, epoch)).map_err(|_| Error::Capacity)?;
        }
        Ok(())
    }
}
