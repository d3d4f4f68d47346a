//! Checks a value slice: change what its first slice hides, take the same steps, and the observed value is the same.
//!
//! The engine cannot be told to take the same steps: after a change, `rl msg(O) < O | v: X > => out(X)` may find
//! another object. So the log is replayed, with the changes carried beside the real terms. Each statement binds its
//! variables at the real places, each `if` takes the real branch, and each built-in is computed anew. Whether a test
//! would still succeed is not asked. That only makes the check stricter, since the slice must follow a value wherever
//! it flows.

use std::ops::Range;

use super::changes::{TermChanges, is_leaf};
use super::concretize::{Concretizer, is_larger};
use super::oracle::Oracle;
use super::outcome::{Breach, BreachKind, Verified, VerifyFailure};
use crate::base::deep;
use crate::engine::Engine;
use crate::slice::{SliceArgument, SliceShape, TermSlice};
use crate::term::{Store, Term};
use crate::theory::{SymbolId, Variable};
use crate::trace::{
    Action, Attempt, Detail, Effect, Extent, LogOffset, Move, OffsetRange, Replay, StepNumber, StepSchema,
    TemplateForm, TemplateNode, Trace,
};

/// How many hidden symbols of the first state are looked at, and how large a term may be to be built with its changes.
const MOST_SYMBOLS: usize = 10_000;
/// A shared derivation is replayed wherever it is used. A round is given up after this many moves for each byte of the log.
const MOVES_FOR_A_BYTE: usize = 50;

/// What the criterion of a value slice follows.
pub(super) struct ObservedValues<'a> {
    /// By the offset of the event that each comes after, in ascending order.
    pub(super) states: &'a [(LogOffset, TermSlice)],
    /// The variables whose values are observed wherever a goal holds.
    pub(super) of_goals: &'a [Variable],
}

/// `first` is the first slice that a report at this detail shows.
pub(super) fn check_values(
    engine: &mut Engine,
    trace: &Trace,
    (first, detail): (&TermSlice, Detail),
    observed: &ObservedValues,
    rounds: usize,
) -> Result<Verified, VerifyFailure> {
    let mut concretizer = Concretizer::for_trace(&mut engine.store, trace, detail);
    let (mut oracle, mut undecided) = (Oracle::new(engine, false), 0);
    let (real, begins_after) =
        (first.root().term, trace.moment(&mut oracle.engine.store, detail, StepNumber::ZERO).offset());
    for _ in 0..rounds {
        let store = &mut oracle.engine.store;
        let start = change_holes(store, &mut concretizer, first, first.root(), &mut { MOST_SYMBOLS });
        let moves = MOVES_FOR_A_BYTE * (trace.events().len() + MOST_SYMBOLS);
        let mut run = ChangedRun { oracle: &mut oracle, trace, observed, moves };
        match run.follow(begins_after, real, start.clone()) {
            Ok(()) => {}
            Err(RunEnd::GivenUp) => undecided += 1,
            Err(RunEnd::Differs { at, state }) => {
                let store = &mut oracle.engine.store;
                let (step, start) =
                    (trace.steps_before(store, detail, at + 1), changed_term(store, real, &start));
                let breach =
                    Breach { step, statement: None, fault: BreachKind::Value, start, reached: state };
                return Err(VerifyFailure::Broken(breach));
            }
        }
        oracle.check_limits()?;
    }
    Ok(Verified { rounds: rounds - undecided, undecided })
}

/// For a message: a term that is too large to change is shown as it is.
fn changed_term(store: &mut Store, real: Term, changes: &TermChanges) -> Term {
    if is_larger(store, real, MOST_SYMBOLS, true) { real } else { changes.apply(store, real) }
}

/// Changes most of the leaves that a part of a slice hides.
fn change_holes(
    store: &mut Store,
    concretizer: &mut Concretizer,
    sliced: &TermSlice,
    part: &SliceArgument,
    room: &mut usize,
) -> TermChanges {
    let symbol = match part.shape {
        SliceShape::Whole => return TermChanges::default(),
        SliceShape::Hole(_) | SliceShape::Gap(_) => {
            return change_leaves(store, concretizer, part.term, room);
        }
        SliceShape::Collection(symbol) => symbol,
        SliceShape::Symbol => store.symbol(part.term),
    };
    let mut arguments = Vec::new();
    for child in sliced.children(part) {
        for index in child.arguments.clone().take(*room) {
            let changes = match child.shape {
                SliceShape::Gap(_) => {
                    change_leaves(store, concretizer, store.element(symbol, part.term, index), room)
                }
                _ => deep(|| change_holes(store, concretizer, sliced, child, room)),
            };
            arguments.extend((!has_a_twin(store, symbol, part.term, index)).then_some((index, changes)));
        }
    }
    TermChanges::of_elements(store, symbol, part.term, arguments)
}

