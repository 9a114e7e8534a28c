//! Ctrl-C, and the signals that end a job.

/// Calls `stop` on an interrupt, a request to end or a hang-up, unless `nohup` has asked that
/// hang-ups be ignored.
pub(crate) fn on_stop(stop: impl FnMut() + Send + 'static) {
    let is_nohup = ignore_hang_ups();
    _ = ctrlc::set_handler(stop);
    if is_nohup {
        ignore_hang_ups();
    }
}

/// Returns whether they were ignored already.
#[cfg(unix)]
#[allow(unsafe_code)]
fn ignore_hang_ups() -> bool {
    // SAFETY: ignoring a signal installs no code, and so has no conditions.
    unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN }
}

#[cfg(not(unix))]
fn ignore_hang_ups() -> bool {
    false
}
