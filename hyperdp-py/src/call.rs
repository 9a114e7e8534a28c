//! Runs Rust work without the GIL, under the caller's limits, and listening for Ctrl-C.

use std::alloc::System;
use std::cell::RefCell;
use std::fmt::Debug;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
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

pub(crate) fn call<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    let (stop, warnings) = (Arc::new(AtomicBool::new(false)), Warnings::default());
    let (limits, pool) = (limits().with_stop_flag(Arc::clone(&stop)), pool()?);
    let subscriber = tracing_subscriber::registry().with(warnings.clone());
    let (mut result, mut signal) = (None, None);
    py.detach(|| {
        pool.in_place_scope(|scope| {
            // Nothing is sent: dropping the sender tells that the work has ended.
            let (running, ended) = mpsc::channel::<()>();
            scope.spawn(|_| {
                result = Some(tracing::subscriber::with_default(subscriber, || limits.run(work)));
                drop(running);
            });
            while signal.is_none()
                && ended.recv_timeout(Duration::from_millis(50))
                    == Err(mpsc::RecvTimeoutError::Timeout)
            {
                signal = Python::attach(|py| py.check_signals()).err();
            }
            stop.store(true, Ordering::Relaxed);
        });
    });
    if let Some(signal) = signal {
        return Err(signal);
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
