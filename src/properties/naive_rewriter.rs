//! Reduction and rule steps as the manual describes them, with no compilation and no sharing.
//!
//! Where the matches of one equation lead to different normal forms, any of them would be right. The rewriter
//! then declines to answer, as it does on a term too large for its matcher.

use dashu_base::{Abs, BitTest};
use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::naive_matcher::{Context, Substitution, instantiate, matches, portions, rebuild};
use crate::theory::{
    Builtin, Condition, Expr, Literal, Module, Signature, SortId, Statement, StatementId, StatementKind,
};

/// The question has no single answer, or costs too much.
#[derive(Debug)]
pub(super) struct Declined;

const WIDEST_COLLECTION: usize = 6;
const LARGEST_TERM: usize = 120;

pub(super) struct Naive<'a> {
    module: &'a Module,
    signature: &'a Signature,
    normal_forms: FxHashMap<Expr, Expr>,
    sorts: FxHashMap<Expr, SortId>,
    fuel: usize,
}

impl<'a> Naive<'a> {
    pub(super) fn new(module: &'a Module) -> Self {
        let (normal_forms, sorts) = Default::default();
        Self { module, signature: &module.signature, normal_forms, sorts, fuel: 4000 }
    }

    /// The least sort, by declarations and memberships.
    pub(super) fn sort(&mut self, term: &Expr) -> Result<SortId, Declined> {
        if let Some(&sort) = self.sorts.get(term) {
            return Ok(sort);
        }
        let below = term.arguments().iter().map(|part| self.sort(part)).collect::<Result<Vec<_>, _>>()?;
        let mut sort = match term {
            Expr::Apply(symbol, _) => self.signature.sort_of(*symbol, below),
            Expr::Iter(symbol, count, _) => self.signature.sort_of_tower(*symbol, count, below[0]),
            Expr::Variable(_) | Expr::Literal(_) => term.sort(self.signature),
        };
        for (_, statement) in self.module.executable() {
            if let StatementKind::Membership(lower) = statement.kind
                && self.signature.sorts.leq(lower, sort)
                && !self.solutions(statement, term, false)?.is_empty()
            {
                sort = lower;
            }
        }
        self.sorts.insert(term.clone(), sort);
        Ok(sort)
    }

