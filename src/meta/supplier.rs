//! Runs a descent again with a recorder, for a slicer that wants to see inside it.

use std::sync::Arc;

use super::cache::{ModuleCache, ObjectModule};
use super::dictionary::{Dictionary, ObjectNames};
use super::down::Down;
use super::job::{Goal, Job, Problem};
use super::object_term::{Node, ObjectTerm};
use super::sources::spelled_statements;
use super::vocabulary::Vocabulary;
use crate::base::Span;
use crate::engine::{Engine, Limits, Stop};
use crate::modules::DatabaseSnapshot;
use crate::search::Search;
use crate::term::{Mark, Store, Term};
use crate::theory::{
    Builtin, Descent, MetaConstructor, Module, Statement, StatementId, StatementKind, Variable,
};
use crate::trace::{DescentSupplier, Log, ObjectRun, SpelledStatement, StepNumber, Trace};

/// How many object modules keep an engine, and how many bytes of terms one may gather: a log pins some for good.
const MOST_ENGINES: usize = 8;
const MOST_BYTES: usize = 1 << 26;

/// Lets slices of this trace go into its descents, under the limits of the engine that recorded it.
pub(crate) fn supply_descents(trace: &Trace, engine: &Engine) {
    let module = trace.module();
    if module.signature.known.reflects
        && let Some(vocabulary) = Vocabulary::of(&module.signature)
    {
        trace.record().descents.supply(|| {
            Box::new(Supplier {
                vocabulary,
                own: Dictionary::new(&module.signature),
                module: module.clone(),
                // Each run has been made once within the limit on rewrites.
                limits: Limits { max_rewrites: None, ..engine.limits.clone() },
                modules: ModuleCache::default(),
                engines: Vec::new(),
            })
        });
    }
}

struct Supplier {
    module: Arc<Module>,
    vocabulary: Vocabulary,
    own: Dictionary,
    limits: Limits,
    modules: ModuleCache,
    /// The one that was used last is last.
    engines: Vec<ObjectEngine>,
}

struct ObjectEngine {
    /// As it was built. The engine's own gains goals.
    module: Arc<Module>,
    statements: Arc<[SpelledStatement]>,
    engine: Engine,
    empty: Mark,
}

impl DescentSupplier for Supplier {
    fn spelled(&mut self, store: &mut Store, term: Term) -> Option<Term> {
        let names = ObjectNames { signature: &self.module.signature, dictionary: &self.own };
        let spelled = Down { store, vocabulary: &self.vocabulary }.term(term, names).ok()?;
        Some(as_spelled(&spelled, store))
    }

    fn run(&mut self, store: &mut Store, call: Term, result: Term) -> Option<(ObjectRun, &mut Store)> {
        use Descent as D;
        let Some(Builtin::Descent(
            descent @ (D::Reduce
            | D::Normalize
            | D::Rewrite
            | D::Frewrite
            | D::Apply
            | D::Xapply
            | D::Match
            | D::Search),
        )) = self.module.signature.symbol(store.symbol(call)).builtin
        else {
            return None;
        };
        let (arguments, vocabulary): (Vec<Term>, _) = (store.arguments(call).collect(), &self.vocabulary);
        let database: &DatabaseSnapshot = self.module.database.get()?;
        let build = |store: &Store| {
            let (module, dictionary) = Down { store, vocabulary }.module(arguments[0], database)?;
            Ok(ObjectModule::new(Module { database: self.module.database.clone(), ..module }, dictionary))
        };
        let object = self.modules.get(arguments[0], store, build).ok()?;
        let (down, names) = (Down { store, vocabulary }, object.names());
        let job = Job::decode(descent, &arguments[1..], down, names, &object.module.strategies).ok()??;
        let parts: Vec<Term> = store.arguments(result).collect();
        let (end, substitution) = match descent {
            D::Match if down.constructor(result) == Some(MetaConstructor::NoMatch) => return None,
            D::Match => (None, Some(result)),
            _ => (Some(down.term(*parts.first()?, names).ok()?), (descent == D::Search).then(|| parts[2])),
        };
        let assigned = substitution.map(|it| down.substitution(it, names)).transpose().ok()?;
        let assigned = assigned
            .map(|values| values.into_iter().map(|(variable, _)| variable).collect::<Vec<Variable>>());

        let known = self.engines.iter().position(|known| Arc::ptr_eq(&known.module, &object.module));
        let known = known.map(|at| self.engines.remove(at)).filter(|it| it.engine.store.bytes() < MOST_BYTES);
        self.engines.drain(..self.engines.len().saturating_sub(MOST_ENGINES - 1));
        let ObjectEngine { engine, statements, empty, .. } =
            self.engines.push_mut(known.unwrap_or_else(|| {
                let mut engine = super::engine(object.module.clone());
                engine.limits = self.limits.clone();
                let statements = spelled_statements(down, arguments[0], &object.module, database).into();
                ObjectEngine { module: object.module.clone(), statements, empty: engine.store.mark(), engine }
            }));
        engine.store.release(*empty);
        *empty = engine.store.mark();
        engine.restart(true);

        let (at, subject) = match &job {
            Job::Solve(Problem::Match { subject, .. }, _) => (2, subject),
            Job::Solve(Problem::Apply { term, .. } | Problem::Search { start: term, .. }, _)
            | Job::Normalize(term)
            | Job::Reduce(term)
            | Job::Rewrite { term, .. } => (1, term),
            _ => return None,
        };
        let (spelled, first) = (as_spelled(subject, &mut engine.store), subject.to_term(&mut engine.store));
        let end = end.map(|end| end.to_term(&mut engine.store));
        let trace = record(engine, &job, first, end).ok()??;
        // `frewrite` may answer with a term that it never reached as a state.
        let last = trace.cursor(&engine.store).last_state(&mut engine.store);
        end.is_none_or(|end| engine.store.equal(end, last)).then_some(())?;
        supply_descents(&trace, engine);
        let asked_step = matches!(descent, D::Apply | D::Xapply).then_some(StepNumber::FIRST);
        let run =
            ObjectRun { trace, subject: (at, spelled), statements: statements.clone(), asked_step, assigned };
        Some((run, &mut engine.store))
    }
}

