//! Waiting out nodes that fail.

use std::error::Error as _;
use std::time::Duration;

use fmpc_core::UnixTime;
use fmpc_node::{Failure, Problem};
use tokio::time::sleep;

use crate::deploy::home::Home;
use crate::{Error, Result};

/// The pause after a failure, and between looks at what the nodes cannot wait for.
pub(super) const PAUSE: Duration = Duration::from_secs(1);
/// The seconds that users get to send what a node could not take, unless an epoch is shorter.
const RECOVERY: u32 = 60;

pub(super) struct Patience<'a> {
    home: &'a Home,
    pub(super) warn: &'a dyn Fn(&str),
    /// What was last warned of, while a failure lasts.
    warned: Option<String>,
    is_out: bool,
    not_before: UnixTime,
}

impl<'a> Patience<'a> {
    pub(super) fn new(home: &'a Home, warn: &'a dyn Fn(&str)) -> Self {
        Self { home, warn, warned: None, is_out: false, not_before: UnixTime(0) }
    }

    /// With the amendments that it has joined by now.
    pub(super) fn home(&self) -> Result<Home> {
        self.home.current()
    }

    /// No epoch that lacks an upload closes before this.
    pub(super) fn not_before(&self) -> UnixTime {
        self.not_before
    }

    /// Repeats `ask` for as long as a node fails.
    pub(super) async fn persist<T>(&mut self, ask: impl AsyncFn(&Home) -> Result<T>) -> Result<T> {
        let is_transient = |it: &Failure| *it != Failure::Refused(Problem::NotEnrolled);
        let answer = loop {
            match ask(&self.home()?).await {
                Err(error) if failure(&error).is_some_and(is_transient) => self.pause(&error).await,
                answer => break answer?,
            }
        };
        if std::mem::take(&mut self.is_out) {
            let schedule = self.home.agreement.job.schedule;
            let seconds = schedule.map_or(RECOVERY, |it| it.seconds().get().min(RECOVERY));
            self.not_before = UnixTime(self.home.now().0.saturating_add(seconds.into()));
        }
        Ok(answer)
    }

    /// A request failed, so users may have failed too.
    pub(super) fn note_outage(&mut self) {
        self.is_out = true;
    }

    /// All is well, so the next failure is news.
    pub(super) fn note_progress(&mut self) {
        self.warned = None;
    }

    pub(super) async fn pause(&mut self, error: &Error) {
        let message = error.0.message();
        if self.warned.replace(message.into()).as_deref() != Some(message) {
            (self.warn)(&format!("{message}; trying again"));
        }
        self.note_outage();
        sleep(PAUSE).await;
    }
}

/// How a node failed, if one did.
pub(super) fn failure(error: &Error) -> Option<&Failure> {
    match error.source()?.downcast_ref()? {
        fmpc_node::Error::Node { failure, .. } => Some(failure),
        _ => None,
    }
}
