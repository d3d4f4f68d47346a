//! All the ways in which a rule step, or a draw from the counter, can be taken in a state.

use indexmap::IndexSet;

use super::oracle::Oracle;
use crate::engine::Solutions;
use crate::term::Term;
use crate::theory::{Builtin, Condition, Expr, StatementId, StrategyRole, SymbolId};

/// What sets a simplification off.
#[derive(Clone, Copy)]
pub(super) enum Trigger {
    Nothing,
    /// `is_optional` if the slice keeps only some of the simplification after it.
    Rule {
        id: StatementId,
        is_optional: bool,
    },
    /// A `counter` becomes this number.
    Draw(i64),
}

/// Gives the states that a trigger leads to, one at a time and not yet simplified.
pub(super) struct TriggeredStates {
    trigger: Trigger,
    /// The symbols at which it can apply.
    tops: IndexSet<SymbolId>,
    /// The subterms that wait, each with its depth and which argument it is.
    pending: Vec<(Term, usize, usize)>,
    /// From the state down to the subterm that is being tried, likewise.
    path: Vec<(Term, usize)>,
    solutions: Option<Solutions>,
    /// The state itself, if no step need be taken. It comes last.
    unchanged: Option<Term>,
    /// A strategy reaches where `rewrite` does not: into frozen arguments, and terms in which only `nonexec` rules apply.
    is_by_strategy: bool,
    /// Whether only the strategy could take the step: by its own way through a rewrite condition, or with a variable
    /// for a pattern, on a part of a multiset that `matchrew` had set apart.
    may_need_strategy: bool,
}

impl TriggeredStates {
    pub(super) fn new(oracle: &Oracle, trigger: Trigger, state: Term) -> Self {
        let module = oracle.engine.module();
        let (tops, is_optional) = match trigger {
            Trigger::Nothing => (IndexSet::new(), true),
            Trigger::Rule { id, is_optional } => {
                (module.statement(id).lhs.tops(&module.signature), is_optional)
            }
            Trigger::Draw(_) => (module.signature.builtin(Builtin::Counter).into_iter().collect(), false),
        };
        let pending = Vec::from_iter((!tops.is_empty()).then_some((state, 0, 0)));
        let is_by_strategy = module.has_strategy_steps();
        let may_need_strategy = matches!(trigger, Trigger::Rule { id, .. } if is_by_strategy && {
            let rule = module.statement(id);
            (matches!(rule.lhs, Expr::Variable(_)) && rule.role != Some(StrategyRole::Call))
                || rule.conditions.iter().any(|condition| matches!(condition, Condition::Rewrite { .. }))
        });
        Self {
            is_by_strategy,
            may_need_strategy,
            trigger,
            tops,
            pending,
            path: Vec::new(),
            solutions: None,
            unchanged: is_optional.then_some(state),
        }
    }

    pub(super) fn next(&mut self, oracle: &mut Oracle) -> Option<Term> {
        oracle.unsure |= self.may_need_strategy;
        let mut contractum = self.next_here(oracle);
        while contractum.is_none() {
            let Some((term, depth, index)) = self.pending.pop() else { return self.unchanged.take() };
            self.path.truncate(depth);
            self.path.push((term, index));
            let store = &mut oracle.engine.store;
            let operator = store.signature().symbol(store.symbol(term));
            let arguments = store.arguments(term).enumerate();
            let open = arguments.filter(|&(index, argument)| {
                self.is_by_strategy || !(operator.is_frozen(index) || store.is_quiet(argument))
            });
            self.pending.extend(open.map(|(index, argument)| (argument, depth + 1, index)));
            contractum = match self.trigger {
                _ if !self.tops.contains(&store.symbol(term)) => None,
                Trigger::Draw(number) => Some(store.int(number)),
                Trigger::Rule { id, .. } => {
                    self.solutions = Some(oracle.engine.solutions(id, term));
                    self.next_here(oracle)
                }
                Trigger::Nothing => None,
            };
        }
        let store = &mut oracle.engine.store;
        let upward = self.path.windows(2).rev();
        Some(upward.fold(contractum?, |term, pair| store.with_argument(pair[0].0, pair[1].1, term)))
    }

    /// What the next solution of the rule makes of the subterm that is being tried.
    fn next_here(&mut self, oracle: &mut Oracle) -> Option<Term> {
        let (Trigger::Rule { id, .. }, mut solutions) = (self.trigger, self.solutions.take()?) else {
            return None;
        };
        let solution = oracle.next(&mut solutions)?;
        self.solutions = Some(solutions);
        Some(oracle.contractum(id, self.path.last()?.0, &solution))
    }
}
