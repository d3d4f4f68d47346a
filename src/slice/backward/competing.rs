//! What an `owise` equation needs besides its own match: that every other equation goes on failing.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::statement::Needs;
use super::walk::Walker;
use crate::slice::Mode;
use crate::slice::demand::clash::{FailingMatch, VariableRead};
use crate::slice::demand::term::Demand;
use crate::term::Term;
use crate::theory::{Condition, Expr, Module, Statement, StatementId, StatementKind, SymbolId, Variable};
use crate::trace::Attempt;

/// An equation that is tried before any `owise` one.
struct Rival {
    statement: StatementId,
    repeated: Vec<Variable>,
}

impl Rival {
    fn new(id: StatementId, statement: &Statement) -> Rival {
        let conditions = &statement.conditions;
        let patterns = conditions.iter().filter_map(Condition::pattern).chain([&statement.lhs]);
        let mut uses = FxHashMap::<&Variable, usize>::default();
        patterns.flat_map(Expr::variables).for_each(|variable| *uses.entry(variable).or_default() += 1);
        Rival {
            statement: id,
            repeated: uses.into_iter().filter(|&(_, count)| count > 1).map(|(v, _)| v.clone()).collect(),
        }
    }
}

/// The equations of a module by the symbols that they can apply at.
pub(super) struct Rivals {
    by_symbol: FxHashMap<SymbolId, Vec<Rc<Rival>>>,
    defined: Vec<bool>,
}

impl Rivals {
    fn new(module: &Module) -> Rivals {
        let signature = &module.signature;
        let computes = signature.symbols().map(|(_, symbol)| symbol.builtin.is_some_and(|b| b.computes()));
        let mut rivals = Rivals { by_symbol: FxHashMap::default(), defined: computes.collect() };
        for (id, statement) in
            module.executable().filter(|(_, s)| matches!(s.kind, StatementKind::Equation(_)))
        {
            let rival = (!statement.owise).then(|| Rc::new(Rival::new(id, statement)));
            for top in statement.lhs.tops(signature) {
                rivals.defined[top.index()] = true;
                rivals.by_symbol.entry(top).or_default().extend(rival.clone());
            }
        }
        rivals
    }
}

impl<'a> Walker<'a> {
    /// Adds to the demand on `term` what makes every ordinary equation fail on it. All but the last of
    /// `attempts` are the matches that their conditions refuted.
    pub(super) fn failures(&mut self, attempts: Range<u32>, term: Term, mut demand: Demand) -> Demand {
        let module = self.module;
        let rivals = self.rivals.get_or_insert_with(|| Rc::new(Rivals::new(module))).clone();
        let symbol = self.operations.store.symbol(term);
        if module.signature.symbol(symbol).builtin.is_some_and(|builtin| builtin.computes()) {
            demand = Demand::Whole;
        }
        for rival in rivals.by_symbol.get(&symbol).into_iter().flatten() {
            let lhs = &module.statement(rival.statement).lhs;
            self.findings.failed[rival.statement.index()] = true;
            let mut reads = Vec::new();
            for number in attempts.start..attempts.end - 1 {
                let attempt = self.replay.attempt(number);
                if self.replay.schema(attempt).statement == rival.statement {
                    reads.extend(self.refutation(&rivals, rival, attempt));
                }
            }
            if !demand.is_whole() {
                let confined =
                    FailingMatch { reads, ..self.opposition(&rivals, rival) }.confine(lhs, term, true);
                demand = self.operations.union(demand, &confined, term);
            }
        }
        demand
    }

    fn opposition<'r>(&'r mut self, rivals: &'r Rivals, rival: &'r Rival) -> FailingMatch<'r, 'a, 'a> {
        let (defined, repeated) = (&rivals.defined[..], &rival.repeated[..]);
        FailingMatch {
            operations: &mut self.operations,
            defined,
            repeated,
            reads: Vec::new(),
            rigid: Vec::new(),
        }
    }

    /// What the failed condition of an attempt read. Of the conditions before it, only those that bind matter:
    /// it does no harm if one of the others fails too.
    fn refutation(&mut self, rivals: &Rivals, rival: &Rival, attempt: Attempt) -> Vec<VariableRead<'a>> {
        let schema = self.replay.schema(attempt);
        let statement = self.module.statement(schema.statement);
        let variables = statement.variables();
        let mut needs = Needs::from_elem(Demand::Any, schema.variables.len());
        let failed = schema.subtraces.last().map_or(0, |subtrace| subtrace.condition);
        if self.operations.mode == Mode::Data {
            self.assume(attempt, &(0..=failed).collect::<Vec<_>>(), false, &needs);
            return Vec::new();
        }
        let values = self.replay.slots(attempt).to_vec();
        let reads = |needs: &Needs| {
            let needed = variables.iter().zip(&values).zip(needs).filter(|(_, need)| !need.is_any());
            needed
                .map(|((&variable, &value), need)| VariableRead { variable, value, demand: need.clone() })
                .collect()
        };
        let mut other_side = None;
        for (number, subtrace) in schema.subtraces.iter().enumerate().rev() {
            let condition = &statement.conditions[subtrace.condition];
            if subtrace.condition != failed && condition.pattern().is_none() {
                continue;
            }
            let result = self.replay.subtrace_result(attempt, number, self.operations.store);
            let demand = match (other_side.take(), condition) {
                (Some(demand), _) => demand,
                (_, Condition::Equal(..)) => {
                    let left = self.replay.subtrace_result(attempt, number - 1, self.operations.store);
                    let [first, second] = self.opposition(rivals, rival).difference(left, result);
                    other_side = Some(first);
                    second
                }
                (_, Condition::Sort(_, sort)) => self.opposition(rivals, rival).lacking(result, *sort),
                (_, Condition::Match { pattern, .. } | Condition::Rewrite { pattern, .. }) => {
                    FailingMatch { reads: reads(&needs), ..self.opposition(rivals, rival) }
                        .confine(pattern, result, false)
                }
            };
            self.subtrace(attempt, number, demand, &mut needs);
        }
        reads(&needs)
    }
}
