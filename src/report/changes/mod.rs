//! What each kept step did, in the model's own terms. Text, JSON, the stepper and the library all tell it from here.
//!
//! - `edits` compares the slices before and after a step, with `alignment` for the elements of lists and multisets.
//! - `wording` puts an edit into words, and `places` names where it is. `shapes` knows objects, attributes and maps.
//! - `evaluations` gives conditions and calls with their values, and `derivation` the tree of rewrite conditions.
//!   `first_uses` finds the calls that even a brief account must have.
//! - `passages` folds repeats, and `observed` gives the values that were asked about.

mod alignment;
mod derivation;
mod edits;
mod evaluations;
mod first_uses;
mod observed;
mod passages;
mod places;
mod shapes;
mod wording;

pub(crate) use derivation::Derivation;
pub(crate) use edits::EditKind;
#[cfg(test)]
pub(crate) use edits::SlicedTerm;
pub(crate) use edits::{Edits, SlicedState};
pub(super) use evaluations::EvaluatedCall;
use evaluations::EvaluatedCondition;
use first_uses::FirstUse;
pub(super) use passages::{Passage, Passages};
use places::PlaceNamer;
pub(crate) use shapes::OperatorShapes;
use wording::ValueLook;
pub(crate) use wording::WordedChange;

use super::reader::RunReader;
use crate::mixfix::abridged;
use crate::slice::{Shown, TermSlice};
use crate::term::Term;
use crate::theory::SymbolId;
use crate::trace::{Outline, StepKind, StepNumber};

/// Of so many repeats, each value in between is given. Of more, only the first.
const MOST_VALUES_BETWEEN: usize = 6;
const WIDEST_VALUE_BETWEEN: usize = 24;

/// A state, and its slice if there is one.
struct StateSnapshot {
    state: Term,
    sliced: Option<TermSlice>,
}

impl RunReader<'_> {
    fn snapshot(&mut self, number: StepNumber) -> StateSnapshot {
        match self.sliced(number) {
            Some(sliced) => StateSnapshot { state: sliced.root().term, sliced: Some(sliced) },
            None => StateSnapshot { state: self.state(number), sliced: None },
        }
    }

    fn sliced_state<'s>(&'s self, snapshot: &'s StateSnapshot) -> SlicedState<'s> {
        let store = &*self.store;
        let shown = snapshot.sliced.as_ref().map(|sliced| Shown::slice(store, sliced, self.holes));
        SlicedState::new(store, shown.unwrap_or_else(|| Shown::term(store, snapshot.state)))
    }

    /// What one step changed, and what the slice stops showing there, with values exactly as the slices have them.
    /// `meanwhile` is called where the reader is at the step, and so can ask about it without going back.
    pub(super) fn changes(
        &mut self,
        shapes: &OperatorShapes,
        number: StepNumber,
        meanwhile: impl FnOnce(&mut Self),
    ) -> Vec<WordedChange> {
        let before = self.snapshot(number - 1);
        meanwhile(self);
        let after = self.snapshot(number);
        self.between(shapes, [&before, &after], ValueLook::default(), true)
    }

    fn between(
        &self,
        shapes: &OperatorShapes,
        states: [&StateSnapshot; 2],
        style: ValueLook,
        with_unneeded: bool,
    ) -> Vec<WordedChange> {
        let [before, after] = states.map(|snapshot| self.sliced_state(snapshot));
        let mut edits = Edits::between(shapes, &before, &after);
        edits.list.retain(|edit| with_unneeded || edit.kind != EditKind::Unneeded);
        self.namer(shapes).word(&edits, style)
    }

    fn namer<'s>(&'s self, shapes: &'s OperatorShapes) -> PlaceNamer<'s> {
        PlaceNamer { store: self.store, printer: self.printer(), shapes }
    }
}

/// All that can be told of a passage. Of repeats, the conditions and the rest are those of the last.
#[derive(Default)]
pub(super) struct StepAccount {
    pub(super) conditions: Vec<EvaluatedCondition>,
    pub(super) calls: Vec<EvaluatedCall>,
    pub(super) changes: Vec<WordedChange>,
    /// Whether the changes too are those of the last of the repeats.
    pub(super) is_of_last_step: bool,
    pub(super) derivation: Derivation,
    /// Where only the evaluation after the rule is kept: what that drew from `counter`.
    pub(super) draws: Vec<String>,
}

