//! One entry of the record: a block of 32 bytes, and then its body in whole blocks.

use crc::{CRC_32_ISCSI, Crc};

use crate::Error;
use crate::bytes::{overwrite, prefix};

pub(super) const BLOCK: u32 = 32;
pub(super) const VERSION: u8 = 1;

/// Enough of a deployment's id to tell it from the others that one device meets.
pub(super) type Owner = [u8; 7];
/// A keyed digest of all that goes into an epoch's frames.
pub(crate) type Mark = [u8; 12];

/// With a table: each wake reads the whole record, and bit by bit that would be most of its cost.
static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

/// The unit of every read and write. Some flash controllers move whole words, from and to aligned
/// memory only.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub(super) struct Block(pub(super) [u8; BLOCK as usize]);

impl Block {
    pub(super) const BLANK: Self = Self([0xff; _]);

    /// Becomes the `index`th block of a body, which is padded with zeros.
    pub(super) fn copy_from(&mut self, body: &[u8], index: u32) {
        self.0 = prefix(body.get((index * BLOCK) as usize..).unwrap_or_default());
    }

    pub(super) fn is_blank(&self) -> bool {
        let [low, high] = self.halves();
        low & high == u128::MAX
    }

    /// Numbers are compared by words, where bytes would be compared one by one.
    fn halves(&self) -> [u128; 2] {
        let half = |half: Option<&[u8; 16]>| half.map_or(0, |half| u128::from_ne_bytes(*half));
        [half(self.0.first_chunk()), half(self.0.last_chunk())]
    }
}

impl PartialEq for Block {
    #[inline(never)]
    fn eq(&self, other: &Self) -> bool {
        let ([a, b], [c, d]) = (self.halves(), other.halves());
        a == c && b == d
    }
}

/// Fills in the block of a body that has this index.
pub(super) type Source<'a> = &'a mut dyn FnMut(u32, &mut Block) -> Result<(), Error>;

/// An entry's first block. What it says is only a claim until it [fits](Self::fits) its body.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Head(pub(super) Block);

impl Head {
    pub(super) fn new(
        (moves, epoch): (u16, u32),
        owner: Owner,
        mark: &Mark,
        body: &[u8],
    ) -> Result<Self, Error> {
        let [l0, l1] = u16::try_from(body.len()).map_err(|_| Error::Capacity)?.to_le_bytes();
        let ([m0, m1], [e0, e1, e2, e3]) = (moves.to_le_bytes(), epoch.to_le_bytes());
        let numbers = [VERSION, l0, l1, m0, m1, e0, e1, e2, e3];
        let mut head = Self(Block::BLANK);
        head.put(0, &numbers);
        head.put(9, &owner);
        head.put(16, mark);
        let crc = head.crc(&mut |index, block| {
            block.copy_from(body, index);
            Ok(())
        })?;
        head.put(28, &crc.to_le_bytes());
        Ok(head)
    }

    /// Whether it ends with the CRC of the entry.
    pub(super) fn fits(&self, body: Source<'_>) -> Result<bool, Error> {
        Ok(self.crc(body)? == u32::from_le_bytes(self.field(28)))
    }

    pub(super) fn version(&self) -> u8 {
        u8::from_le_bytes(self.field(0))
    }

    pub(super) fn body_len(&self) -> u16 {
        u16::from_le_bytes(self.field(1))
    }

    /// How many deployments the record has belonged to.
    pub(super) fn moves(&self) -> u16 {
        u16::from_le_bytes(self.field(3))
    }

    /// The last epoch that was spent in this deployment, or 0.
    pub(super) fn epoch(&self) -> u32 {
        u32::from_le_bytes(self.field(5))
    }

    pub(super) fn owner(&self) -> Owner {
        self.field(9)
    }

    pub(super) fn mark(&self) -> Mark {
        self.field(16)
    }

    /// Later entries have greater ranks.
    pub(super) fn rank(&self) -> u64 {
        u64::from(self.moves()) << 32 | u64::from(self.epoch())
    }

    pub(super) fn body_blocks(&self) -> u32 {
        u32::from(self.body_len()).div_ceil(BLOCK)
    }

    /// The length of the whole entry.
    pub(super) fn entry_len(&self) -> u32 {
        BLOCK * (1 + self.body_blocks())
    }

    #[inline(never)]
    fn crc(&self, body: Source<'_>) -> Result<u32, Error> {
        let Self(Block([covered @ .., _, _, _, _])) = self;
        let (mut digest, mut block, mut index) = (CRC.digest(), Block::BLANK, 0);
        let mut bytes = &covered[..];
        loop {
            // Firmware is built for size, so the compiler would not unroll this.
            for &[a, b, c, d] in bytes.as_chunks().0 {
                digest.update(&[a]);
                digest.update(&[b]);
                digest.update(&[c]);
                digest.update(&[d]);
            }
            if index == self.body_blocks() {
                return Ok(digest.finalize());
            }
            body(index, &mut block)?;
            (bytes, index) = (&block.0, index + 1);
        }
    }

    fn field<const N: usize>(&self, offset: usize) -> [u8; N] {
        self.0.0.get(offset..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
    }

    fn put(&mut self, offset: usize, field: &[u8]) {
        overwrite(self.0.0.get_mut(offset..).unwrap_or_default(), field);
    }
}
