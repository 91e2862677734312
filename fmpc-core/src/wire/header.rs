//! The parts of a frame that are in the clear: its header and its tag.

use super::{Error, Role, Route};
use crate::{Epoch, NodeId, PartyId, Row, UserId};

/// The payload of every frame but a message's last, which may have less.
pub const MAX_PAYLOAD: usize = 1 << 16;
/// The length of the longest frame.
pub const MAX_FRAME: usize = MESSAGE_HEADER + MAX_PAYLOAD + Tag::BYTES;
/// The most frames that a message has.
pub const MAX_FRAMES: u32 = 1 << 24;

pub(super) const UPLOAD_HEADER: usize = 19;
pub(super) const MESSAGE_HEADER: usize = 51;

const VERSION: u8 = 1;
const LAST: u8 = 0x80;
const DEVICE: u8 = 0x40;
const NODE: u8 = 0x0f;

/// A frame's authentication tag. The next frame of the message is bound to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Tag(pub [u8; Self::BYTES]);

impl Tag {
    /// The length of a tag.
    pub const BYTES: usize = 16;

    /// The tag that `frame` ends with.
    ///
    /// # Errors
    /// If the frame is shorter than a tag.
    pub fn of(frame: &[u8]) -> Result<Self, Error> {
        frame.last_chunk().copied().map(Self).ok_or(Error::Length)
    }
}

/// What a message is. Each kind has its own key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Kind {
    /// A user's masked values, for a node.
    Upload = 0,
    /// What the offline phase leaves for a role: corrections, weights or a key.
    Material = 1,
    /// A node's share of the result, for the collector.
    Share = 2,
    /// A request to a node.
    Request = 3,
    /// A node's reply.
    Reply = 4,
    /// A message between two roles that make masks without a dealer.
    Mail = 5,
}

impl Kind {
    const ALL: [Self; 6] =
        [Self::Upload, Self::Material, Self::Share, Self::Request, Self::Reply, Self::Mail];

    pub(super) fn header_len(self) -> usize {
        if self == Self::Upload { UPLOAD_HEADER } else { MESSAGE_HEADER }
    }

    /// How much longer than its payload a frame of this kind is.
    pub fn overhead(self) -> usize {
        self.header_len() + Tag::BYTES
    }
}

/// What a frame claims to be. Nothing in it is authentic until the frame is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Header {
    /// What the message is.
    pub kind: Kind,
    /// Its deployment.
    pub route: Route,
    /// Its epoch.
    pub epoch: Epoch,
    /// Its sender.
    pub from: Role,
    /// Its recipient.
    pub to: Role,
    /// This frame's place in the message, from 0.
    pub chunk: u32,
    /// Whether the message ends with this frame.
    pub last: bool,
}

impl Header {
    /// Reads the header of a whole frame.
    ///
    /// # Errors
    /// If no sender would write this header, or a frame of this length under it.
    pub fn parse(frame: &[u8]) -> Result<Self, Error> {
        let mut rest = frame;
        let [first] = take(&mut rest)?;
        if first >> 4 != VERSION {
            return Err(Error::Version);
        }
        let kind = *Kind::ALL.get(usize::from(first & 0x0f)).ok_or(Error::Malformed)?;
        let [flags] = take(&mut rest)?;
        let route = Route(take(&mut rest)?);
        let epoch = Epoch::new(u32::from_le_bytes(take(&mut rest)?)).ok_or(Error::Malformed)?;
        let [c0, c1, c2] = take(&mut rest)?;
        let (from, to) = if kind == Kind::Upload {
            let party = PartyId(u16::from_le_bytes(take(&mut rest)?));
            let user = match (flags & !(LAST | NODE), u32::from_le_bytes(take(&mut rest)?)) {
                (0, 0) => UserId::Table(party),
                (DEVICE, row) => UserId::Device(party, Row(row)),
                _ => return Err(Error::Malformed),
            };
            (user.into(), NodeId(flags & NODE).into())
        } else if flags & !LAST == 0 {
            (Role::from_bytes(take(&mut rest)?)?, Role::from_bytes(take(&mut rest)?)?)
        } else {
            return Err(Error::Malformed);
        };
        let (chunk, last) = (u32::from_le_bytes([c0, c1, c2, 0]), flags & LAST != 0);
        let header = Self { kind, route, epoch, from, to, chunk, last };
        header.check_len(frame.len())?;
        Ok(header)
    }

    /// A message can be cut into frames in one way only. A user that sends its upload again
    /// therefore puts the same bytes under the same nonces, whatever its buffers are like.
    pub(super) fn check_len(&self, frame_len: usize) -> Result<(), Error> {
        let payload = frame_len.checked_sub(self.kind.overhead()).ok_or(Error::Length)?;
        let least = if self.last { usize::from(self.chunk > 0) } else { MAX_PAYLOAD };
        let fits = (least..=MAX_PAYLOAD).contains(&payload) && self.chunk < MAX_FRAMES;
        if fits { Ok(()) } else { Err(Error::Length) }
    }

    /// Writes all but the nonce.
    pub(super) fn write(&self, mut out: &mut [u8]) -> Result<(), Error> {
        let mut put = |bytes: &[u8]| {
            let field = out.split_off_mut(..bytes.len());
            field.map(|field| field.copy_from_slice(bytes)).ok_or(Error::Length)
        };
        let last = if self.last { LAST } else { 0 };
        let flags = match (self.kind, self.from, self.to) {
            (Kind::Upload, Role::User(user), Role::Node(NodeId(node @ ..=NODE))) => {
                last | node | if matches!(user, UserId::Device(..)) { DEVICE } else { 0 }
            }
            (Kind::Upload, ..) => return Err(Error::Roles),
            _ => last,
        };
        let [c0, c1, c2, _] = self.chunk.to_le_bytes();
        put(&[VERSION << 4 | self.kind as u8, flags])?;
        put(&self.route.0)?;
        put(&self.epoch.get().to_le_bytes())?;
        put(&[c0, c1, c2])?;
        let from @ [_, party_and_row @ ..] = &self.from.to_bytes();
        if self.kind == Kind::Upload {
            put(party_and_row)
        } else {
            put(from)?;
            put(&self.to.to_bytes())
        }
    }
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], Error> {
    let (field, after) = rest.split_first_chunk().ok_or(Error::Length)?;
    *rest = after;
    Ok(*field)
}