impl StepAccount {
    /// The operators in and around what changed.
    pub(super) fn operators(&self) -> Vec<SymbolId> {
        self.changes.iter().flat_map(|change| change.operators.iter().copied()).collect()
    }
}

/// Tells what the steps of a run did.
pub(super) struct ChangeReader<'a> {
    pub(super) reader: RunReader<'a>,
    shapes: OperatorShapes,
    style: ValueLook<'static>,
    /// The room on a line, for what is abridged even if values are not.
    width: usize,
    /// Once they have been needed.
    first_uses: Option<Vec<FirstUse>>,
}

impl<'a> ChangeReader<'a> {
    /// If it `abridges` values, each change fits in `width`.
    pub(super) fn new(reader: RunReader<'a>, width: usize, abridges: bool) -> Self {
        let style =
            ValueLook { room: abridges.then_some(width), with_context: reader.follows_values(), elided: &[] };
        Self { shapes: OperatorShapes::new(reader.store.signature()), reader, style, width, first_uses: None }
    }

    fn between(&self, before: &StateSnapshot, after: &StateSnapshot) -> Vec<WordedChange> {
        self.reader.between(&self.shapes, [before, after], self.style, false)
    }

    /// The slice of a state with the constants in its holes, where the values of changes have those too.
    pub(super) fn state_with_context(&mut self, number: StepNumber) -> Option<String> {
        let snapshot = self.style.with_context.then(|| self.reader.snapshot(number))?;
        let state = self.reader.sliced_state(&snapshot);
        Some(self.reader.namer(&self.shapes).value(&state, state.root, self.style))
    }

    /// Whether the steps of a passage are kept only for the evaluation that the trace has after them. A draw from
    /// `counter` waits for its turn as a rule does, and so falls in the step of whichever rule came just before.
    pub(super) fn is_incidental(&mut self, passage: &Passage) -> bool {
        let is_kept = self.reader.kept();
        let is_incidental =
            |step: &Outline| is_kept(step) && !is_kept(&Outline { last: step.first, ..*step });
        passage.round.len() == 1
            && is_incidental(&passage.last)
            && (self.reader.outlines(passage.first().number).filter(self.reader.kept()).take(passage.rounds))
                .all(|step| is_incidental(&step))
    }

    /// The first uses of equations from one step to another.
    fn first_uses_within(&mut self, first: Outline, last: Outline) -> Vec<FirstUse> {
        let all = self.first_uses.get_or_insert_with(|| self.reader.first_uses());
        let start = all.partition_point(|used| used.offset < first.first);
        all[start..].iter().take_while(|used| used.offset <= last.last).copied().collect()
    }

    /// The calls in a passage that bring in an equation, and `with_all` every call of its last step.
    pub(super) fn calls(&mut self, passage: &Passage, with_all: bool) -> Vec<EvaluatedCall> {
        let (last, room, mut calls) = (passage.last, self.width * 2 / 3, Vec::new());
        let with_all = with_all && passage.round.len() == 1;
        let mut first_uses = &self.first_uses_within(passage.first(), last)[..];
        let mut steps = self.reader.outlines(passage.first().number);
        while let Some(step) = first_uses.first().and_then(|used| steps.find(|step| step.last >= used.offset))
            && !(with_all && step == last)
        {
            let within;
            (within, first_uses) =
                first_uses.split_at(first_uses.partition_point(|used| used.offset <= step.last));
            let found = self.reader.evaluated_calls(step, room, within);
            calls.extend(found.into_iter().filter(|call| call.new_equation.is_some()));
        }
        if with_all {
            let of_last = self.reader.evaluated_calls(last, room, first_uses);
            // One example of an equation is enough.
            calls.retain(|call| of_last.iter().all(|other| Some(other.equation) != call.new_equation));
            calls.extend(of_last);
        }
        calls
    }

