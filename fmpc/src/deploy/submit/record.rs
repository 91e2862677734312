//! A user's record of what it has masked in an epoch: a mask serves one input, once.
//!
//! An upload's nonces follow from its epoch, so the record covers all that goes into an upload:
//! the input, a joined table's link, and an anchor's corrections.

use std::collections::BTreeMap;

use fmpc_core::plan::Bounds;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, UserId, WipedBytes};
use fmpc_node::client::Session;
use fmpc_node::{State, Status, Uploaded};
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use subtle::ConstantTimeEq;

use crate::deploy::document::{self, Bytes, Text, Version};
use crate::deploy::errors::{DEAL_FIRST, LATER_EPOCH};
use crate::deploy::home::{Home, SPENT, spent_file};
use crate::deploy::names::{role_name, user_number};
use crate::{Error, Result};

/// A digest of an input, under a key that keeps whoever reads the record from trying values.
#[derive(Clone)]
pub(super) struct InputDigest {
    mac: Hmac<Sha256>,
    /// Bytes for each cell: enough to tell apart any two values in range.
    width: usize,
}

impl InputDigest {
    pub(super) fn new(home: &Home, epoch: Epoch, bounds: &[Bounds]) -> Result<Self> {
        let mac = home.mac("fmpc 1 input record", epoch)?;
        let span = bounds.iter().map(|it| it.max.abs_diff(it.min)).max().unwrap_or(0);
        let width = (u128::BITS - span.leading_zeros()).div_ceil(8) as usize;
        Ok(Self { mac, width })
    }

    pub(super) fn cells(&mut self, cells: &[i128]) {
        const CELL: usize = size_of::<i128>();
        let len = cells.len() * self.width;
        // Each cell overwrites what the one before has too many, which is quicker than cutting it.
        let mut bytes = WipedBytes::zeros(len + CELL);
        for (index, cell) in cells.iter().enumerate() {
            bytes[index * self.width..][..CELL].copy_from_slice(&cell.to_le_bytes());
        }
        self.mac.update(&bytes[..len]);
    }

    /// Adds whatever else the upload depends on. Its length must follow from the plan.
    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.mac.update(bytes);
    }

    pub(super) fn finish(self, user: UserId) -> Claim {
        let digest = self.mac.chain_update(Role::User(user).to_bytes()).finalize();
        Claim { user, input: Bytes(digest.into_bytes().into()), corrections: None }
    }
}

/// Digests of what a user means to mask.
pub(super) struct Claim {
    pub(super) user: UserId,
    input: Bytes,
    /// An anchor's, once they are fetched.
    pub(super) corrections: Option<Bytes>,
}

/// What the record has of a user.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recorded {
    Nothing,
    /// All there is of a user that is no anchor. Version 1 has no more of an anchor either, whose
    /// upload is therefore sealed again only if some node lacks it.
    Input,
    InputAndCorrections,
}

/// What the nodes say of an epoch that takes a user's upload.
pub(super) struct Standing {
    /// Every node has the whole upload.
    pub(super) is_whole: bool,
    /// A joined table has begun to upload.
    pub(super) is_linked: bool,
}

/// Proof that claims are on disk. Nothing is masked without it.
pub(super) struct Spent(Epoch);

impl Spent {
    pub(super) fn epoch(&self) -> Epoch {
        self.0
    }
}

const VERSION: u32 = 2;

/// By the number of the device; a table's is 0.
type Digests = BTreeMap<u64, Text<Bytes>>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Version<VERSION>,
    inputs: Digests,
    #[serde(default)]
    corrections: Digests,
}

/// One epoch of one home.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub(super) home: &'a Home,
    pub(super) epoch: Epoch,
}

