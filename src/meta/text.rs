//! `metaParse`, `metaPrettyPrint` and their like: between terms or strategies and lists of tokens, in the notation of an object module.

use super::Decoded;
use super::descend::Call;
use super::dictionary::text;
use super::object_term::ObjectTerm;
use super::run::SortedTerm;
use crate::base::Span;
use crate::engine::tokens_of;
use crate::mixfix::{DeclaredVariables, Parser, PrintOptions, Printer};
use crate::syntax::{Token, is_punctuation};
use crate::term::Term;
use crate::theory::{Descent, Expr, MetaConstructor as C, Strategies};

impl Call<'_> {
    /// The variables that go without their sorts.
    pub(super) fn declared_variables(&self, set: Term) -> Decoded<DeclaredVariables> {
        let down = self.down();
        let variables = down.qid_set(set)?.into_iter().map(|name| down.variable(name, self.names));
        variables.map(|variable| variable.map(|variable| (variable.name, variable.sort))).collect()
    }

    pub(super) fn tokens(&self, list: Term) -> Decoded<Vec<Token>> {
        let token = |word: &[u8]| {
            let word = text(word);
            let plain = word.strip_prefix('`').filter(|rest| is_punctuation(rest)).unwrap_or(&word);
            Token { text: plain.into(), span: Span::default() }
        };
        Ok(self.down().qid_list(list)?.into_iter().map(token).collect())
    }

    pub(super) fn print_options(&self, set: Term) -> Decoded<PrintOptions> {
        let off = PrintOptions {
            mixfix: false,
            flat: false,
            number: false,
            rat: false,
            ..PrintOptions::one_line()
        };
        let (down, mut options) =
            (self.down(), PrintOptions { format_words: self.descent != Descent::PrintToString, ..off });
        for option in down.elements(C::PrintMixfix, set) {
            match down.constructor(option) {
                Some(C::PrintMixfix) => options.mixfix = true,
                Some(C::PrintParens) => options.parentheses = true,
                Some(C::PrintFlat) => options.flat = true,
                Some(C::PrintFormat) => options.format = true,
                Some(C::PrintNumber) => options.number = true,
                Some(C::PrintRat) => options.rat = true,
                // Sorts are printed only where a term needs them.
                Some(C::PrintSorts) => {}
                _ => return down.is_not("an option for printing", option),
            }
        }
        Ok(options)
    }
}

pub(super) fn parse(mut call: Call) -> Decoded<Term> {
    let (names, signature, down) = (call.names, call.names.signature, call.down());
    let (variables, tokens) = (call.declared_variables(call.arguments[0])?, call.tokens(call.arguments[1])?);
    let kind = match down.constructor(call.arguments[2]) {
        Some(C::AnyType) => None,
        _ => Some(signature.sorts.kind(down.sort(call.arguments[2], names)?)),
    };
    let up = &mut call.up;
    let mut pair = |expr: &Expr| {
        up.result_pair(
            &SortedTerm { term: ObjectTerm::of_expr(signature, expr), sort: expr.sort(signature) },
            names,
        )
    };
    Ok(match Parser::new(signature, &variables).parse_trees(&tokens, kind) {
        Ok((only, None)) => pair(&only),
        Ok((first, Some(second))) => {
            let both = [pair(&first), pair(&second)];
            up.make(C::Ambiguity, &both)
        }
        Err(position) => {
            let position = up.natural(position);
            up.make(C::NoParse, &[position])
        }
    })
}

pub(super) fn print(mut call: Call) -> Decoded<Term> {
    let (signature, down) = (call.names.signature, call.down());
    let (variables, term) =
        (call.declared_variables(call.arguments[0])?, down.term(call.arguments[1], call.names)?);
    let mut options = call.print_options(call.arguments[2])?;
    if let Some(&concealed) = call.arguments.get(3) {
        options.concealed =
            down.qid_set(concealed)?.into_iter().map(|name| text(name).into_owned()).collect();
    }
    let printer = Printer::new(signature).with_variables(&variables).with_options(&options);
    let printed = printer.expr(&term.as_spelled(signature));
    Ok(match call.descent {
        Descent::PrintToString => call.up.string(printed.as_bytes()),
        _ => call.up.words(tokens_of(printed.as_bytes())),
    })
}

pub(super) fn parse_strategy(mut call: Call, strategies: &Strategies) -> Decoded<Term> {
    let (variables, tokens) = (call.declared_variables(call.arguments[0])?, call.tokens(call.arguments[1])?);
    let (names, up) = (call.names, &mut call.up);
    Ok(
        match Parser::new(names.signature, &variables)
            .with_strategies(strategies)
            .parse_strategy_trees(&tokens)
        {
            Ok((only, None)) => up.strategy(&only, names),
            Ok((first, Some(second))) => {
                let both = [first, second].map(|strategy| up.strategy(&strategy, names));
                up.make(C::StrategyAmbiguity, &both)
            }
            Err(position) => {
                let position = up.natural(position);
                up.make(C::NoStrategyParse, &[position])
            }
        },
    )
}

pub(super) fn print_strategy(mut call: Call, strategies: &Strategies) -> Decoded<Term> {
    let (variables, options) =
        (call.declared_variables(call.arguments[0])?, call.print_options(call.arguments[2])?);
    let strategy = call.down().declared_strategy(call.arguments[1], call.names, strategies)?;
    let printer = Printer::new(call.names.signature).with_variables(&variables).with_options(&options);
    Ok(call.up.words(tokens_of(printer.strategy(&strategy, strategies).as_bytes())))
}
