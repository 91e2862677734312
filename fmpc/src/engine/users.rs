//! The users of a run: a table is one, and a fleet is one for each row.

use fmpc_core::any::MaskSource;
use fmpc_core::driver::{self, UserDriver};
use fmpc_core::plan::Plan;
use fmpc_core::user::{Subtotals, Upload};
use fmpc_core::{Chunk, PartyId, Step, UserId};
use fmpc_dealer::Dealt;
use fmpc_field::PrimeField;

use super::keys::RunKeys;
use super::parallel;
use super::supply::{Cells, Feed, Supply};
use crate::Result;

/// A party that has made its passes ahead of masking, which serve every round.
pub(super) struct Prepared<'p, F: PrimeField> {
    pub(super) id: PartyId,
    supply: Supply<'p>,
    /// A fleet has none.
    table: Option<UserDriver<'p, F, MaskSource>>,
}

/// One party through a round.
pub(super) struct Party<'p, F: PrimeField> {
    id: PartyId,
    /// A fleet has none.
    table: Option<UserDriver<'p, F, MaskSource>>,
    /// The devices that have slots in the last step.
    waiting: Vec<Device<'p, F>>,
}

pub(super) struct Device<'p, F: PrimeField> {
    user: UserId,
    driver: Box<UserDriver<'p, F, MaskSource>>,
    row: Cells,
}

/// A party's work on one step, which may run beside that on others.
pub(super) enum Task<'a, 'p, F: PrimeField> {
    Table(UserId, driver::Task<'a, F, MaskSource>),
    FleetRows(PartyId, Chunk),
    FleetOnce(Vec<Device<'p, F>>),
}

/// What a step leaves for a party's last step.
pub(super) struct Leftover<'p, F: PrimeField> {
    subtotals: Option<Subtotals<F>>,
    waiting: Vec<Device<'p, F>>,
}

impl<'p, F: PrimeField> Prepared<'p, F> {
    pub(super) fn new(
        plan: &'p Plan<F>,
        keys: &RunKeys,
        id: PartyId,
        supply: Supply<'p>,
    ) -> Result<Self> {
        let mut party = Self { id, supply, table: None };
        if !plan.parties[id.index()].fleet {
            let user = UserId::Table(id);
            let mut driver = UserDriver::new(plan, user, keys.user(user)?)?;
            supply.scan_ahead(&mut driver, plan.layout)?;
            party.table = Some(driver);
        }
        Ok(party)
    }

    pub(super) fn feed(&self) -> Result<Feed<'p>> {
        self.supply.feed(self.table.as_ref().is_none_or(UserDriver::reads_rows))
    }

    pub(super) fn start(&self, keys: &RunKeys) -> Result<Party<'p, F>> {
        let table = match &self.table {
            Some(driver) => Some(driver.again(keys.user(UserId::Table(self.id))?)?),
            None => None,
        };
        Ok(Party { id: self.id, table, waiting: Vec::new() })
    }
}

impl<'p, F: PrimeField> Party<'p, F> {
    /// The work on `steps`, which are the next.
    pub(super) fn tasks(&mut self, steps: &[Step]) -> Vec<Task<'_, 'p, F>> {
        if let Some(driver) = &mut self.table {
            let user = UserId::Table(self.id);
            return driver.tasks().take(steps.len()).map(|task| Task::Table(user, task)).collect();
        }
        let tasks = steps.iter().map(|&step| match step {
            Step::Rows(chunk) => Task::FleetRows(self.id, chunk),
            Step::Once => Task::FleetOnce(std::mem::take(&mut self.waiting)),
        });
        tasks.collect()
    }

    pub(super) fn include(&mut self, leftover: Leftover<'p, F>) -> Result<()> {
        if let (Some(driver), Some(subtotals)) = (&mut self.table, &leftover.subtotals) {
            driver.include(subtotals)?;
        }
        self.waiting.extend(leftover.waiting);
        Ok(())
    }
}

impl<'p, F: PrimeField> Task<'_, 'p, F> {
    /// The uploads of the party's users, in order.
    pub(super) fn run(
        self,
        plan: &'p Plan<F>,
        keys: &RunKeys,
        cells: &[i128],
        dealt: &Dealt<F>,
    ) -> Result<(Vec<Upload<F>>, Leftover<'p, F>)> {
        let mut leftover = Leftover { subtotals: None, waiting: Vec::new() };
        let uploads = match self {
            Self::Table(user, task) => {
                let (upload, subtotals) = task.run(cells, dealt.for_role(user))?;
                leftover.subtotals = Some(subtotals);
                vec![upload]
            }
            Self::FleetRows(party, chunk) => {
                let devices = parallel::map(chunk.rows().enumerate(), |(offset, row)| {
                    let user = UserId::Device(party, row);
                    let row = row_of(cells, chunk.size(), offset);
                    let mut driver = UserDriver::new(plan, user, keys.user(user)?)?;
                    let upload = driver.advance(&row, dealt.for_role(user))?;
                    let waits = plan.upload_len(user, Step::Once)? > 0;
                    Ok((upload, waits.then(|| Device { user, driver: driver.into(), row })))
                })?;
                let (uploads, waiting): (_, Vec<_>) = devices.into_iter().unzip();
                leftover.waiting.extend(waiting.into_iter().flatten());
                uploads
            }
            Self::FleetOnce(devices) => {
                let uploads = devices.into_iter().map(|Device { user, mut driver, row }| {
                    UserDriver::advance(&mut driver, &row, dealt.for_role(user))
                });
                uploads.collect::<Result<_, _>>()?
            }
        };
        Ok((uploads, leftover))
    }
}

/// One row of columns that are `rows` long: a device's input.
pub(crate) fn row_of(cells: &[i128], rows: usize, offset: usize) -> Cells {
    Cells::new(cells.chunks(rows).map(|column| column[offset]).collect())
}