fn change_leaves(
    store: &mut Store,
    concretizer: &mut Concretizer,
    real: Term,
    room: &mut usize,
) -> TermChanges {
    *room = room.saturating_sub(1);
    if is_leaf(store, real) {
        let other = concretizer.another_leaf(store, real);
        return TermChanges::of_leaf(store, real, other);
    }
    let mut arguments = Vec::new();
    for index in 0..store.arity(real).min(*room) {
        if !has_a_twin(store, store.symbol(real), real, index) {
            arguments
                .push((index, deep(|| change_leaves(store, concretizer, store.argument(real, index), room))));
        }
    }
    TermChanges::of_arguments(arguments)
}

/// Whether an argument of a commutative operator has an equal one beside it.
fn has_a_twin(store: &Store, symbol: SymbolId, term: Term, index: usize) -> bool {
    let mut neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter(|&at| at < store.arity(term));
    store.symbol(term) == symbol
        && store.axioms(symbol).comm
        && neighbours.any(|at| store.equal(store.argument(term, at), store.argument(term, index)))
}

/// Whether a change is at a symbol that a part of a slice shows.
fn is_shown(store: &Store, sliced: &TermSlice, part: &SliceArgument, changes: &TermChanges) -> bool {
    let mut children = sliced.children(part).iter();
    match part.shape {
        _ if changes.is_empty() => false,
        SliceShape::Hole(_) | SliceShape::Gap(_) => false,
        SliceShape::Whole => true,
        SliceShape::Collection(symbol) if symbol != store.symbol(part.term) => {
            children.any(|child| deep(|| is_shown(store, sliced, child, changes)))
        }
        SliceShape::Symbol | SliceShape::Collection(_) => {
            changes.leaf().is_some()
                || children.any(|child| {
                    deep(|| is_shown(store, sliced, child, &changes.argument(child.arguments.start)))
                })
        }
    }
}

enum RunEnd {
    GivenUp,
    /// An observed value in this state is not the real one, after the event at this offset.
    Differs {
        at: LogOffset,
        state: Term,
    },
}

/// The focus of a replay, or a term above it.
#[derive(Default)]
struct ChangedFocus {
    changes: TermChanges,
    /// What its real arguments have become. A replay leaves a list or multiset as it was until it is flattened.
    derived: Vec<(usize, Term)>,
}

/// A replay, with the changes to its focus and to each term above that.
struct ChangedReplay<'a> {
    replay: Replay<'a>,
    focus: ChangedFocus,
    above: Vec<(ChangedFocus, usize)>,
}

impl<'a> ChangedReplay<'a> {
    fn new(trace: &'a Trace, at: LogOffset, first: Term, changes: TermChanges) -> Self {
        let focus = ChangedFocus { changes, derived: Vec::new() };
        Self { replay: Replay::new(trace.record(), at, first), focus, above: Vec::new() }
    }

    fn of_state(&self) -> TermChanges {
        let upward = self.above.iter().rev();
        upward.fold(self.focus.changes.clone(), |changes, (above, index)| {
            above.changes.with_argument(*index, changes)
        })
    }
}

struct ChangedRun<'a, 'e> {
    oracle: &'a mut Oracle<'e>,
    trace: &'a Trace,
    observed: &'a ObservedValues<'a>,
    /// How many more it may make.
    moves: usize,
}

