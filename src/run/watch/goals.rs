//! An assertion as goals for the engine.

use super::assertion::{Assertion, comparison, pairing};
use crate::engine::{Engine, Stop};
use crate::term::Term;
use crate::theory::{
    Builtin, Condition, Expr, Signature, Statement, StatementId, StatementKind, SymbolId, Variable,
};

/// Why a watched run stopped.
pub(super) enum Alarm {
    Violated(FoundViolation),
    /// A Boolean condition gave this value, which is neither true nor false, where the pattern matched this subject.
    Undecided {
        assertion: Assertion,
        subject: Expr,
        value: Expr,
    },
}

/// What the first violation was. It holds no term, so it outlasts the engine that found it.
#[derive(Clone, Debug)]
pub(crate) struct FoundViolation {
    pub(crate) assertion: Assertion,
    /// For a function, `CALL == RESULT`.
    pub(crate) call: Option<Expr>,
    /// The statements whose conditions were being tried, the innermost first.
    pub(crate) waiting: Vec<StatementId>,
}

pub(super) struct WatchedGoal {
    pub(super) assertion: Assertion,
    /// The assertion's goal, less the variables that only stand for the rest of a multiset.
    pub(super) pattern: Expr,
    /// It also has a solution where a Boolean condition is neither true nor false.
    goal: StatementId,
    /// Which of its variables hold the values of those conditions.
    truths: Vec<usize>,
    /// If there is a condition, the pattern alone, until that has matched once.
    unconditional: Option<StatementId>,
    /// For a pattern of several elements of a multiset, if a new match must have a new element: for each element of the
    /// pattern its operator, and the goal `ELEMENT == OTHERS REST` with the condition.
    anchors: Vec<(SymbolId, StatementId)>,
    pair: Option<SymbolId>,
}

impl WatchedGoal {
    pub(super) fn new(engine: &mut Engine, assertion: Assertion) -> Self {
        let signature = engine.store.signature().clone();
        let (pattern, (conditions, values)) =
            (without_rest(&assertion.goal, &signature), undecidable(&assertion.goal, &signature));
        let with = |lhs: &Expr, conditions: &[Condition]| {
            let kind = StatementKind::Goal { extension: !matches!(lhs, Expr::Variable(_)) };
            Statement::new(kind, lhs.clone(), conditions.to_vec(), assertion.goal.span)
        };
        let goal = with(&pattern, &conditions);
        let truths = values.iter().filter_map(|value| goal.variables().get_index_of(value)).collect();
        let (goal, unconditional) =
            (engine.add_goal(goal), (!conditions.is_empty()).then(|| engine.add_goal(with(&pattern, &[]))));
        let pair = pairing(&signature, pattern.kind(&signature));
        let anchored = pair.map(|pair| anchored_patterns(&pattern, pair, &signature)).unwrap_or_default();
        let anchors =
            anchored.iter().map(|(top, lhs)| (*top, engine.add_goal(with(lhs, &conditions)))).collect();
        Self { assertion, pattern, goal, truths, unconditional, anchors, pair }
    }

    pub(super) fn has_matched(&self) -> bool {
        self.unconditional.is_none()
    }

