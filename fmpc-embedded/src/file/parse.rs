//! Reading a device file.

use fmpc_core::plan::{Bounds, Layout, Masking, Op, Register, Slot, bit_count};
use fmpc_core::wire::{DeploymentId, MAX_PAYLOAD, PublicKey, Role};
use fmpc_core::{NodeCount, RowCount, Schedule, Scheme, UnixTime, UserId};
use fmpc_field::PrimeField;
use heapless::Vec;

use super::DeviceFile;
use super::format::{BITS, CHECKSUM, Input, MAGIC, SCHEDULED, VERSION, WORD, digest};
use crate::bytes::overwrite;
use crate::stored::Origin;
use crate::{Error, uses};

impl<F: PrimeField, const NODES: usize, const WIDTH: usize, const USES: u8>
    DeviceFile<F, NODES, WIDTH, USES>
{
    /// Reads a file whose job has exactly these `inputs` for the device. Naming them keeps a
    /// changed job from taking watt-hours for kilowatt-hours.
    ///
    /// # Errors
    /// [`Error::File`] or [`Error::Version`] for the bytes; [`Error::Field`], [`Error::Capacity`],
    /// [`Error::Inputs`] or [`Error::LeftOut`] if they do not suit this firmware.
    pub fn parse(bytes: &[u8], inputs: &[Input<'_>]) -> Result<Self, Error> {
        Self::parse_with(bytes, inputs, &[])
    }

    /// [`Self::parse`], in a fraction of the time if `stored_keys` were
    /// [saved](crate::Device::save_keys) under these very bytes. The outcome is the same in any case.
    ///
    /// # Errors
    /// As [`Self::parse`].
    pub fn parse_with(
        bytes: &[u8],
        inputs: &[Input<'_>],
        stored_keys: &[u8],
    ) -> Result<Self, Error> {
        let (mut reader, origin) = Reader::checked(bytes, stored_keys)?;
        let (sends_bits, schedule) = reader.version()?;
        Self::require(if sends_bits { uses::BITS } else { uses::ARITHMETIC })?;
        let [field, scheme, nodes, dealer] = reader.array()?;
        if usize::from(field) != F::BYTES {
            return Err(Error::Field);
        }
        let (scheme, dealer) = match (scheme, dealer) {
            (0, _) | (_, 0) if sends_bits => return Err(Error::File),
            (0, 1) => (Scheme::Parseval, true),
            (1, 0 | 1) => (Scheme::Weighted, dealer == 1),
            _ => return Err(Error::File),
        };
        let nodes = NodeCount::new(nodes).ok_or(Error::File)?;
        let rows = RowCount::new(u32::from_le_bytes(reader.array()?)).ok_or(Error::File)?;
        let user = match Role::from_bytes(reader.array()?)? {
            Role::User(user @ UserId::Device(_, row)) if row.0 < rows.get() => user,
            _ => return Err(Error::File),
        };
        let mut file = Self {
            origin,
            // A device has one row, so its masks are the same for chunks of any size.
            layout: Layout { scheme, nodes, rows, chunk_rows: RowCount::ONE },
            user,
            schedule,
            deployment: DeploymentId::from_bytes(reader.array()?),
            key: reader.key()?,
            dealer: dealer.then(|| reader.key()).transpose()?,
            nodes: Vec::new(),
            bounds: Vec::new(),
            ops: Vec::new(),
            slots: Vec::new(),
            row_ops: 0,
            row_slots: 0,
            corrections: 0,
            sends_bits,
            payload_len: 0,
        };
        file.read_lists(reader, inputs)?;
        Ok(file)
    }

    fn require(flags: u8) -> Result<(), Error> {
        if uses::has(USES, flags) { Ok(()) } else { Err(Error::LeftOut) }
    }

    fn read_lists(&mut self, mut reader: Reader<'_>, inputs: &[Input<'_>]) -> Result<(), Error> {
        for _ in self.layout.nodes.ids() {
            push(&mut self.nodes, reader.key()?)?;
        }
        if usize::from(reader.u16()?) != inputs.len() {
            return Err(Error::Inputs);
        }
        for input in inputs {
            push(&mut self.bounds, reader.bounds_of(input)?)?;
        }
        let sends_bits = self.sends_bits();
        for step in self.layout.steps_of(self.user).filter(|_| !sends_bits) {
            let (first_op, first_slot) = (self.ops.len(), self.slots.len());
            let ops = reader.u16()?;
            for index in 0..ops {
                let op = reader.op(index, inputs.len())?;
                Self::require(uses::of(&op))?;
                push(&mut self.ops, op)?;
            }
            for _ in 0..reader.u16()? {
                let slot = reader.slot(ops, self.layout.scheme)?;
                self.corrections += slot.masking.anchors(step);
                push(&mut self.slots, slot)?;
            }
            // The last stage begins where the row's ends.
            (self.row_ops, self.row_slots) = (first_op, first_slot);
        }
        let (reading, material) = self.body_lens();
        self.payload_len = if sends_bits {
            bit_count(&self.bounds).div_ceil(8)
        } else {
            self.slots.len() * F::BYTES
        };
        if reading + material > WIDTH * WORD || self.payload_len > MAX_PAYLOAD {
            return Err(Error::Capacity);
        }
        if reader.0.is_empty() { Ok(()) } else { Err(Error::File) }
    }
}

fn push<T, const N: usize>(list: &mut Vec<T, N>, item: T) -> Result<(), Error> {
    list.push(item).map_err(|_| Error::Capacity)
}

/// What is left to read.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// What stands between a file's magic and its checksum, and the file as the origin of keys.
    fn checked(bytes: &'a [u8], stored_keys: &[u8]) -> Result<(Self, Origin), Error> {
        let (content, checksum) = bytes.split_last_chunk::<CHECKSUM>().ok_or(Error::File)?;
        let fits = |origin: &Origin| origin.digest.first_chunk() == Some(checksum);
        let known = Origin::known(stored_keys, bytes).filter(fits);
        let origin = known.unwrap_or_else(|| Origin::new(digest(content), bytes));
        let content = content.strip_prefix(&MAGIC).filter(|_| fits(&origin));
        Ok((Self(content.ok_or(Error::File)?), origin))
    }

    /// Whether the device sends bits, and the schedule if it has one.
    fn version(&mut self) -> Result<(bool, Option<Schedule>), Error> {
        let [version] = self.array()?;
        let [is_scheduled] = match version {
            VERSION => [0],
            SCHEDULED => [1],
            BITS => self.array()?,
            _ => return Err(Error::Version),
        };
        let schedule = match is_scheduled {
            0 => None,
            1 => {
                let start = UnixTime(u64::from_le_bytes(self.array()?));
                let seconds = u32::from_le_bytes(self.array()?).try_into().or(Err(Error::File))?;
                Some(Schedule::new(start, seconds))
            }
            _ => return Err(Error::File),
        };
        Ok((version == BITS, schedule))
    }

    fn bytes(&mut self, len: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..len).ok_or(Error::File)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        self.bytes(N)?.first_chunk().copied().ok_or(Error::File)
    }

    fn u16(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_le_bytes)
    }

    fn key(&mut self) -> Result<PublicKey, Error> {
        Ok(PublicKey::from_bytes(self.array()?)?)
    }

    fn element<F: PrimeField>(&mut self) -> Result<F, Error> {
        let mut bytes = F::Bytes::default();
        overwrite(bytes.as_mut(), self.bytes(F::BYTES)?);
        F::from_bytes(&bytes).into_option().ok_or(Error::File)
    }

    /// An index that is less than `limit`.
    fn index(&mut self, limit: usize) -> Result<u32, Error> {
        let index = self.u16()?;
        if usize::from(index) < limit { Ok(index.into()) } else { Err(Error::File) }
    }

    fn bounds_of(&mut self, input: &Input<'_>) -> Result<Bounds, Error> {
        let [decimals, name_len] = self.array()?;
        if (self.bytes(name_len.into())?, decimals) != (input.name.as_bytes(), input.decimals) {
            return Err(Error::Inputs);
        }
        let min = i128::from_le_bytes(self.array()?);
        Ok(Bounds { min, max: i128::from_le_bytes(self.array()?) })
    }

    /// The operation that fills register `index`. If this accepts it, it runs: no epoch is spent
    /// on a program that then fails.
    fn op<F: PrimeField>(&mut self, index: u16, inputs: usize) -> Result<Op<F>, Error> {
        let [code] = self.array()?;
        match code {
            0 => return self.index(inputs).map(Op::Input),
            1 => return self.element().map(Op::Constant),
            _ => {}
        }
        let earlier = |reader: &mut Self| reader.index(index.into()).map(Register);
        let a = earlier(self)?;
        Ok(match code {
            2 => Op::Shift(a, self.element()?),
            3 => Op::Scale(a, self.element()?),
            4 => Op::AddScaled(a, earlier(self)?, self.element()?),
            5 => Op::Mul(a, earlier(self)?),
            6 => Op::Pow(a, u32::from_le_bytes(self.array()?)),
            7 => Op::NonNegative(a),
            8 => Op::IsZero(a),
            9 => Op::Exp {
                exponent: a,
                base: self.element()?,
                bits: u8::from_le_bytes(self.array()?),
            },
            _ => return Err(Error::File),
        })
    }

    fn slot(&mut self, ops: u16, scheme: Scheme) -> Result<Slot, Error> {
        let masking = match (self.array()?, scheme) {
            ([0], _) => Masking::Summand,
            ([1], _) => Masking::Factor,
            ([2], Scheme::Parseval) => Masking::Anchor,
            ([3], Scheme::Parseval) => Masking::FirstRowAnchor,
            _ => return Err(Error::File),
        };
        Ok(Slot { masking, value: Register(self.index(ops.into())?) })
    }
}
