//! Limits on time and memory, interruption and progress, for everything run inside a scope.

use std::cell::RefCell;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::machine::free_memory;
use crate::meter::{self, Account};
use crate::{Error, Result};

type ProgressFn = dyn Fn(&str, u64, Option<u64>) + Send + Sync;

thread_local! {
    static CURRENT: RefCell<Limits> = RefCell::default();
}

/// What the calls inside [`Limits::run`] may spend.
///
/// Outside any scope there is no time limit, and the memory limit is what the machine had free at
/// the first call. A step that knows what it will need refuses beforehand. Under the
/// [`Metered`](crate::Metered) allocator, every long loop also stops once the scope holds too much.
/// The number of threads is that of the current rayon pool.
///
/// ```
/// # use hyperdp_base as hyperdp_core;
/// use hyperdp_core::{Error, Limits};
///
/// // In place of any call to hyperdp.
/// let large = || Limits::current().require("a table", 1 << 30);
/// let result = Limits::current().with_memory(1 << 20).run(large);
/// assert!(matches!(result, Err(Error::Memory { .. })));
/// ```
#[derive(Clone, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    memory: Option<u64>,
    /// Opened by the outermost [`run`](Self::run) with this `memory`.
    account: Option<Arc<Account>>,
    stop: Option<Arc<AtomicBool>>,
    progress: Option<Arc<ProgressFn>>,
}

impl Limits {
    /// The limits in force on this thread. Take them before handing work to other threads.
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// Stops work `time` from now, or at an earlier deadline that is already set.
    #[must_use]
    pub fn with_time(mut self, time: Duration) -> Self {
        self.deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        self
    }

    /// Refuses any step that needs more than `bytes`.
    #[must_use]
    pub fn with_memory(mut self, bytes: u64) -> Self {
        (self.memory, self.account) = (Some(bytes), None);
        self
    }

    /// Stops work once another thread sets `flag`.
    #[must_use]
    pub fn with_stop_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.stop = Some(flag);
        self
    }

    /// Calls `report(task, done, total)` now and then during long work, from any thread.
    #[must_use]
    pub fn with_progress(
        mut self,
        report: impl Fn(&str, u64, Option<u64>) + Send + Sync + 'static,
    ) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    /// Runs `work` under these limits.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Limits, Option<Arc<Account>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                book();
                CURRENT.set(std::mem::take(&mut self.0));
                self.1.iter().for_each(|opened| opened.close());
            }
        }
        let opened = self.account.is_none().then(|| Arc::new(Account::open(self.memory.is_some())));
        let scope = Self { account: self.account.clone().or(opened.clone()), ..self.clone() };
        book();
        let _restore = Restore(CURRENT.replace(scope), opened);
        work()
    }

    /// Fails if the stop flag is set, the time is up, or the scope holds too much memory.
    pub fn check(&self) -> Result<()> {
        if self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::Interrupted);
        }
        if self.time_left() == Some(Duration::ZERO) {
            return Err(Error::TimeLimit);
        }
        if meter::is_due() {
            book();
        }
        let excess = self.account.as_ref().and_then(|account| account.excess(|| self.memory()));
        excess.map_or(Ok(()), |held| self.require("the work", held.into()))
    }

    /// [`check`](Self::check) at every 4096th `step`, for loops whose steps are short, and sooner if
    /// they allocate. The steps must be counted one by one.
    #[inline]
    pub fn check_step(&self, step: usize) -> Result<()> {
        if step.is_multiple_of(4096) || meter::is_due() { self.check() } else { Ok(()) }
    }

    /// Reports progress, then [`check`](Self::check)s.
    pub fn report(&self, task: &str, done: u64, total: Option<u64>) -> Result<()> {
        if let Some(report) = &self.progress {
            report(task, done, total);
        }
        self.check()
    }

    /// Fails if `task` cannot have `bytes` of memory.
    pub fn require(&self, task: &str, bytes: u128) -> Result<()> {
        let limit = self.memory();
        if bytes > u128::from(limit) {
            return Err(Error::Memory { task: task.to_owned(), needed: bytes, limit });
        }
        Ok(())
    }

    /// The memory limit in bytes.
    pub fn memory(&self) -> u64 {
        static FREE: OnceLock<u64> = OnceLock::new();
        self.memory.unwrap_or_else(|| *FREE.get_or_init(free_memory))
    }

    /// The time until the deadline, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }
}

/// Charges the scope in force on this thread with what the thread has allocated.
fn book() {
    CURRENT.with_borrow(|scope| meter::book(scope.account.as_deref()));
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("time_left", &self.time_left())
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
