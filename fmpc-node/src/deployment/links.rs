//! The links that a role has agreed on, and the sealed pages in which those with devices outlast it.
//!
//! A page is one frame from the role to itself. For each device it has the address, the public key
//! and the link's secret. It holds nothing that the role's key does not give, so one that is lost or
//! does not open costs only the time to agree again.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use fmpc_core::wire::{DeploymentId, Error, Kind, Link, MAX_PAYLOAD, PublicKey, Role, SecretKey};
use fmpc_core::{Epoch, UserId, WipedBytes};
use sha2::{Digest, Sha256};

use super::number::role_number;
use crate::Frames;
use crate::stream::seal;

const ENTRY: usize = Role::BYTES + 32 + 32;

/// A role may change its key, and another role may come to have the old one.
type Peer = (Role, PublicKey);

/// A [`Peer`] that is quick to compare.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Name(i64, PublicKey);

pub(super) struct Links {
    deployment: DeploymentId,
    pub(super) role: Role,
    secret: SecretKey,
    /// A hash map would hold two tables of a million devices while it grows.
    known: RwLock<BTreeMap<Name, Arc<Link>>>,
    /// The devices among those that are on no page yet.
    new: Mutex<Vec<Peer>>,
}

impl Links {
    pub(super) fn new(deployment: DeploymentId, role: Role, secret: SecretKey) -> Self {
        Self { deployment, role, secret, known: RwLock::default(), new: Mutex::default() }
    }

    pub(super) fn with(&self, peer: Peer) -> Result<Arc<Link>, Error> {
        let name = Name(role_number(peer.0), peer.1);
        if let Some(link) = self.known.read().unwrap_or_else(PoisonError::into_inner).get(&name) {
            return Ok(link.clone());
        }
        let link =
            Arc::new(Link::agree(&self.deployment, self.role, &self.secret, peer.0, &peer.1)?);
        let before =
            self.known.write().unwrap_or_else(PoisonError::into_inner).insert(name, link.clone());
        if before.is_none() && matches!(peer.0, Role::User(UserId::Device(..))) {
            self.new.lock().unwrap_or_else(PoisonError::into_inner).push(peer);
        }
        Ok(link)
    }

    pub(super) fn count(&self) -> usize {
        self.known.read().unwrap_or_else(PoisonError::into_inner).len()
    }

    /// Pages for the new links, if there are at least `least`.
    pub(super) fn seal_new(&self, least: usize) -> Result<Frames, Error> {
        let mut pages = Frames::default();
        let new = match &mut *self.new.lock().unwrap_or_else(PoisonError::into_inner) {
            new if new.len() < least.max(1) => return Ok(pages),
            new => std::mem::take(new),
        };
        let keeper = self.keeper()?;
        for peers in new.chunks(MAX_PAYLOAD / ENTRY) {
            let mut page = WipedBytes::from(Vec::with_capacity(peers.len() * ENTRY));
            for &(role, key) in peers {
                page.extend(role.to_bytes().iter().chain(key.as_bytes()));
                page.extend(self.with((role, key))?.secret());
            }
            pages.append(&seal(keeper.sealer(Kind::Material, Epoch::FIRST)?, &[&page])?);
        }
        Ok(pages)
    }

    /// Takes up the links on `pages`, and returns those pages that opened.
    pub(super) fn recall(&self, pages: &Frames) -> Result<Frames, Error> {
        let (key, mut sound) = (self.keeper()?.opening_key(Kind::Material)?, Frames::default());
        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        for page in pages.iter() {
            let mut copy = WipedBytes::from(page.to_vec());
            if let Ok(entries) = key.opener(Epoch::FIRST).open(&mut copy) {
                known.extend(entries.as_chunks().0.iter().filter_map(|entry| self.entry(entry)));
                sound.push(page)?;
            }
        }
        Ok(sound)
    }

    fn entry(&self, entry: &[u8; ENTRY]) -> Option<(Name, Arc<Link>)> {
        let ((role, rest), secret) = (entry.split_first_chunk()?, entry.last_chunk()?);
        let (role, key) =
            (Role::from_bytes(*role).ok()?, PublicKey::from_bytes(*rest.first_chunk()?).ok()?);
        Some((
            Name(role_number(role), key),
            Link::from_secret(&self.deployment, self.role, secret, role).into(),
        ))
    }

    /// Under an id of its own, so that a page never passes for a message, nor a message for a page.
    fn keeper(&self) -> Result<Link, Error> {
        let id =
            Sha256::new_with_prefix(b"fmpc 1 kept links").chain_update(self.deployment.as_bytes());
        let id = DeploymentId::from_bytes(id.finalize().into());
        Link::agree(&id, self.role, &self.secret, self.role, &self.secret.public_key())
    }
}

#[cfg(test)]
mod tests {
    use fmpc_core::{NodeId, PartyId, Row};

    use super::*;

    fn links(deployment: u8, role: Role, key: u8) -> Links {
        Links::new(
            DeploymentId::from_bytes([deployment; 32]),
            role,
            SecretKey::from_bytes([key; 32]),
        )
    }

    fn device(row: u32, key: u8) -> Peer {
        (UserId::Device(PartyId(0), Row(row)).into(), SecretKey::from_bytes([key; 32]).public_key())
    }

    /// Whether `links` finds the dealer's secret for `peer` without agreeing on it.
    fn recalls(links: &Links, peer: Peer) -> bool {
        let fresh = self::links(1, Role::Dealer, 2).with(peer).unwrap();
        links.with(peer).unwrap().secret() == fresh.secret()
            && links.seal_new(1).unwrap().byte_len() == 0
    }

    #[test]
    fn pages_hold_each_link_once_and_show_no_secret() {
        let (dealer, again) = (links(1, Role::Dealer, 2), links(1, Role::Dealer, 2));
        let key = device(0, 9).1;
        let agreed: Vec<_> = (0..1000)
            .map(|row| dealer.with((UserId::Device(PartyId(0), Row(row)).into(), key)).unwrap())
            .collect();
        assert_eq!(dealer.seal_new(1001).unwrap().iter().count(), 0);
        let pages = dealer.seal_new(1000).unwrap();
        assert_eq!((pages.iter().count(), dealer.seal_new(0).unwrap().iter().count()), (2, 0));
        assert!(!pages.as_bytes().windows(32).any(|bytes| bytes == agreed[0].secret()));

        assert_eq!(again.recall(&pages).unwrap(), pages);
        assert!(recalls(&again, device(0, 9)) && recalls(&again, device(999, 9)));
        // A device's new key is met afresh.
        assert!(!recalls(&again, device(0, 10)));
    }

    #[test]
    fn a_page_of_version_1_opens_whole_and_for_its_owner_alone() {
        let page = include_bytes!("../../tests/node/fixtures/links-1.bin");
        let opens = |links: &Links, page: &[u8]| {
            let mut pages = Frames::default();
            pages.push(page).unwrap();
            links.recall(&pages).unwrap() == pages
        };
        let dealer = links(1, Role::Dealer, 2);
        for spoilt in 0..page.len() {
            let mut page = *page;
            page[spoilt] ^= 1;
            assert!(!opens(&dealer, &page));
        }
        let others =
            [links(3, Role::Dealer, 2), links(1, Role::Dealer, 3), links(1, NodeId(0).into(), 2)];
        assert!(others.iter().all(|other| !opens(other, page)));
        assert!(opens(&dealer, page) && recalls(&dealer, device(7, 9)));
    }
}
