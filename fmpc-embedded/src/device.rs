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
use crate::record::Mark;
use crate::{DeviceFile, Error, Frames, Record, uses};

/// A device that is ready for readings. Its keys and its last reading are wiped when it is dropped.
pub struct Device<
    'a,
    F,
    S,
    const NODES: usize = 2,
    const WIDTH: usize = 8,
    const USES: u8 = { uses::ALL },
> {
    file: &'a DeviceFile<F, NODES, WIDTH, USES>,
    record: Record<S>,
    keys: Keys<NODES>,
    /// Set only once both copies of the record tie this epoch to `body`.
    spent: Option<Epoch>,
    body: Zeroizing<Body<WIDTH>>,
    /// Set while `body` is still as the record had it. Most wakes replace it unread.
    locked: Option<Mark>,
}

impl<'a, F: PrimeField, S: NorFlash, const NODES: usize, const WIDTH: usize, const USES: u8>
    Device<'a, F, S, NODES, WIDTH, USES>
{
    // The stack that each call takes, and wipes before it returns: what the ciphers need, and the
    // buffers that grow with the job. `cargo xtask firmware` checks that these are deep enough.
    const START_DEPTH: usize = 2304 + 2 * size_of::<Self>();
    const RESUME_DEPTH: usize = 768 + 2 * size_of::<Self>();
    const SAVE_DEPTH: usize = 768;
    const SPEND_DEPTH: usize = 1792 + size_of::<([Body<WIDTH>; 3], [F; WIDTH])>();
    const FRAMES_DEPTH: usize =
        1280 + size_of::<(Body<WIDTH>, [[F; WIDTH]; 2], [([F; WIDTH], Seed); NODES], [F; 32])>();

    /// Agrees on keys with the nodes and the dealer, which costs as much as hundreds of readings,
    /// and recalls the last reading. `key` is not needed afterwards. A device that sleeps does this
    /// once: see [`Self::save_keys`].
    ///
    /// The device holds keys, and moving it can leave a copy in the caller's frame. Use it where it
    /// is returned, as by `as_mut` on the result.
    ///
    /// # Errors
    /// [`Error::Key`] if the file is another device's, [`Error::OtherDeployment`] if the record is
    /// another deployment's (see [`Record::move_to`]), or [`Error::Flash`].
    pub fn start(
        file: &'a DeviceFile<F, NODES, WIDTH, USES>,
        key: &SecretKey,
        record: Record<S>,
    ) -> Result<Self, Error> {
        wiping(Self::START_DEPTH, || Self::with_keys(file, record, &|keys| keys.derive(file, key)))
    }

    /// [`Self::start`] without key agreement, from what [`Self::save_keys`] wrote. Any bytes that
    /// follow that are ignored.
    ///
    /// # Errors
    /// [`Error::StoredKeys`] if the keys are damaged or were saved under another device file, or if
    /// the record belongs to no deployment yet (see [`Record::create`]). Otherwise as [`Self::start`].
    pub fn resume(
        file: &'a DeviceFile<F, NODES, WIDTH, USES>,
        stored: &[u8],
        record: Record<S>,
    ) -> Result<Self, Error> {
        // A new record comes with a new secret key. With the old one's keys, masks would serve again.
        if record.is_new() {
            return Err(Error::StoredKeys);
        }
        wiping(Self::RESUME_DEPTH, || {
            Self::with_keys(file, record, &|keys| keys.load(file, stored))
        })
    }

    /// Writes the device's keys to the start of `buffer`, for [`Self::resume`], and returns that part.
    ///
    /// **They are as secret as the [`SecretKey`].** Store them where it is, and wipe `buffer`. They
    /// never change and can always be derived again, so a write that is cut short does no harm.
    ///
    /// # Errors
    /// [`Error::Buffer`] if `buffer` is shorter than [`DeviceFile::keys_len`].
    pub fn save_keys<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], Error> {
        wiping(Self::SAVE_DEPTH, || self.keys.save(self.file, buffer))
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
        let Some(mark) = &self.locked else { return self.seal(epoch, &self.body, buffer) };
        wiping(Self::SPEND_DEPTH, || {
            let mut body = *self.body;
            // An entry of another device file keeps its epoch spent, but has no frames.
            if !self.keys.vault.unlock(epoch, mark, used(self.file, &mut body)?)? {
                return Err(Error::NoReading);
            }
            self.seal(epoch, &body, buffer)
        })
    }

    fn seal<'b>(
        &self,
        epoch: Epoch,
        body: &Body<WIDTH>,
        buffer: &'b mut [u8],
    ) -> Result<Frames<'b>, Error> {
        wiping(Self::FRAMES_DEPTH, || Frames::seal(self.file, &self.keys, epoch, body, buffer))
    }

    fn open<'b>(&self, epoch: Epoch, frame: &'b mut [u8]) -> Result<&'b [u8], Error> {
        let mut opener = self.keys.material(self.file).ok_or(Error::Material)?.opener(epoch);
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
        let mut body = [[0; WORD]; WIDTH];
        let mut held = Choice::from(1);
        for ((word, value), bounds) in body.iter_mut().zip(reading).zip(self.file.bounds()) {
            held &= bounds.hold(core::slice::from_ref(value));
            *word = value.to_le_bytes();
        }
        if !bool::from(held) {
            return Err(Error::OutOfRange);
        }
        overwrite(body.as_flattened_mut().get_mut(reading_len..).ok_or(Error::Capacity)?, dealt);

        let mut locked = body;
        let locked = used(self.file, &mut locked)?;
        let mark = self.keys.vault.lock(epoch, locked)?;
        self.record.spend(epoch, &mark, locked)?;
        (self.spent, *self.body, self.locked) = (Some(epoch), body, None);
        Ok(())
    }

    fn with_keys(
        file: &'a DeviceFile<F, NODES, WIDTH, USES>,
        record: Record<S>,
        fill: &dyn Fn(&mut Keys<NODES>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (keys, body) = (Keys::blank(), Zeroizing::new([[0; WORD]; WIDTH]));
        let mut device = Self { file, record, keys, spent: None, body, locked: None };
        fill(&mut device.keys)?;
        device.record.claim(&file.deployment)?;
        (device.spent, device.locked) =
            device.record.recall(used(file, &mut device.body)?)?.unzip();
        Ok(device)
    }
}

/// The part of `body` that the job fills.
fn used<'b, F: PrimeField, const NODES: usize, const WIDTH: usize, const USES: u8>(
    file: &DeviceFile<F, NODES, WIDTH, USES>,
    body: &'b mut Body<WIDTH>,
) -> Result<&'b mut [u8], Error> {
    let (reading, dealt) = file.body_lens();
    body.as_flattened_mut().get_mut(..reading + dealt).ok_or(Error::Capacity)
}

impl<F, S, const NODES: usize, const WIDTH: usize, const USES: u8> ZeroizeOnDrop
    for Device<'_, F, S, NODES, WIDTH, USES>
{
}

impl<F, S, const NODES: usize, const WIDTH: usize, const USES: u8> fmt::Debug
    for Device<'_, F, S, NODES, WIDTH, USES>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Device");
        out.field("user", &self.file.user).field("spent", &self.spent).finish_non_exhaustive()
    }
}
