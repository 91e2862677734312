//! One call of a role, which its caller awaits or blocks on.
//!
//! A call reads files, waits for locks and computes, all between its requests. So it runs on a
//! thread that may block, and its future only waits for that thread.

use std::num::NonZeroUsize;
use std::pin::Pin;
use std::sync::OnceLock;
use std::time::Duration;
use std::{fmt, panic, thread};

use fmpc_core::Epoch;
use futures_util::future::{LocalBoxFuture, select};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::oneshot;

use super::names::RowList;
use crate::{Error, Result};

/// Takes how much of the work is done, and how much there is.
pub(super) type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// A call that has not begun: `.await` it, or use [`blocking`](Self::blocking).
///
/// Its future is `Send + 'static`, suits any executor, and never holds that up. Dropping the future
/// ends the call at its next request. Like any interruption, that is mended by repeating the call.
#[must_use = "a call does nothing until it is awaited, or `blocking` is called"]
pub struct Call<T> {
    pub(super) options: Options,
    threads: Threads,
    work: Box<dyn FnOnce(Options) -> LocalBoxFuture<'static, Result<T>> + Send>,
}

/// Each kind of call has setters for those that it reads.
pub(super) struct Options {
    pub(super) progress: Box<dyn Fn(u64, u64) + Send + Sync>,
    pub(super) warn: Box<dyn Fn(&str) + Send>,
    pub(super) wait: Option<Duration>,
    pub(super) devices: Option<RowList>,
    pub(super) epoch: Option<Epoch>,
}

/// Who runs the connections and the tasks of a call.
#[derive(Clone, Copy)]
pub(super) enum Threads {
    /// One thread for all calls, which keeps connections open between them.
    Shared,
    /// A thread for each core, for this call alone.
    Own,
}

impl Threads {
    /// Blocks until either ends. It is not generic, so that all kinds of call share its code.
    fn race(self, first: LocalBoxFuture<'_, ()>, second: LocalBoxFuture<'_, ()>) -> Result<()> {
        let race = async { drop(select(first, second).await) };
        match self {
            Self::Shared => shared_runtime()?.block_on(race),
            Self::Own => runtime(cores())?.block_on(race),
        }
        Ok(())
    }
}

impl<T: Send + 'static> Call<T> {
    pub(super) fn new(
        threads: Threads,
        work: impl AsyncFnOnce(Options) -> Result<T> + Send + 'static,
    ) -> Self {
        let (progress, warn) = (Box::new(|_, _| {}), Box::new(|_: &str| {}));
        let options = Options { progress, warn, wait: None, devices: None, epoch: None };
        Self { options, threads, work: Box::new(|options| Box::pin(work(options))) }
    }

    /// Calls `report` now and then with how much of a deal, an upload or a result is done, and how
    /// much there is.
    pub fn progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.options.progress = Box::new(report);
        self
    }

    /// Calls `report` for what does not fail the call: before an upload, a thing in the data that may
    /// have been meant otherwise than it was read, or a link that begins again; for a collector, a node
    /// that it is waiting out, a device that it leaves out, or a result that it cannot keep. A warning holds no value.
    pub fn warnings(mut self, report: impl Fn(&str) + Send + 'static) -> Self {
        self.options.warn = Box::new(report);
        self
    }

    /// Makes the call, and holds up this thread until it has ended. It needs no runtime, and also
    /// works inside one.
    ///
    /// # Errors
    /// As the function that returned this call says.
    pub fn blocking(self) -> Result<T> {
        let run = || self.run(std::future::pending());
        if Handle::try_current().is_err() {
            return run();
        }
        // Tokio panics if a thread of one runtime blocks on another.
        let running = thread::Builder::new().spawn(run).map_err(no_threads)?;
        running.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    fn run(self, abandoned: impl Future<Output = ()>) -> Result<T> {
        let mut outcome = Err(Error::failed("the call was abandoned"));
        let work = async { outcome = (self.work)(self.options).await };
        self.threads.race(Box::pin(abandoned), Box::pin(work))?;
        outcome
    }
}

impl<T: Send + 'static> IntoFuture for Call<T> {
    type Output = Result<T>;
    type IntoFuture = Pin<Box<dyn Future<Output = Result<T>> + Send>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async {
            let (mut sender, receiver) = oneshot::channel();
            let run = move || {
                let outcome = self.run(sender.closed());
                // No one listens if the future was dropped.
                let _ = sender.send(outcome);
            };
            thread::Builder::new().spawn(run).map_err(no_threads)?;
            receiver.await.map_err(|lost| Error::failed("the call panicked").caused_by(lost))?
        })
    }
}

impl<T> fmt::Debug for Call<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").finish_non_exhaustive()
    }
}

fn shared_runtime() -> Result<&'static Runtime> {
    static SHARED: OnceLock<Runtime> = OnceLock::new();
    SHARED.get().map_or_else(|| runtime(1).map(|new| SHARED.get_or_init(|| new)), Ok)
}

pub(crate) fn runtime(threads: usize) -> Result<Runtime> {
    Builder::new_multi_thread().worker_threads(threads).enable_all().build().map_err(no_threads)
}

pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

fn no_threads(error: std::io::Error) -> Error {
    Error::failed(format!("cannot start threads: {error}")).caused_by(error)
}