impl<'a> ChangedRun<'a, '_> {
    fn store(&mut self) -> &mut Store {
        &mut self.oracle.engine.store
    }

    /// Replays the trace, and makes the changes once it has come to `first`, which is after the offset `begins_after`.
    fn follow(
        &mut self,
        begins_after: Option<LogOffset>,
        first: Term,
        start: TermChanges,
    ) -> Result<(), RunEnd> {
        let (trace, mut start, mut changes) = (self.trace, Some(start), TermChanges::default());
        let mut observations = self.observed.states.iter().peekable();
        for segment in 0..=trace.checkpoints().len() {
            let ((events, state), mark) = (trace.segment(self.store(), segment), self.store().mark());
            let mut run = ChangedReplay::new(trace, events.start, state, changes);
            loop {
                let rest = run.replay.rest().filter(|&(at, _)| start.is_some() && Some(at) > begins_after);
                if rest.is_some_and(|(_, state)| self.store().equal(state, first)) {
                    run.focus.changes = start.take().unwrap_or_default();
                }
                let next = observations.peek().map_or(events.end, |(at, _)| events.end.min(*at));
                let Some(step) = self.advance(&mut run, events.end, next)? else { break };
                if let Some((at, sliced)) = observations.next_if(|(at, _)| *at <= step.at) {
                    let changes = run.of_state();
                    if *at == step.at && is_shown(self.store(), sliced, sliced.root(), &changes) {
                        let state = changed_term(self.store(), sliced.root().term, &changes);
                        return Err(RunEnd::Differs { at: *at, state });
                    }
                }
            }
            changes = run.focus.changes;
            self.store().release(mark);
            self.oracle.check_limits().map_err(|_| RunEnd::GivenUp)?;
        }
        Ok(())
    }

    /// The changes to the result of a derivation.
    fn derive(
        &mut self,
        events: Range<LogOffset>,
        first: Term,
        changes: TermChanges,
    ) -> Result<TermChanges, RunEnd> {
        let mut run = ChangedReplay::new(self.trace, events.start, first, changes);
        while !(run.above.is_empty() && run.focus.changes.is_empty())
            && deep(|| self.advance(&mut run, events.end, events.end))?.is_some()
        {}
        Ok(run.focus.changes)
    }

    /// Makes one move. It may step over a subderivation that ends by `skip`, if nothing in that is changed.
    fn advance(
        &mut self,
        run: &mut ChangedReplay<'a>,
        end: LogOffset,
        skip: LogOffset,
    ) -> Result<Option<Move>, RunEnd> {
        self.moves = self.moves.checked_sub(1).ok_or(RunEnd::GivenUp)?;
        run.replay.truncate(Extent::default());
        let skip = if run.focus.changes.is_empty() { skip } else { LogOffset::START };
        let Some(step) = run.replay.advance(end, skip, self.store()) else { return Ok(None) };
        let (ChangedFocus { changes, mut derived }, store) = (std::mem::take(&mut run.focus), self.store());
        run.focus.changes = match step.action {
            Action::Enter => {
                let (index, argument) = (run.replay.entered(), changes.argument(run.replay.entered()));
                run.above.push((ChangedFocus { changes, derived }, index));
                argument
            }
            Action::Leave { result, .. } => {
                let (above, index) = run.above.pop().expect("each subderivation that is left was entered");
                run.focus.derived = above.derived;
                run.focus.derived.push((index, result));
                above.changes.with_argument(index, changes)
            }
            Action::Skip { index, result, .. } => {
                derived.push((index as usize, result));
                run.focus.derived = derived;
                changes
            }
            _ if changes.is_empty() => changes,
            Action::Flat { ref parts } if store.axioms(store.symbol(step.before)).assoc => {
                changes.flattened(store, step.before, run.replay.parts(parts.clone()), step.after)
            }
            Action::Flat { .. } => changes.arranged(store, step.before, step.after),
            Action::Builtin => self.compute(&step, &changes, &derived).unwrap_or_default(),
            Action::Branch(index) => changes.argument(index),
            Action::Reuse(number) => {
                self.derive(self.trace.record().shared[number].clone(), step.before, changes)?
            }
            Action::Apply { ref attempts } => {
                self.apply(&run.replay, run.replay.attempt(attempts.end - 1), &step, changes)?
            }
        };
        Ok(Some(step))
    }

    /// Lets the engine compute a built-in on its changed arguments.
    fn compute(
        &mut self,
        step: &Move,
        changes: &TermChanges,
        derived: &[(usize, Term)],
    ) -> Option<TermChanges> {
        let store = self.store();
        let mut arguments: Vec<Term> = store.arguments(step.before).collect();
        derived.iter().for_each(|&(index, result)| arguments[index] = result);
        let real = store.remake_raw(step.before, &arguments);
        if !is_leaf(store, step.after) || is_larger(store, real, MOST_SYMBOLS, true) {
            return None;
        }
        let changed = changes.apply(store, real);
        let result = self.oracle.reduce(changed)?;
        Some(TermChanges::of_leaf(self.store(), step.after, result))
    }

    fn apply(
        &mut self,
        replay: &Replay<'a>,
        attempt: Attempt,
        step: &Move,
        changes: TermChanges,
    ) -> Result<TermChanges, RunEnd> {
        let (schema, slots) = (replay.schema(attempt), replay.slots(attempt));
        let mut matched = ChangedMatch { schema, slots, values: vec![None; schema.variables.len()] };
        // The part of a changed number that a pattern took is not known.
        let taken = if schema.in_tower && changes.leaf().is_some() {
            TermChanges::default()
        } else {
            changes.clone()
        };
        matched.bind(self.store(), &schema.nodes[0], taken);
        let mut result = TermChanges::default();
        for (number, subtrace) in schema.subtraces.iter().enumerate() {
            let binds =
                schema.subtraces.iter().any(|it| it.condition == subtrace.condition && it.pattern.is_some());
            result = subtrace.start.map_or(result, |start| matched.instance(&schema.nodes[start]));
            if binds && !result.is_empty() {
                let first = replay.subtrace_start(attempt, number, self.store());
                result = self.derive(replay.subtrace(attempt, number), first, result)?;
            }
            if let Some(pattern) = subtrace.pattern {
                matched.bind(self.store(), &schema.nodes[pattern], result.clone());
            }
        }
        match schema.effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) => {
                let rhs = matched.instance(&schema.nodes[rhs]);
                Ok(if schema.in_tower { TermChanges::of_arguments([(0, rhs)]) } else { rhs })
            }
            Effect::Goal => {
                let variables = self.trace.module().statement(schema.statement).variables();
                let mut observed = self.observed.of_goals.iter().filter_map(|it| variables.get_index_of(it));
                if observed.any(|slot| matched.values[slot].as_ref().is_some_and(|value| !value.is_empty())) {
                    return Err(RunEnd::Differs {
                        at: step.at,
                        state: changed_term(self.store(), step.before, &changes),
                    });
                }
                Ok(changes)
            }
            Effect::Membership(_) | Effect::Refuted => Ok(changes),
        }
    }
}

