//! A device's part of a deployment. `docs/firmware.md` gives the bytes.

#[cfg(feature = "alloc")]
mod export;
mod format;
mod parse;

use fmpc_core::plan::{Bounds, Layout, Op, Slot, Stage};
use fmpc_core::wire::{DeploymentId, PublicKey, SecretKey, UploadSealer};
use fmpc_core::{Epoch, Schedule, Step, UnixTime, UserId};
use fmpc_field::PrimeField;
use heapless::Vec;

#[cfg(feature = "alloc")]
pub use self::export::Export;
pub use self::format::Input;
pub(crate) use self::format::WORD;
use crate::stored::{self, Origin};
use crate::{Error, uses};

/// What `fmpc export` wrote for one device: its place, the public keys, the ranges of its inputs
/// and its program. Nothing in it is secret, but whoever can replace it chooses the nodes.
///
/// The type has room for `NODES` nodes, and for `WIDTH` each of inputs, operations and slots.
/// `USES` says [what code](uses) the firmware holds. `fmpc export` prints the field `F`, and the
/// least of each that a job needs.
#[derive(Clone, Debug)]
pub struct DeviceFile<
    F,
    const NODES: usize = 2,
    const WIDTH: usize = 8,
    const USES: u8 = { uses::ALL },
> {
    pub(crate) origin: Origin,
    pub(crate) deployment: DeploymentId,
    pub(crate) layout: Layout,
    pub(crate) user: UserId,
    schedule: Option<Schedule>,
    pub(crate) key: PublicKey,
    pub(crate) dealer: Option<PublicKey>,
    pub(crate) nodes: Vec<PublicKey, NODES>,
    bounds: Vec<Bounds, WIDTH>,
    /// Those of the row's stage, then those of the last stage.
    ops: Vec<Op<F>, WIDTH>,
    slots: Vec<Slot, WIDTH>,
    row_ops: usize,
    row_slots: usize,
    corrections: usize,
    /// Whether its ranges are enforced, so that it sends the bits of its inputs and has no slots.
    sends_bits: bool,
    payload_len: usize,
}

impl<F: PrimeField, const NODES: usize, const WIDTH: usize, const USES: u8>
    DeviceFile<F, NODES, WIDTH, USES>
{
    /// The deployment's id: its fingerprint before any amendment.
    pub fn deployment(&self) -> &DeploymentId {
        &self.deployment
    }

    /// The job's `schedule`, if it has one.
    pub fn schedule(&self) -> Option<Schedule> {
        self.schedule
    }

    /// The epoch that `time` falls in. `None` without a schedule, and before it starts.
    pub fn epoch_at(&self, time: UnixTime) -> Option<Epoch> {
        self.schedule?.epoch_at(time)
    }

    /// Checks that the file is this device's, before it replaces another.
    ///
    /// # Errors
    /// [`Error::Key`].
    pub fn check_key(&self, key: &SecretKey) -> Result<(), Error> {
        if key.public_key() == self.key { Ok(()) } else { Err(Error::Key) }
    }

    /// The range of each input, in its units.
    pub fn bounds(&self) -> &[Bounds] {
        &self.bounds
    }

    /// The length of each frame that the device sends.
    pub fn frame_len(&self) -> usize {
        UploadSealer::OVERHEAD + self.payload_len
    }

    /// The length of the buffer for [`Device::frames`](crate::Device::frames): a frame a node.
    pub fn buffer_len(&self) -> usize {
        self.frame_len() * self.nodes.len()
    }

    /// The length of the buffer for [`Device::save_keys`](crate::Device::save_keys). It is a
    /// multiple of 32, and at most `128 + 64 * NODES`.
    pub fn keys_len(&self) -> usize {
        let nodes = self.nodes.len();
        stored::OVERHEAD + 32 * (2 + nodes + if self.dealer.is_some() { 2 } else { nodes })
    }

    /// Whether each epoch takes a frame from the dealer, for
    /// [`Device::spend_with`](crate::Device::spend_with).
    pub fn needs_material(&self) -> bool {
        self.corrections > 0
    }

    /// A constant where the firmware holds only one way of masking, so that the other is left out.
    pub(crate) fn sends_bits(&self) -> bool {
        uses::has(USES, uses::BITS) && (self.sends_bits || !uses::has(USES, uses::ARITHMETIC))
    }

    /// The length of a reading, and of the dealer's material for it.
    pub(crate) fn body_lens(&self) -> (usize, usize) {
        (self.bounds.len() * WORD, self.corrections * F::BYTES)
    }

    pub(crate) fn stage(&self, step: Step) -> Stage<'_, F> {
        fn part<T>(all: &[T], for_row: usize, step: Step) -> &[T] {
            let (row, once) = all.split_at_checked(for_row).unwrap_or_default();
            if step == Step::Once { once } else { row }
        }
        Stage {
            bounds: &self.bounds,
            ops: part(&self.ops, self.row_ops, step),
            slots: part(&self.slots, self.row_slots, step),
        }
    }
}

#[cfg(feature = "defmt")]
impl<F, const NODES: usize, const WIDTH: usize, const USES: u8> defmt::Format
    for DeviceFile<F, NODES, WIDTH, USES>
{
    fn format(&self, f: defmt::Formatter<'_>) {
        let Self { deployment, user, layout, .. } = self;
        defmt::write!(f, "{} under {} in deployment {}", user, layout.scheme, deployment);
    }
}
