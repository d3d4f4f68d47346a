//! The way to a solution, as statements that a trace can name.
//!
//! A trace knows only rules, so each test on the way becomes a rule that changes nothing, and what a strategy passes
//! along in its variables is written into conditions. With `N` bound to 4 in the second and third:
//!
//! | Strategy | Statement |
//! |---|---|
//! | `matchrew p(N, S) by S using set[M <- N + 1]` | `p(N, S) => p(N, S) if N = 4`, and then the steps in `S` |
//! | `set[M <- N + 1]`, with `rl [set] : c(K) => c(M)` | `c(K) => c(M) if M := 4 + 1` |
//! | `match c(K) s.t. K > N` | `c(K) => c(K) if N := 4 /\ K > N` |
//! | `test(S)` | `T => T if T => U`, with the steps of `S` in the condition |
//!
//! So whatever makes the `matchrew` a cause makes all of `N` one, and in every instance of the slice it is 4 again.

use rustc_hash::FxHashMap;

use super::StrategySearch;
use super::places::{Place, Portion};
use super::plan::{Evaluation, variables_of};
use super::trail::{Source, TrailEntry, TrailId};
use crate::base::{Span, deep};
use crate::engine::{Engine, Routine};
use crate::term::{Store, Term};
use crate::theory::{Condition, Expr, Statement, StatementId, StatementKind, StrategyRole, Variable};
use crate::trace::Extension;

/// The way to a solution of a strategy, ready to be recorded. It needs the store of its search, but not the search.
pub(crate) struct StrategyScript {
    /// The first term as it was given.
    pub(super) start: Term,
    pub(super) steps: Vec<ScriptStep>,
}

pub(super) struct ScriptStep {
    pub(super) statement: StatementId,
    /// The term that it starts from.
    pub(super) subject: Term,
    /// Its portion is always the whole, since the statement spells out what is around a smaller one.
    pub(super) place: Place,
    pub(super) values: FxHashMap<Variable, Term>,
    pub(super) extension: Extension,
    /// The steps for each rewrite condition, unless the rule's own search is to find them.
    pub(super) searches: Vec<Vec<ScriptStep>>,
    /// The steps for each variable of a subterm rewriting.
    pub(super) subterms: Vec<(Variable, Vec<ScriptStep>)>,
}

impl Drop for ScriptStep {
    fn drop(&mut self) {
        if !self.searches.is_empty() || !self.subterms.is_empty() {
            deep(|| (self.searches.clear(), self.subterms.clear()));
        }
    }
}

/// What tells one made statement from another.
type StatementKey = (StrategyRole, Span, Expr, Vec<Condition>);

struct ScriptWriter<'a> {
    search: &'a StrategySearch,
    engine: &'a mut Engine,
    made: FxHashMap<StatementKey, StatementId>,
}

impl StrategySearch {
    /// The way to the latest solution of a traced search. Its statements are added to the engine's module.
    pub(crate) fn script(&self, engine: &mut Engine) -> StrategyScript {
        let mut writer = ScriptWriter { search: self, engine, made: FxHashMap::default() };
        StrategyScript { start: self.start, steps: writer.steps(self.latest_trail, false) }
    }
}