/// The changes to the values of a statement's variables.
struct ChangedMatch<'a> {
    schema: &'a StepSchema,
    /// The real terms.
    slots: &'a [Term],
    values: Vec<Option<TermChanges>>,
}

impl ChangedMatch<'_> {
    fn bind(&mut self, store: &mut Store, node: &TemplateNode, changes: TermChanges) {
        if node.form == TemplateForm::Variable {
            let value = &mut self.values[node.slot];
            *value = Some(value.as_ref().map_or_else(|| changes.clone(), |known| known.in_common(&changes)));
            return;
        }
        let (children, real, mut offset) = (self.schema.children(node), self.slots[node.slot], 0);
        let has_collapsed = children.iter().any(|child| store.equal(self.slots[child.slot], real));
        for (index, child) in children.iter().enumerate() {
            let part = self.slots[child.slot];
            let own = match (&node.form, changes.leaf()) {
                _ if changes.is_empty() => changes.clone(),
                (TemplateForm::Collection, _) => {
                    let start = offset;
                    offset += store.size(node.symbol, part);
                    among_elements(store, node, (real, &changes), part, start)
                }
                (TemplateForm::Iter(count), Some(number)) => {
                    let number = store.build(number);
                    let rest = store.peel(node.symbol, number, count).unwrap_or(part);
                    TermChanges::of_leaf(store, part, rest)
                }
                (TemplateForm::Iter(_), None) if store.symbol(part) == node.symbol => changes.clone(),
                _ if has_collapsed && store.equal(part, real) => changes.clone(),
                _ if has_collapsed => TermChanges::default(),
                (_, None)
                    if store.axioms(node.symbol).comm && !store.equal(part, store.argument(real, index)) =>
                {
                    changes.argument(1 - index)
                }
                _ => changes.argument(index),
            };
            node.descend(|| self.bind(store, child, own));
        }
    }

    /// For the raw instance of a node.
    fn instance(&self, node: &TemplateNode) -> TermChanges {
        if node.form == TemplateForm::Variable {
            return self.values[node.slot].clone().unwrap_or_default();
        }
        let children = self.schema.children(node).iter();
        TermChanges::of_arguments(children.map(|child| node.descend(|| self.instance(child))).enumerate())
    }
}

/// The changes to a part of a multiset, or to the part of a list from `start` on.
fn among_elements(
    store: &Store,
    node: &TemplateNode,
    (real, changes): (Term, &TermChanges),
    part: Term,
    start: usize,
) -> TermChanges {
    let (symbol, mut elements) = (node.symbol, Vec::new());
    for (index, changes) in changes.elements(store, symbol, real) {
        let element = store.element(symbol, real, index);
        if store.axioms(symbol).comm {
            // Each copy in the whole has the same changes, and gives them to one copy in the part.
            let copy = index - store.occurrences(symbol, real, element).start;
            elements.extend(store.occurrences(symbol, part, element).nth(copy).map(|at| (at, changes)));
        } else if let Some(at) = index.checked_sub(start).filter(|&at| at < store.size(symbol, part))
            && store.equal(store.element(symbol, part, at), element)
        {
            elements.push((at, changes));
        }
    }
    TermChanges::of_elements(store, symbol, part, elements)
}
