//! Ends the process where the engine is not running to notice a limit or Ctrl-C, as in parsing or slicing.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use super::console::{INTERRUPTED, LIMIT_REACHED, hint};
use super::{diagnostics, memory};
use crate::base::{Diagnostic, Sources};
use crate::engine::{Limits, Stop};

const WATCH_PERIOD: Duration = Duration::from_millis(50);
/// How long the engine has to notice a limit and give its own, fuller message.
const GRACE: Duration = Duration::from_secs(1);
/// How far past the limit on memory it may be meanwhile, besides a quarter of the limit.
const MEMORY_SLACK: usize = 128 << 20;

static STOOD_DOWN: AtomicBool = AtomicBool::new(false);
/// The half-written file that a sudden exit would leave behind.
static SCRATCH: Mutex<Option<PathBuf>> = Mutex::new(None);

/// Gives a flag that Ctrl-C sets. While it is set, another Ctrl-C ends the process at once.
pub(super) fn catch_ctrl_c() -> Arc<AtomicBool> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let flag = interrupt.clone();
    // If its thread cannot start, the system's default for Ctrl-C remains.
    drop(ctrlc::set_handler(move || {
        if flag.swap(true, Ordering::Relaxed) {
            exit(INTERRUPTED);
        }
    }));
    interrupt
}

/// As [`catch_ctrl_c`], where there is a session to lose. If the flag goes unnoticed, the process ends only after it has
/// said that the next Ctrl-C will do so.
pub(super) fn catch_ctrl_c_with_warning() -> Arc<AtomicBool> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let (flag, mut pressed, mut has_warned) = (interrupt.clone(), Instant::now(), false);
    drop(ctrlc::set_handler(move || {
        if !flag.swap(true, Ordering::Relaxed) {
            (pressed, has_warned) = (Instant::now(), false);
        } else if pressed.elapsed() >= GRACE {
            if std::mem::replace(&mut has_warned, true) {
                exit(INTERRUPTED);
            }
            pressed = Instant::now();
            hint(
                "\nThis part of the work cannot be stopped. Wait for it, or press Ctrl-C again to leave rwl.",
            );
        }
    }));
    interrupt
}

pub(super) fn start(limits: Limits) {
    // If it cannot start, the engine's own checks remain.
    drop(thread::Builder::new().spawn(move || watch(&limits)));
}

/// Tells the watchdog that the run has stopped by itself, and that what remains, such as saving it, must finish.
pub(super) fn stand_down() {
    STOOD_DOWN.store(true, Ordering::Relaxed);
}

/// Writes a file by way of `scratch`. Whatever limit passes, only a second Ctrl-C cuts that short.
pub(super) fn while_saving<T>(scratch: Option<&Path>, save: impl FnOnce() -> T) -> T {
    let was = STOOD_DOWN.swap(true, Ordering::Relaxed);
    *lock_scratch() = scratch.map(Path::to_owned);
    let saved = save();
    *lock_scratch() = None;
    STOOD_DOWN.store(was, Ordering::Relaxed);
    saved
}

fn lock_scratch() -> MutexGuard<'static, Option<PathBuf>> {
    SCRATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

fn exit(code: u8) -> ! {
    // It is gone already if the file has just been completed.
    drop(lock_scratch().take().map(fs::remove_file));
    process::exit(code.into())
}

fn watch(limits: &Limits) {
    let most_memory =
        limits.max_memory.map_or(usize::MAX, |most| most.saturating_add(most / 4 + MEMORY_SLACK));
    let mut overdue = None;
    let (message, code) = loop {
        thread::sleep(WATCH_PERIOD);
        if STOOD_DOWN.load(Ordering::Relaxed) {
            overdue = None;
            continue;
        }
        if memory::in_use() > most_memory {
            break ("stopped at the limit on memory; raise it with --max-memory", LIMIT_REACHED);
        }
        match limits.check_time() {
            Err(_) if overdue.get_or_insert_with(Instant::now).elapsed() < GRACE => {}
            Err(Stop::Interrupted) => break ("interrupted", INTERRUPTED),
            Err(_) => break ("stopped at the time limit; raise it with --timeout", LIMIT_REACHED),
            Ok(()) => {}
        }
    };
    drop(
        anstream::stderr()
            .write_all(&diagnostics::draw(&Diagnostic::error(message, None), &Sources::default())),
    );
    exit(code);
}
