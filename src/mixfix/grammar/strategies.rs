//! The rules of the strategy language. A grammar has them only where a strategy is to be read, so that their words
//! take nothing from any other text.

use super::{ATTRIBUTES, Construct, Grammar, LABEL, Nonterminal, RuleAction, RuleStep};
use crate::mixfix::shape::{ANY, PREFIX_ARGUMENT};
use crate::theory::{Combinator, MatchPlace, Signature, Strategies};

/// The precedence of a test and of a subterm rewriting.
pub(in crate::mixfix) const MATCHING: u8 = 21;

/// A combinator's precedence and its word.
pub(in crate::mixfix) fn notation(combinator: Combinator) -> (u8, &'static str) {
    match combinator {
        Combinator::Sequence => (39, ";"),
        Combinator::Union => (41, "|"),
        Combinator::OrElse => (43, "or-else"),
        Combinator::Conditional => (55, "?"),
        Combinator::Star => (0, "*"),
        Combinator::Plus => (0, "+"),
        Combinator::Normalize => (0, "!"),
        Combinator::Not => (0, "not"),
        Combinator::Test => (0, "test"),
        Combinator::Try => (0, "try"),
        Combinator::One => (0, "one"),
    }
}

/// What a rule of the strategy language makes of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::mixfix) enum StrategyAction {
    Idle,
    Fail,
    /// With the number of a label. There is none for `all`.
    Apply(Option<u32>),
    Top,
    Test(MatchPlace),
    Subterms(MatchPlace),
    /// The pattern and the condition of either.
    Pattern,
    /// With the number of a declaration.
    Call(u32),
    Combine(Combinator),
}

impl Grammar {
    pub(super) fn add_strategies(&mut self, signature: &Signature, strategies: &Strategies) {
        // Where a rule and a strategy have one name, the bare name is the rule's, as in Maude. The later rule wins.
        self.add_calls(signature, strategies);
        self.add_applications(signature, strategies);
        self.add_matching(signature);
        self.add_combinators();
        let (call, strategy) = (self.call(Construct::StrategyCall), self.call(Construct::Strategy));
        let plain = [call, self.word(":="), strategy];
        let condition = [self.word("if"), self.call(Construct::Condition)];
        for (form, condition) in
            [(Construct::Definition, &[][..]), (Construct::ConditionalDefinition, &condition)]
        {
            for attributes in [&[][..], &[RuleStep::Scan(ATTRIBUTES)]] {
                for label in [&[][..], &[RuleStep::Scan(LABEL)]] {
                    self.add_phrase(form, RuleAction::Pass, &[label, &plain, condition, attributes].concat());
                }
            }
        }
        let using = self.word("using");
        for term in terms(signature) {
            self.add_phrase(Construct::StrategyCommand, RuleAction::Pass, &[term, using, strategy]);
        }
    }

    fn add_strategy(&mut self, precedence: u8, action: StrategyAction, steps: &[RuleStep]) {
        self.add(self.phrase(Construct::Strategy), precedence, RuleAction::Strategy(action), steps);
    }

    fn strategy_up_to(&self, precedence: u8) -> RuleStep {
        RuleStep::Call(self.phrase(Construct::Strategy), precedence)
    }

    /// `list` is one or more of `item`, with commas between.
    fn add_list(&mut self, list: Construct, item: &[RuleStep]) {
        let before = [self.call(list), self.word(",")];
        self.add_phrase(list, RuleAction::Pass, item);
        self.add_phrase(list, RuleAction::Pass, &[&before, item].concat());
    }

    fn add_calls(&mut self, signature: &Signature, strategies: &Strategies) {
        let (open, close, comma) = (self.word("("), self.word(")"), self.word(","));
        let mut seen = rustc_hash::FxHashSet::default();
        for (number, declaration) in (0..).zip(&strategies.declarations) {
            let key = declaration.key(signature);
            let mut steps = vec![self.word(&key.0), open];
            for (at, kind) in key.1.iter().enumerate() {
                steps.extend((at > 0).then_some(comma));
                steps.push(RuleStep::Call(kind.0, PREFIX_ARGUMENT));
            }
            steps.push(close);
            let (action, is_bare) = (RuleAction::Strategy(StrategyAction::Call(number)), key.1.is_empty());
            if seen.insert(key) {
                self.add_phrase(Construct::StrategyCall, action, &steps);
                if is_bare {
                    self.add_phrase(Construct::StrategyCall, action, &steps[..1]);
                }
            }
        }
        self.add_phrase(Construct::Strategy, RuleAction::Pass, &[self.call(Construct::StrategyCall)]);
    }

