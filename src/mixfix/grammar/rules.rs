//! Makes the rules, in Maude's order, which takes part in the choice between two parses.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    ATTRIBUTES, Class, Construct, Grammar, LABEL, Nonterminal, Rule, RuleAction, RuleId, RuleStep, Slot,
    SlotId, TerminalId, is_written,
};
use crate::mixfix::Arrow;
use crate::mixfix::shape::{ANY, MixfixForm, PLACE, PREFIX_ARGUMENT};
use crate::syntax::ast::StatementKeyword;
use crate::theory::{Builtin, KindId, Signature, SortId, Strategies, Symbol, SymbolId};

/// Where a variable and a constant share a name, the later rule wins. Maude takes the variable in a kind of up
/// to about this many operators. In a larger one it takes either, with no pattern, and we take the constant.
const SMALL_KIND: usize = 10;

/// The right-hand side of a rule in the making.
type RuleBody = SmallVec<[RuleStep; 16]>;

impl Grammar {
    pub(super) fn new(signature: &Signature, strategies: Option<&Strategies>) -> Self {
        let kinds = signature.sorts.kinds().len() as Nonterminal;
        let mut grammar = Self { kinds, terminals: Class::Atom.of(KindId(kinds)), ..Self::default() };
        grammar.words.reserve(signature.symbols().len());
        grammar.add_statements();
        grammar.add_conditions(signature);
        signature.sorts.kinds().for_each(|kind| grammar.add_kind(kind));
        let mut operators: Vec<_> = signature.symbols().filter(|(_, symbol)| is_written(symbol)).collect();
        // The rules for `==` and `=/=` come last, and so win over a specification's own of the same precedence.
        let compares = |symbol: &Symbol| matches!(symbol.builtin, Some(Builtin::Equal | Builtin::NotEqual));
        operators.sort_by_key(|(_, symbol)| (compares(symbol), symbol.declarations[0].span));
        let mut counts = vec![0; kinds.into()];
        operators.iter().for_each(|(_, symbol)| counts[symbol.range.index()] += 1);
        let (small, large): (Vec<_>, Vec<_>) =
            signature.sorts.kinds().partition(|kind| counts[kind.index()] <= SMALL_KIND);
        large.into_iter().for_each(|kind| grammar.add_atoms(kind));
        // These come first, so that they lose to an operator that really has the name.
        operators.iter().for_each(|&(id, symbol)| grammar.add_former_names(id, symbol, signature));
        for (id, symbol) in operators {
            if let Some(Builtin::SortTest(sort)) = symbol.builtin {
                grammar.add_sort_test(id, sort, signature);
            } else {
                grammar.add_prefix(id, symbol);
                grammar.add_mixfix(id, symbol, signature);
            }
        }
        small.into_iter().for_each(|kind| grammar.add_atoms(kind));
        if let Some(strategies) = strategies {
            grammar.add_strategies(signature, strategies);
        }
        grammar.index();
        grammar
    }

    pub(super) fn word(&mut self, text: &str) -> RuleStep {
        RuleStep::Scan(intern(&mut self.words, &mut self.terminals, text))
    }

    pub(super) fn call(&self, phrase: Construct) -> RuleStep {
        RuleStep::Call(self.phrase(phrase), ANY)
    }

    pub(super) fn add(
        &mut self,
        result: Nonterminal,
        precedence: u8,
        action: RuleAction,
        steps: &[RuleStep],
    ) -> &mut Rule {
        let (rule, start) = (self.rules.len(), self.slots.len() as SlotId);
        self.slots
            .extend(steps.iter().chain(&[RuleStep::Done]).map(|&next| Slot { next, rule: rule as RuleId }));
        self.rules.push(Rule { result, precedence, action, start, regroups: false });
        &mut self.rules[rule]
    }

    pub(super) fn add_phrase(&mut self, phrase: Construct, action: RuleAction, steps: &[RuleStep]) {
        self.add(self.phrase(phrase), 0, action, steps);
    }

