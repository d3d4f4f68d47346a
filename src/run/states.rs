//! The states of a run, and their numbers at each detail.

use super::TracedRun;
use crate::engine::{Engine, Stop};
use crate::session::Failure;
use crate::term::Term;
use crate::theory::{Module, StatementKind};
use crate::trace::{Detail, Unrecorded};

impl TracedRun {
    pub(crate) fn step_count(&mut self, detail: Detail) -> usize {
        self.trace.len(&mut self.engine.store, detail)
    }

    /// The state after step `number`.
    pub(crate) fn state(&mut self, detail: Detail, number: usize) -> Term {
        let store = &mut self.engine.store;
        let mut cursor = self.trace.cursor(store);
        if detail != Detail::All && number == self.trace.len(store, detail) {
            return cursor.last_state(store);
        }
        cursor.state(store, detail, number)
    }

    pub(crate) fn state_name(&mut self, detail: Detail, number: usize) -> String {
        match number {
            _ if number == self.step_count(detail) => "the last state".to_owned(),
            0 => "the first state".to_owned(),
            _ => format!("the state after step {number}"),
        }
    }

    /// The number, at `detail`, of the normal form that this many rule steps lead to.
    pub(crate) fn state_after_rules(&mut self, rules: usize, detail: Detail) -> usize {
        let store = &mut self.engine.store;
        if detail == Detail::Rules {
            return rules;
        }
        if rules >= self.trace.len(store, Detail::Rules) {
            return self.trace.len(store, detail);
        }
        let next = self.trace.step(store, Detail::Rules, rules + 1);
        self.trace.steps_before(store, detail, next.first)
    }

    /// In a counterexample, the number of the state that its loop starts from.
    pub(crate) fn loop_start(&mut self, detail: Detail) -> Option<usize> {
        self.origin.loop_start.map(|rules| self.state_after_rules(rules, detail))
    }

    /// An equal state with the sorts that memberships give, if states at this detail are normal forms.
    pub(crate) fn with_sorts(&mut self, state: Term, detail: Detail) -> Result<Term, Failure> {
        if detail != Detail::Rules {
            return Ok(state);
        }
        with_sorts(&mut self.engine, state).map_err(|stop| self.failure(stop))
    }
}

pub(crate) fn has_memberships(module: &Module) -> bool {
    module.executable().any(|(_, statement)| matches!(statement.kind, StatementKind::Membership(_)))
}

/// An equal term, with the sorts that memberships give it if it is a normal form.
pub(crate) fn with_sorts(engine: &mut Engine, term: Term) -> Result<Term, Stop> {
    if !has_memberships(engine.module()) {
        return Ok(term);
    }
    let normal = engine.reduce(term, &mut Unrecorded)?;
    Ok(if engine.store.equal(normal, term) { normal } else { term })
}
