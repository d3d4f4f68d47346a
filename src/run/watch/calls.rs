//! Checks assertions on functions. The engine shows it each call of one as that returns, in conditions too.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::assertion::Assertion;
use super::goals::{Alarm, WatchedGoal};
use crate::engine::{Engine, Stop};
use crate::term::Term;

#[derive(Default)]
pub(super) struct CallWatcher {
    pub(super) goals: Vec<WatchedGoal>,
    /// How many calls it has checked.
    pub(super) calls: u64,
    pub(super) alarm: Option<Alarm>,
}

/// The engine holds the watcher while it runs.
pub(super) struct InstalledCallWatcher(Arc<Mutex<CallWatcher>>);

fn locked(watcher: &Mutex<CallWatcher>) -> MutexGuard<'_, CallWatcher> {
    watcher.lock().unwrap_or_else(PoisonError::into_inner)
}

impl CallWatcher {
    /// From now on, a violation stops the engine with [`Stop::Watched`].
    pub(super) fn install(engine: &mut Engine, assertions: &[Assertion]) -> InstalledCallWatcher {
        let on_functions = assertions.iter().filter(|assertion| assertion.function.is_some());
        let goals =
            on_functions.clone().map(|assertion| WatchedGoal::new(engine, assertion.clone())).collect();
        let watcher = Arc::new(Mutex::new(Self { goals, ..Self::default() }));
        let (functions, shared) =
            (on_functions.filter_map(|assertion| assertion.function).collect(), watcher.clone());
        engine.watch_calls(
            functions,
            Some(Box::new(move |engine, call, result| locked(&shared).check(engine, call, result))),
        );
        InstalledCallWatcher(watcher)
    }

    fn check(&mut self, engine: &mut Engine, call: Term, result: Term) -> Result<(), Stop> {
        self.calls += 1;
        let function = Some(engine.store.symbol(call));
        for goal in self.goals.iter_mut().filter(|goal| goal.assertion.function == function) {
            let pair = goal.pattern.symbol(engine.store.signature());
            let subject = engine.store.fixed(pair, &[call, result]);
            if let Some(alarm) = goal.test(engine, subject)? {
                self.alarm = Some(alarm);
                return Err(Stop::Watched);
            }
        }
        Ok(())
    }
}

impl InstalledCallWatcher {
    /// Takes it off the engine.
    pub(super) fn remove(self, engine: &mut Engine) -> CallWatcher {
        let mut watcher = std::mem::take(&mut *locked(&self.0));
        if let Some(Alarm::Violated(violation)) = &mut watcher.alarm {
            violation.waiting = engine.backtrace().to_vec();
        }
        engine.watch_calls(Vec::new(), None);
        watcher
    }
}
