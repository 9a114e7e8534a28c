//! What surrounds every verb: threads, limits, Ctrl-C, logs, progress and the exit code.

use std::fmt::Debug;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use hyperdp_core::{Error, Limits, Result};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::Layer;
use tracing_subscriber::layer::{Context, SubscriberExt};

use crate::args::{Cli, Verb};
use crate::report::{Exit, Report, complain};

/// How long the work gets to stop by itself. Only a solver or a blocked read takes longer.
const GRACE: Duration = Duration::from_millis(700);
/// The program's own code and stacks, which `--max-memory` does not count.
const BASE_MEMORY: u64 = 16 << 20;

/// The target of log lines that have a layout of their own, and so get no prefix.
pub(crate) const PLAIN: &str = "plain";

/// Set by whichever thread gets to write the result.
static IS_ENDING: AtomicBool = AtomicBool::new(false);
/// Set only under `--json`: the status that a limit is reported as.
static LIMIT_STATUS: OnceLock<&str> = OnceLock::new();
static BAR: OnceLock<ProgressBar> = OnceLock::new();

pub(crate) fn run(cli: &Cli, work: impl FnOnce() -> Result<Report> + Send) -> Exit {
    let (common, start) = (&cli.common, Instant::now());
    if common.json {
        LIMIT_STATUS
            .get_or_init(|| if let Verb::Check(_) = cli.verb { "undecided" } else { "limit" });
        // Its buffer must exist before memory can run out.
        _ = io::stdout();
    }
    let level = [LevelFilter::INFO, LevelFilter::DEBUG, LevelFilter::TRACE]
        [usize::from(common.verbose.min(2))];
    _ = tracing::subscriber::set_global_default(
        tracing_subscriber::registry().with(Logs(start).with_filter(level)),
    );

    let stop = Arc::new(AtomicBool::new(false));
    let mut limits = Limits::current().with_stop_flag(Arc::clone(&stop));
    crate::signals::on_stop(move || {
        stop.store(true, Ordering::Relaxed);
        thread::sleep(GRACE);
        if !IS_ENDING.swap(true, Ordering::SeqCst) {
            fail(&Error::Interrupted);
        }
        std::process::exit(Exit::Interrupted as i32);
    });
    if io::stderr().is_terminal() {
        limits =
            limits.with_progress(move |task, done, total| show_progress(start, task, done, total));
    }
    if let Some(time) = common.time_limit {
        limits = limits.with_time(time);
    }
    if let Some(memory) = common.max_memory {
        limits = limits.with_memory(memory);
    }
    let (time, memory) = (common.time_limit, common.max_memory);
    if time.is_some() || memory.is_some() {
        _ = thread::Builder::new().spawn(move || watch(start, time, memory));
    }

    let threads = common.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().use_current_thread().num_threads(threads).build();
    let result = match pool {
        Ok(pool) => pool.install(|| limits.run(work)),
        Err(error) => Err(Error::TooLarge(format!(
            "the threads could not be started; try --threads 1: {error}"
        ))),
    };
    while IS_ENDING.swap(true, Ordering::SeqCst) {
        thread::park();
    }
    BAR.get().into_iter().for_each(ProgressBar::finish_and_clear);
    match result {
        Ok(report) => report.print(common.json),
        Err(error) => fail(&error),
    }
}

fn fail(error: &Error) -> Exit {
    complain(error);
    let (status, exit) = match error {
        Error::Interrupted => ("interrupted", Exit::Interrupted),
        Error::Cycle(_) => ("cyclic", Exit::No),
        _ if error.is_limit() || matches!(error, Error::Numerical(_)) => {
            (LIMIT_STATUS.get().map_or("", |own| own), Exit::Limit)
        }
        _ => ("error", Exit::BadInput),
    };
    if LIMIT_STATUS.get().is_some() {
        let reason = Value::from(error.to_string());
        match error {
            Error::Cycle(states) => print_ending(
                status,
                &format_args!("{reason},\"cycle\":{}", Value::from(states.clone())),
            ),
            _ => print_ending(status, &reason),
        }
    }
    exit
}

/// The JSON of a run that has no result. It does not allocate.
pub(crate) fn print_ending(status: &str, quoted_reason: &dyn std::fmt::Display) {
    _ = writeln!(io::stdout(), "{{\"status\":\"{status}\",\"reason\":{quoted_reason}}}");
}

/// Ends the process from any thread, without allocating. Files appear only once they are whole, so
/// none is left half written.
pub(crate) fn abandon(reason: &'static str) -> ! {
    complain(&reason);
    if let (false, Some(status)) = (IS_ENDING.swap(true, Ordering::SeqCst), LIMIT_STATUS.get()) {
        print_ending(status, &format_args!("\"{reason}\""));
    }
    std::process::exit(Exit::Limit as i32)
}

/// Enforces the limits on work that does not check them itself.
fn watch(start: Instant, time: Option<Duration>, memory: Option<u64>) {
    while !IS_ENDING.load(Ordering::SeqCst) {
        if time.is_some_and(|time| start.elapsed() > time + GRACE) {
            abandon("the time limit was reached");
        }
        if memory.is_some_and(|memory| resident_bytes() > memory.saturating_add(BASE_MEMORY)) {
            abandon("the work needs more memory than --max-memory allows");
        }
        thread::sleep(Duration::from_millis(20));
    }
}

fn resident_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status
        .split_once("VmRSS:")
        .and_then(|(_, rest)| rest.split_whitespace().next()?.parse::<u64>().ok());
    kibibytes.unwrap_or(0) * 1024
}

fn show_progress(start: Instant, task: &str, done: u64, total: Option<u64>) {
    if start.elapsed() < Duration::from_millis(300) {
        return;
    }
    let bar = BAR.get_or_init(ProgressBar::no_length);
    if bar.message() != task {
        let template = if total.is_some() {
            "{msg} [{bar:30}] {pos}/{len}, {eta} left"
        } else {
            "{spinner} {msg}: {human_pos}"
        };
        bar.set_style(
            ProgressStyle::with_template(template)
                .expect("the template is valid")
                .progress_chars("=> "),
        );
        bar.set_length(total.unwrap_or(0));
        bar.set_message(task.to_owned());
    }
    bar.set_position(done);
}

/// Prints the libraries' warnings and logs on standard error.
struct Logs(Instant);

impl<S: tracing::Subscriber> Layer<S> for Logs {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut line = match *event.metadata().level() {
            _ if event.metadata().target() == PLAIN => String::new(),
            tracing::Level::WARN | tracing::Level::ERROR => "warning: ".to_owned(),
            tracing::Level::INFO => "note: ".to_owned(),
            _ => format!("[{:8.3} s] ", self.0.elapsed().as_secs_f64()),
        };
        event.record(&mut |_: &tracing::field::Field, value: &dyn Debug| {
            line += &format!("{value:?}")
        });
        let print = || _ = writeln!(io::stderr(), "{line}");
        BAR.get().map_or_else(print, |bar| bar.suspend(print));
    }
}
