//! Seeded properties on random signatures.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use super::random::{CLASHING, DISTINCT, theory};
use super::tokens;
use crate::base::Span;
use crate::mixfix::grammar::{Nonterminal, RuleStep, SlotId};
use crate::mixfix::parse::chart::{Chart, ChartMode};
use crate::mixfix::parse::forest::Forest;
use crate::mixfix::parse::reading::Interpretation;
use crate::mixfix::parse::scan::{Extras, ScannedInput};
use crate::mixfix::print::tree::Exprs;
use crate::mixfix::shape::ANY;
use crate::mixfix::{DeclaredVariables, Parser, PrintOptions, Printer};
use crate::theory::{Expr, KindId};

#[test]
fn printed_terms_parse_back() {
    let every_option = [
        PrintOptions::MAUDE,
        PrintOptions { parentheses: true, ..PrintOptions::MAUDE },
        PrintOptions { mixfix: false, flat: false, ..PrintOptions::MAUDE },
    ];
    let mut ambiguous = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (theory, variables) = (theory(rng, DISTINCT), DeclaredVariables::default());
        for options in every_option.iter().cycle().take(9) {
            let term = theory.term(rng, KindId(0), 4);
            let text = Printer::new(&theory.signature).with_options(options).expr(&term);
            let parsed =
                Parser::new(&theory.signature, &variables).term(&tokens(&text), None, Span::default());
            let parsed = parsed.unwrap_or_else(|error| panic!("seed {seed}: {text}: {error:?}"));
            // Maude's parentheses, which we copy, now and then leave a second reading that crosses kinds.
            if parsed.warning.is_some() && *options == PrintOptions::MAUDE {
                ambiguous += 1;
            } else {
                assert_eq!(parsed.value, term, "seed {seed}\n{}{text}", theory.text);
            }
        }
    }
    assert!(ambiguous < 20, "{ambiguous} of 900 terms were printed ambiguously");
}

#[test]
fn regions_nest_and_hold_their_subterms() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let theory = theory(rng, DISTINCT);
        let (term, printer) = (theory.term(rng, KindId(0), 4), Printer::new(&theory.signature));
        let tree = Exprs(&theory.signature);
        let (text, regions) = printer.layout(&tree, &term);
        assert_eq!((&text, text.len()), (&printer.expr(&term), printer.length(&tree, &term)), "seed {seed}");
        assert!(regions.iter().map(|region| region.node).eq(term.subterms()), "seed {seed}");
        let variables = DeclaredVariables::default();
        for region in &regions {
            let (piece, kind) = (tokens(&text[region.range.clone()]), region.node.kind(&theory.signature));
            let parsed = Parser::new(&theory.signature, &variables).term(&piece, Some(kind), Span::default());
            assert_eq!(&parsed.unwrap().value, region.node, "seed {seed}");
            if let Some((parent, argument)) = region.parent {
                assert!(
                    std::ptr::eq(&regions[parent].node.arguments()[argument], region.node),
                    "seed {seed}"
                );
            }
        }
    }
}

/// Counts derivations by trying every rule at every split.
struct NaiveCounter<'a> {
    input: &'a ScannedInput<'a>,
    known: HashMap<(Nonterminal, u8, u32, u32), usize>,
}

impl NaiveCounter<'_> {
    fn phrases(&mut self, nonterminal: Nonterminal, bound: u8, from: u32, to: u32) -> usize {
        if let Some(&count) = self.known.get(&(nonterminal, bound, from, to)) {
            return count;
        }
        let rules =
            self.input.grammar.rules.iter().filter(|r| r.result == nonterminal && r.precedence <= bound);
        let count = rules.map(|rule| self.rests(rule.start, from, to)).sum();
        self.known.insert((nonterminal, bound, from, to), count);
        count
    }

    fn rests(&mut self, slot: SlotId, from: u32, to: u32) -> usize {
        let (input, grammar) = (self.input, self.input.grammar);
        match grammar.step(slot) {
            RuleStep::Done => usize::from(from == to),
            RuleStep::Scan(terminal) => {
                let lexemes =
                    input.at(from).iter().filter(|lexeme| lexeme.terminal == terminal && lexeme.end <= to);
                lexemes.map(|lexeme| self.rests(slot + 1, lexeme.end, to)).sum()
            }
            RuleStep::Call(nonterminal, bound) => (from + 1..=to)
                .map(|split| match self.rests(slot + 1, split, to) {
                    0 => 0,
                    rests => rests * self.phrases(nonterminal, bound, from, split),
                })
                .sum(),
        }
    }
}

#[test]
fn the_chart_holds_exactly_the_derivations_of_a_naive_parser() {
    let mut ambiguous = 0;
    for seed in 0..1200 {
        let rng = &mut Rng::with_seed(seed);
        let (theory, variables) = (theory(rng, CLASHING), DeclaredVariables::default());
        let text = theory.careless_text(rng, KindId(0), 3);
        let tokens = tokens(&text);
        if tokens.len() > 16 {
            continue;
        }
        let input = ScannedInput::new(Parser::new(&theory.signature, &variables), &tokens, Extras::None);
        let expected =
            NaiveCounter { input: &input, known: Default::default() }.phrases(0, ANY, 0, tokens.len() as u32);
        if expected > 500 {
            continue;
        }
        let mut readings: Vec<Expr> = Vec::new();
        if let Ok((chart, whole)) = Chart::parse(&input, 0..1, ChartMode::Quick) {
            let mut forest = Forest::new(chart, whole);
            while readings.is_empty() || forest.next_route() {
                readings.push(Interpretation::of(&mut forest).pop());
            }
        }
        assert_eq!(readings.len(), expected, "seed {seed}\n{}{text}", theory.text);
        ambiguous += usize::from(readings.iter().collect::<HashSet<_>>().len() > 1);
    }
    assert!(ambiguous > 50, "only {ambiguous} ambiguous cases were tried");
}
