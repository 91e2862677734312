//! The users of a run: a table is one, and a fleet is one for each row.

use fmpc_core::any::{AnyPlan, AnySubtotals, AnyTask, AnyUpload, AnyUser, Outline};
use fmpc_core::{Chunk, PartyId, Step, UserId};

use super::dealt::Dealt;
use super::keys::RunKeys;
use super::parallel;
use super::supply::{Cells, Feed, Supply};
use crate::Result;

/// A party that has made its passes ahead of masking, which serve every round.
pub(super) struct Prepared<'p> {
    pub(super) id: PartyId,
    supply: Supply<'p>,
    /// A fleet has none.
    table: Option<Box<dyn AnyUser + 'p>>,
}

/// One party through a round.
pub(super) struct Party<'p> {
    id: PartyId,
    /// A fleet has none.
    table: Option<Box<dyn AnyUser + 'p>>,
    /// The devices that have slots in the last step.
    waiting: Vec<Device<'p>>,
}

pub(super) struct Device<'p> {
    user: UserId,
    driver: Box<dyn AnyUser + 'p>,
    row: Cells,
}

/// A party's work on one step, which may run beside that on others.
pub(super) enum Task<'a, 'p> {
    Table(UserId, AnyTask<'a>),
    FleetRows(PartyId, Chunk),
    FleetOnce(Vec<Device<'p>>),
}

/// What a step leaves for a party's last step.
pub(super) struct Leftover<'p> {
    subtotals: Option<AnySubtotals>,
    waiting: Vec<Device<'p>>,
}

impl<'p> Prepared<'p> {
    pub(super) fn new(
        plan: &'p dyn AnyPlan,
        outline: &Outline,
        keys: &RunKeys,
        id: PartyId,
        supply: Supply<'p>,
    ) -> Result<Self> {
        let mut party = Self { id, supply, table: None };
        if !outline.fleets[id.index()] {
            let user = UserId::Table(id);
            let mut driver = plan.user(user, keys.user(user)?)?;
            supply.scan_ahead(&mut *driver, outline.layout)?;
            party.table = Some(driver);
        }
        Ok(party)
    }

    pub(super) fn feed(&self) -> Result<Feed<'p>> {
        self.supply.feed(self.table.as_ref().is_none_or(|it| it.reads_rows()))
    }

    pub(super) fn start(&self, keys: &RunKeys) -> Result<Party<'_>> {
        let table = match &self.table {
            Some(driver) => Some(driver.again(keys.user(UserId::Table(self.id))?)?),
            None => None,
        };
        Ok(Party { id: self.id, table, waiting: Vec::new() })
    }
}

impl<'p> Party<'p> {
    /// The work on `steps`, which are the next.
    pub(super) fn tasks(&mut self, steps: &[Step]) -> Vec<Task<'_, 'p>> {
        if let Some(driver) = &mut self.table {
            let user = UserId::Table(self.id);
            return driver
                .tasks(steps.len())
                .into_iter()
                .map(|task| Task::Table(user, task))
                .collect();
        }
        let tasks = steps.iter().map(|&step| match step {
            Step::Rows(chunk) => Task::FleetRows(self.id, chunk),
            Step::Once => Task::FleetOnce(std::mem::take(&mut self.waiting)),
        });
        tasks.collect()
    }

    pub(super) fn include(&mut self, leftover: Leftover<'p>) -> Result<()> {
        if let (Some(driver), Some(subtotals)) = (&mut self.table, &leftover.subtotals) {
            driver.include(subtotals)?;
        }
        self.waiting.extend(leftover.waiting);
        Ok(())
    }
}

impl<'p> Task<'_, 'p> {
    /// Adds those of the party's users to `uploads`, in order.
    pub(super) fn run(
        self,
        plan: &'p dyn AnyPlan,
        keys: &RunKeys,
        cells: &[i128],
        dealt: &Dealt,
        uploads: &mut Vec<AnyUpload>,
    ) -> Result<Leftover<'p>> {
        let mut leftover = Leftover { subtotals: None, waiting: Vec::new() };
        match self {
            Self::Table(user, task) => {
                let (upload, subtotals) = task(cells, dealt.corrections(user))?;
                leftover.subtotals = Some(subtotals);
                uploads.push(upload);
            }
            Self::FleetRows(party, chunk) => {
                let devices = parallel::map(chunk.rows().enumerate(), |(offset, row)| {
                    let user = UserId::Device(party, row);
                    let row = row_of(cells, chunk.size(), offset);
                    let mut driver = plan.user(user, keys.user(user)?)?;
                    let upload = driver.advance(&row, dealt.corrections(user))?;
                    let waits = plan.upload_bytes(user, Step::Once)? > 0;
                    Ok((upload, waits.then(|| Device { user, driver, row })))
                })?;
                for (upload, waiting) in devices {
                    uploads.push(upload);
                    leftover.waiting.extend(waiting);
                }
            }
            Self::FleetOnce(devices) => {
                for Device { user, mut driver, row } in devices {
                    uploads.push(driver.advance(&row, dealt.corrections(user))?);
                }
            }
        }
        Ok(leftover)
    }
}

/// One row of columns that are `rows` long: a device's input.
pub(crate) fn row_of(cells: &[i128], rows: usize, offset: usize) -> Cells {
    Cells::new(cells.chunks(rows).map(|column| column[offset]).collect())
}
