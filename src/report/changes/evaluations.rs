//! What a step worked out: its conditions with their values, and the functions that it called.

use super::first_uses::FirstUse;
use crate::mixfix::{NodeView, PrintableTree, abridged};
use crate::report::reader::RunReader;
use crate::run::{condition_text, is_boolean_test};
use crate::term::{Store, Term};
use crate::theory::{Builtin, Condition, Expr, SortId, StatementId, Variable};
use crate::trace::{Detail, NestedRole, Outline, StepNumber, Trace};

/// A variable with a longer value than this keeps its name.
const VALUE_WIDTH: usize = 36;
/// A call with a longer result than this is passed over, for the calls within it.
const RESULT_WIDTH: usize = 70;
/// How many calls of one step are looked at.
const MOST_CALLS: usize = 8;
/// How many built-in steps of one step are looked at for draws.
const MOST_BUILTINS: usize = 32;

/// A fragment of a condition, as in `count(Log, 104) >= 1, which is 2 >= 1`.
pub(crate) struct EvaluatedCondition {
    pub(crate) text: String,
    /// If not, it matches a pattern, which mostly just names a value.
    pub(crate) is_test: bool,
    /// Whether a value slice follows a value through it.
    pub(crate) is_followed: bool,
    number: usize,
}

/// As in `tax(100) = 10`.
pub(crate) struct EvaluatedCall {
    pub(crate) text: String,
    pub(crate) equation: StatementId,
    /// An equation that it used, and that no kept step had used before.
    pub(crate) new_equation: Option<StatementId>,
    /// The step that it is part of.
    pub(crate) step: StepNumber,
}

impl RunReader<'_> {
    /// The conditions of a step other than those in which rules apply, each in at most `room` characters.
    pub(crate) fn evaluated_conditions(&mut self, outline: Outline, room: usize) -> Vec<EvaluatedCondition> {
        let (module, printer) = (self.trace.module(), self.printer());
        let conditions = outline.statement.map_or(&[][..], |id| &module.statement(id).conditions);
        if conditions.is_empty() {
            return Vec::new();
        }
        let mut values = self.step(outline).bindings;
        values.retain(|&(_, value)| self.short(value, VALUE_WIDTH).is_some());
        let nested = self.cursor.nested(self.store, outline);
        let evaluate = |(number, condition): (usize, &Condition)| {
            let mut subtraces =
                nested.iter().filter(|it| it.purpose == NestedRole::Condition(number)).map(|it| &it.trace);
            let is_boolean = is_boolean_test(condition, &module.signature);
            let outcome = match is_boolean {
                true => subtraces.next().and_then(|trace| with_arguments_reduced(trace, self.store)),
                false => (subtraces.find(|trace| trace.len(self.store, Detail::Equations) > 0))
                    .map(|trace| trace.cursor(self.store).last_state(self.store)),
            };
            let outcome = outcome.map(|term| abridged(printer, &*self.store, term, room / 2));
            let ending = outcome.as_ref().map(|text| format!(", which is {text}")).unwrap_or_default();
            let room = room.saturating_sub(ending.chars().count() + 4)
                / if is_boolean { 1 } else { condition.evaluated().count() };
            let text = condition_text(condition, printer, |expr| {
                // A pattern with its values would only repeat the outcome.
                let is_pattern = condition.pattern().is_some_and(|pattern| std::ptr::eq(pattern, expr));
                // Likewise for a variable that a `matchrew` passes on, whose value the other side is.
                let is_passed_on =
                    outline.statement.is_some_and(|id| module.statement(id).passed_on(number).is_some());
                let values = if is_pattern || is_passed_on { &[][..] } else { &values };
                let instance = PartialInstance { store: self.store, values };
                abridged(printer, &instance, InstanceNode::Written(expr), room)
            });
            let is_test = condition.pattern().is_none();
            EvaluatedCondition {
                text: if outcome.as_ref() == Some(&text) { text } else { text + &ending },
                is_test,
                is_followed: false,
                number,
            }
        };
        let takes_rules = |number| {
            nested.iter().any(|it| {
                it.purpose == NestedRole::Condition(number) && it.trace.default_detail() == Detail::Rules
            })
        };
        conditions.iter().enumerate().filter(|&(number, _)| !takes_rules(number)).map(evaluate).collect()
    }

    pub(super) fn mark_followed(&mut self, outline: Outline, conditions: &mut [EvaluatedCondition]) {
        for inner in self.inner(outline).iter().filter(|inner| inner.slice.is_some()) {
            for condition in
                conditions.iter_mut().filter(|it| inner.purpose == NestedRole::Condition(it.number))
            {
                condition.is_followed = true;
            }
        }
    }

    /// The kept calls of the model's own functions in the simplification after a rule, or the one that an equation
    /// starts, if they have short results. `first_uses` are those within the step.
    pub(super) fn evaluated_calls(
        &mut self,
        outline: Outline,
        room: usize,
        first_uses: &[FirstUse],
    ) -> Vec<EvaluatedCall> {
        let (trace, is_kept, mut calls) = (self.trace, self.kept(), Vec::new());
        let from = trace.steps_before(self.store, Detail::Equations, outline.first) + 1;
        let steps =
            trace.outline(self.store, Detail::Equations, from).take_while(|step| step.first <= outline.last);
        let (mut done, mut tried, mut too_long) = (None, 0, Vec::new());
        for step in steps.filter(is_kept) {
            let Some(equation) = self.own_equation(step).filter(|_| Some(step.first) > done) else {
                continue;
            };
            tried += 1;
            let next_use = first_uses.iter().find(|first| first.offset >= step.first);
            match next_use {
                _ if tried <= MOST_CALLS => {}
                None => break,
                Some(first) if first.offset > step.first => continue,
                Some(_) => {}
            }
            let call = self.cursor.describe(self.store, Detail::Equations, step).redex;
            let Some((result, last)) = trace.result_of_call(&mut self.cursor, self.store, step) else {
                continue;
            };
            // A part of a recursion would look like the whole.
            let function = self.store.symbol(call);
            let Some(text) =
                self.short(result, RESULT_WIDTH.min(room / 2)).filter(|_| !too_long.contains(&function))
            else {
                too_long.push(function);
                continue;
            };
            done = Some(last);
            // A switch such as `eq logging = true` says little, and the step itself shows an equation's own result.
            let is_switch = self.store.arity(call) == 0 && self.store.as_bool(result).is_some();
            if !is_switch && last != outline.first && !self.store.equal(call, result) {
                let call = abridged(
                    self.printer(),
                    &*self.store,
                    call,
                    room.saturating_sub(text.chars().count() + 3),
                );
                let new_equation = next_use.filter(|first| first.offset <= last).map(|first| first.equation);
                calls.push(EvaluatedCall {
                    text: format!("{call} = {text}"),
                    equation,
                    new_equation,
                    step: outline.number,
                });
            }
        }
        calls
    }

    /// The statement of a step, if it is one of the model's own equations or memberships.
    pub(super) fn own_equation(&self, step: Outline) -> Option<StatementId> {
        step.statement.filter(|&id| self.trace.module().statement(id).simplifies() && !self.is_predefined(id))
    }

    /// What the kept draws from `counter` within a step gave.
    pub(super) fn kept_draws(&mut self, outline: Outline) -> Vec<String> {
        let (trace, is_kept, mut draws) = (self.trace, self.kept(), Vec::new());
        let from = trace.steps_before(self.store, Detail::Equations, outline.first) + 1;
        let steps =
            trace.outline(self.store, Detail::Equations, from).take_while(|step| step.first <= outline.last);
        for step in steps.filter(|step| step.statement.is_none() && is_kept(step)).take(MOST_BUILTINS) {
            let step = self.cursor.describe(self.store, Detail::Equations, step);
            if self.store.signature().symbol(self.store.symbol(step.redex)).builtin == Some(Builtin::Counter)
            {
                draws.push(self.excerpt(step.contractum, VALUE_WIDTH));
            }
        }
        draws
    }

    /// A term's text, if it has at most `width` characters.
    pub(super) fn short(&self, term: Term, width: usize) -> Option<String> {
        Some(self.excerpt(term, width + 1)).filter(|text| text.chars().count() <= width)
    }
}

