//! A demand carried back over a descent function, by way of the object level.
//!
//! ```text
//! eq ask(A, B, C) = downTerm(getTerm(metaReduce(upModule('PRICES, false), 'cost[upTerm(A), upTerm(B), upTerm(C)])), 0) .
//! ```
//!
//! The demand on what `metaReduce` answered goes down to the last state of its run, which the trace's supplier records.
//! That run is sliced, and the demand on its first term comes up again as one on `'cost[...]`. Of the module, the
//! statements that the inner slice does not depend on are left out. `upTerm` and `downTerm` only cross between the levels.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::slice::demand::canonical::Bias;
use crate::slice::demand::operations::{DemandOperations, sparse};
use crate::slice::demand::spelled::{Levels, SpelledPart};
use crate::slice::demand::term::{Children, Demand};
use crate::slice::findings::{DescentFindings, ObjectStatement};
use crate::slice::{Mode, Observed, SlicingCriterion, TraceSlice};
use crate::term::{Store, Term};
use crate::theory::{Builtin, Descent, MetaConstructor as C, Signature, SortId, StatementKind};
use crate::trace::{Detail, LogOffset, Move, ObjectRun, Record, Spelling};

/// How many runs of the object level one walk slices. The earlier ones need all of their arguments.
const MOST_RUNS: u64 = 20_000;
/// How many nodes are compared to see whether a descent was already sliced for a demand.
const COMPARED: usize = 1 << 20;

/// The demands after and before each descent that a walk has passed, by its offset. Later walks run none again.
pub(super) type SlicedDescents = FxHashMap<LogOffset, Vec<(Demand, Demand)>>;

pub(super) struct DescentSlicer<'a> {
    record: &'a Record,
    /// Made for the first descent.
    levels: Option<Levels>,
    earlier: Option<&'a SlicedDescents>,
    pub(super) sliced: SlicedDescents,
    pub(super) findings: DescentFindings,
}

impl<'a> DescentSlicer<'a> {
    pub(super) fn new(record: &'a Record, earlier: Option<&'a SlicedDescents>) -> Self {
        Self {
            record,
            levels: None,
            earlier,
            sliced: SlicedDescents::default(),
            findings: DescentFindings::default(),
        }
    }

    /// The demand before a built-in step, if it is a descent. `paper` knows no descents, and reads all arguments.
    #[inline]
    pub(super) fn undo(
        &mut self,
        operations: &mut DemandOperations,
        step: &Move,
        demand: &Demand,
    ) -> Option<Demand> {
        let is_followed = operations.signature.known.reflects && operations.mode != Mode::Paper;
        match is_followed
            .then(|| operations.signature.symbol(operations.store.symbol(step.before)).builtin)?
        {
            Some(Builtin::Descent(descent)) => Some(self.recall(operations, descent, step, demand)),
            _ => None,
        }
    }

    #[inline(never)]
    fn recall(
        &mut self,
        operations: &mut DemandOperations,
        descent: Descent,
        step: &Move,
        demand: &Demand,
    ) -> Demand {
        let mut known = self.earlier.unwrap_or(&self.sliced).get(&step.at).into_iter().flatten();
        if let Some((_, before)) = known.find(|(after, _)| after.same(demand, &mut { COMPARED })) {
            return before.clone();
        }
        let before = self.arguments(operations, descent, step, demand);
        let before = before.map_or(Demand::Whole, |children| Demand::symbol(children, None));
        self.sliced.entry(step.at).or_default().push((demand.clone(), before.clone()));
        before
    }

    /// What is needed of each argument of the call, unless that is all of them.
    fn arguments(
        &mut self,
        operations: &mut DemandOperations,
        descent: Descent,
        step: &Move,
        demand: &Demand,
    ) -> Option<Children> {
        if self.levels.is_none() {
            self.levels = Spelling::of(&operations.signature).map(Levels::new);
        }
        let (levels, meta) = (self.levels.as_mut()?, operations.signature.clone());
        let first = operations.store.fixed_argument(step.before, 0);
        let children = match descent {
            Descent::UpTerm => {
                let needed = levels.down((&meta, operations.store), demand, first);
                smallvec::smallvec![operations.keep_normal_throughout(needed, first)]
            }
            Descent::DownTerm => {
                let raw = self.record.descents.ask(|supplier| supplier.spelled(operations.store, first))?;
                // A term of another kind gives the default.
                let kind = |term| meta.sorts.kind(operations.store.sort(term));
                (kind(raw) == kind(step.after)).then_some(())?;
                let needed = operations.lower(demand.clone(), raw, Bias::Narrow);
                smallvec::smallvec![levels.up(operations.store, &needed, raw), Demand::Any]
            }
            _ if self.findings.runs >= MOST_RUNS => return None,
            _ => self.record.descents.ask(|supplier| {
                let (run, object) = supplier.run(operations.store, step.before, step.after)?;
                let criterion =
                    criterion(levels, (&meta, operations.store, object), &run, (demand, step.after))?;
                let slice = TraceSlice::new(&run.trace, object, Detail::Equations, &criterion, Mode::Tight);
                let (at, spelled) = run.subject;
                let needed = slice.observed_at_start().demand;
                let needed = DemandOperations::new(object, &run.trace, Mode::Tight).lower(
                    needed,
                    spelled,
                    Bias::Narrow,
                );
                let mut children = Children::from_elem(Demand::Whole, operations.store.arity(step.before));
                children[at] = levels.up(object, &needed, spelled);
                children[0] = module_demand(operations, first, &run, &slice);
                note(&mut self.findings, &run, &slice, &children[0]);
                Some(children)
            })?,
        };
        self.findings.leaves_choices |= levels.may_reorder;
        Some(children)
    }
}