impl ScriptWriter<'_> {
    /// `is_trial` tells whether they are taken only to see that they can be.
    fn steps(&mut self, trail: TrailId, is_trial: bool) -> Vec<ScriptStep> {
        let entries = self.search.trails.entries(trail);
        entries.into_iter().filter_map(|entry| deep(|| self.step(entry, is_trial))).collect()
    }

    fn step(&mut self, entry: &TrailEntry, is_trial: bool) -> Option<ScriptStep> {
        let (plan, found) = (&self.search.plan, &entry.step);
        let mut step = ScriptStep {
            statement: StatementId(0),
            subject: self.search.states.get(entry.state),
            place: Place { path: found.place.path.clone(), portion: Portion::Whole },
            values: FxHashMap::default(),
            extension: found.extension,
            searches: Vec::new(),
            subterms: Vec::new(),
        };
        let inner = |writer: &mut Self, is_trial| -> Vec<_> {
            found.inner.iter().map(|&trail| writer.steps(trail, is_trial)).collect()
        };
        let mut statement = match found.source {
            Source::Trial => {
                // With no step in it, it read nothing.
                let span = self.first_span(found.inner[0])?;
                step.searches = inner(self, true);
                let [start, pattern] =
                    ["Subject", "Result"].map(|name| self.any_term(name, step.subject, &mut step));
                guard(StrategyRole::Test, start.clone(), vec![Condition::Rewrite { start, pattern }], span)
            }
            Source::Call(call, number) => {
                let definition = plan.definition(call, number);
                step.values = told(&definition.routine, &found.values);
                let arguments = self.terms(&plan.calls[call as usize].arguments, &entry.context);
                let store = &mut self.engine.store;
                let mut is_value = |argument| {
                    let term = store.build(argument);
                    store.is_normal(term)
                };
                // Nothing was worked out, so there is nothing to tell.
                if definition.routine.conditions.is_empty() && arguments.iter().all(&mut is_value) {
                    return None;
                }
                let matches = definition.routine.patterns.iter().cloned().zip(arguments);
                let matches = matches.map(|(pattern, subject)| Condition::Match { pattern, subject });
                let conditions = matches.chain(definition.routine.conditions.iter().cloned()).collect();
                guard(
                    StrategyRole::Call,
                    self.any_term("Subject", step.subject, &mut step),
                    conditions,
                    definition.span,
                )
            }
            Source::Site(site, number) => {
                let site = &plan.sites[site as usize];
                let (routine, sources) = &site.routines[number as usize];
                step.values = told(routine, &found.values);
                if let Some(id) = routine.rule {
                    step.searches = inner(self, is_trial);
                    let terms = site.substitution.as_ref().map(|terms| self.terms(terms, &entry.context));
                    let given = routine.given.iter().zip(sources).zip(terms.iter().cycle());
                    let given = given.map(|((variable, &at), terms)| assignment(variable, terms[at].clone()));
                    let rule = plan.module.statement(id);
                    if routine.given.is_empty()
                        && !rule.nonexec
                        && !is_trial
                        && found.place.portion == Portion::Whole
                    {
                        step.statement = id;
                        return Some(step);
                    }
                    let role = Some(if is_trial { StrategyRole::Trial } else { StrategyRole::Application });
                    let conditions = given.chain(rule.conditions.iter().cloned()).collect();
                    Statement { conditions, role, nonexec: false, print: None, ..rule.clone() }
                } else {
                    step.subterms = routine.replaced.iter().cloned().zip(inner(self, is_trial)).collect();
                    let carried = &routine.told[routine.replaced.len()..][..site.carried];
                    self.matching(routine, carried, &step.values, site.span)
                }
            }
        };
        self.spell_out(&found.place.portion, &mut statement, &mut step);
        let key = (statement.role?, statement.span, statement.lhs.clone(), statement.conditions.clone());
        let known =
            self.made.get(&key).filter(|&&id| *self.engine.module().statement(id) == statement).copied();
        step.statement = known.unwrap_or_else(|| self.engine.add_goal(statement));
        self.made.insert(key, step.statement);
        Some(step)
    }

    /// The text of the strategy that a trail starts with.
    fn first_span(&self, trail: TrailId) -> Option<Span> {
        let plan = &self.search.plan;
        self.search.trails.entries(trail).into_iter().find_map(|entry| match entry.step.source {
            Source::Site(site, _) => Some(plan.sites[site as usize].span),
            Source::Call(call, number) => Some(plan.definition(call, number).span),
            Source::Trial => deep(|| self.first_span(entry.step.inner[0])),
        })
    }

    /// The statement for a test or a subterm rewriting, whose parts read the `carried` variables.
    fn matching(
        &self,
        routine: &Routine,
        carried: &[Variable],
        values: &FxHashMap<Variable, Term>,
        span: Span,
    ) -> Statement {
        let own = variables_of(&routine.patterns, &routine.conditions);
        let value = |variable| self.engine.store.to_expr(values[variable]);
        let given = routine.given.iter().filter(|it| own.contains(it)).map(|it| assignment(it, value(it)));
        let bound_here = carried.iter().filter(|it| !routine.given.contains(it));
        let passed_on = bound_here.map(|it| Condition::Equal(Expr::Variable(it.clone()), value(it)));
        let conditions = given.chain(routine.conditions.iter().cloned()).chain(passed_on).collect();
        let role = if routine.replaced.is_empty() { StrategyRole::Test } else { StrategyRole::Subterms };
        guard(role, routine.patterns[0].clone(), conditions, span)
    }

    /// The terms of an evaluation, with the values of their variables in them.
    fn terms(&mut self, Evaluation(routine): &Evaluation, context: &[Term]) -> Vec<Expr> {
        let store: &mut Store = &mut self.engine.store;
        let value =
            |variable: &Variable| routine.given.iter().position(|it| it == variable).map(|at| context[at]);
        let terms = routine.conditions.iter().flat_map(Condition::evaluated).map(|term| {
            let instance =
                store.instantiate(term, &mut |_, variable| value(variable).expect("the context binds it"));
            store.to_expr(instance)
        });
        terms.collect()
    }

    /// A new variable for any term of the kind of `value`, which it gets as its own.
    fn any_term(&self, name: &str, value: Term, step: &mut ScriptStep) -> Expr {
        let sorts = &self.engine.store.signature().sorts;
        let mut variable =
            Variable { name: name.into(), sort: sorts.error_sort(sorts.kind(self.engine.store.sort(value))) };
        while step.values.contains_key(&variable) {
            variable.name = format!("{}'", variable.name).into();
        }
        step.values.insert(variable.clone(), value);
        Expr::Variable(variable)
    }

    /// Where a variable took only a portion of a term, puts the rest around both sides of the statement.
    fn spell_out(&mut self, portion: &Portion, statement: &mut Statement, step: &mut ScriptStep) {
        let (StatementKind::Rule(rhs), false) = (&mut statement.kind, *portion == Portion::Whole) else {
            return;
        };
        let store = &mut self.engine.store;
        let term = step.place.path.iter().fold(step.subject, |term, &at| store.argument(term, at as usize));
        let (symbol, signature, [before, after]) =
            (store.symbol(term), store.signature().clone(), portion.leftovers(store, term));
        let before = before.map(|value| self.any_term("Before", value, step));
        let after = after.map(|value| self.any_term("Rest", value, step));
        for side in [&mut statement.lhs, rhs] {
            *side = match portion {
                &Portion::Below(count) => Expr::tower(&signature, symbol, count.into(), side.clone()),
                _ => Expr::apply(
                    &signature,
                    symbol,
                    before.iter().chain([&*side]).chain(&after).cloned().collect(),
                ),
            };
        }
    }
}

fn told(routine: &Routine, values: &[Term]) -> FxHashMap<Variable, Term> {
    routine.told.iter().cloned().zip(values.iter().copied()).collect()
}

fn assignment(variable: &Variable, subject: Expr) -> Condition {
    Condition::Match { pattern: Expr::Variable(variable.clone()), subject }
}

/// A rule that changes nothing.
fn guard(role: StrategyRole, pattern: Expr, conditions: Vec<Condition>, span: Span) -> Statement {
    Statement {
        role: Some(role),
        ..Statement::new(StatementKind::Rule(pattern.clone()), pattern, conditions, span)
    }
}
