//! The lengths in bytes that are sums over all steps.

use fmpc_core::any::{AnyPlan, Outline};
use fmpc_core::plan::Layout;
use fmpc_core::{Error, PartyId, Row, UserId};

use super::deal::KEY;
use crate::stream::frame_count;

/// The lengths that are too slow to work out for each frame.
pub(super) struct Sizes {
    /// By party: a table's upload and corrections.
    pub(super) tables: Vec<Option<(u64, u64)>>,
    /// By node: its weights and comparison keys.
    pub(super) material: Vec<u64>,
    pub(super) share: u64,
    /// The frames of all users' corrections.
    pub(super) correction_frames: u64,
}

impl Sizes {
    pub(super) fn of(plan: &dyn AnyPlan, outline: &Outline, keyed: &[bool]) -> Result<Self, Error> {
        let layout = outline.layout;
        let (mut tables, mut correction_frames) = (Vec::new(), 0);
        let mut count = |user| {
            let (upload, corrections) = message_lens(plan, layout, user)?;
            correction_frames += if corrections > 0 { frame_count(corrections) } else { 0 };
            Ok::<_, Error>((upload, corrections))
        };
        for (party, &fleet) in (0..=u16::MAX).map(PartyId).zip(&outline.fleets) {
            if fleet {
                for row in (0..layout.rows.get()).map(Row) {
                    count(UserId::Device(party, row))?;
                }
                tables.push(None);
            } else {
                let (upload, corrections) = count(UserId::Table(party))?;
                let digests = if keyed[party.index()] { 2 * KEY as u64 } else { 0 };
                tables.push(Some((digests + upload, corrections)));
            }
        }
        let material = layout.nodes.ids().map(|node| outline.material_len(node)).collect();
        let shares = layout.steps().map(|step| plan.shares_bytes(step) as u64);
        let share = 2 * KEY as u64 + shares.sum::<u64>();
        Ok(Self { tables, material, share, correction_frames })
    }
}

/// The bytes of all the elements that `user` uploads, and of all its corrections.
pub(super) fn message_lens(
    plan: &dyn AnyPlan,
    layout: Layout,
    user: UserId,
) -> Result<(u64, u64), Error> {
    // A device past the last row has no step at which it would be refused.
    plan.bounds(user)?;
    layout.steps_of(user).try_fold((0, 0), |(upload, corrections), step| {
        let lens = (plan.upload_bytes(user, step)?, plan.corrections_bytes(user, step)?);
        Ok((upload + lens.0 as u64, corrections + lens.1 as u64))
    })
}
