//! The set of a strategy's solutions, as the manual defines it: by recursion on the strategy, with no order and no tasks.

use indexmap::IndexSet;

use crate::properties::naive_matcher::{Substitution, instantiate, key, portions, rebuild};
use crate::properties::naive_rewriter::{Declined, Naive};
use crate::theory::{
    Combinator, Condition, Expr, MatchPlace, Module, RuleApplication, StatementKind, Strategy, StrategyCall,
    StrategyPattern,
};

pub(super) type Terms = IndexSet<Expr>;
/// What a subterm may become.
type AtPlace<'f, 'a> = &'f mut dyn FnMut(&mut NaiveStrategies<'a>, &Expr) -> Result<Terms, Declined>;

pub(super) struct NaiveStrategies<'a> {
    module: &'a Module,
    pub(super) rewriter: Naive<'a>,
    /// The calls that are under way. One that comes again on the same term adds nothing, since it is a tail call.
    calls: Vec<(&'a str, Vec<Expr>, Expr)>,
    fuel: usize,
}

impl<'a> NaiveStrategies<'a> {
    pub(super) fn new(module: &'a Module) -> Self {
        Self { module, rewriter: Naive::new(module), calls: Vec::new(), fuel: 3000 }
    }

    pub(super) fn solutions(
        &mut self,
        strategy: &'a Strategy,
        term: &Expr,
        known: &Substitution,
    ) -> Result<Terms, Declined> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Declined)?;
        let (signature, same) = (&*self.module.signature, || Terms::from([term.clone()]));
        crate::base::deep(|| match strategy {
            Strategy::Idle => Ok(same()),
            Strategy::Fail => Ok(Terms::new()),
            Strategy::Apply(application) => self.apply(application, term, known),
            Strategy::Call(call) => self.call(call, term, known),
            Strategy::Combine(combinator, parts) => self.combine(*combinator, &parts.0, term, known),
            Strategy::Test(test) => {
                let mut holds = |this: &mut Self, part: &Expr| {
                    Ok(this.matches(test, part, known)?.into_iter().map(|_| part.clone()).collect())
                };
                Ok(if self.at_places(test.place, true, term, &mut holds)?.is_empty() {
                    Terms::new()
                } else {
                    same()
                })
            }
            Strategy::Subterms(test, variables, parts) => {
                let found = self.at_places(test.place, true, term, &mut |this, part| {
                    let mut results = Terms::new();
                    for inner in this.matches(test, part, known)? {
                        let mut choices = vec![inner.clone()];
                        for (variable, strategy) in variables.iter().zip(&parts.0) {
                            let values = this.solutions(strategy, &inner[&key(variable)], &inner)?;
                            let with = |choice: &Substitution, value: &Expr| {
                                choice.clone().into_iter().chain([(key(variable), value.clone())]).collect()
                            };
                            choices = choices
                                .iter()
                                .flat_map(|it| values.iter().map(|value| with(it, value)))
                                .collect();
                        }
                        results.extend(
                            choices.iter().map(|choice| instantiate(signature, &test.pattern, choice)),
                        );
                    }
                    Ok(results)
                })?;
                found.iter().map(|result| self.rewriter.reduce(result)).collect()
            }
        })
    }

    fn on_each(
        &mut self,
        strategy: &'a Strategy,
        terms: &Terms,
        known: &Substitution,
    ) -> Result<Terms, Declined> {
        let all =
            terms.iter().map(|term| self.solutions(strategy, term, known)).collect::<Result<Vec<_>, _>>()?;
        Ok(all.into_iter().flatten().collect())
    }

    fn combine(
        &mut self,
        combinator: Combinator,
        parts: &'a [Strategy],
        term: &Expr,
        known: &Substitution,
    ) -> Result<Terms, Declined> {
        let (same, first) = (Terms::from([term.clone()]), self.solutions(&parts[0], term, known)?);
        Ok(match (combinator, first.is_empty()) {
            (Combinator::One, _) => return Err(Declined),
            (Combinator::Sequence, _) => {
                parts[1..].iter().try_fold(first, |so_far, part| self.on_each(part, &so_far, known))?
            }
            (Combinator::Union, _) => parts[1..].iter().try_fold(first, |mut so_far, part| {
                so_far.extend(self.solutions(part, term, known)?);
                Ok(so_far)
            })?,
            (Combinator::Star | Combinator::Plus | Combinator::Normalize, _) => {
                let (mut reached, mut finals, mut at) =
                    (if combinator == Combinator::Plus { first } else { same }, Terms::new(), 0);
                while let Some(state) = reached.get_index(at).cloned() {
                    let next = self.solutions(&parts[0], &state, known)?;
                    finals.extend(next.is_empty().then_some(state));
                    reached.extend(next);
                    at += 1;
                }
                if combinator == Combinator::Normalize { finals } else { reached }
            }
            (Combinator::Conditional, false) => self.on_each(&parts[1], &first, known)?,
            (Combinator::Conditional | Combinator::OrElse, true) => {
                self.solutions(&parts[parts.len() - 1], term, known)?
            }
            (Combinator::OrElse | Combinator::Try, false) | (Combinator::Test, true) => first,
            (Combinator::Not | Combinator::Try, true) | (Combinator::Test, false) => same,
            (Combinator::Not, false) => Terms::new(),
        })
    }

    fn matches(
        &mut self,
        test: &StrategyPattern,
        term: &Expr,
        known: &Substitution,
    ) -> Result<Vec<Substitution>, Declined> {
        let found = self.rewriter.sorted_matches(&test.pattern, term, known)?;
        self.solve(&test.conditions, found, &[], known)
    }

    /// The rewrite conditions are solved by the `strategies`, in which the variables of `outer` are bound.
    fn solve(
        &mut self,
        conditions: &[Condition],
        mut found: Vec<Substitution>,
        strategies: &'a [Strategy],
        outer: &Substitution,
    ) -> Result<Vec<Substitution>, Declined> {
        let mut strategies = strategies.iter();
        for condition in conditions {
            let strategy =
                matches!(condition, Condition::Rewrite { .. }).then(|| strategies.next()).flatten();
            for known in std::mem::take(&mut found) {
                let (Condition::Rewrite { start, pattern }, Some(strategy)) = (condition, strategy) else {
                    found.extend(self.rewriter.solve(condition, &known)?);
                    continue;
                };
                let start = self.rewriter.reduce(&instantiate(&self.module.signature, start, &known))?;
                for state in self.solutions(strategy, &start, outer)? {
                    found.extend(self.rewriter.sorted_matches(pattern, &state, &known)?);
                }
            }
        }
        Ok(found)
    }

    /// The term with what `change` makes of each place that a match may have. It is not reduced.
    fn at_places(
        &mut self,
        place: MatchPlace,
        sees_frozen: bool,
        term: &Expr,
        change: AtPlace<'_, 'a>,
    ) -> Result<Terms, Declined> {
        let (signature, mut results) = (&*self.module.signature, Terms::new());
        for (portion, context) in
            portions(signature, term).into_iter().take(if place == MatchPlace::Top { 1 } else { usize::MAX })
        {
            if portion.symbol(signature) == term.symbol(signature) {
                results.extend(
                    change(self, &portion)?.into_iter().map(|result| context.around(signature, result)),
                );
            }
        }
        let operator = signature.symbol(term.symbol(signature));
        for (at, argument) in term.arguments().iter().enumerate() {
            if place == MatchPlace::Anywhere && (sees_frozen || !operator.is_frozen(at)) {
                for result in self.at_places(place, sees_frozen, argument, change)? {
                    let mut arguments = term.arguments().to_vec();
                    arguments[at] = result;
                    results.insert(rebuild(signature, term, arguments));
                }
            }
        }
        Ok(results)
    }

    fn apply(
        &mut self,
        application: &'a RuleApplication,
        term: &Expr,
        known: &Substitution,
    ) -> Result<Terms, Declined> {
        let (module, signature) = (self.module, &*self.module.signature);
        let mut given = Substitution::new();
        for (variable, value) in &application.substitution {
            given.insert(key(variable), self.rewriter.reduce(&instantiate(signature, value, known))?);
        }
        let rules = module.statements.iter().filter(|rule| {
            matches!(rule.kind, StatementKind::Rule(_))
                && if application.label.is_some() { rule.label == application.label } else { !rule.nonexec }
        });
        let place = if application.top { MatchPlace::Top } else { MatchPlace::Anywhere };
        let mut results = Terms::new();
        for rule in rules {
            results.extend(self.at_places(place, false, term, &mut |this, part| {
                let found = this.rewriter.sorted_matches(&rule.lhs, part, &given)?;
                let solved = this.solve(&rule.conditions, found, &application.strategies.0, known)?;
                Ok(solved.iter().map(|values| instantiate(signature, rule.rhs().unwrap(), values)).collect())
            })?);
        }
        results.iter().map(|result| self.rewriter.reduce(result)).collect()
    }

    fn call(&mut self, call: &'a StrategyCall, term: &Expr, known: &Substitution) -> Result<Terms, Declined> {
        let values = call
            .arguments
            .iter()
            .map(|it| self.rewriter.reduce(&instantiate(&self.module.signature, it, known)));
        let entry = (&*call.name, values.collect::<Result<Vec<_>, _>>()?, term.clone());
        let mut results = Terms::new();
        if self.calls.contains(&entry) {
            return Ok(results);
        }
        self.calls.push(entry.clone());
        for definition in self.module.strategies.definitions.iter().filter(|it| it.call.name == call.name) {
            let mut found = vec![Substitution::new()];
            for (pattern, value) in definition.call.arguments.iter().zip(&entry.1) {
                let extended = found.iter().map(|known| self.rewriter.sorted_matches(pattern, value, known));
                found = extended.collect::<Result<Vec<_>, _>>()?.concat();
            }
            for inner in self.solve(&definition.conditions, found, &[], known)? {
                results.extend(self.solutions(&definition.body, term, &inner)?);
            }
        }
        self.calls.pop();
        Ok(results)
    }
}
