//! Runs Rust work without the GIL, under the caller's limits, and listening for Ctrl-C.

use std::alloc::System;
use std::cell::RefCell;
use std::fmt::Debug;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use hyperdp_core::{Error, Limits, Metered, Result};
use pyo3::exceptions::{PyOverflowError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::ThreadPool;
use tracing_subscriber::layer::{Context, SubscriberExt};

pyo3::create_exception!(
    hyperdp,
    CycleError,
    PyValueError,
    "The states of a model need each other in a cycle."
);
pyo3::create_exception!(
    hyperdp,
    LimitError,
    PyRuntimeError,
    "A limit on time, memory or size was reached."
);

#[global_allocator]
static ALLOCATOR: Metered<System> = Metered(System);

thread_local! {
    static SCOPES: RefCell<Vec<Limits>> = RefCell::default();
}

pub(crate) fn limits() -> Limits {
    SCOPES.with_borrow(|scopes| scopes.last().cloned().unwrap_or_default())
}

#[pyfunction]
pub(crate) fn push_limits(seconds: Option<f64>, memory: Option<u64>) -> PyResult<()> {
    let mut limits = limits();
    if let Some(seconds) = seconds {
        let time = Duration::try_from_secs_f64(seconds);
        limits = limits.with_time(time.map_err(|_| {
            PyValueError::new_err("the time must be a number of seconds, 0 or more")
        })?);
    }
    SCOPES.with_borrow_mut(|scopes| {
        scopes.push(memory.into_iter().fold(limits, Limits::with_memory))
    });
    Ok(())
}

#[pyfunction]
pub(crate) fn pop_limits() {
    SCOPES.with_borrow_mut(Vec::pop);
}

/// For loops in Python, which hear Ctrl-C by themselves.
#[pyfunction]
pub(crate) fn check_limits() -> PyResult<()> {
    limits().check().map_err(exception)
}

pub(crate) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Cycle(_) => CycleError::new_err(message),
        Error::Overflow(_) => PyOverflowError::new_err(message),
        Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        Error::Invalid(_) => PyValueError::new_err(message),
        _ if error.is_limit() => LimitError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// The first exception of the user's functions. No more Python is run after it.
#[derive(Default)]
pub(crate) struct FirstError(OnceLock<PyErr>);

impl FirstError {
    pub(crate) fn attempt<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        (!self.is_set()).then(|| Python::attach(work))?.map_err(|raised| self.0.set(raised)).ok()
    }

    pub(crate) fn is_set(&self) -> bool {
        self.0.get().is_some()
    }

    pub(crate) fn finish(&self) -> PyResult<()> {
        self.0.get().map_or(Ok(()), |raised| Err(Python::attach(|py| raised.clone_ref(py))))
    }
}

/// A forked process has none of its parent's threads, so each process makes a pool of its own.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().expect("nothing panics while it is held");
    if let Some((_, pool)) = known.filter(|&(process, _)| process == std::process::id()) {
        return Ok(pool);
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

type Errand<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

/// The thread that made a call. Python code belongs there, where Ctrl-C arrives and where the user's
/// thread-local state is.
pub(crate) struct Caller<'a>(mpsc::Sender<Errand<'a>>);

impl<'a> Caller<'a> {
    /// Waits while it runs `errand`. An exception stops the work, and the call then raises it.
    pub(crate) fn run<T: Send + 'a>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'a,
    ) -> Result<T> {
        let (sender, receiver) = mpsc::channel();
        _ = self.0.send(Box::new(move |py| errand(py).map(|value| _ = sender.send(value))));
        loop {
            match receiver.recv_timeout(Duration::from_millis(5)) {
                // The errand may itself call hyperdp, and this may be the pool's only thread.
                Err(RecvTimeoutError::Timeout) => _ = rayon::yield_now(),
                answer => return answer.map_err(|_| Error::Interrupted),
            }
        }
    }
}

pub(crate) fn call<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    call_with(py, |_| work())
}

pub(crate) fn call_with<'a, T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Caller<'a>) -> Result<T> + Send,
) -> PyResult<T> {
    let (stop, warnings) = (Arc::new(AtomicBool::new(false)), Warnings::default());
    let (limits, pool) = (limits().with_stop_flag(Arc::clone(&stop)), pool()?);
    let subscriber = tracing_subscriber::registry().with(warnings.clone());
    let (mut result, mut raised) = (None, None);
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, errands) = mpsc::channel();
            scope.spawn(|_| {
                // Dropping it tells that the work has ended.
                let caller = Caller(sender);
                let work = || limits.run(|| work(&caller));
                result = Some(tracing::subscriber::with_default(subscriber, work));
            });
            while raised.is_none() {
                raised = match errands.recv_timeout(Duration::from_millis(50)) {
                    Ok(errand) => Python::attach(|py| errand(py).and_then(|()| py.check_signals())),
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals()),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                .err();
            }
            stop.store(true, Ordering::Relaxed);
        });
    });
    if let Some(raised) = raised {
        return Err(raised);
    }
    let messages =
        std::mem::take(&mut *warnings.0.lock().expect("nothing panics while it is held"));
    for message in messages {
        py.import("warnings")?.call_method1("warn", (message, py.None(), 2))?;
    }
    result.expect("the scope waits for the work").map_err(exception)
}

#[derive(Clone, Default)]
struct Warnings(Arc<Mutex<Vec<String>>>);

impl<S: tracing::Subscriber> tracing_subscriber::Layer<S> for Warnings {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        if let (tracing::Level::WARN, Ok(mut all)) = (*event.metadata().level(), self.0.lock()) {
            event.record(&mut |_: &tracing::field::Field, value: &dyn Debug| {
                all.push(format!("{value:?}"))
            });
        }
    }
}