    pub(super) fn sorted_matches(
        &mut self,
        pattern: &Expr,
        subject: &Expr,
        known: &Substitution,
    ) -> Result<Vec<Substitution>, Declined> {
        let mut sorted = Vec::new();
        'matches: for found in matches(self.signature, pattern, subject, known) {
            for ((_, sort), value) in &found {
                if !self.signature.sorts.leq(self.sort(value)?, *sort) {
                    continue 'matches;
                }
            }
            sorted.push(found);
        }
        Ok(sorted)
    }

    fn afford(&mut self, term: &Expr) -> Result<(), Declined> {
        let is_wide = |part: &Expr| match part {
            Expr::Literal(Literal::Int(number)) => number.bit_len() > 7,
            _ => part.arguments().len() > WIDEST_COLLECTION,
        };
        self.fuel = self.fuel.checked_sub(1).ok_or(Declined)?;
        if term.subterms().count() > LARGEST_TERM || term.subterms().any(is_wide) {
            Err(Declined)
        } else {
            Ok(())
        }
    }

    /// Every way in which the left-hand side and the conditions hold at the top of the subject.
    pub(super) fn solutions(
        &mut self,
        statement: &Statement,
        subject: &Expr,
        extension: bool,
    ) -> Result<IndexSet<(Substitution, Context)>, Declined> {
        let mut solutions = IndexSet::new();
        if !statement.lhs.tops(self.signature).contains(&subject.symbol(self.signature)) {
            return Ok(solutions);
        }
        self.afford(subject)?;
        let extends = extension && statement.lhs.symbol(self.signature) == subject.symbol(self.signature);
        let wanted = if extends { usize::MAX } else { 1 };
        for (portion, context) in portions(self.signature, subject).into_iter().take(wanted) {
            let mut found = self.sorted_matches(&statement.lhs, &portion, &Substitution::new())?;
            for condition in &statement.conditions {
                let solved = found.iter().map(|known| self.solve(condition, known));
                found = solved.collect::<Result<Vec<_>, _>>()?.concat();
            }
            solutions.extend(found.into_iter().map(|substitution| (substitution, context.clone())));
        }
        Ok(solutions)
    }

    pub(super) fn solve(
        &mut self,
        condition: &Condition,
        known: &Substitution,
    ) -> Result<Vec<Substitution>, Declined> {
        let values = condition.evaluated().map(|term| self.reduce(&instantiate(self.signature, term, known)));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let provided = |holds: bool| Vec::from_iter(holds.then(|| known.clone()));
        match condition {
            Condition::Equal(..) => Ok(provided(values[0] == values[1])),
            Condition::Sort(_, sort) => Ok(provided(self.signature.sorts.leq(self.sort(&values[0])?, *sort))),
            Condition::Match { pattern, .. } => self.sorted_matches(pattern, &values[0], known),
            Condition::Rewrite { pattern, .. } => {
                let states = self.reachable(&values[0], usize::MAX)?;
                let found = states.iter().map(|state| self.sorted_matches(pattern, state, known));
                Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
            }
        }
    }

    pub(super) fn reduce(&mut self, term: &Expr) -> Result<Expr, Declined> {
        if let Some(known) = self.normal_forms.get(term) {
            return Ok(known.clone());
        }
        self.afford(term)?;
        let result = crate::base::deep(|| self.follow_strategy(term))?;
        self.normal_forms.insert(term.clone(), result.clone());
        Ok(result)
    }

    fn follow_strategy(&mut self, term: &Expr) -> Result<Expr, Declined> {
        let symbol = term.symbol(self.signature);
        let operator = self.signature.symbol(symbol);
        let mut arguments = term.arguments().to_vec();
        let strategy = match &operator.strategy {
            _ if operator.builtin == Some(Builtin::IfThenElse) => vec![1, 0, 2, 3, 0],
            Some(strategy) => strategy.clone(),
            None => (1..=arguments.len()).chain([0]).collect(),
        };
        for (at, &step) in strategy.iter().enumerate() {
            if step > 0 {
                arguments[step - 1] = self.reduce(&arguments[step - 1])?;
                continue;
            }
            let current = rebuild(self.signature, term, arguments.clone());
            if current.symbol(self.signature) != symbol || arguments.contains(&current) {
                return self.reduce(&current);
            }
            if let Some(result) = self.simplify_top(&current, at + 1 == strategy.len())? {
                return Ok(result);
            }
        }
        Ok(rebuild(self.signature, term, arguments))
    }

    /// The normal form after a step at the top, if one applies.
    fn simplify_top(&mut self, term: &Expr, with_owise: bool) -> Result<Option<Expr>, Declined> {
        if let Some(value) = self.compute(term).filter(|value| value != term) {
            return self.reduce(&value).map(Some);
        }
        let mut equations: Vec<&Statement> =
            self.module.executable().map(|(_, statement)| statement).collect();
        equations.retain(|it| matches!(it.kind, StatementKind::Equation(_)) && (with_owise || !it.owise));
        equations.sort_by_key(|equation| equation.owise);
        for equation in equations {
            let results = self.apply(equation, term)?;
            let results =
                results.iter().map(|result| self.reduce(result)).collect::<Result<IndexSet<_>, _>>()?;
            if results.len() > 1 {
                return Err(Declined);
            }
            if let Some(result) = results.into_iter().next() {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    fn apply(&mut self, statement: &Statement, term: &Expr) -> Result<Vec<Expr>, Declined> {
        let (signature, rhs) = (self.signature, statement.rhs().unwrap());
        let solutions = self.solutions(statement, term, true)?.into_iter();
        Ok(solutions
            .map(|(found, rest)| rest.around(signature, instantiate(signature, rhs, &found)))
            .collect())
    }

    /// The built-in operators that random theories use.
    fn compute(&self, term: &Expr) -> Option<Expr> {
        let symbol = term.symbol(self.signature);
        let known = self.signature.known;
        let truth = |holds| {
            Expr::apply(self.signature, if holds { known.true_ } else { known.false_ }.unwrap(), vec![])
        };
        let number = |value: IBig| Expr::Literal(Literal::Int(value));
        let (mut numbers, mut others) = (Vec::new(), Vec::new());
        for argument in term.arguments() {
            match argument {
                Expr::Literal(Literal::Int(value)) => numbers.push(value.clone()),
                _ => others.push(argument.clone()),
            }
        }
        let folded = match (self.signature.symbol(symbol).builtin?, term.arguments(), &numbers[..]) {
            (Builtin::IfThenElse, [test, yes, _], _) if *test == truth(true) => return Some(yes.clone()),
            (Builtin::IfThenElse, [test, _, no], _) if *test == truth(false) => return Some(no.clone()),
            (Builtin::Equal, [left, right], _) => return Some(truth(left == right)),
            (Builtin::NotEqual, [left, right], _) => return Some(truth(left != right)),
            (Builtin::Less, _, [left, right]) => return Some(truth(left < right)),
            (Builtin::GreaterOrEqual, _, [left, right]) => return Some(truth(left >= right)),
            (Builtin::Distance, _, [left, right]) => (left - right).abs(),
            (Builtin::Add, _, [_, _, ..]) => numbers.iter().sum(),
            (Builtin::Min, _, [_, _, ..]) => numbers.iter().min()?.clone(),
            _ => return None,
        };
        others.push(number(folded));
        Some(if others.len() == 1 { others.remove(0) } else { Expr::apply(self.signature, symbol, others) })
    }

    /// Each rule with each normal form that one step of it gives.
    pub(super) fn successors(&mut self, state: &Expr) -> Result<IndexSet<(StatementId, Expr)>, Declined> {
        self.rule_steps(state)?.into_iter().map(|(rule, next)| Ok((rule, self.reduce(&next)?))).collect()
    }

    fn rule_steps(&mut self, term: &Expr) -> Result<Vec<(StatementId, Expr)>, Declined> {
        let mut steps = Vec::new();
        for (id, rule) in self.module.executable().filter(|(_, it)| matches!(it.kind, StatementKind::Rule(_)))
        {
            steps.extend(self.apply(rule, term)?.into_iter().map(|result| (id, result)));
        }
        let operator = self.signature.symbol(term.symbol(self.signature));
        for (at, argument) in term.arguments().iter().enumerate().filter(|(at, _)| !operator.is_frozen(*at)) {
            for (rule, result) in self.rule_steps(argument)? {
                let mut arguments = term.arguments().to_vec();
                arguments[at] = result;
                steps.push((rule, rebuild(self.signature, term, arguments)));
            }
        }
        Ok(steps)
    }

    /// The states within `depth` rule steps of a normal form.
    pub(super) fn reachable(&mut self, start: &Expr, depth: usize) -> Result<IndexSet<Expr>, Declined> {
        let (mut states, mut done) = (IndexSet::from([start.clone()]), 0);
        for _ in 0..depth {
            let level = done..states.len();
            if level.is_empty() {
                break;
            }
            done = level.end;
            for at in level {
                let successors = self.successors(&states[at].clone())?;
                states.extend(successors.into_iter().map(|(_, state)| state));
            }
        }
        Ok(states)
    }
}
