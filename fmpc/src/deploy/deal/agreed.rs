//! Keeps a dealer's links with devices in its home, so that only its first `deal` agrees on them.

use std::fs;

use fmpc_node::{Frames, Member};

use crate::deploy::home::Locked;

const FILE: &str = "agreed.bin";

/// The sealed pages that are in the file.
pub(super) struct Agreed<'a> {
    member: &'a Member,
    locked: &'a Locked<'a>,
    pages: Frames,
}

impl<'a> Agreed<'a> {
    /// Whatever is missing or damaged is agreed on again.
    pub(super) fn recall(member: &'a Member, locked: &'a Locked<'a>) -> Self {
        let pages = fs::read(locked.file(FILE)).ok().and_then(|bytes| Frames::parse(bytes).ok());
        let pages = pages.and_then(|pages| member.recall_links(&pages).ok());
        Self { member, locked, pages: pages.unwrap_or_default() }
    }

    /// Adds those that were agreed on since. They only save time, so a failure here fails no deal.
    pub(super) fn keep(mut self) {
        let new = self.member.seal_new_links(1).unwrap_or_default();
        if !new.as_bytes().is_empty() {
            self.pages.append(&new);
            let _ = self.locked.write(FILE, self.pages.as_bytes());
        }
    }
}
