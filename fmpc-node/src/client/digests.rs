//! Finds the devices that did not send the same bits to every node, before an epoch closes over them.

use std::collections::HashMap;

use fmpc_core::{Epoch, PartyId, Row};

use super::nodes::each;
use super::session::Session;
use crate::api::{Digests, Request};
use crate::{Error, Missing, RowSet};

impl Session {
    /// Those among `rows`. A row that some node does not vouch for is one of them.
    pub(super) async fn two_faced(&self, epoch: Epoch, rows: &RowSet) -> Result<Missing, Error> {
        let mut found = Missing::default();
        let mut starts: Vec<_> = rows
            .runs()
            .flat_map(|run| run.start / Digests::ROWS..run.end.div_ceil(Digests::ROWS))
            .collect();
        starts.dedup();
        for PartyId(fleet) in self.member.deployment().enforced_fleets() {
            let mut differing = Vec::new();
            for start in starts.iter().map(|page| page * Digests::ROWS) {
                let request = &Request::Digests { fleet, start };
                let nodes =
                    each(self.nodes().map(|node| self.ask::<Digests>(node, epoch, request)))
                        .await?;
                let pairs = nodes.windows(2).map(|it| {
                    [by_row(&it[0].rows, &it[0].after), by_row(&it[1].rows, &it[1].before)]
                });
                let pairs: Vec<_> = pairs.collect();
                let agree = |row: &u32| {
                    pairs.iter().all(|[ours, theirs]| {
                        ours.get(row).is_some_and(|it| theirs.get(row) == Some(it))
                    })
                };
                let asked = (start..start.saturating_add(Digests::ROWS))
                    .filter(|&row| rows.contains(Row(row)));
                differing.extend(asked.filter(|row| !agree(row)).map(|row| (row, row + 1)));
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