/// The raw term with one node for each of the spelling's, except that a number is one literal.
fn as_spelled(term: &ObjectTerm, store: &mut Store) -> Term {
    let known = store.signature().known;
    term.fold(|node, arguments| {
        let arguments = arguments.as_slice();
        let is_number = |store: &Store, symbol| {
            [known.successor, known.minus].contains(&Some(symbol)) && store.sign(arguments[0]).is_some()
        };
        match node {
            Node::Tower(symbol, count) if is_number(store, *symbol) => {
                store.tower(*symbol, count, arguments[0])
            }
            Node::Apply(symbol, 1) if is_number(store, *symbol) => store.make(*symbol, arguments),
            Node::Tower(symbol, count) => store.raw_tower(*symbol, count, arguments[0]),
            Node::Apply(symbol, _) => store.raw(*symbol, arguments),
            leaf => ObjectTerm { nodes: vec![leaf.clone()] }.to_term(store),
        }
    })
}

/// The run of a job from `first`, which is known to have answered with `end`.
fn record(engine: &mut Engine, job: &Job, first: Term, end: Option<Term>) -> Result<Option<Trace>, Stop> {
    let goal = match job {
        Job::Solve(Problem::Match { goal, .. } | Problem::Search { goal, .. }, _) => {
            Some(goal_of(engine, goal))
        }
        _ => None,
    };
    // A search collects the store, so it is over before the log pins anything.
    let mut found = None;
    if let (Job::Solve(Problem::Search { arrow, depth, .. }, number), Some(goal)) = (job, goal) {
        let mut search = Search::new(engine, first, goal, *arrow, *depth)?;
        for _ in 0..*number {
            search.next(engine, &mut |_| {})?;
        }
        let Some(solution) = search.next(engine, &mut |_| {})? else { return Ok(None) };
        found = Some((search.path(&solution), solution.skipped, goal));
    }
    let mut log = Log::new(engine.module().clone(), &mut engine.store, first);
    let is_recorded = match (job, found, goal) {
        (_, Some((path, skipped, goal)), _) => {
            let last = path.record(engine, &mut log)?;
            engine.take_solution(goal, last, skipped, &mut log)?.is_some()
        }
        // Its subject is not reduced, and only that gives the sorts that memberships do.
        (Job::Solve(_, number), _, Some(goal)) => {
            let has_memberships =
                engine.module().statements.iter().any(|it| matches!(it.kind, StatementKind::Membership(_)));
            !has_memberships && engine.take_solution(goal, first, *number as usize, &mut log)?.is_some()
        }
        (Job::Solve(Problem::Apply { label, substitution, .. }, _), ..) if substitution.is_empty() => {
            let state = engine.reduce(first, &mut log)?;
            take_labelled_step(engine, (state, end), label, &mut log)?
        }
        (Job::Normalize(_), ..) => true,
        (Job::Reduce(_), ..) => engine.reduce(first, &mut log).map(|_| true)?,
        (&Job::Rewrite { bound, gas: None, .. }, ..) => {
            engine.rewrite(first, bound, &mut log).map(|_| true)?
        }
        (&Job::Rewrite { bound, gas: Some(gas), .. }, ..) => {
            engine.fair_rewrite(first, bound, gas, &mut log).map(|_| true)?
        }
        _ => false,
    };
    Ok(is_recorded.then(|| log.finish()))
}

fn goal_of(engine: &mut Engine, Goal { pattern, conditions }: &Goal) -> StatementId {
    let kind = StatementKind::Goal { extension: false };
    let is_same = |it: &Arc<Statement>| {
        matches!(it.kind, StatementKind::Goal { .. }) && (&it.lhs, &it.conditions) == (pattern, conditions)
    };
    match engine.module().statements.iter().rposition(is_same) {
        Some(known) => StatementId(known as u32),
        None => engine.add_goal(Statement::new(kind, pattern.clone(), conditions.clone(), Span::default())),
    }
}

/// Records the first step from one state to another by a rule with this label. There is none if the rule is `nonexec`.
fn take_labelled_step(
    engine: &mut Engine,
    (state, end): (Term, Option<Term>),
    label: &Arc<str>,
    log: &mut Log,
) -> Result<bool, Stop> {
    let (mut successors, mut skipped) = (engine.successors(state), 0);
    while let Some(next) = engine.next_successor(&mut successors)? {
        let is_named = engine.module().statement(next.rule).label.as_ref() == Some(label);
        if is_named && end.is_some_and(|end| engine.store.equal(end, next.state)) {
            return Ok(engine.take_step(state, skipped, log)?.is_some());
        }
        skipped += 1;
    }
    Ok(false)
}