    fn add_applications(&mut self, signature: &Signature, strategies: &Strategies) {
        let arrow = self.word("<-");
        for term in terms(signature) {
            self.add_phrase(Construct::Binding, RuleAction::Pair, &[term, arrow, term]);
        }
        self.add_list(Construct::Substitution, &[self.call(Construct::Binding)]);
        self.add_list(Construct::StrategyList, &[self.call(Construct::Strategy)]);
        let substitution = [self.word("["), self.call(Construct::Substitution), self.word("]")];
        let inner = [self.word("{"), self.call(Construct::StrategyList), self.word("}")];
        for (number, label) in (0..).zip(&strategies.labels) {
            let (label, action) =
                ([self.word(label)], RuleAction::Strategy(StrategyAction::Apply(Some(number))));
            for substitution in [&[][..], &substitution] {
                for inner in [&[][..], &inner] {
                    self.add_phrase(Construct::Application, action, &[&label, substitution, inner].concat());
                }
            }
        }
        let (all, application) = (self.word("all"), self.call(Construct::Application));
        self.add_phrase(Construct::Application, RuleAction::Strategy(StrategyAction::Apply(None)), &[all]);
        self.add_phrase(Construct::Strategy, RuleAction::Pass, &[application]);
        let top = [self.word("top"), self.word("("), application, self.word(")")];
        self.add_strategy(0, StrategyAction::Top, &top);
    }

    fn add_matching(&mut self, signature: &Signature) {
        let [such, that, st, by, using] = ["such", "that", "s.t.", "by", "using"].map(|word| self.word(word));
        let condition = self.call(Construct::Condition);
        for term in terms(signature) {
            for steps in [&[term][..], &[term, such, that, condition], &[term, st, condition]] {
                self.add_phrase(Construct::Pattern, RuleAction::Strategy(StrategyAction::Pattern), steps);
            }
            self.add_phrase(
                Construct::Using,
                RuleAction::Pass,
                &[term, using, self.strategy_up_to(MATCHING - 1)],
            );
        }
        self.add_list(Construct::UsingList, &[self.call(Construct::Using)]);
        let (pattern, list) = (self.call(Construct::Pattern), self.call(Construct::UsingList));
        for place in MatchPlace::ALL {
            let (test, rewrite) = (self.word(place.keyword()), self.word(&format!("{}rew", place.keyword())));
            self.add_strategy(MATCHING, StrategyAction::Test(place), &[test, pattern]);
            self.add_strategy(MATCHING, StrategyAction::Subterms(place), &[rewrite, pattern, by, list]);
        }
    }

    fn add_combinators(&mut self) {
        use Combinator::{Conditional, Normalize, Not, One, OrElse, Plus, Sequence, Star, Test, Try, Union};
        let (open, close, any) = (self.word("("), self.word(")"), self.call(Construct::Strategy));
        self.add_phrase(Construct::Strategy, RuleAction::Group, &[open, any, close]);
        for (word, action) in [("idle", StrategyAction::Idle), ("fail", StrategyAction::Fail)] {
            let word = self.word(word);
            self.add_strategy(0, action, &[word]);
        }
        for combinator in [Sequence, Union, OrElse, Conditional, Star, Plus, Normalize, Not, Test, Try, One] {
            let (precedence, word) = notation(combinator);
            let (word, tighter) = (self.word(word), self.strategy_up_to(precedence.saturating_sub(1)));
            let alike = self.strategy_up_to(precedence);
            let steps = match combinator {
                // A whole chain is one strategy with many parts.
                Sequence | Union => {
                    let chain = if combinator == Sequence { Construct::Sequence } else { Construct::Union };
                    self.add_phrase(chain, RuleAction::Pass, &[tighter, word, tighter]);
                    self.add_phrase(chain, RuleAction::Pass, &[self.call(chain), word, tighter]);
                    vec![self.call(chain)]
                }
                OrElse => vec![tighter, word, alike],
                Conditional => vec![tighter, word, any, self.word(":"), alike],
                Star | Plus | Normalize => vec![alike, word],
                Not | Test | Try | One => vec![word, open, any, close],
            };
            self.add_strategy(precedence, StrategyAction::Combine(combinator), &steps);
        }
    }
}

/// A term of each kind.
fn terms(signature: &Signature) -> impl Iterator<Item = RuleStep> {
    signature.sorts.kinds().map(|kind| RuleStep::Call(kind.0 as Nonterminal, ANY))
}
