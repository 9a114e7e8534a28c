//! Telling the user how a search is going.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use hyperdp_core::{Number, Sense};

use crate::outcome::{Outcome, Progress};

pub(crate) type ProgressFn<'a> = dyn Fn(&Progress) + Sync + 'a;
pub(crate) type LogFn<'a> = dyn Fn(&str) + Sync + 'a;

/// The progress callback and the log of one call.
pub(crate) struct Reporter<'a> {
    progress: Option<&'a ProgressFn<'a>>,
    log: Option<&'a LogFn<'a>>,
    sense: Sense,
    began: Instant,
    methods: RefCell<Vec<String>>,
    /// The nodes and the time at the last report.
    reported: Cell<(u64, Duration)>,
    /// What the last line of the log showed.
    shown: RefCell<Option<Progress>>,
    pub(crate) nodes: Cell<u64>,
    /// The part of the solver that is now running, to which a new incumbent is credited.
    pub(crate) finder: Cell<&'static str>,
}

impl<'a> Reporter<'a> {
    pub(crate) fn new(
        progress: Option<&'a ProgressFn<'a>>,
        log: Option<&'a LogFn<'a>>,
        sense: Sense,
    ) -> Self {
        let (methods, reported, shown, nodes) = Default::default();
        Self {
            progress,
            log,
            sense,
            began: Instant::now(),
            methods,
            reported,
            shown,
            nodes,
            finder: Cell::new("tree"),
        }
    }

    pub(crate) fn say(&self, text: impl FnOnce() -> String) {
        if let Some(log) = self.log {
            text().lines().for_each(log);
        }
    }

    /// Notes a choice of method, which may follow another.
    pub(crate) fn choose(&self, method: impl Into<String>) {
        let method = method.into();
        self.say(|| format!("method: {method}"));
        self.methods.borrow_mut().push(method);
    }

    pub(crate) fn is_overdue(&self) -> bool {
        let (nodes, time) = self.reported.get();
        self.nodes.get() >= nodes + 64 || self.began.elapsed() >= time + Duration::from_secs(1)
    }

    /// `standing` gives the best solution's value and the bound.
    pub(crate) fn report(&self, standing: impl FnOnce() -> (Option<Number>, Option<Number>)) {
        if self.progress.is_none() && self.log.is_none() {
            return;
        }
        let (objective, bound) = standing();
        let now =
            Progress { objective, bound, nodes: self.nodes.get(), time: self.began.elapsed() };
        self.reported.set((now.nodes, now.time));
        self.progress.iter().for_each(|progress| progress(&now));
        // A new incumbent is shown at once, a new bound once a second, and no news now and then.
        let is_due = self.shown.borrow().as_ref().is_none_or(|last| {
            let wait = Duration::from_secs(if last.bound == now.bound { 5 } else { 1 });
            last.objective != now.objective || now.time >= last.time + wait
        });
        if is_due {
            self.show(now);
        }
    }

    fn show(&self, now: Progress) {
        let line = |[time, nodes, incumbent, bound, gap, finder]: [&str; 6]| {
            let line =
                format!("{time:>9} {nodes:>9} {incumbent:>16} {bound:>16} {gap:>9}  {finder}");
            line.trim_end().to_owned()
        };
        let last = self.shown.replace(Some(now.clone()));
        if last.is_none() {
            self.say(|| line(["seconds", "nodes", "incumbent", "bound", "gap", "found by"]));
        }
        let is_new = last.and_then(|last| last.objective) != now.objective;
        let sign = self.sense.sign();
        self.say(|| {
            line([
                &format!("{:.2}", now.time.as_secs_f64()),
                &now.nodes.to_string(),
                &short(now.objective.as_ref(), &-&sign),
                &short(now.bound.as_ref(), &sign),
                &now.gap().map_or("-".into(), |gap| format!("{:.2}%", 100.0 * gap)),
                if is_new { self.finder.get() } else { "" },
            ])
        });
    }

    /// Completes the outcome's statistics, and ends the log with them.
    pub(crate) fn finish(&self, mut outcome: Outcome) -> Outcome {
        (outcome.stats.method, outcome.stats.time) =
            (self.methods.take().join("; then "), self.began.elapsed());
        let objective = outcome.solution.as_ref().map(|best| best.objective.clone());
        let Outcome { status, bound, stats, reason, .. } = &outcome;
        self.show(Progress {
            objective,
            bound: bound.clone(),
            nodes: stats.nodes,
            time: stats.time,
        });
        let reason = reason.as_ref().map_or(String::new(), |reason| format!(" ({reason})"));
        self.say(|| format!("status: {status}{reason}\n{stats}"));
        outcome
    }
}

/// To four places, rounded down if `sign` is 1 and up if it is -1, so that a bound stays one.
fn short(value: Option<&Number>, sign: &Number) -> String {
    let unit = sign * Number::from(10_000);
    value.map_or("-".into(), |value| ((value * &unit).floor() / &unit).to_string())
}