impl Record<'_> {
    /// What is on record for each of `claims`. It refuses any claim that differs from that.
    pub(super) fn check(self, claims: &[Claim]) -> Result<Vec<Recorded>> {
        self.add(&mut self.read()?, claims)
    }

    /// Puts `claims` on record, unless another process was first with others.
    pub(super) fn spend(self, claims: &[Claim]) -> Result<Spent> {
        let locked = self.home.folder.lock()?;
        let mut file = self.read()?;
        self.add(&mut file, claims)?;
        // Even if it is unchanged: whoever wrote it may have died before it was on disk.
        locked.write(spent_file(self.epoch), document::render(&file)?)?;
        Ok(Spent(self.epoch))
    }

    /// Whether any input is on record.
    pub(super) fn is_spent(self) -> Result<bool> {
        Ok(!self.read()?.inputs.is_empty())
    }

    /// Refuses an epoch that a node will not take, or that the record has forgotten.
    pub(super) async fn ask(self, session: &Session, recorded: Recorded) -> Result<Standing> {
        let (epoch, member) = (self.epoch, session.member());
        let name = role_name(&self.home.agreement.job, member.role());
        let nodes = member.deployment().layout().nodes.ids();
        let statuses = session.statuses(epoch).await?;
        for (node, status) in nodes.zip(&statuses) {
            let (fault, help) = match (status.state, status.uploaded) {
                (State::NotDealt, _) if !status.takes_uploads() => {
                    (format!("was never dealt at {node}"), DEAL_FIRST)
                }
                _ if Status::deals_differ(&statuses) => {
                    ("is only half dealt: the nodes hold different deals".into(), DEAL_FIRST)
                }
                (_, Some(Uploaded::Part | Uploaded::Whole)) if recorded == Recorded::Nothing => (
                    format!(
                        "already has an upload of `{name}` at {node}, which this home does not know of"
                    ),
                    "the home is a copy, or was restored from a backup: skip every epoch that may have been used",
                ),
                (State::Withdrawn, _) => ("was ended by a table that withdrew".into(), LATER_EPOCH),
                (State::Open | State::NotDealt, _) | (State::Closed, Some(Uploaded::Whole)) => {
                    continue;
                }
                _ => (format!("is closed at {node}"), LATER_EPOCH),
            };
            return Err(Error::invalid(format!("epoch {epoch} {fault}")).help(help));
        }
        Ok(Standing {
            is_whole: statuses.iter().all(|status| status.uploaded == Some(Uploaded::Whole)),
            is_linked: statuses.iter().any(|status| status.linked),
        })
    }

    fn read(self) -> Result<File> {
        let folder = &self.home.folder;
        if folder.has(spent_file(self.epoch))? {
            let file = document::read_up_to(
                VERSION,
                &folder.file(spent_file(self.epoch)),
                "the record of an epoch",
            );
            return file.map_err(|error| error.help(LATER_EPOCH));
        }
        if !folder.has(SPENT)? {
            let path = folder.file(SPENT);
            return Err(Error::invalid(format!(
                "{}, the record of used epochs, is gone",
                path.display()
            ))
            .help("make the folder again, and skip every epoch that may have been used"));
        }
        Ok(File { version: Version, inputs: Digests::new(), corrections: Digests::new() })
    }

    fn add(self, file: &mut File, claims: &[Claim]) -> Result<Vec<Recorded>> {
        let add = |&Claim { user, input, corrections }: &Claim| {
            let number = user_number(user);
            let recorded = match (file.inputs.get(&number), file.corrections.get(&number)) {
                (None, _) => Recorded::Nothing,
                (Some(_), None) => Recorded::Input,
                (Some(_), Some(_)) => Recorded::InputAndCorrections,
            };
            let differs = |digests: &mut Digests, digest: Bytes| {
                let Text(first) = digests.entry(number).or_insert(Text(digest));
                bool::from(first.0.ct_ne(&digest.0))
            };
            let (fault, help) = if differs(&mut file.inputs, input) {
                (
                    if self.home.agreement.amendments().len() == 0 {
                        "for a different input"
                    } else {
                        "for a different input, or under another amendment"
                    },
                    "two inputs under one mask would leak: repeat the first, or use a later epoch",
                )
            } else if corrections.is_some_and(|digest| differs(&mut file.corrections, digest)) {
                (
                    "with other corrections",
                    "the epoch's material has changed, and a second upload would leak: use a later epoch",
                )
            } else {
                return Ok(recorded);
            };
            let (name, epoch) = (role_name(&self.home.agreement.job, user.into()), self.epoch);
            Err(Error::invalid(format!(
                "`{name}` has already used epoch {epoch} {fault}, so nothing was sent"
            ))
            .help(help))
        };
        claims.iter().map(add).collect()
    }
}
