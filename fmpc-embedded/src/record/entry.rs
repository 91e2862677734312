//! One entry of the record: a block of 32 bytes, and then its body in whole blocks.

use crc::{CRC_32_ISCSI, Crc, Digest, NoTable};

use crate::bytes::{overwrite, prefix};

/// The unit of every read and write.
pub(super) type Block = [u8; BLOCK as usize];
pub(super) const BLOCK: u32 = 32;
pub(super) const BLANK: Block = [0xff; _];
pub(super) const VERSION: u8 = 1;

/// Enough of a deployment's id to tell it from the others that one device meets.
pub(super) type Owner = [u8; 7];
/// A keyed digest of all that goes into an epoch's frames.
pub(crate) type Mark = [u8; 12];

static CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISCSI);

/// What an entry says. Later entries compare greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Head {
    /// How many deployments the record has belonged to.
    pub(super) moves: u16,
    /// The last epoch that was spent in this deployment, or 0.
    pub(super) epoch: u32,
    pub(super) owner: Owner,
    pub(super) mark: Mark,
    pub(super) body_len: u16,
}

impl Head {
    /// The length of the whole entry.
    pub(super) fn entry_len(&self) -> u32 {
        BLOCK + u32::from(self.body_len).next_multiple_of(BLOCK)
    }

    /// The entry's first block.
    pub(super) fn encode(&self, body: &[u8]) -> Block {
        let mut block = prefix(&[VERSION]);
        for (offset, field) in [
            (1, &self.body_len.to_le_bytes()[..]),
            (3, &self.moves.to_le_bytes()),
            (5, &self.epoch.to_le_bytes()),
            (9, &self.owner),
            (16, &self.mark),
        ] {
            overwrite(block.get_mut(offset..).unwrap_or_default(), field);
        }
        let mut checksum = Checksum::new(&block);
        blocks(body).for_each(|block| checksum.include(&block));
        let [.., a, b, c, d] = &mut block;
        [*a, *b, *c, *d] = checksum.digest.finalize().to_le_bytes();
        block
    }

    /// What a first block claims, until its [`Checksum`] holds.
    pub(super) fn decode(block: &Block) -> Self {
        let from = |offset: usize| block.get(offset..).unwrap_or_default();
        Self {
            body_len: u16::from_le_bytes(prefix(from(1))),
            moves: u16::from_le_bytes(prefix(from(3))),
            epoch: u32::from_le_bytes(prefix(from(5))),
            owner: prefix(from(9)),
            mark: prefix(from(16)),
        }
    }
}

/// A body, padded with zeros.
pub(super) fn blocks(body: &[u8]) -> impl Iterator<Item = Block> {
    body.chunks(BLOCK as usize).map(prefix)
}

/// The CRC of an entry, which its first block ends with.
pub(super) struct Checksum {
    digest: Digest<'static, u32, NoTable>,
    stored: u32,
}

impl Checksum {
    pub(super) fn new(first: &Block) -> Self {
        let [covered @ .., a, b, c, d] = first;
        let mut digest = CRC.digest();
        digest.update(covered);
        Self { digest, stored: u32::from_le_bytes([*a, *b, *c, *d]) }
    }

    pub(super) fn include(&mut self, block: &Block) {
        self.digest.update(block);
    }

    pub(super) fn holds(self) -> bool {
        self.digest.finalize() == self.stored
    }
}
