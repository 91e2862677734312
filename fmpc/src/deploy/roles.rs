//! What each role does with its home.

use std::num::NonZeroU32;
use std::ops::ControlFlow;
use std::time::Duration;

use fmpc_core::Epoch;

use super::call::{Call, Options, Threads};
use super::collect::collect;
use super::deal::{Dealt, Wanted, deal};
use super::follow::follow;
use super::home::Home;
use super::names::RowList;
use super::status::{Status, status};
use super::submit::{Submitted, submit};
use super::withdraw::withdraw;
use crate::{Data, Error, Result, Results};

/// How long those who stand in for a dealer, or the tables of a join, wait for each other,
/// unless they are told otherwise.
const MEETING: Duration = Duration::from_mins(10);

impl Home {
    /// Makes the masks of the next `epochs` epochs. The dealer calls this or, if there is none, all
    /// who stand in for one, at about the same time. After an interruption, the same call finishes
    /// the same epochs. It first deals again what an amendment has made void.
    ///
    /// It fails if this role does not deal, `epochs` is 0, or a node or a partner fails.
    pub fn deal(&self, epochs: u32) -> Call<Dealt> {
        self.deal_as(epochs, Wanted::Epochs)
    }

    /// As [`Self::deal`], but only until `unused` epochs are left, so it can be called at any time.
    /// Under a `schedule` they count from the current one, and those that are past are left out.
    pub fn top_up(&self, unused: u32) -> Call<Dealt> {
        self.deal_as(unused, |keep| Wanted::Left { keep })
    }

    fn deal_as(&self, count: u32, wanted: fn(NonZeroU32) -> Wanted) -> Call<Dealt> {
        self.call(async move |home, options| {
            let count = NonZeroU32::new(count).ok_or_else(|| {
                Error::invalid("there are no epochs to deal").help("deal 1 or more")
            })?;
            deal(&home, (wanted(count), options.wait.unwrap_or(MEETING)), &options.progress).await
        })
    }

    /// Checks `data`, records that `epoch` is used, masks and uploads. It succeeds once the upload
    /// is on every node's disk, and repeating it is safe. Under `join` it first links, for which all
    /// tables must make this call at about the same time.
    ///
    /// It fails if this is no party or device, the data does not fit the job, or a node fails. It
    /// also fails, and sends nothing, if the epoch is not open or was used for other data.
    pub fn submit(&self, epoch: Epoch, data: Data) -> Call<Submitted> {
        self.call(async move |home, options| {
            let wait = options.wait.unwrap_or(MEETING);
            submit(&home, epoch, data, wait, options).await
        })
    }

    /// Takes back this table's upload to `epoch`, which then has no result. Its masks stay spent, so
    /// the right data goes to a later epoch.
    ///
    /// It fails if this is no table, no node has its upload, the epoch is closed, or a node fails.
    pub fn withdraw(&self, epoch: Epoch) -> Call<()> {
        self.call(async move |home, _| withdraw(&home, epoch).await)
    }

    /// Closes `epoch`, opens its results and [keeps](Self::results) them. Collecting it again gives the same. Under `min_rows`,
    /// [`Results::rows`] says how many rows counted.
    ///
    /// It fails if this is not the collector, an upload is missing, or a node fails or cheats on
    /// its tags. An epoch that lacks an upload still takes it.
    pub fn collect(&self, epoch: Epoch) -> Call<Results> {
        self.call(async move |home, options| {
            let wait = options.wait.unwrap_or_default();
            let collected = collect(&home, epoch, wait, &options.progress, &options.warn).await?;
            // The nodes still have the epoch, so a home that cannot be written costs nothing yet.
            if let Err(error) = collected.kept {
                (options.warn)(&format!("the result is not kept: {}", error.0.message()));
            }
            Ok(collected.results)
        })
    }

    /// Collects each epoch in turn, as soon as it is complete or its time is over, until `report`
    /// breaks. That gets each epoch with its results, or with the reason for passing it over.
    ///
    /// It goes on where this home last stopped; after a crash, one epoch may be reported twice. It
    /// waits out nodes that fail, and returns the last epoch that it reported. It fails if this is
    /// not the collector, or the home cannot be written.
    pub fn follow(
        &self,
        mut report: impl FnMut(Epoch, Result<Results>) -> ControlFlow<()> + Send + 'static,
    ) -> Call<Epoch> {
        self.call(async move |home, options| follow(&home, &options, &mut report).await)
    }

    /// Asks how many epochs are left, and whose upload is missing. A node that does not answer does
    /// not fail the call: see [`Status::failure`].
    pub fn status(&self) -> Call<Status> {
        self.call(async move |home, options| status(&home, options.epoch).await)
    }

    fn call<T: Send + 'static>(
        &self,
        work: impl AsyncFnOnce(Self, Options) -> Result<T> + Send + 'static,
    ) -> Call<T> {
        let home = self.clone();
        Call::new(Threads::Shared, async move |options| work(home.current()?, options).await)
    }
}

impl Call<Dealt> {
    /// Without a dealer, how long the others may take to start: ten minutes by default.
    pub fn wait(mut self, longest: Duration) -> Self {
        self.options.wait = Some(longest);
        self
    }
}

impl Call<Submitted> {
    /// Under `join`, how long the other tables may take to start: ten minutes by default.
    pub fn wait(mut self, longest: Duration) -> Self {
        self.options.wait = Some(longest);
        self
    }

    /// For a trial fleet, whose rows the data holds.
    pub fn devices(mut self, devices: RowList) -> Self {
        self.options.devices = Some(devices);
        self
    }
}

impl Call<Results> {
    /// Waits until every upload is in, or at most this long, which may be [`Duration::MAX`]. Under
    /// `min_rows`, the epoch then closes over the rows that are there.
    pub fn wait(mut self, longest: Duration) -> Self {
        self.options.wait = Some(longest);
        self
    }
}

impl Call<Epoch> {
    /// How long an epoch that lacks an upload stays open after its time. Without a `schedule`, that
    /// counts from when it has enough rows, and by default it closes once a later one is complete.
    pub fn wait(mut self, longest: Duration) -> Self {
        self.options.wait = Some(longest);
        self
    }

    /// The epoch to begin with. The default is where this home stopped, or else the first that is open.
    pub fn epoch(mut self, epoch: Epoch) -> Self {
        self.options.epoch = Some(epoch);
        self
    }
}

impl Call<Status> {
    /// The epoch to ask about. The default is the one in use, or else the next.
    pub fn epoch(mut self, epoch: Epoch) -> Self {
        self.options.epoch = Some(epoch);
        self
    }
}
