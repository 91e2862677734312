//! One device of a fleet.

use core::fmt;

use embedded_storage::nor_flash::NorFlash;
use fmpc_core::secret::wiping;
use fmpc_core::wire::SecretKey;
use fmpc_core::{Epoch, Seed};
use fmpc_field::{PrimeField, column};
use subtle::Choice;
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::bytes::overwrite;
use crate::file::WORD;
use crate::frames::Body;
use crate::keys::Keys;
use crate::vault::Vault;
use crate::{DeviceFile, Error, Frames, Record};

/// A device that is ready for readings. Its keys and its last reading are wiped when it is dropped.
pub struct Device<'a, F, S, const NODES: usize = 2, const WIDTH: usize = 8> {
    file: &'a DeviceFile<F, NODES, WIDTH>,
    record: Record<S>,
    keys: Keys<NODES>,
    vault: Vault,
    /// Set only once both copies of the record tie this epoch to `body`.
    spent: Option<Epoch>,
    body: Body<WIDTH>,
}

impl<'a, F: PrimeField, S: NorFlash, const NODES: usize, const WIDTH: usize>
    Device<'a, F, S, NODES, WIDTH>
{
    // The stack that each call takes, and wipes before it returns: what the ciphers need, and the
    // buffers that grow with the job. `cargo xtask firmware` checks that these are deep enough.
    const START_DEPTH: usize = 2304 + 2 * size_of::<Self>();
    const SPEND_DEPTH: usize = 1792 + size_of::<([Body<WIDTH>; 3], [F; WIDTH])>();
    const FRAMES_DEPTH: usize =
        1280 + size_of::<(Body<WIDTH>, [[F; WIDTH]; 2], [([F; WIDTH], Seed); NODES], [F; 32])>();

    /// Agrees on keys with the nodes and the dealer, which costs as much as hundreds of readings,
    /// and recalls the last reading. `key` is not needed afterwards.
    ///
    /// The device holds keys, and moving it can leave a copy in the caller's frame. Use it where it
    /// is returned, as by `as_mut` on the result.
    ///
    /// # Errors
    /// [`Error::Key`] if the file is another device's, [`Error::OtherDeployment`] if the record is
    /// another deployment's (see [`Record::move_to`]), or [`Error::Flash`].
    pub fn start(
        file: &'a DeviceFile<F, NODES, WIDTH>,
        key: &SecretKey,
        record: Record<S>,
    ) -> Result<Self, Error> {
        wiping(Self::START_DEPTH, || {
            let vault = Vault::new(key, &file.digest)?;
            let mut device =
                Self { file, record, keys: Keys::default(), vault, spent: None, body: blank() };
            device.keys.agree(file, key)?;
            device.record.claim(&file.deployment)?;
            device.recall()?;
            Ok(device)
        })
    }

    /// The last epoch that was spent.
    pub fn last_epoch(&self) -> Option<Epoch> {
        self.record.last_epoch()
    }

    /// Ties `epoch` to `reading`, in flash. The reading has one value for each [`Input`](crate::Input),
    /// in that input's units.
    ///
    /// Epochs may be skipped, but only go up. Spending the last epoch again on the same reading
    /// changes nothing, so a call that failed can be repeated.
    ///
    /// # Errors
    /// [`Error::Inputs`], [`Error::OutOfRange`], [`Error::Spent`], or [`Error::Material`] if the
    /// device [needs some](DeviceFile::needs_material): these change nothing. After
    /// [`Error::Flash`] the epoch may or may not be spent on this reading.
    pub fn spend(&mut self, epoch: Epoch, reading: &[i128]) -> Result<(), Error> {
        wiping(Self::SPEND_DEPTH, || self.commit(epoch, reading, &[]))
    }

    /// [`Self::spend`] for a device that [needs material](DeviceFile::needs_material). `frame` is
    /// what the dealer sealed for this device and epoch. It is opened in place, and then wiped.
    ///
    /// # Errors
    /// As [`Self::spend`], and [`Error::Material`] for any other frame.
    pub fn spend_with(
        &mut self,
        epoch: Epoch,
        reading: &[i128],
        frame: &mut [u8],
    ) -> Result<(), Error> {
        let spent =
            wiping(Self::SPEND_DEPTH, || self.commit(epoch, reading, self.open(epoch, frame)?));
        frame.zeroize();
        spent
    }

    /// Masks the last spent reading and seals a frame for each node, into `buffer`. The bytes are
    /// the same every time, also after a reset, so send them as often as the link demands.
    ///
    /// # Errors
    /// [`Error::NoReading`], or [`Error::Buffer`] if `buffer` is shorter than
    /// [`DeviceFile::buffer_len`].
    pub fn frames<'b>(&self, buffer: &'b mut [u8]) -> Result<Frames<'b>, Error> {
        let epoch = self.spent.ok_or(Error::NoReading)?;
        wiping(Self::FRAMES_DEPTH, || {
            Frames::seal(self.file, &self.keys, epoch, &self.body, buffer)
        })
    }

    fn open<'b>(&self, epoch: Epoch, frame: &'b mut [u8]) -> Result<&'b [u8], Error> {
        let mut opener = self.keys.material.as_ref().ok_or(Error::Material)?.opener(epoch);
        let dealt = opener.open(frame).map_err(|_| Error::Material)?;
        let mut elements = Zeroizing::new([F::ZERO; WIDTH]);
        let elements = elements.get_mut(..dealt.len() / F::BYTES).ok_or(Error::Material)?;
        let canonical = column::decode(dealt, elements).is_ok_and(bool::from);
        if canonical && opener.is_finished() { Ok(dealt) } else { Err(Error::Material) }
    }

    fn commit(&mut self, epoch: Epoch, reading: &[i128], dealt: &[u8]) -> Result<(), Error> {
        let (reading_len, dealt_len) = self.file.body_lens();
        if reading.len() != self.file.bounds().len() {
            return Err(Error::Inputs);
        }
        if dealt.len() != dealt_len {
            return Err(Error::Material);
        }
        let mut body = blank::<WIDTH>();
        let mut held = Choice::from(1);
        for ((word, value), bounds) in body.iter_mut().zip(reading).zip(self.file.bounds()) {
            held &= bounds.hold(core::slice::from_ref(value));
            *word = value.to_le_bytes();
        }
        if !bool::from(held) {
            return Err(Error::OutOfRange);
        }
        overwrite(body.as_flattened_mut().get_mut(reading_len..).ok_or(Error::Capacity)?, dealt);

        let mut locked = body.clone();
        let locked = used(self.file, &mut locked)?;
        let mark = self.vault.lock(epoch, locked)?;
        self.record.spend(epoch, mark, locked)?;
        (self.spent, *self.body) = (Some(epoch), *body);
        Ok(())
    }

    /// An entry that was locked under another device file keeps its epoch spent, but has no frames.
    fn recall(&mut self) -> Result<(), Error> {
        let body = used(self.file, &mut self.body)?;
        if let Some((epoch, mark)) = self.record.recall(body)? {
            self.spent = self.vault.unlock(epoch, &mark, body)?.then_some(epoch);
        }
        Ok(())
    }
}

fn blank<const WIDTH: usize>() -> Body<WIDTH> {
    Zeroizing::new([[0; WORD]; WIDTH])
}

/// The part of `body` that the job fills.
fn used<'b, F: PrimeField, const NODES: usize, const WIDTH: usize>(
    file: &DeviceFile<F, NODES, WIDTH>,
    body: &'b mut Body<WIDTH>,
) -> Result<&'b mut [u8], Error> {
    let (reading, dealt) = file.body_lens();
    body.as_flattened_mut().get_mut(..reading + dealt).ok_or(Error::Capacity)
}

impl<F, S, const NODES: usize, const WIDTH: usize> ZeroizeOnDrop
    for Device<'_, F, S, NODES, WIDTH>
{
}

impl<F, S, const NODES: usize, const WIDTH: usize> fmt::Debug for Device<'_, F, S, NODES, WIDTH> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Device");
        out.field("user", &self.file.user).field("spent", &self.spent).finish_non_exhaustive()
    }
}
