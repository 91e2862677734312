//! The sender of a sealed request.

use fmpc_core::wire::{Header, Kind, Role, Tag};
use serde::Serialize;

use super::hosted::Hosted;
use crate::deployment::Fingerprint;
use crate::store::Key;
use crate::{Frames, Problem, api};

/// Who asked, about which epoch.
#[derive(Clone)]
pub(super) struct Caller {
    pub(super) hosted: Hosted,
    pub(super) role: Role,
    pub(super) key: Key,
    /// The request's last tag. The reply repeats it, so that no old reply can stand in.
    pub(super) tag: Tag,
}

impl Caller {
    /// The epoch, and the amendment that the node holds to be in force for it.
    pub(super) fn place(&self) -> (Key, Option<Fingerprint>) {
        (self.key, self.hosted.deployment().amendment())
    }

    pub(super) fn reply(&self, head: &impl Serialize) -> Result<Frames, Problem> {
        self.reply_with(head, &[])
    }

    pub(super) fn reply_with(&self, head: &impl Serialize, tail: &[u8]) -> Result<Frames, Problem> {
        let sealer = self.hosted.member.sealer(self.role, Kind::Reply, self.key.epoch)?;
        Ok(api::seal(sealer, &self.tag.0, head, tail)?)
    }

    /// The headers of `frames`, which must be of `kind` and this caller's own, in this epoch.
    pub(super) fn own<'a>(
        &self,
        kind: Kind,
        frames: &'a Frames,
    ) -> Result<Vec<(Header, &'a [u8])>, Problem> {
        let expected = (kind, self.role, self.key.route, self.key.epoch);
        let check = |frame| {
            let it = Header::parse(frame)?;
            let own = (it.kind, it.from, it.route, it.epoch) == expected;
            own.then_some((it, frame)).ok_or(Problem::Misaddressed)
        };
        frames.iter().map(check).collect()
    }
}