    /// It reads the run in order, since each move backward replays from a checkpoint. Only calls may need one.
    pub(super) fn account(&mut self, passage: &Passage, with_calls: bool) -> StepAccount {
        self.reader.tidy();
        // A step that an explanation names need not be in the value slice, and is then told in full.
        if !self.reader.kept()(&passage.last) {
            let (detail, mut reader) = (self.reader.detail, self.reader.with_equations());
            reader.detail = detail;
            reader.forget_slice();
            let unsliced = ChangeReader::new(reader, self.width, self.style.room.is_some());
            return ChangeReader { first_uses: Some(Vec::new()), ..unsliced }.account(passage, with_calls);
        }
        let (first, last, mut account) = (passage.first(), passage.last, StepAccount::default());
        let mut states = vec![self.reader.snapshot(first.number - 1)];
        if passage.round.len() == 1 {
            let count = if passage.rounds > MOST_VALUES_BETWEEN { 1 } else { passage.rounds - 1 };
            for step in self.reader.outlines(first.number).filter(self.reader.kept()).take(count) {
                states.push(self.reader.snapshot(step.number));
            }
            if self.is_incidental(passage) {
                account.draws = self.reader.kept_draws(last);
            } else {
                account.conditions = self.reader.evaluated_conditions(last, self.width.saturating_sub(3));
                if self.style.with_context && self.style.room.is_some() && account.conditions.len() > 2 {
                    self.reader.mark_followed(last, &mut account.conditions);
                }
                account.derivation = self.derivation(last);
            }
        }
        if with_calls {
            account.calls = self.calls(passage, true);
        }
        let equation = (passage.rounds == 1 && last.kind != StepKind::Rule).then(|| self.reader.step(last));
        let after = self.reader.snapshot(last.number);
        account.changes = self.between(&states[0], &after);
        for state in &states[1..] {
            add_values_between(&mut account.changes, &self.between(&states[0], state), passage.rounds);
        }
        for change in &mut account.changes {
            let is_long = |change: &WordedChange| change.line().chars().count() > self.width * 2 / 3;
            if is_long(change) && change.between.len() > 2 {
                change.between.splice(1.., ["…".to_owned()]);
            }
            if is_long(change) {
                change.between.clear();
            }
        }
        // Repeats that leave things as they were are better known by what one of them does.
        if account.changes.is_empty() && passage.round.len() == 1 && passage.rounds > 1 {
            let before = self.reader.snapshot(last.number - 1);
            (account.changes, account.is_of_last_step) = (self.between(&before, &after), true);
        }
        // Within a sum or a list, `− fib(5)`, `+ fib(4)` and `+ fib(3)` are one replacement.
        if let (Some(step), [change, others @ ..]) = (equation, &account.changes[..])
            && (change.kind != EditKind::Replaced || !others.is_empty())
        {
            let [before, after] = [step.redex, step.contractum]
                .map(|term| self.reader.store.canonical(term))
                .map(|term| abridged(self.reader.printer(), &*self.reader.store, term, self.width / 2));
            if !before.contains('…') && !after.contains('…') {
                let (kind, before, after) = (EditKind::Replaced, Some(before), Some(after));
                account.changes = vec![WordedChange {
                    kind,
                    object: None,
                    place: String::new(),
                    before,
                    after,
                    is_same: false,
                    ..change.clone()
                }];
            }
        }
        account
    }
}

/// Turns `5 → 0` into `5 → 4 → … → 0`, given the changes up to a state in between.
fn add_values_between(changes: &mut [WordedChange], so_far: &[WordedChange], rounds: usize) {
    for change in changes.iter_mut().filter(|change| change.kind == EditKind::Replaced) {
        let is_same = |other: &&WordedChange| {
            (&other.object, &other.place, &other.before) == (&change.object, &change.place, &change.before)
        };
        let value = so_far.iter().find(is_same).and_then(|other| other.after.as_ref());
        let is_short = |text: &&String| text.chars().count() <= WIDEST_VALUE_BETWEEN;
        let is_news =
            |text: &&String| Some(*text) != change.after.as_ref() && Some(*text) != change.between.last();
        if let Some(value) =
            value.filter(is_short).filter(is_news).filter(|_| change.after.iter().all(|it| is_short(&it)))
        {
            change.between.push(value.clone());
            change.between.extend((rounds > MOST_VALUES_BETWEEN).then(|| "…".to_owned()));
        }
    }
}