    fn add_statements(&mut self) {
        let if_ = self.word("if");
        for form in StatementKeyword::ALL {
            let body = match form {
                StatementKeyword::Eq => vec![self.call(Construct::Equality)],
                StatementKeyword::Mb => vec![self.call(Construct::Membership)],
                StatementKeyword::Rl => vec![self.call(Construct::Transition)],
                StatementKeyword::Ceq => {
                    vec![self.call(Construct::Equality), if_, self.call(Construct::Condition)]
                }
                StatementKeyword::Cmb => {
                    vec![self.call(Construct::Membership), if_, self.call(Construct::Condition)]
                }
                StatementKeyword::Crl => {
                    vec![self.call(Construct::Transition), if_, self.call(Construct::RuleCondition)]
                }
            };
            for attributes in [&[][..], &[RuleStep::Scan(ATTRIBUTES)]] {
                for label in [&[][..], &[RuleStep::Scan(LABEL)]] {
                    self.add(self.statement(form), 0, RuleAction::Pass, &[label, &body, attributes].concat());
                }
            }
        }
        let (such, that, st) = (self.word("such"), self.word("that"), self.word("s.t."));
        for (command, pair, condition) in [
            (Construct::Search, Construct::SearchPair, Construct::RuleCondition),
            (Construct::Match, Construct::MatchPair, Construct::Condition),
        ] {
            let (pair, condition) = (self.call(pair), self.call(condition));
            for steps in [&[pair][..], &[pair, such, that, condition], &[pair, st, condition]] {
                self.add_phrase(command, RuleAction::Pass, steps);
            }
        }
    }

    fn add_conditions(&mut self, signature: &Signature) {
        let and = self.word("/\\");
        for (condition, fragment) in
            [(Construct::Condition, Construct::Fragment), (Construct::RuleCondition, Construct::RuleFragment)]
        {
            self.add_phrase(condition, RuleAction::Pass, &[self.call(fragment)]);
            self.add_phrase(condition, RuleAction::Pass, &[self.call(condition), and, self.call(fragment)]);
        }
        for fragment in [Construct::Fragment, Construct::RuleFragment] {
            self.add_phrase(fragment, RuleAction::Equal, &[self.call(Construct::Equality)]);
            self.add_phrase(fragment, RuleAction::HasSort, &[self.call(Construct::Membership)]);
            self.add_phrase(fragment, RuleAction::Match, &[self.call(Construct::Assignment)]);
        }
        self.add_phrase(Construct::RuleFragment, RuleAction::Rewrites, &[self.call(Construct::Transition)]);
        if let Some(truth) = signature.known.true_ {
            // Given an operator such as `_=_`, Maude takes it for a Boolean term in an equation's condition, but
            // not in a rule's. The extra step makes a rule find it later.
            let term = RuleStep::Call(signature.symbol(truth).range.0, ANY);
            self.add_phrase(Construct::Fragment, RuleAction::Holds, &[term]);
            self.add_phrase(Construct::Truth, RuleAction::Holds, &[term]);
            self.add_phrase(Construct::RuleFragment, RuleAction::Pass, &[self.call(Construct::Truth)]);
        }
    }

    /// The pairs, parentheses and lists of arguments of one kind.
    fn add_kind(&mut self, kind: KindId) {
        let (term, argument) = (RuleStep::Call(kind.0, ANY), RuleStep::Call(kind.0, PREFIX_ARGUMENT));
        let (open, close, comma, colon) = (self.word("("), self.word(")"), self.word(","), self.word(":"));
        let pairs = [
            (Construct::Equality, "="),
            (Construct::Transition, "=>"),
            (Construct::Assignment, ":="),
            (Construct::MatchPair, "<=?"),
        ];
        let pairs = pairs.map(|(phrase, between)| (phrase, RuleAction::Pair, between));
        let searches =
            Arrow::ALL.map(|arrow| (Construct::SearchPair, RuleAction::Arrow(arrow), arrow.text()));
        for (phrase, action, between) in pairs.into_iter().chain(searches) {
            let between = self.word(between);
            self.add_phrase(phrase, action, &[term, between, term]);
        }
        self.add_phrase(
            Construct::Membership,
            RuleAction::Pair,
            &[term, colon, RuleStep::Scan(Class::Sort.of(kind))],
        );

        self.add(kind.0, 0, RuleAction::Group, &[open, term, close]);
        self.add(
            kind.0,
            0,
            RuleAction::Group,
            &[open, term, close, RuleStep::Scan(Class::Qualifier.of(kind))],
        );
        let list = self.kinds + kind.0;
        self.add(list, 0, RuleAction::Pass, &[argument, comma, argument]);
        self.add(list, 0, RuleAction::Pass, &[RuleStep::Call(list, ANY), comma, argument]);
    }

