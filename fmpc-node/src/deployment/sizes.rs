//! The lengths in bytes that are sums over all steps.

use fmpc_core::any::{AnyPlan, Outline};
use fmpc_core::plan::Layout;
use fmpc_core::{Error, PartyId, UserId};

use super::deal::KEY;

/// The lengths that are too slow to work out for each frame.
pub(super) struct Sizes {
    /// By party: the elements of a table's upload, and its corrections.
    pub(super) tables: Vec<Option<(u64, u64)>>,
    /// By node: its weights and comparison keys.
    pub(super) material: Vec<u64>,
    pub(super) share: u64,
}

impl Sizes {
    pub(super) fn of(plan: &dyn AnyPlan, outline: &Outline) -> Result<Self, Error> {
        let layout = outline.layout;
        let tables = (0..=u16::MAX).map(PartyId).zip(&outline.fleets).map(|(party, &fleet)| {
            (!fleet).then(|| message_lens(plan, layout, UserId::Table(party))).transpose()
        });
        let tables = tables.collect::<Result<_, _>>()?;
        let material = layout.nodes.ids().map(|node| outline.material_len(node)).collect();
        let shares = layout.steps().map(|step| plan.shares_bytes(step) as u64);
        let share = 2 * KEY as u64 + shares.sum::<u64>();
        Ok(Self { tables, material, share })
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
