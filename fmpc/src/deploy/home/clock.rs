//! The time, for a job that has a schedule.

use std::sync::Arc;
use std::time::SystemTime;

use fmpc_core::{Epoch, UnixTime};
use fmpc_job::show_time;

use super::opened::Home;
use crate::{Error, Result};

/// The seconds that a machine's clock may be ahead of every node's.
const MOST_AHEAD: u64 = 300;

impl Home {
    /// Reads the time for the job's `schedule` from `clock`, instead of the system's. Unlike that,
    /// it is not held against the nodes' clocks.
    #[must_use]
    pub fn with_clock(mut self, clock: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        self.clock = Some(Arc::new(clock));
        self
    }

    /// The epoch that the job's `schedule` gives to this moment.
    ///
    /// # Errors
    /// If the job has none, or it has yet to start.
    pub fn current_epoch(&self) -> Result<Epoch> {
        let schedule = self.agreement.job.schedule.ok_or_else(|| {
            Error::invalid("the job has no `schedule`, so no epoch is the current one")
                .help("give --epoch")
        })?;
        schedule.epoch_at(self.now()).ok_or_else(|| {
            let (now, start) = (show_time(self.now()), show_time(schedule.start()));
            Error::invalid(format!(
                "it is {now}, which is in no epoch: the schedule starts at {start}"
            ))
            .help("check this machine's clock, or give --epoch")
        })
    }

    pub(in crate::deploy) fn now(&self) -> UnixTime {
        let now = self.clock.as_ref().map_or_else(SystemTime::now, |clock| clock());
        UnixTime(now.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |it| it.as_secs()))
    }

    /// An epoch that is taken for past is left out for good, so one wrong clock must not decide that.
    pub(in crate::deploy) fn check_clock(&self, at_nodes: Option<UnixTime>) -> Result<()> {
        let is_checked = self.clock.is_none() && self.agreement.job.schedule.is_some();
        check(self.now(), at_nodes.filter(|_| is_checked))
    }
}

fn check(own: UnixTime, at_nodes: Option<UnixTime>) -> Result<()> {
    let Some(theirs) = at_nodes.filter(|it| own.0.saturating_sub(it.0) > MOST_AHEAD) else {
        return Ok(());
    };
    let (own, theirs) = (show_time(own), show_time(theirs));
    let message = format!("this machine's clock says {own}, and no node's is later than {theirs}");
    Err(Error::failed(message).help("set the clocks that are wrong"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clock_that_is_far_ahead_is_refused() {
        let passes = |own| check(UnixTime(own), Some(UnixTime(1000))).is_ok();
        assert_eq!([0, 1300, 1301].map(passes), [true, true, false]);
    }
}
