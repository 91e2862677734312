//! Writing a device file.

use alloc::vec::Vec;

use fmpc_core::plan::{Masking, Op, Plan, Register, Stage};
use fmpc_core::wire::{DeploymentId, MAX_PAYLOAD, PublicKey, Role, UploadSealer};
use fmpc_core::{Schedule, Scheme, UserId};
use fmpc_field::PrimeField;

use super::format::{BITS, CHECKSUM, Input, MAGIC, SCHEDULED, VERSION, WORD, digest};
use crate::{Error, uses};

/// A device file, and what it asks of the firmware.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The file.
    pub bytes: Vec<u8>,
    /// The least `WIDTH` of a [`DeviceFile`](crate::DeviceFile) that holds it.
    pub width: usize,
    /// The least [`uses`] of one.
    pub uses: u8,
    /// The length of each frame that the device sends.
    pub frame_len: usize,
    /// Whether the device takes a frame from the dealer in each epoch.
    pub needs_material: bool,
}

impl Export {
    /// The file of `user`, whose inputs are `inputs`, in the plan's order.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless the user is a device of the plan, and under `parseval` has a
    /// dealer. [`Error::Inputs`] or [`Error::Key`] if an input or a key is missing.
    /// [`Error::Capacity`] if an upload takes more than one frame.
    pub fn new<F: PrimeField>(
        plan: &Plan<F>,
        deployment: &DeploymentId,
        user: UserId,
        inputs: &[Input<'_>],
        key_of: impl Fn(Role) -> Option<PublicKey>,
    ) -> Result<Self, Error> {
        Self::scheduled(plan, (deployment, None), user, inputs, key_of)
    }

    /// As [`Self::new`], for a job that may have a schedule.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn scheduled<F: PrimeField>(
        plan: &Plan<F>,
        (deployment, schedule): (&DeploymentId, Option<Schedule>),
        user: UserId,
        inputs: &[Input<'_>],
        key_of: impl Fn(Role) -> Option<PublicKey>,
    ) -> Result<Self, Error> {
        let (layout, party) = (plan.layout, plan.party(user).map_err(|_| Error::Unsupported)?);
        let weighted = layout.scheme == Scheme::Weighted;
        if !party.fleet || !(weighted || plan.dealer) {
            return Err(Error::Unsupported);
        }
        if inputs.len() != party.bounds.len() {
            return Err(Error::Inputs);
        }

        let mut out = Writer(MAGIC.into());
        let nodes = byte(layout.nodes.get())?;
        if plan.enforces_ranges() {
            out.bytes([BITS, schedule.is_some().into()]);
        } else {
            out.bytes([schedule.map_or(VERSION, |_| SCHEDULED)]);
        }
        if let Some(schedule) = schedule {
            out.bytes(schedule.start().0.to_le_bytes())
                .bytes(schedule.seconds().get().to_le_bytes());
        }
        out.bytes([byte(F::BYTES)?, weighted.into(), nodes, plan.dealer.into()]);
        out.bytes(layout.rows.get().to_le_bytes());
        out.bytes(Role::from(user).to_bytes()).bytes(deployment.as_bytes());
        let peers = plan.dealer.then_some(Role::Dealer).into_iter();
        for role in [user.into()].into_iter().chain(peers).chain(layout.nodes.ids().map(Role::Node))
        {
            out.bytes(key_of(role).ok_or(Error::Key)?.as_bytes());
        }
        out.index(inputs.len())?;
        for (input, bounds) in inputs.iter().zip(&party.bounds) {
            out.bytes([input.decimals, byte(input.name.len())?]).bytes(input.name);
            out.bytes(bounds.min.to_le_bytes()).bytes(bounds.max.to_le_bytes());
        }
        let (mut ops, mut slots, mut corrections) = (0, 0, 0);
        let mut uses = if plan.enforces_ranges() { uses::BITS } else { uses::ARITHMETIC };
        for step in layout.steps_of(user).filter(|_| !plan.enforces_ranges()) {
            let stage = party.stage(user, step);
            out.stage(&stage)?;
            uses = stage.ops.iter().fold(uses, |flags, op| flags | uses::of(op));
            ops += stage.ops.len();
            slots += stage.slots.len();
            corrections += stage.corrections_len(step);
        }
        let mut bytes = out.0;
        bytes.extend(digest(&bytes).into_iter().take(CHECKSUM));

        let words = inputs.len() + (corrections * F::BYTES).div_ceil(WORD);
        let payloads = layout.steps_of(user).map(|step| plan.upload_bytes(user, step));
        let payload_len = payloads.sum::<Result<usize, _>>()?;
        if payload_len > MAX_PAYLOAD || words * WORD > u16::MAX.into() {
            return Err(Error::Capacity);
        }
        Ok(Self {
            bytes,
            width: ops.max(slots).max(words),
            uses,
            frame_len: UploadSealer::OVERHEAD + payload_len,
            needs_material: corrections > 0,
        })
    }
}

fn byte(count: usize) -> Result<u8, Error> {
    count.try_into().map_err(|_| Error::Capacity)
}

struct Writer(Vec<u8>);

impl Writer {
    fn bytes(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend(bytes.as_ref());
        self
    }

    fn index(&mut self, index: usize) -> Result<&mut Self, Error> {
        Ok(self.bytes(u16::try_from(index).map_err(|_| Error::Capacity)?.to_le_bytes()))
    }

    fn code(&mut self, code: u8, operand: Register) -> Result<&mut Self, Error> {
        self.bytes([code]).index(operand.index())
    }

    fn stage<F: PrimeField>(&mut self, stage: &Stage<'_, F>) -> Result<(), Error> {
        self.index(stage.ops.len())?;
        for op in stage.ops {
            self.op(op)?;
        }
        self.index(stage.slots.len())?;
        for slot in stage.slots {
            let masking = match slot.masking {
                Masking::Summand => 0,
                Masking::Factor => 1,
                Masking::Anchor => 2,
                Masking::FirstRowAnchor => 3,
            };
            self.code(masking, slot.value)?;
        }
        Ok(())
    }

    fn op<F: PrimeField>(&mut self, op: &Op<F>) -> Result<&mut Self, Error> {
        Ok(match *op {
            Op::Input(input) => self.bytes([0]).index(input as usize)?,
            Op::Constant(k) => self.bytes([1]).bytes(k.to_bytes()),
            Op::Shift(a, k) => self.code(2, a)?.bytes(k.to_bytes()),
            Op::Scale(a, k) => self.code(3, a)?.bytes(k.to_bytes()),
            Op::AddScaled(a, b, k) => self.code(4, a)?.index(b.index())?.bytes(k.to_bytes()),
            Op::Mul(a, b) => self.code(5, a)?.index(b.index())?,
            Op::Pow(a, n) => self.code(6, a)?.bytes(n.to_le_bytes()),
            Op::NonNegative(a) => self.code(7, a)?,
            Op::IsZero(a) => self.code(8, a)?,
            Op::Exp { exponent, base, bits } => {
                self.code(9, exponent)?.bytes(base.to_bytes()).bytes([bits])
            }
            // Such as a total, which only a table has.
            _ => return Err(Error::Unsupported),
        })
    }
}
