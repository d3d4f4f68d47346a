//! Makes the rules, in Maude's order, which takes part in the choice between two parses.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    ATTRIBUTES, Action, Class, Grammar, LABEL, Nonterminal, Phrase, Rule, RuleId, Slot, SlotId, Step,
    Terminal, is_written,
};
use crate::mixfix::Arrow;
use crate::mixfix::shape::{ANY, PLACE, PREFIX_ARGUMENT, Shape};
use crate::syntax::ast::StatementKeyword;
use crate::theory::{Builtin, KindId, Signature, SortId, Symbol, SymbolId};

/// Where a variable and a constant share a name, the later rule wins. Maude takes the variable in a kind of up
/// to about this many operators. In a larger one it takes either, with no pattern, and we take the constant.
const SMALL_KIND: usize = 10;

impl Grammar {
    pub(super) fn new(signature: &Signature) -> Self {
        let kinds = signature.sorts.kinds().len() as Nonterminal;
        let mut grammar = Self { kinds, terminals: Class::Atom.of(KindId(kinds)), ..Self::default() };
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
        for (id, symbol) in operators {
            if let Some(Builtin::SortTest(sort)) = symbol.builtin {
                grammar.add_sort_test(id, sort, signature);
            } else {
                grammar.add_prefix(id, symbol);
                grammar.add_mixfix(id, symbol, signature);
            }
        }
        small.into_iter().for_each(|kind| grammar.add_atoms(kind));
        grammar.index();
        grammar
    }

    fn word(&mut self, text: &str) -> Step {
        Step::Scan(intern(&mut self.words, &mut self.terminals, text))
    }

    fn call(&self, phrase: Phrase) -> Step {
        Step::Call(self.phrase(phrase), ANY)
    }

    fn add(&mut self, result: Nonterminal, precedence: u8, action: Action, steps: &[Step]) -> &mut Rule {
        let (rule, start) = (self.rules.len(), self.slots.len() as SlotId);
        self.slots.extend(steps.iter().chain(&[Step::Done]).map(|&next| Slot { next, rule: rule as RuleId }));
        self.rules.push(Rule { result, precedence, action, start, regroups: false });
        &mut self.rules[rule]
    }

    fn add_phrase(&mut self, phrase: Phrase, action: Action, steps: &[Step]) {
        self.add(self.phrase(phrase), 0, action, steps);
    }

    fn add_statements(&mut self) {
        let if_ = self.word("if");
        for form in StatementKeyword::ALL {
            let body = match form {
                StatementKeyword::Eq => vec![self.call(Phrase::Equality)],
                StatementKeyword::Mb => vec![self.call(Phrase::Membership)],
                StatementKeyword::Rl => vec![self.call(Phrase::Transition)],
                StatementKeyword::Ceq => vec![self.call(Phrase::Equality), if_, self.call(Phrase::Condition)],
                StatementKeyword::Cmb => {
                    vec![self.call(Phrase::Membership), if_, self.call(Phrase::Condition)]
                }
                StatementKeyword::Crl => {
                    vec![self.call(Phrase::Transition), if_, self.call(Phrase::RuleCondition)]
                }
            };
            for attributes in [&[][..], &[Step::Scan(ATTRIBUTES)]] {
                for label in [&[][..], &[Step::Scan(LABEL)]] {
                    self.add(self.statement(form), 0, Action::Pass, &[label, &body, attributes].concat());
                }
            }
        }
        let (such, that, st) = (self.word("such"), self.word("that"), self.word("s.t."));
        for (command, pair, condition) in [
            (Phrase::Search, Phrase::SearchPair, Phrase::RuleCondition),
            (Phrase::Match, Phrase::MatchPair, Phrase::Condition),
        ] {
            let (pair, condition) = (self.call(pair), self.call(condition));
            for steps in [&[pair][..], &[pair, such, that, condition], &[pair, st, condition]] {
                self.add_phrase(command, Action::Pass, steps);
            }
        }
    }

    fn add_conditions(&mut self, signature: &Signature) {
        let and = self.word("/\\");
        for (condition, fragment) in
            [(Phrase::Condition, Phrase::Fragment), (Phrase::RuleCondition, Phrase::RuleFragment)]
        {
            self.add_phrase(condition, Action::Pass, &[self.call(fragment)]);
            self.add_phrase(condition, Action::Pass, &[self.call(condition), and, self.call(fragment)]);
        }
        for fragment in [Phrase::Fragment, Phrase::RuleFragment] {
            self.add_phrase(fragment, Action::Equal, &[self.call(Phrase::Equality)]);
            self.add_phrase(fragment, Action::HasSort, &[self.call(Phrase::Membership)]);
            self.add_phrase(fragment, Action::Match, &[self.call(Phrase::Assignment)]);
        }
        self.add_phrase(Phrase::RuleFragment, Action::Rewrites, &[self.call(Phrase::Transition)]);
        if let Some(truth) = signature.known.true_ {
            // Given an operator such as `_=_`, Maude takes it for a Boolean term in an equation's condition, but
            // not in a rule's. The extra step makes a rule find it later.
            let term = Step::Call(signature.symbol(truth).range.0, ANY);
            self.add_phrase(Phrase::Fragment, Action::Holds, &[term]);
            self.add_phrase(Phrase::Truth, Action::Holds, &[term]);
            self.add_phrase(Phrase::RuleFragment, Action::Pass, &[self.call(Phrase::Truth)]);
        }
    }

