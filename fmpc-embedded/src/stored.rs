//! The form in which a device stores its keys. `docs/firmware.md` gives the bytes.

use poly1305::Poly1305;
use poly1305::universal_hash::{KeyInit, UniversalHash};
use subtle::ConstantTimeEq;

use crate::Error;
use crate::bytes::{overwrite, prefix};

/// The magic and the version.
const FORMAT: [u8; 16] = *b"FMPK\x01\0\0\0\0\0\0\0\0\0\0\0";

/// The bytes that are not keys.
pub(crate) const OVERHEAD: usize = FORMAT.len() + size_of::<Origin>() + size_of::<Checksum>();

type Checksum = [u8; 8];

/// The device file that keys come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) digest: [u8; 32],
    /// Of the file. It shows that the digest still holds, at an eighth of the cost of hashing.
    checksum: Checksum,
}

impl Origin {
    pub(crate) fn new(digest: [u8; 32], file: &[u8]) -> Self {
        Self { digest, checksum: checksum(&digest, file) }
    }

    /// The origin that `stored` names, if that is `file`.
    pub(crate) fn known(stored: &[u8], file: &[u8]) -> Option<Self> {
        let (origin, _) = Self::read(stored)?;
        (origin.checksum == checksum(&origin.digest, file)).then_some(origin)
    }

    /// Fills `stored`, whose keys `fill` writes.
    pub(crate) fn write(
        &self,
        stored: &mut [u8],
        fill: impl FnOnce(&mut [[u8; 32]]),
    ) -> Result<(), Error> {
        let (content, end) = stored.split_last_chunk_mut().ok_or(Error::Buffer)?;
        let mut rest = &mut *content;
        for field in [&FORMAT[..], &self.digest, &self.checksum] {
            overwrite(rest.split_off_mut(..field.len()).ok_or(Error::Buffer)?, field);
        }
        fill(rest.as_chunks_mut().0);
        *end = checksum(&self.digest, content);
        Ok(())
    }

    /// The keys in `stored`, if they are whole and of this origin.
    pub(crate) fn keys_in<'a>(&self, stored: &'a [u8]) -> Option<&'a [[u8; 32]]> {
        let (content, &end) = stored.split_last_chunk()?;
        let (origin, keys) = Self::read(content)?;
        let [found, expected] = [end, checksum(&self.digest, content)].map(u64::from_le_bytes);
        (origin == *self && found.ct_eq(&expected).into()).then_some(keys.as_chunks().0)
    }

    fn read(stored: &[u8]) -> Option<(Self, &[u8])> {
        let (&digest, rest) = stored.strip_prefix(&FORMAT)?.split_first_chunk()?;
        let (&checksum, rest) = rest.split_first_chunk()?;
        Some((Self { digest, checksum }, rest))
    }
}

/// Tells damage, and is no signature: its key is public. SHA-256 would take eight times as long, and
/// a CRC would index its table by secrets. Poly1305 ignores some bits of its key, so it hashes that too.
#[inline(never)]
fn checksum(digest: &[u8; 32], bytes: &[u8]) -> Checksum {
    let mut hash = Poly1305::new(digest.into());
    hash.update_padded(digest);
    hash.update_padded(bytes);
    prefix(&hash.finalize())
}
