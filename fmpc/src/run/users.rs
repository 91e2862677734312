//! The users of a run: a table is one, and a fleet is one for each row.

use std::collections::BTreeMap;

use fmpc_core::node::place_device;
use fmpc_core::plan::Plan;
use fmpc_core::user::{Mask, Masks, Subtotals, Totals, Upload};
use fmpc_core::{Chunk, Draw, Elements, NodeId, PartyId, Step, UserId};
use fmpc_field::PrimeField;
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::offline::{Dealt, Offline};
use crate::Result;
use crate::table::Table;

/// A chunk of a party's file, column after column.
pub(crate) type Cells = Zeroizing<Vec<i128>>;

/// What a party sent for one chunk.
pub(super) enum Sent<F: PrimeField> {
    Table(Upload<F>),
    /// Its devices' uploads, gathered into columns for each node.
    Fleet(Vec<Elements<F>>),
}

impl<F: PrimeField> Sent<F> {
    pub(super) fn for_node(&self, node: NodeId) -> &[F] {
        match self {
            Self::Table(upload) => upload.for_node(node),
            Self::Fleet(columns) => &columns[node.index()],
        }
    }
}

/// What a chunk leaves for a party's last step.
pub(super) enum Leftover<F: PrimeField, D> {
    Table(Subtotals<F>),
    /// The devices that have slots in the last step, each with its row.
    Fleet(Vec<(Masks<D>, Cells)>),
}

/// One party through an epoch.
pub(super) enum Party<'p, F: PrimeField, D> {
    Table { masks: Masks<D>, totals: Totals<'p, F> },
    Fleet { id: PartyId, waiting: Vec<(Masks<D>, Cells)> },
}

/// A party's work on one chunk, which may run beside that on others.
pub(super) enum Task<'a, 'p, F: PrimeField, D> {
    Table(Mask<'a, D>, &'a Totals<'p, F>),
    Fleet(PartyId),
}

/// A table's totals, after as many passes over its file as its rows wait for.
pub(crate) fn scan_ahead<'p, F: PrimeField>(
    plan: &'p Plan<F>,
    party: PartyId,
    table: &Table,
) -> Result<Totals<'p, F>> {
    let mut totals = Totals::new(plan, UserId::Table(party))?;
    while totals.wants_pass() {
        let mut reader = table.reader()?;
        for chunk in plan.layout.chunks() {
            let subtotals = totals.scan(chunk, &reader.read(chunk.size())?)?;
            totals.include(&subtotals)?;
        }
        reader.finish()?;
    }
    Ok(totals)
}

impl<'p, F: PrimeField, D: Draw<F> + Send + Sync> Party<'p, F, D> {
    pub(super) fn new(
        plan: &'p Plan<F>,
        id: PartyId,
        table: &Table,
        offline: &impl Offline<F, Source = D>,
    ) -> Result<Self> {
        if plan.parties[id.index()].fleet {
            return Ok(Self::Fleet { id, waiting: Vec::new() });
        }
        let user = UserId::Table(id);
        Ok(Self::Table {
            masks: Masks::new(plan.layout, user, offline.user(user)?),
            totals: scan_ahead(plan, id, table)?,
        })
    }

    /// The work on the next `count` chunks.
    pub(super) fn tasks(&mut self, count: usize) -> Vec<Task<'_, 'p, F, D>> {
        match self {
            Self::Table { masks, totals } => {
                masks.remaining().take(count).map(|mask| Task::Table(mask, totals)).collect()
            }
            Self::Fleet { id, .. } => (0..count).map(|_| Task::Fleet(*id)).collect(),
        }
    }

    pub(super) fn include(&mut self, leftover: Leftover<F, D>) -> Result<()> {
        match (self, leftover) {
            (Self::Table { totals, .. }, Leftover::Table(subtotals)) => {
                totals.include(&subtotals)?;
            }
            (Self::Fleet { waiting, .. }, Leftover::Fleet(devices)) => waiting.extend(devices),
            _ => return Err(fmpc_core::Error::Order.into()),
        }
        Ok(())
    }

    /// Takes the last step of each of its users.
    pub(super) fn finish(
        self,
        plan: &Plan<F>,
        dealt: &Dealt<F>,
        uploads: &mut BTreeMap<UserId, Upload<F>>,
    ) -> Result<()> {
        let mut send = |mask: Mask<'_, D>, totals: &Totals<'_, F>, cells: &[i128]| -> Result<()> {
            let user = mask.user();
            uploads.insert(user, mask.upload(totals, cells, dealt.corrections(user))?.0);
            Ok(())
        };
        match self {
            Self::Table { mut masks, totals } => {
                masks.remaining().try_for_each(|mask| send(mask, &totals, &[]))
            }
            Self::Fleet { waiting, .. } => {
                waiting.into_iter().try_for_each(|(mut masks, cells)| {
                    masks.remaining().try_for_each(|mask| {
                        let totals = Totals::new(plan, mask.user())?;
                        send(mask, &totals, &cells)
                    })
                })
            }
        }
    }
}

impl<F: PrimeField, D: Draw<F> + Send + Sync> Task<'_, '_, F, D> {
    pub(super) fn run(
        self,
        plan: &Plan<F>,
        offline: &impl Offline<F, Source = D>,
        chunk: Chunk,
        cells: &[i128],
        dealt: &Dealt<F>,
    ) -> Result<(Sent<F>, Leftover<F, D>)> {
        let party = match self {
            Self::Fleet(party) => party,
            Self::Table(mask, totals) => {
                let corrections = dealt.corrections(mask.user());
                let (upload, subtotals) = mask.upload(totals, cells, corrections)?;
                return Ok((Sent::Table(upload), Leftover::Table(subtotals)));
            }
        };

        let rows: Vec<_> = chunk.rows().collect();
        let devices = rows.par_iter().enumerate().map(|(offset, &row)| {
            let user = UserId::Device(party, row);
            let cells = row_of(cells, chunk.size(), offset);
            let mut masks = Masks::new(plan.layout, user, offline.user(user)?);
            let mask = masks.remaining().next().ok_or(fmpc_core::Error::Order)?;
            let (upload, _) =
                mask.upload(&Totals::new(plan, user)?, &cells, dealt.corrections(user))?;
            Ok((upload, (plan.upload_len(user, Step::Once)? > 0).then_some((masks, cells))))
        });
        let devices = devices.collect::<Result<Vec<_>>>()?;

        let len = plan.parties[party.index()].rows.slots.len() * chunk.size();
        let mut columns: Vec<_> = plan.layout.nodes.ids().map(|_| Elements::zeros(len)).collect();
        let mut waiting = Vec::new();
        for (row, (upload, unfinished)) in rows.into_iter().zip(devices) {
            for (node, columns) in plan.layout.nodes.ids().zip(&mut columns) {
                place_device(columns, chunk, row, upload.for_node(node))?;
            }
            waiting.extend(unfinished);
        }
        Ok((Sent::Fleet(columns), Leftover::Fleet(waiting)))
    }
}

/// One row of columns that are `rows` long: a device's input.
pub(crate) fn row_of(cells: &[i128], rows: usize, offset: usize) -> Cells {
    Zeroizing::new(cells.chunks(rows).map(|column| column[offset]).collect())
}
