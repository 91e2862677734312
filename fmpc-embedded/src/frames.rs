//! Masking and sealing.

use embedded_io::Write;
use fmpc_core::user::Masks;
use fmpc_core::wire::UploadSealer;
use fmpc_core::{Epoch, Joint, NodeId};
use fmpc_field::{PrimeField, column};
use heapless::Vec;
use zeroize::Zeroize;

use crate::file::WORD;
use crate::keys::Keys;
use crate::{DeviceFile, Error, serial, uses};

/// A reading, and after it the dealer's corrections: all that an epoch's frames depend on.
pub(crate) type Body<const WIDTH: usize> = [[u8; WORD]; WIDTH];

/// The sealed frames of one reading: an iterator over each node and its frame.
///
/// A frame says where it is going, so a gateway needs only the bytes.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "the frames have not been sent"]
pub struct Frames<'a> {
    epoch: Epoch,
    next: NodeId,
    frame_len: usize,
    rest: &'a [u8],
}

impl<'a> Frames<'a> {
    /// The epoch that they are for.
    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    /// Writes the frames as `fmpc gateway` reads them: see [`serial`].
    ///
    /// # Errors
    /// [`Error::Serial`].
    pub fn write_to(mut self, port: &mut impl Write) -> Result<(), Error> {
        self.try_for_each(|(_, frame)| serial::write_frame(port, frame))
    }

    pub(crate) fn seal<F: PrimeField, const NODES: usize, const WIDTH: usize, const USES: u8>(
        file: &DeviceFile<F, NODES, WIDTH, USES>,
        keys: &Keys<NODES>,
        epoch: Epoch,
        body: &Body<WIDTH>,
        buffer: &'a mut [u8],
    ) -> Result<Self, Error> {
        let buffer = buffer.get_mut(..file.buffer_len()).ok_or(Error::Buffer)?;
        let frame_len = file.frame_len();
        let sealed = mask(file, keys, epoch, body, buffer).and_then(|()| {
            let mut rest = &mut *buffer;
            keys.sealers(file, epoch).try_for_each(|sealer| {
                let frame = rest.split_off_mut(..frame_len).ok_or(Error::Buffer)?;
                Ok(sealer.seal_last(frame)?)
            })
        });
        // Unsealed, the nodes' parts together give the reading away.
        sealed.inspect_err(|_| buffer.zeroize())?;
        Ok(Self { epoch, next: NodeId(0), frame_len, rest: buffer })
    }
}

impl<'a> Iterator for Frames<'a> {
    type Item = (NodeId, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        let (node, frame) = (self.next, self.rest.split_off(..self.frame_len)?);
        self.next.0 += 1;
        Some((node, frame))
    }
}

/// Fills the payload of every frame in `buffer`. The device wipes the stack that this used.
fn mask<F: PrimeField, const NODES: usize, const WIDTH: usize, const USES: u8>(
    file: &DeviceFile<F, NODES, WIDTH, USES>,
    keys: &Keys<NODES>,
    epoch: Epoch,
    body: &Body<WIDTH>,
    buffer: &mut [u8],
) -> Result<(), Error> {
    let mut reading = [0; WIDTH];
    let reading = first(&mut reading, file.bounds().len())?;
    for (value, word) in reading.iter_mut().zip(body.iter()) {
        *value = i128::from_le_bytes(*word);
    }
    let mut dealt = body.as_flattened().get(file.body_lens().0..).ok_or(Error::Capacity)?;

    let mut seeds = Vec::new();
    keys.seed(file, epoch, &mut seeds)?;
    let mut masks = Masks::new(file.layout, file.user, Joint(seeds.as_slice()));
    if file.sends_bits() {
        let (first, others) = buffer.split_at_mut_checked(file.frame_len()).ok_or(Error::Buffer)?;
        let mask = masks.remaining().next().ok_or(Error::Capacity)?;
        mask.apply_bits::<F>(file.bounds(), reading, UploadSealer::payload(first)?)?;
        others.iter_mut().zip(first.iter().cycle()).for_each(|(copy, &byte)| *copy = byte);
        return Ok(());
    }
    let mut registers = [F::ZERO; WIDTH];
    let mut corrections = [F::ZERO; WIDTH];
    let mut parts = [[F::ZERO; WIDTH]; NODES];
    let mut filled = 0;
    for mask in masks.remaining() {
        let stage = file.stage(mask.step());
        if stage.slots.is_empty() {
            continue;
        }
        let corrections = first(&mut corrections, stage.corrections_len(mask.step()))?;
        let bytes = dealt.split_off(..corrections.len() * F::BYTES).ok_or(Error::Material)?;
        if !column::decode(bytes, corrections).is_ok_and(bool::from) {
            return Err(Error::Material);
        }
        let registers = first(&mut registers, stage.ops.len())?;
        let values =
            stage.evaluate_with(uses::has(USES, uses::FUNCTIONS), 1, reading, &[], registers)?;
        let parts = first(parts.as_flattened_mut(), stage.slots.len() * file.nodes.len())?;
        mask.apply(&values, corrections, parts)?;

        let (mut frames, len) = (&mut *buffer, stage.slots.len() * F::BYTES);
        for part in parts.chunks(stage.slots.len()) {
            let frame = frames.split_off_mut(..file.frame_len()).ok_or(Error::Buffer)?;
            let place = UploadSealer::payload(frame)?.get_mut(filled..filled + len);
            column::encode(part, place.ok_or(Error::Buffer)?).map_err(|_| Error::Buffer)?;
        }
        filled += len;
    }
    Ok(())
}

fn first<T>(room: &mut [T], len: usize) -> Result<&mut [T], Error> {
    room.get_mut(..len).ok_or(Error::Capacity)
}