    fn add_atoms(&mut self, kind: KindId) {
        self.add(kind.0, 0, RuleAction::Pass, &[RuleStep::Scan(Class::Atom.of(kind))]);
    }

    /// The tests of all the sorts of a kind share one rule.
    fn add_sort_test(&mut self, id: SymbolId, sort: SortId, signature: &Signature) {
        let kind = signature.sorts.kind(sort);
        if !signature.sorts.of_kind(kind).any(|other| self.sort_tests.contains_key(&other)) {
            let steps = [RuleStep::Call(kind.0, ANY), self.word("::"), RuleStep::Scan(Class::Sort.of(kind))];
            self.add(signature.symbol(id).range.0, 0, RuleAction::SortTest, &steps);
        }
        self.sort_tests.insert(sort, id);
    }

    fn add_former_names(&mut self, id: SymbolId, symbol: &Symbol, signature: &Signature) {
        for name in &symbol.notation.former_names {
            let found = signature.find(name, &symbol.domain, symbol.range, None);
            if found.is_some_and(|found| signature.symbol(found).name != *name) {
                let former = Symbol { name: name.clone(), ..symbol.clone() };
                self.add_prefix(id, &former);
                self.add_mixfix(id, &former, signature);
            }
        }
    }

    /// `f(a, b)`, and `f^n(a)` for an `iter` operator.
    fn add_prefix(&mut self, id: SymbolId, symbol: &Symbol) {
        let result = symbol.range.0;
        let (open, close, comma) = (self.word("("), self.word(")"), self.word(","));
        let mut steps = RuleBody::from_slice(&[self.word(&symbol.name)]);
        if symbol.axioms.assoc {
            steps.extend([open, RuleStep::Call(self.kinds + result, ANY), close]);
        } else if symbol.arity() > 0 {
            steps.extend(
                symbol.domain.iter().flat_map(|kind| [comma, RuleStep::Call(kind.0, PREFIX_ARGUMENT)]),
            );
            steps[1] = open;
            steps.push(close);
        }
        self.add(result, 0, RuleAction::Apply(id), &steps);
        if symbol.axioms.iter {
            steps[0] = RuleStep::Scan(intern(&mut self.iterated, &mut self.terminals, &symbol.name));
            self.add(result, 0, RuleAction::Iter(id), &steps);
        }
    }

    fn add_mixfix(&mut self, id: SymbolId, symbol: &Symbol, signature: &Signature) {
        let Some(shape) = MixfixForm::of(symbol, signature) else { return };
        let mut arguments = symbol.domain.iter().zip(&shape.bounds);
        let (result, mut steps) = (symbol.range.0, RuleBody::new());
        for &piece in &shape.pieces {
            let argument = if piece == PLACE { arguments.next() } else { None };
            steps.push(
                argument.map_or_else(|| self.word(piece), |(kind, &bound)| RuleStep::Call(kind.0, bound)),
            );
        }
        // An object may go without its attributes, unless people have declared that form themselves.
        if &*symbol.name == "<_:_|_>"
            && let Some(union) = signature.attribute_union(id)
            && !signature.symbols().any(|(_, other)| &*other.name == "<_:_|`>")
        {
            let mut bare = steps.clone();
            bare.remove(steps.len() - 2);
            self.add(result, shape.precedence, RuleAction::BareObject(id, union), &bare);
        }
        self.add(result, shape.precedence, RuleAction::Apply(id), &steps).regroups = symbol.axioms.assoc
            && shape.starts_open()
            && shape.ends_open()
            && (shape.precedence..=shape.bounds[0]).contains(&shape.bounds[1]);
    }
}

/// The terminal for a text, which is numbered `count` if it is new.
fn intern(table: &mut FxHashMap<Arc<str>, TerminalId>, count: &mut TerminalId, text: &str) -> TerminalId {
    table.get(text).copied().unwrap_or_else(|| {
        table.insert(text.into(), *count);
        *count += 1;
        *count - 1
    })
}
