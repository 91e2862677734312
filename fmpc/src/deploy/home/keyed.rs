//! What a home derives from its secrets.

use fmpc_core::Epoch;
use fmpc_core::secret::{Key, wiping_on_host};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::opened::Home;
use super::secrets;
use crate::Result;
use crate::deploy::errors::failure;

/// A dealer's: what it derives each epoch's material from.
pub(super) const SEED: &str = "seed.key";

impl Home {
    /// A MAC under a key that only this home has, for one `purpose` and `epoch` in this deployment.
    pub(in crate::deploy) fn mac(&self, purpose: &str, epoch: Epoch) -> Result<Hmac<Sha256>> {
        let key = self.derive(&self.secrets[0], purpose)?;
        let mac = wiping_on_host(|| Hmac::<Sha256>::new_from_slice(&*key)).map_err(failure)?;
        Ok(mac.chain_update(epoch.get().to_le_bytes()))
    }

    /// The key that `secret` gives for one `purpose` in this deployment, and in no other.
    pub(in crate::deploy) fn derive(&self, secret: &[u8; 32], purpose: &str) -> Result<Key> {
        let (mut key, salt) = (Key::default(), self.agreement.id());
        wiping_on_host(|| {
            hkdf::Hkdf::<Sha256>::new(Some(salt.as_bytes()), secret)
                .expand(purpose.as_bytes(), &mut *key)
        })
        .map_err(failure)?;
        Ok(key)
    }

    /// A dealer's seed.
    pub(in crate::deploy) fn seed(&self) -> Result<Key> {
        Ok(Key::from(&secrets::read(&self.folder.file(SEED))?[0]))
    }
}
