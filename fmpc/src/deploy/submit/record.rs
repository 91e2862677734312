//! A user's record of what it has masked in an epoch: a mask serves one input, once.

use std::collections::BTreeMap;
use std::path::PathBuf;

use fmpc_core::plan::Bounds;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, UserId};
use fmpc_node::client::Session;
use fmpc_node::{State, Uploaded};
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::deploy::deal::deals_differ;
use crate::deploy::document::{self, Bytes, Text, Version};
use crate::deploy::errors::{DEAL_FIRST, LATER_EPOCH};
use crate::deploy::home::SPENT;
use crate::deploy::names::user_number;
use crate::deploy::{Home, role_name};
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
        let mac = home.mac("fmpc 1 input record")?;
        let span = bounds.iter().map(|it| it.max.abs_diff(it.min)).max().unwrap_or(0);
        let width = (u128::BITS - span.leading_zeros()).div_ceil(8) as usize;
        Ok(Self { mac: mac.chain_update(epoch.get().to_le_bytes()), width })
    }

    pub(super) fn cells(&mut self, cells: &[i128]) {
        const CELL: usize = size_of::<i128>();
        let len = cells.len() * self.width;
        // Each cell overwrites what the one before has too many, which is quicker than cutting it.
        let mut bytes = Zeroizing::new(vec![0; len + CELL]);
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
        Claim { user, digest: Bytes(digest.into_bytes().into()) }
    }
}

/// The input that a user means to mask.
pub(super) struct Claim {
    user: UserId,
    digest: Bytes,
}

/// Proof that claims are on disk. Nothing is masked without it.
pub(super) struct Spent(Epoch);

impl Spent {
    pub(super) fn epoch(&self) -> Epoch {
        self.0
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Version,
    /// By the number of the device; a table's is 0.
    inputs: BTreeMap<u64, Text<Bytes>>,
}

/// One epoch of one home.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub(super) home: &'a Home,
    pub(super) epoch: Epoch,
}

impl Record<'_> {
    /// The users among `claims` that are not on record. It refuses any other input than that on it.
    pub(super) fn check(self, claims: &[Claim]) -> Result<Vec<UserId>> {
        self.add(&mut self.read()?, claims)
    }

    /// Puts `claims` on record, unless another process was first with others.
    pub(super) fn spend(self, claims: &[Claim]) -> Result<Spent> {
        let locked = self.home.folder.lock()?;
        let mut file = self.read()?;
        self.add(&mut file, claims)?;
        // Even if it is unchanged: whoever wrote it may have died before it was on disk.
        locked.write(self.name(), document::render(&file)?)?;
        Ok(Spent(self.epoch))
    }

    /// Refuses an epoch that a node will not take, or that the record has forgotten.
    pub(super) async fn ask(self, session: &Session, on_record: bool) -> Result<()> {
        let (epoch, member) = (self.epoch, session.member());
        let name = role_name(&self.home.agreement.job, member.role());
        let nodes = member.deployment().layout().nodes.ids();
        let statuses = session.statuses(epoch).await?;
        for (node, status) in nodes.zip(&statuses) {
            let (fault, help) = match (status.state, status.uploaded) {
                (State::NotDealt, _) => (format!("was never dealt at {node}"), DEAL_FIRST),
                _ if deals_differ(&statuses) => {
                    ("is only half dealt: the nodes hold different deals".into(), DEAL_FIRST)
                }
                (_, Some(Uploaded::Part | Uploaded::Whole)) if !on_record => (
                    format!(
                        "already has an upload of `{name}` at {node}, which this home does not know of"
                    ),
                    "the home is a copy, or was restored from a backup: skip every epoch that may have been used",
                ),
                (State::Open, _) | (State::Closed, Some(Uploaded::Whole)) => continue,
                _ => (format!("is closed at {node}"), LATER_EPOCH),
            };
            return Err(Error::invalid(format!("epoch {epoch} {fault}")).help(help));
        }
        Ok(())
    }

    fn name(self) -> PathBuf {
        [SPENT, &format!("{}.toml", self.epoch)].iter().collect()
    }

    fn read(self) -> Result<File> {
        let folder = &self.home.folder;
        if folder.has(self.name())? {
            let file = document::read(&folder.file(self.name()), "the record of an epoch");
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
        Ok(File { version: Version, inputs: BTreeMap::new() })
    }

    fn add(self, file: &mut File, claims: &[Claim]) -> Result<Vec<UserId>> {
        let mut new = Vec::new();
        for &Claim { user, digest } in claims {
            match file.inputs.insert(user_number(user), Text(digest)) {
                None => new.push(user),
                Some(Text(earlier)) if earlier.0.ct_eq(&digest.0).into() => {}
                Some(_) => {
                    return Err(Error::invalid(format!(
                        "`{}` has already used epoch {} for a different input, so nothing was sent",
                        role_name(&self.home.agreement.job, user.into()),
                        self.epoch
                    ))
                    .help("two inputs under one mask would leak: repeat the first, or use a later epoch"));
                }
            }
        }
        Ok(new)
    }
}
