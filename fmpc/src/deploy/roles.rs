//! What each role does with its home.

use std::num::NonZeroU32;
use std::time::Duration;

use fmpc_core::Epoch;

use super::call::{Call, Threads};
use super::collect::collect;
use super::deal::{Dealt, deal};
use super::home::Home;
use super::names::RowList;
use super::status::{Status, status};
use super::submit::{Submitted, submit};
use crate::{Data, Error, Results};

/// How long those who stand in for a dealer wait for each other, unless they are told otherwise.
const MEETING: Duration = Duration::from_mins(10);

impl Home {
    /// Makes the masks of the next `epochs` epochs. The dealer calls this or, if there is none, all
    /// who stand in for one, at about the same time. After an interruption, the same call finishes
    /// the same epochs.
    ///
    /// It fails if this role does not deal, `epochs` is 0, or a node or a partner fails.
    pub fn deal(&self, epochs: u32) -> Call<Dealt> {
        let home = self.clone();
        Call::new(Threads::Shared, async move |options| {
            let count = NonZeroU32::new(epochs).ok_or_else(|| {
                Error::invalid("there are no epochs to deal").help("deal 1 or more")
            })?;
            deal(&home, (count, options.wait.unwrap_or(MEETING)), &options.progress).await
        })
    }

    /// Checks `data`, records that `epoch` is used, masks and uploads. It succeeds once the upload
    /// is on every node's disk, and repeating it is safe.
    ///
    /// It fails if this is no party or device, the data does not fit the job, or a node fails. It
    /// also fails, and sends nothing, if the epoch is not open or was used for other data.
    pub fn submit(&self, epoch: Epoch, data: Data) -> Call<Submitted> {
        let home = self.clone();
        Call::new(Threads::Shared, async move |options| {
            submit(&home, epoch, (data, options.devices), (&options.progress, &options.warn)).await
        })
    }

    /// Closes `epoch`, and opens its results. Collecting it again gives the same. Under `min_rows`,
    /// [`Results::rows`] says how many rows counted.
    ///
    /// It fails if this is not the collector, an upload is missing, or a node fails or cheats on
    /// its tags. An epoch that lacks an upload still takes it.
    pub fn collect(&self, epoch: Epoch) -> Call<Results> {
        let home = self.clone();
        Call::new(Threads::Shared, async move |options| {
            collect(&home, epoch, options.wait.unwrap_or_default(), &options.progress).await
        })
    }

    /// Asks how many epochs are left, and whose upload is missing. A node that does not answer does
    /// not fail the call: see [`Status::failure`].
    pub fn status(&self) -> Call<Status> {
        let home = self.clone();
        Call::new(Threads::Shared, async move |options| status(&home, options.epoch).await)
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
    /// Calls `report`, before anything is sent, for each thing in the data that may have been meant
    /// otherwise than it was read, such as a column of ids without a `key`. A warning holds no value.
    pub fn warnings(mut self, report: impl Fn(&str) + Send + 'static) -> Self {
        self.options.warn = Box::new(report);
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

impl Call<Status> {
    /// The epoch to ask about. The default is the one in use, or else the next.
    pub fn epoch(mut self, epoch: Epoch) -> Self {
        self.options.epoch = Some(epoch);
        self
    }
}