    /// The pairs, parentheses and lists of arguments of one kind.
    fn add_kind(&mut self, kind: KindId) {
        let (term, argument) = (Step::Call(kind.0, ANY), Step::Call(kind.0, PREFIX_ARGUMENT));
        let (open, close, comma, colon) = (self.word("("), self.word(")"), self.word(","), self.word(":"));
        for (phrase, action, between) in [
            (Phrase::Equality, Action::Pair, "="),
            (Phrase::Transition, Action::Pair, "=>"),
            (Phrase::Assignment, Action::Pair, ":="),
            (Phrase::MatchPair, Action::Pair, "<=?"),
            (Phrase::SearchPair, Action::Arrow(Arrow::One), "=>1"),
            (Phrase::SearchPair, Action::Arrow(Arrow::OneOrMore), "=>+"),
            (Phrase::SearchPair, Action::Arrow(Arrow::Any), "=>*"),
            (Phrase::SearchPair, Action::Arrow(Arrow::Final), "=>!"),
        ] {
            let between = self.word(between);
            self.add_phrase(phrase, action, &[term, between, term]);
        }
        self.add_phrase(Phrase::Membership, Action::Pair, &[term, colon, Step::Scan(Class::Sort.of(kind))]);

        self.add(kind.0, 0, Action::Group, &[open, term, close]);
        self.add(kind.0, 0, Action::Group, &[open, term, close, Step::Scan(Class::Qualifier.of(kind))]);
        let list = self.kinds + kind.0;
        self.add(list, 0, Action::Pass, &[argument, comma, argument]);
        self.add(list, 0, Action::Pass, &[Step::Call(list, ANY), comma, argument]);
    }

    fn add_atoms(&mut self, kind: KindId) {
        self.add(kind.0, 0, Action::Pass, &[Step::Scan(Class::Atom.of(kind))]);
    }

    /// The tests of all the sorts of a kind share one rule.
    fn add_sort_test(&mut self, id: SymbolId, sort: SortId, signature: &Signature) {
        let kind = signature.sorts.kind(sort);
        if !signature.sorts.of_kind(kind).any(|other| self.sort_tests.contains_key(&other)) {
            let steps = [Step::Call(kind.0, ANY), self.word("::"), Step::Scan(Class::Sort.of(kind))];
            self.add(signature.symbol(id).range.0, 0, Action::SortTest, &steps);
        }
        self.sort_tests.insert(sort, id);
    }

    /// `f(a, b)`, and `f^n(a)` for an `iter` operator.
    fn add_prefix(&mut self, id: SymbolId, symbol: &Symbol) {
        let result = symbol.range.0;
        let (open, close, comma) = (self.word("("), self.word(")"), self.word(","));
        let mut steps = vec![self.word(&symbol.name)];
        if symbol.axioms.assoc {
            steps.extend([open, Step::Call(self.kinds + result, ANY), close]);
        } else if symbol.arity() > 0 {
            steps.extend(symbol.domain.iter().flat_map(|kind| [comma, Step::Call(kind.0, PREFIX_ARGUMENT)]));
            steps[1] = open;
            steps.push(close);
        }
        self.add(result, 0, Action::Apply(id), &steps);
        if symbol.axioms.iter {
            steps[0] = Step::Scan(intern(&mut self.towers, &mut self.terminals, &symbol.name));
            self.add(result, 0, Action::Iter(id), &steps);
        }
    }

    fn add_mixfix(&mut self, id: SymbolId, symbol: &Symbol, signature: &Signature) {
        let Some(shape) = Shape::of(symbol, signature) else { return };
        let mut arguments = symbol.domain.iter().zip(&shape.bounds);
        let (result, mut steps) = (symbol.range.0, Vec::new());
        for &piece in &shape.pieces {
            let argument = if piece == PLACE { arguments.next() } else { None };
            steps.push(argument.map_or_else(|| self.word(piece), |(kind, &bound)| Step::Call(kind.0, bound)));
        }
        // An object may go without its attributes, unless people have declared that form themselves.
        if &*symbol.name == "<_:_|_>"
            && let Some(union) = signature.attribute_union(id)
            && !signature.symbols().any(|(_, other)| &*other.name == "<_:_|`>")
        {
            let mut bare = steps.clone();
            bare.remove(steps.len() - 2);
            self.add(result, shape.precedence, Action::BareObject(id, union), &bare);
        }
        self.add(result, shape.precedence, Action::Apply(id), &steps).regroups = symbol.axioms.assoc
            && shape.starts_open()
            && shape.ends_open()
            && (shape.precedence..=shape.bounds[0]).contains(&shape.bounds[1]);
    }
}

/// The terminal for a text, which is numbered `count` if it is new.
fn intern(table: &mut FxHashMap<Arc<str>, Terminal>, count: &mut Terminal, text: &str) -> Terminal {
    table.get(text).copied().unwrap_or_else(|| {
        table.insert(text.into(), *count);
        *count += 1;
        *count - 1
    })
}
