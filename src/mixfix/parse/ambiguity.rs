//! The warning for text that can be read in two ways.

use super::forest::Forest;
use super::reading::Interpretation;
use crate::base::Diagnostic;
use crate::mixfix::diagnose::excerpt;
use crate::mixfix::{PrintOptions, Printer};
use crate::theory::{Condition, Expr, Strategies};

/// How many other derivations are tried for one that differs modulo axioms.
const MOST_ATTEMPTS: usize = 16;
/// Each step down compares whole arguments, so their number is bounded.
const MOST_NARROWINGS: usize = 32;

/// Looks for a second reading, after the forest has been walked for the `chosen` one.
///
/// Derivations that give the same term, such as two groupings of an associative chain, are no ambiguity.
pub(super) fn warning(forest: &mut Forest, chosen: &Interpretation) -> Option<Diagnostic> {
    let forks = std::mem::take(&mut forest.forks);
    let detours =
        forks.iter().enumerate().flat_map(|(at, fork)| (1..fork.options).map(move |option| (at, option)));
    let (fork, other) = detours.take(MOST_ATTEMPTS).find_map(|(at, option)| {
        forest.route = vec![0; at];
        forest.route.push(option);
        Some((forks[at], Interpretation::of(forest))).filter(|(_, other)| other != chosen)
    })?;
    let parser = forest.chart.input.parser;
    let describe = |options: &PrintOptions| {
        let printer = Printer::new(parser.signature).with_variables(parser.variables).with_options(options);
        contrast(chosen, &other, printer, parser.strategies.unwrap_or(&Strategies::default()))
    };
    let mut readings = describe(&PrintOptions { parentheses: true, ..PrintOptions::one_line() });
    let unspaced = |text: &String| text.replace(' ', "");
    if unspaced(&readings[0]) == unspaced(&readings[1]) {
        readings = describe(&PrintOptions { mixfix: false, aliases: false, ..PrintOptions::one_line() });
    }
    let [first, second] = readings;
    Some(
        Diagnostic::warning("this can be read in more than one way", forest.chart.span(fork.item))
            .with_note(format!("taken:         {first}"))
            .with_note(format!("also possible: {second}"))
            .with_note("add parentheses, or a sort as in `(t).Sort`, to say which you mean"),
    )
}

/// Spells the parts in which two readings differ.
fn contrast(
    first: &Interpretation,
    second: &Interpretation,
    printer: Printer,
    names: &Strategies,
) -> [String; 2] {
    let both = [first, second];
    if first.has_label != second.has_label {
        let label = |has| {
            if has { "the opening bracket is a label" } else { "the opening bracket is part of a term" }
        };
        return both.map(|reading| label(reading.has_label).to_owned());
    }
    if first.has_attributes != second.has_attributes {
        let role = |has| {
            if has { "the last bracket holds attributes" } else { "the last bracket is part of a term" }
        };
        return both.map(|reading| role(reading.has_attributes).to_owned());
    }
    if first.strategies != second.strategies {
        let spell =
            |reading: &Interpretation| reading.strategies.last().map(|it| printer.strategy(it, names));
        return both.map(|reading| excerpt(&spell(reading).unwrap_or_default()));
    }
    let same_outline = first
        .conditions
        .iter()
        .map(std::mem::discriminant)
        .eq(second.conditions.iter().map(std::mem::discriminant));
    let terms =
        both.map(|reading| reading.terms.iter().chain(reading.conditions.iter().flat_map(Condition::terms)));
    let [left, right] = terms;
    match left.zip(right).find(|(left, right)| left != right) {
        Some((left, right)) if same_outline || first.terms != second.terms => {
            let sort = |term: &Expr| printer.sort(term.sort(printer.signature));
            narrow(left, right).map(|term| {
                let what = if matches!(term, Expr::Variable(_)) { "the variable " } else { "" };
                format!("{what}{} of sort {}", excerpt(&printer.expr(term)), sort(term))
            })
        }
        _ => both.map(|reading| excerpt(&printer.conditions(&reading.conditions))),
    }
}

/// Goes some way down two different terms while they differ in only one argument.
fn narrow<'e>(mut left: &'e Expr, mut right: &'e Expr) -> [&'e Expr; 2] {
    for _ in 0..MOST_NARROWINGS {
        let (Expr::Apply(symbol, these), Expr::Apply(other, those)) = (left, right) else { break };
        let mut differing = these.iter().zip(those.iter()).filter(|(this, that)| this != that);
        match (differing.next(), differing.next()) {
            (Some(pair), None) if symbol == other && these.len() == those.len() => (left, right) = pair,
            _ => break,
        }
    }
    [left, right]
}
