//! Finds the devices that did not send the same bits to every node.

use std::collections::HashMap;

use fmpc_core::{Epoch, PartyId, Row};

use super::nodes::each;
use super::session::Session;
use crate::api::{Digests, Request};
use crate::{Error, Missing, RowSet};

impl Session {
    /// Those whose digests differ, and those among `rows` for which some node gives none.
    pub(super) async fn two_faced(&self, epoch: Epoch, rows: &RowSet) -> Result<Missing, Error> {
        let (deployment, mut found) = (self.member.deployment(), Missing::default());
        for PartyId(fleet) in deployment.enforced_fleets() {
            let mut differing = Vec::new();
            for start in (0..deployment.layout().rows.get()).step_by(Digests::ROWS as usize) {
                let request = &Request::Digests { fleet, start };
                let ask = |node| self.ask::<Digests>(node, epoch, request);
                let nodes = each(self.nodes().map(ask)).await?;
                let pairs = nodes.windows(2).map(|it| {
                    [by_row(&it[0].rows, &it[0].after), by_row(&it[1].rows, &it[1].before)]
                });
                let pairs: Vec<_> = pairs.collect();
                let differs = |row: &u32| {
                    pairs.iter().any(|[ours, theirs]| match ours.get(row).zip(theirs.get(row)) {
                        Some((ours, theirs)) => ours != theirs,
                        None => rows.contains(Row(*row)),
                    })
                };
                let page = start..start.saturating_add(Digests::ROWS);
                differing.extend(page.filter(differs).map(|row| (row, row + 1)));
            }
            if !differing.is_empty() {
                found.devices.insert(fleet, differing.into());
            }
        }
        Ok(found)
    }
}

fn by_row<'a>(rows: &RowSet, digests: &'a [u8]) -> HashMap<u32, &'a [u8; 16]> {
    rows.runs().flatten().zip(digests.as_chunks().0).collect()
}
