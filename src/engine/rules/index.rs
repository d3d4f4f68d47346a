//! Which of a symbol's rules might apply to a term.
//!
//! A semantics has dozens of rules for one kind of configuration, and all but one or two fail at once. Starting the
//! machine for each would cost more than the step itself. So the rules are listed by the symbol that they need in
//! one argument, and each that is left must pass its filter.

use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::engine::matching::{Filter, FilterTest, MatchFrame};
use crate::term::{Store, Term};
use crate::theory::{StatementId, SymbolId};

/// With no more rules than this, their filters are enough.
const FEW_RULES: usize = 4;

pub(crate) struct RuleIndex {
    /// For each of the symbol's rules, in their order.
    filters: Vec<Filter>,
    /// The argument in which the most rules need some symbol.
    argument: Option<usize>,
    /// By that symbol: the numbers of the rules that need it or none.
    by_symbol: FxHashMap<SymbolId, Vec<usize>>,
    /// Those that need none.
    general: Vec<usize>,
    /// The registers that the filters use.
    registers: Vec<Term>,
}

/// Each argument in which a filter for terms with this `top` needs some symbol, with that symbol.
fn needed_symbols(filter: &Filter, top: SymbolId) -> impl Iterator<Item = (usize, SymbolId)> {
    filter.tests.iter().filter_map(move |(spot, test)| match *test {
        FilterTest::Top { symbol, .. } if spot.register == filter.candidate && filter.top == Some(top) => {
            Some((spot.argument?.into(), symbol))
        }
        _ => None,
    })
}

impl RuleIndex {
    fn new(top: SymbolId, filters: Vec<Filter>, registers: usize) -> Self {
        let mut needs = FxHashMap::<usize, usize>::default();
        for (argument, _) in filters.iter().flat_map(|filter| needed_symbols(filter, top)) {
            *needs.entry(argument).or_default() += 1;
        }
        let best = needs.into_iter().max_by_key(|&(argument, rules)| (rules, argument));
        let argument = best.filter(|&(_, rules)| rules > FEW_RULES).map(|(argument, _)| argument);
        let (mut by_symbol, mut general) = (FxHashMap::<_, Vec<usize>>::default(), Vec::new());
        for (number, filter) in filters.iter().enumerate() {
            match needed_symbols(filter, top).find(|&(at, _)| Some(at) == argument) {
                Some((_, symbol)) => by_symbol.entry(symbol).or_insert_with(|| general.clone()).push(number),
                None => by_symbol.values_mut().chain([&mut general]).for_each(|rules| rules.push(number)),
            }
        }
        Self { filters, argument, by_symbol, general, registers: vec![Term::UNSET; registers] }
    }

    #[inline]
    fn next(&mut self, store: &Store, term: Term, from: usize, to: usize) -> Option<usize> {
        let key = self.argument.map(|argument| store.symbol(store.fixed_argument(term, argument)));
        let rules = key.and_then(|key| self.by_symbol.get(&key)).unwrap_or(&self.general);
        let first = if from == 0 { 0 } else { rules.partition_point(|&number| number < from) };
        let mut rules = rules[first..].iter().copied().take_while(|&number| number < to);
        rules.find(|&number| self.filters[number].admits(store, &mut MatchFrame(&mut self.registers), term))
    }
}

impl Engine {
    /// The first rule that might apply at the top of a term, among those of its symbol with these numbers.
    #[inline]
    pub(super) fn next_rule(
        &mut self,
        term: Term,
        numbers: std::ops::Range<usize>,
    ) -> Option<(usize, StatementId)> {
        let symbol = self.store.symbol(term);
        if numbers.start >= numbers.end.min(self.analysis.at(symbol).rules.len()) {
            return None;
        }
        if self.rule_indexes[symbol.index()].is_none() {
            self.index_rules(symbol);
        }
        let index = self.rule_indexes[symbol.index()].as_mut()?;
        let number = index.next(&self.store, term, numbers.start, numbers.end)?;
        Some((number, self.analysis.at(symbol).rules[number]))
    }

    #[cold]
    fn index_rules(&mut self, symbol: SymbolId) {
        let (filters, registers) = self.compiler(0).rule_filters(symbol);
        self.rule_indexes[symbol.index()] = Some(Box::new(RuleIndex::new(symbol, filters, registers)));
    }
}