/// A test once its arguments are reduced, as `2 >= 1`, if that says more than the test does.
fn with_arguments_reduced(trace: &Trace, store: &mut Store) -> Option<Term> {
    let earlier = trace.steps_before(store, Detail::Equations, trace.first_step_at_top()?);
    let test = (earlier > StepNumber::ZERO)
        .then(|| trace.cursor(store).step(store, Detail::Equations, earlier + 1).redex)?;
    store.arguments(test).any(|argument| store.as_bool(argument).is_none()).then_some(test)
}

/// A term of a statement, with values for some of its variables and bare names for the others.
struct PartialInstance<'a> {
    store: &'a Store,
    values: &'a [(Variable, Term)],
}

#[derive(Clone, Copy)]
enum InstanceNode<'a> {
    Written(&'a Expr),
    Value(Term),
}

impl<'a> PartialInstance<'a> {
    fn resolved(&self, node: InstanceNode<'a>) -> InstanceNode<'a> {
        let InstanceNode::Written(Expr::Variable(variable)) = node else { return node };
        self.values
            .iter()
            .find(|(bound, _)| bound == variable)
            .map_or(node, |&(_, value)| InstanceNode::Value(value))
    }
}

impl<'a> PrintableTree for PartialInstance<'a> {
    type Node = InstanceNode<'a>;

    fn view(&self, node: Self::Node) -> NodeView<'_> {
        match self.resolved(node) {
            InstanceNode::Written(Expr::Variable(variable)) => NodeView::Hole((*variable.name).into()),
            InstanceNode::Written(expr) => expr.into(),
            InstanceNode::Value(term) => self.store.view(term),
        }
    }

    fn arguments(&self, node: Self::Node, out: &mut Vec<Self::Node>) {
        match self.resolved(node) {
            InstanceNode::Written(expr) => out.extend(expr.arguments().iter().map(InstanceNode::Written)),
            InstanceNode::Value(term) => out.extend(self.store.arguments(term).map(InstanceNode::Value)),
        }
    }

    fn sort(&self, node: Self::Node) -> Option<SortId> {
        match self.resolved(node) {
            InstanceNode::Written(expr) => Some(expr.sort(self.store.signature())),
            InstanceNode::Value(term) => Some(self.store.sort(term)),
        }
    }
}
