//! Terms that would parse but for a kind or a precedence, found by parsing again without that requirement.

use super::FailedParse;
use crate::base::Diagnostic;
use crate::mixfix::grammar::{Construct, RuleAction, RuleStep, SlotId};
use crate::mixfix::parse::chart::{Chart, ChartMode, Child, ItemId};
use crate::mixfix::parse::forest::{Forest, Misfit};
use crate::theory::{Builtin, KindId};

impl<'a> FailedParse<'a> {
    /// A term that is well formed, in another kind than the one asked for.
    pub(super) fn other_kind(&self) -> Option<Diagnostic> {
        let kinds = self.input.grammar.kinds;
        (self.roots.len() == 1 && self.roots.start < kinds).then_some(())?;
        let (chart, whole) = Chart::parse(self.input, 0..kinds, ChartMode::Quick).ok()?;
        let (found, wanted) = (self.kind(chart.rule(whole[0]).result), self.kind(self.roots.start));
        let message = format!("this term has kind `{found}`, but one of kind `{wanted}` is needed");
        Some(Diagnostic::error(message, chart.span(whole[0])))
    }

    fn misfit(&self, mode: ChartMode) -> Option<(Forest<'a>, Misfit)> {
        let (chart, whole) = Chart::parse(self.input, self.roots.clone(), mode).ok()?;
        let mut forest = Forest::new(chart, whole).cheapest();
        let misfit = forest.first_misfit()?;
        Some((forest, misfit))
    }

    /// What messages call the operator of a rule.
    fn operator(&self, action: RuleAction) -> String {
        match action {
            RuleAction::Apply(symbol) | RuleAction::Iter(symbol) => {
                format!("`{}`", self.input.parser.signature.symbol(symbol).name.replace('`', ""))
            }
            RuleAction::SortTest => "`::`".to_owned(),
            _ => "a prefix operator".to_owned(),
        }
    }

    pub(super) fn precedence_clash(&self) -> Option<Diagnostic> {
        let (forest, Misfit { outer, slot, inner }) = self.misfit(ChartMode::AnyPrecedence)?;
        let RuleStep::Call(_, bound) = self.input.grammar.step(slot) else { return None };
        let (outer, argument) = (forest.chart.rule(outer), forest.chart.rule(inner));
        let (outer, name) = (self.operator(outer.action), self.operator(argument.action));
        let message =
            format!("the precedences of {name} and {outer} do not let them meet without parentheses");
        let note =
            format!("{name} has precedence {}, and {outer} takes at most {bound} here", argument.precedence);
        Some(
            Diagnostic::error(message, forest.chart.span(inner))
                .with_note(note)
                .with_note("add parentheses to group the term"),
        )
    }

    pub(super) fn kind_clash(&self) -> Option<Diagnostic> {
        let (mut forest, Misfit { outer, slot, inner }) = self.misfit(ChartMode::AnyKind)?;
        let grammar = self.input.grammar;
        let RuleStep::Call(wanted, _) = grammar.step(slot) else { return None };
        let (rule, span) = (forest.chart.rule(outer), forest.chart.span(inner));
        let found = forest.chart.rule(inner).result;
        let remedy = self.missing_subsort(KindId(found), KindId(wanted), rule.action);
        let (found, wanted) = (self.kind(found), self.kind(wanted));
        let is_call = |&slot: &SlotId| matches!(grammar.step(slot), RuleStep::Call(..));
        let place = match rule.action {
            RuleAction::Pair | RuleAction::Arrow(_)
                if rule.result != grammar.phrase(Construct::Membership) =>
            {
                return self.unequal_sides(&mut forest, outer);
            }
            RuleAction::Pair | RuleAction::SortTest | RuleAction::Group => "the sort after it".to_owned(),
            RuleAction::Holds => "a condition without `=`, `:=` or `:`".to_owned(),
            RuleAction::Apply(_) | RuleAction::Iter(_) => {
                let number = (rule.start..=slot).filter(is_call).count();
                format!("argument {number} of {}", self.operator(rule.action))
            }
            _ => "this operator".to_owned(),
        };
        let error = Diagnostic::error(
            format!("this term has kind `{found}`, but {place} needs kind `{wanted}`"),
            span,
        );
        if let Some(remedy) = remedy {
            return Some(error.with_note(remedy));
        }
        Some(match rule.action {
            RuleAction::Apply(symbol) => {
                self.with_declarations(error, &self.input.parser.signature.symbol(symbol).name)
            }
            _ => error,
        })
    }

    /// The model checker's sorts `State` and `Prop` have no terms until a specification puts its own sorts below them.
    fn missing_subsort(&self, found: KindId, wanted: KindId, action: RuleAction) -> Option<String> {
        let signature = self.input.parser.signature;
        let (RuleAction::Apply(outer), sorts) = (action, &signature.sorts) else { return None };
        let places = &signature.symbol(signature.builtin(Builtin::Satisfies)?).declarations[0].domain;
        let symbol = signature.symbol(outer);
        let takes_formulas = symbol.domain.contains(&sorts.kind(places[1])) || &*symbol.name == "modelCheck+";
        let (&upper, what) =
            places.iter().zip(["states", "propositions"]).find(|&(&place, _)| sorts.kind(place) == wanted)?;
        // The sort after the error sort is a maximal one.
        let lower = sorts.of_kind(found).nth(1)?;
        let is_other_place = places.iter().any(|&place| sorts.kind(place) == found);
        let is_truth = signature.known.true_.is_some_and(|truth| signature.symbol(truth).range == found);
        let declaration = format!("subsort {} < {} .", sorts.name(lower), sorts.name(upper));
        (takes_formulas && !is_other_place && !is_truth)
            .then(|| format!("if such terms are the {what} to check, declare `{declaration}`"))
    }

    fn unequal_sides(&self, forest: &mut Forest, outer: ItemId) -> Option<Diagnostic> {
        let parts = forest.parts(outer);
        let [(_, Child::Item(right)), _, (_, Child::Item(left))] = parts[..] else { return None };
        let [left_kind, right_kind] = [left, right].map(|side| self.kind(forest.chart.rule(side).result));
        let message =
            format!("the left side has kind `{left_kind}`, but the right side has kind `{right_kind}`");
        Some(Diagnostic::error(message, forest.chart.span(right)))
    }
}