/// Whether a step is `upTerm(•)` → `•`. It need not be taken: the descent that reads its result evaluates it anyway.
pub(super) fn only_spells_a_hole(
    operations: &DemandOperations,
    step: &Move,
    after: &Demand,
    before: &Demand,
) -> bool {
    operations.signature.symbol(operations.store.symbol(step.before)).builtin
        == Some(Builtin::Descent(Descent::UpTerm))
        && matches!(after, Demand::Spelled(spelled) if spelled.part != SpelledPart::Application)
        && before.argument(0).is_hole()
}

/// What a demand on an answer observes of the run that gave it. An answer is `{Term, Type}`, perhaps with a substitution
/// and a context after those, or else only a substitution.
fn criterion(
    levels: &mut Levels,
    (meta, store, object): (&Signature, &Store, &mut Store),
    run: &ObjectRun,
    (demand, answer): (&Demand, Term),
) -> Option<SlicingCriterion> {
    let mut criterion =
        SlicingCriterion { rule_steps: run.asked_step.into_iter().collect(), ..SlicingCriterion::default() };
    let is_substitution = !matches!(
        meta.symbol(store.symbol(answer)).builtin,
        Some(Builtin::Meta(C::ResultPair | C::ResultTriple | C::ResultQuadruple))
    );
    let mut substitution = demand;
    if !is_substitution {
        let declared = &meta.symbol(store.symbol(answer)).declarations[0].domain;
        let is_free = |index: usize| is_met_by(meta, demand.argument(index), declared[index]);
        // The match that a rule made is no part of a state, so nothing less than the whole call accounts for it.
        (run.assigned.is_some() || (2..declared.len()).all(is_free)).then_some(())?;
        let last = run.trace.cursor(object).last_state(object);
        let needed =
            if is_free(1) { levels.down((meta, object), demand.argument(0), last) } else { Demand::Whole };
        criterion.states.push((run.trace.last(object, Detail::Equations), Observed::needed(needed)));
        substitution = if declared.len() > 2 { demand.argument(2) } else { &Demand::Any };
    }
    criterion.goals = run.assigned.as_ref().map(|variables| {
        // The names of the variables fix the order of the assignments, so each stays in its place.
        let assignment =
            |index| if variables.len() > 1 { substitution.argument(index) } else { substitution };
        let is_observed =
            |&(index, _): &(usize, _)| !is_met_by(meta, assignment(index).argument(1), levels.term_sort());
        variables.iter().enumerate().filter(is_observed).map(|(_, variable)| variable.clone()).collect()
    });
    Some(criterion)
}

/// Whether every term of a sort meets a demand.
fn is_met_by(signature: &Signature, demand: &Demand, sort: SortId) -> bool {
    demand.is_hole() && demand.hole_sort().is_none_or(|needed| signature.sorts.leq(sort, needed))
}

/// All of a metamodule but the statements that its run neither used nor needed to fail.
fn module_demand(
    operations: &mut DemandOperations,
    module: Term,
    run: &ObjectRun,
    slice: &TraceSlice,
) -> Demand {
    let mut is_used = vec![false; run.trace.module().statements.len()];
    slice.statements().for_each(|usage| is_used[usage.statement.index()] = true);
    let (signature, mut parts) =
        (operations.signature.clone(), Children::from_elem(Demand::Whole, operations.store.arity(module)));
    let declared = &signature.symbol(operations.store.symbol(module)).declarations[0].domain;
    for statements in run.statements.chunk_by(|left, right| left.set == right.set) {
        let (at, set) = (statements[0].set, operations.store.fixed_argument(module, statements[0].set));
        let used: Vec<_> = statements
            .iter()
            .filter(|it| is_used[it.id.index()])
            .map(|it| (it.element, Demand::Whole))
            .collect();
        if used.len() < statements.len() {
            let needed =
                if used.is_empty() { Demand::Any } else { sparse(operations.store, set, used, true) };
            parts[at] = operations.require_sort(needed, set, declared[at]);
        }
    }
    Demand::symbol(parts, None)
}

/// Adds what the slice of one run depends on, at its own level and below.
fn note(findings: &mut DescentFindings, run: &ObjectRun, slice: &TraceSlice, module_demand: &Demand) {
    let module = run.trace.module();
    let has_rule = run.trace.record().has_rule(run.trace.events());
    let is_made_up = !module_demand.is_whole() && run.statements.iter().any(|it| it.source.is_none());
    findings.runs += 1 + slice.descents().runs;
    findings.leaves_choices |=
        has_rule || run.assigned.is_some() || is_made_up || slice.descents().leaves_choices;
    let own = slice.statements().filter_map(|usage| {
        let statement = &module.statements[usage.statement.index()];
        let spelled = run.statements.binary_search_by_key(&usage.statement, |it| it.id).ok();
        let source = spelled.map_or(Some(statement.span), |at| run.statements[at].source);
        (!matches!(statement.kind, StatementKind::Goal { .. })).then(|| ObjectStatement {
            module: Arc::clone(module),
            id: usage.statement,
            source,
            steps: usage.steps,
        })
    });
    own.chain(slice.descents().statements.values().cloned()).for_each(|statement| findings.add(statement));
}
