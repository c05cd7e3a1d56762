//! The guard around every entry point: errors and panics become values, and Ctrl-C is obeyed.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, Once};
use std::time::Duration;

use extendr_api::prelude::*;
use ssmr_core::Monitor;
use ssmr_formats::genotypes::Fault;

const POLL: Duration = Duration::from_millis(50);

/// What R turns into a condition of class `ssmr_error_<kind>`.
pub struct Failure {
    kind: &'static str,
    message: String,
    line: Option<usize>,
    /// The faulty file, where a call reads several.
    path: Option<String>,
    /// What was at fault, if another try may succeed.
    passing: Option<&'static str>,
}

pub type Outcome<T> = std::result::Result<T, Failure>;

impl From<ssmr_core::Error> for Failure {
    fn from(error: ssmr_core::Error) -> Self {
        let kind = match error {
            ssmr_core::Error::Interrupted => "interrupted",
            ssmr_core::Error::Limit(_) => "limit",
            ssmr_core::Error::Numerical(_) => "numerical",
        };
        Self::new(kind, format!("{error}."))
    }
}

impl From<ssmr_formats::Error> for Failure {
    fn from(error: ssmr_formats::Error) -> Self {
        Self { line: error.line, passing: error.passing, ..Self::new("file", error.reason) }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Limit(message) => ssmr_core::Error::Limit(message).into(),
            Fault::Memory => {
                Self::memory("The region does not fit in memory. Use a narrower window.")
            }
            Fault::File(path, error) => {
                Self { path: Some(path.to_string_lossy().into()), ..error.into() }
            }
        }
    }
}

impl Failure {
    pub fn new(kind: &'static str, message: String) -> Self {
        Self { kind, message, line: None, path: None, passing: None }
    }

    pub fn memory(message: &str) -> Self {
        Self { passing: Some("memory"), ..Self::new("limit", message.into()) }
    }

    fn internal(message: String) -> Self {
        Self::new("internal", message)
    }
}

/// The message and place of the latest panic.
static PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs an entry point. A failure is returned, never raised: extendr would use its message as a
/// C format string, and a `%` in it would crash R.
pub fn guard(body: impl FnOnce() -> Outcome<Robj>) -> Robj {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|info| {
            if let Ok(mut latest) = PANIC.lock() {
                *latest = info.to_string();
            }
        }));
    });
    let failure = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return list!(value = value).into(),
        Ok(Err(failure)) => failure,
        Err(_) => Failure::internal(PANIC.lock().map(|latest| latest.clone()).unwrap_or_default()),
    };
    let line = failure.line.map_or(f64::NAN, |line| line as f64);
    let (message, path) = (failure.message.replace('\0', ""), Nullable::from(failure.path));
    list!(
        kind = failure.kind,
        message = message,
        line = line,
        path = path,
        passing = Vec::from_iter(failure.passing)
    )
    .into()
}

/// Runs `job` on other threads, while R's thread reports progress and watches for interrupts.
///
/// `host` holds `threads`, and `poll`, an R function of the completed fraction that returns
/// `FALSE` to go on. The pool lasts for one call, since rayon's global pool hangs after a fork.
pub fn run<T: Send>(host: &Robj, job: impl FnOnce(&Monitor) -> Outcome<T> + Send) -> Outcome<T> {
    let poll = crate::values::field(host, "poll").as_function().expect("`poll` is a function");
    let threads = crate::values::count(&crate::values::field(host, "threads"));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool =
        pool.map_err(|error| Failure::memory(&format!("Threads could not be started: {error}.")))?;
    let (monitor, (sender, receiver)) = (&Monitor::default(), mpsc::channel());
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(job(monitor))));
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) if monitor.cancelled() => {}
                Err(RecvTimeoutError::Timeout) => {
                    let answer = poll.call(pairlist!(monitor.progress()));
                    if answer.ok().and_then(|stop| stop.as_bool()) != Some(false) {
                        monitor.cancel();
                    }
                }
                // A job that sent nothing has panicked, and the scope passes that on.
                outcome => break outcome,
            }
        }
    });
    monitor.check()?;
    outcome.expect("a job that returns sends its result")
}
