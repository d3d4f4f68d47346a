//! Prefix operators with the wrong number of arguments.

use super::FailedParse;
use crate::base::Diagnostic;
use crate::mixfix::shape::{MixfixForm, PLACE, PREFIX_ARGUMENT, pieces};
use crate::theory::Symbol;

/// How many applications around the stuck token are looked at, from the innermost.
const MOST_SUSPECTS: usize = 4;

impl FailedParse<'_> {
    /// A prefix operator around the stuck token, or just before it, with a number of arguments that it never takes.
    pub(super) fn wrong_count(&self) -> Option<Diagnostic> {
        // Each suspect is its first token, its number of arguments, and its last token.
        let mut suspects = Vec::new();
        if self.stuck > 0 && self.text(self.stuck) != "(" {
            suspects.push((self.stuck - 1, 0, self.stuck - 1));
        }
        let mut open: Vec<(usize, usize)> = Vec::new();
        for at in 0..self.input.tokens.len() {
            match (self.text(at), open.last_mut()) {
                ("(" | "[" | "{", _) => open.push((at, 1)),
                (",", Some((_, count))) => *count += 1,
                (")" | "]" | "}", Some(&mut (start, count))) => {
                    open.pop();
                    if self.text(start) == "(" && start > 0 && (start..=at).contains(&self.stuck) {
                        suspects.push((start - 1, if at == start + 1 { 0 } else { count }, at));
                    }
                }
                _ => {}
            }
        }
        suspects.into_iter().take(MOST_SUSPECTS).find_map(|(at, given, end)| self.count_error(at, given, end))
    }

    fn count_error(&self, at: usize, given: usize, end: usize) -> Option<Diagnostic> {
        let (name, tokens) = (self.text(at), self.input.tokens);
        let span = tokens[at].span.to(tokens[end].span);
        if given == 0 && end > at && self.named(name).any(|symbol| symbol.arity() == 0) {
            return Some(Diagnostic::error(format!("the constant `{name}` takes no parentheses"), span));
        }
        let signature = self.input.parser.signature;
        let overfull = self.named(name).filter(|symbol| symbol.arity() < given);
        let commas = overfull.filter_map(|symbol| self.comma_precedence(symbol)).min();
        let fits = |symbol: &Symbol| symbol.arity() == given || (symbol.axioms.assoc && given > 2);
        let is_mixfix_word = signature
            .symbols()
            .any(|(_, symbol)| *symbol.name != *name && pieces(&symbol.name).contains(&name));
        if self.named(name).next().is_none()
            || self.named(name).any(fits)
            || is_mixfix_word
            || commas.is_some_and(|precedence| precedence <= PREFIX_ARGUMENT)
        {
            return None;
        }
        let mut counts: Vec<String> = self.named(name).map(|symbol| symbol.arity().to_string()).collect();
        // Symbols are numbered by arity, so equal counts are neighbours.
        counts.dedup();
        let noun = if counts == ["1"] { "argument" } else { "arguments" };
        let message = format!("`{name}` takes {} {noun}, but has {given} here", counts.join(" or "));
        let error = self.with_declarations(Diagnostic::error(message, span), name);
        Some(if commas.is_some() {
            error.with_note("an argument that has commas in it needs parentheses")
        } else {
            error
        })
    }

    /// The least precedence of an operator that puts commas inside an argument of `symbol`.
    fn comma_precedence(&self, symbol: &Symbol) -> Option<u8> {
        let signature = self.input.parser.signature;
        let inner = signature.symbols().filter(|(_, inner)| symbol.domain.contains(&inner.range));
        let shapes = inner.filter_map(|(_, inner)| MixfixForm::of(inner, signature));
        shapes.filter(|shape| shape.pieces.starts_with(&[PLACE, ","])).map(|shape| shape.precedence).min()
    }
}