    /// Whether a collection that has gained these elements, and had no violation before, could have one now.
    pub(super) fn may_have_new_match(
        &self,
        engine: &mut Engine,
        collection: Term,
        added: &[Term],
    ) -> Result<bool, Stop> {
        let symbol = engine.store.symbol(collection);
        let is_anchored = !self.anchors.is_empty() && symbol == self.pattern.symbol(engine.store.signature());
        let Some(pair) = self.pair.filter(|_| is_anchored) else { return Ok(true) };
        for &element in added {
            let top = engine.store.symbol(element);
            for &(_, goal) in self.anchors.iter().filter(|&&(own, _)| own == top) {
                let store = &mut engine.store;
                let others = store.without(
                    symbol,
                    collection,
                    &[store.occurrences(symbol, collection, element).start],
                );
                let subject = store.fixed(pair, &[element, others]);
                let mut solutions = engine.solutions(goal, subject);
                if !self.has_matched() || engine.next_solution(&mut solutions)?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Tries it at the top of a term.
    #[inline]
    pub(super) fn test(&mut self, engine: &mut Engine, subject: Term) -> Result<Option<Alarm>, Stop> {
        if let Some(goal) = self.unconditional {
            let mut solutions = engine.solutions(goal, subject);
            if engine.next_solution(&mut solutions)?.is_none() {
                return Ok(None);
            }
            self.unconditional = None;
        }
        let (mut solutions, mut alarm) = (engine.solutions(self.goal, subject), None);
        while let Some(solution) = engine.next_solution(&mut solutions)? {
            let (store, assertion) = (&engine.store, self.assertion.clone());
            let mut values = self.truths.iter().map(|&at| solution.bindings[at]);
            let Some(value) = values.find(|&value| store.as_bool(value).is_none()) else {
                let call = assertion.function.map(|_| store.to_expr(subject));
                return Ok(Some(Alarm::Violated(FoundViolation { assertion, call, waiting: Vec::new() })));
            };
            alarm.get_or_insert_with(|| Alarm::Undecided {
                assertion,
                subject: store.to_expr(subject),
                value: store.to_expr(value),
            });
        }
        Ok(alarm)
    }
}

/// The conditions with each Boolean one, `C`, as `V := C /\ V =/= false`, and those variables.
fn undecidable(goal: &Statement, signature: &Signature) -> (Vec<Condition>, Vec<Variable>) {
    let constant = |symbol: Option<SymbolId>| symbol.map(|symbol| Expr::apply(signature, symbol, Vec::new()));
    let (yes, no, mut conditions, mut values) =
        (constant(signature.known.true_), constant(signature.known.false_), Vec::new(), Vec::new());
    for condition in &goal.conditions {
        if let (Condition::Equal(test, truth), Some(no)) = (condition, &no)
            && Some(truth) == yes.as_ref()
            && let Some(differs) = comparison(signature, Builtin::NotEqual, no.kind(signature))
        {
            // No variable of the user's has a blank in its name.
            let (name, sort) =
                (format!("truth {}", values.len()).into(), signature.sorts.error_sort(no.kind(signature)));
            let value = Variable { name, sort };
            let is_not_false =
                Expr::apply(signature, differs, vec![Expr::Variable(value.clone()), no.clone()]);
            conditions
                .push(Condition::Match { pattern: Expr::Variable(value.clone()), subject: test.clone() });
            conditions.push(Condition::Equal(is_not_false, truth.clone()));
            values.push(value);
        } else {
            conditions.push(condition.clone());
        }
    }
    (conditions, values)
}

/// A pattern may match a part of a multiset, so `acct(A, B) REST` says no more than `acct(A, B)`, which a changed
/// element can be tested for alone. That holds if `REST` may be empty and is used nowhere else.
fn without_rest(goal: &Statement, signature: &Signature) -> Expr {
    let Expr::Apply(symbol, parts) = &goal.lhs else { return goal.lhs.clone() };
    let is_rest = |part: &Expr| {
        let uses =
            |variable| goal.terms().flat_map(Expr::variables).filter(|&other| other == variable).count();
        matches!(part, Expr::Variable(variable) if uses(variable) == 1)
            && part.may_match_identity(signature, *symbol)
    };
    let (axioms, kept) = (
        signature.symbol(*symbol).axioms,
        Vec::from_iter(parts.iter().filter(|part| !is_rest(part)).cloned()),
    );
    if axioms.assoc && axioms.comm && !kept.is_empty() {
        Expr::apply(signature, *symbol, kept)
    } else {
        goal.lhs.clone()
    }
}

/// See [`WatchedGoal::anchors`]. There are none unless each part of the pattern takes exactly one element.
fn anchored_patterns(pattern: &Expr, pair: SymbolId, signature: &Signature) -> Vec<(SymbolId, Expr)> {
    let Expr::Apply(symbol, parts) = pattern else { return Vec::new() };
    let operator = signature.symbol(*symbol);
    let is_element = |part: &Expr| {
        matches!(part, Expr::Apply(top, _) if !signature.symbol(*top).axioms.can_collapse())
            && !part.may_match_identity(signature, *symbol)
    };
    if !(operator.axioms.assoc && operator.axioms.comm && parts.iter().all(is_element)) {
        return Vec::new();
    }
    let rest = Expr::Variable(Variable {
        name: "the rest".into(),
        sort: signature.sorts.error_sort(operator.range),
    });
    let mut patterns = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        let others = [&parts[..at], &parts[at + 1..]].concat();
        // With no identity, the rest cannot be empty.
        let alone = operator.identity.is_none().then(|| match &others[..] {
            [only] => only.clone(),
            _ => Expr::apply(signature, *symbol, others.clone()),
        });
        let among = Expr::apply(signature, *symbol, [others, vec![rest.clone()]].concat());
        let paired = alone
            .into_iter()
            .chain([among])
            .map(|others| Expr::Apply(pair, vec![part.clone(), others].into()));
        patterns.extend(paired.map(|pattern| (part.symbol(signature), pattern)));
    }
    patterns
}
