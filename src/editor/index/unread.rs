//! The names in text that the reader had to drop, such as a command that has no period yet.
//!
//! No item holds this text, so unlike the index of an item, what is found here is of no use after an edit.

use super::terms::InlineVariables;
use super::{Indexer, Meaning, Occurrence};
use crate::base::Span;
use crate::editor::analysis::{Document, span_of};
use crate::syntax::ast::{ModuleExpr, WrittenModule};
use crate::syntax::{Item, Token, is_command_keyword, is_keyword, tokens_within};

pub(in crate::editor) fn of_document(document: Document) -> Vec<Occurrence> {
    let (mut found, mut start, text) = (Vec::new(), 0, document.text());
    for (entry, item) in document.entries() {
        let end = Span { file: document.file, start: text.len() as u32, end: text.len() as u32 };
        let Some(next) = item.map_or(Some(end), span_of) else { continue };
        let mut indexer = Indexer::new(document.analysis, entry);
        indexer.unread_commands(&tokens_within(
            Span { start: start.min(next.start), end: next.start, ..next },
            text,
        ));
        if let Some(Item::Module(module @ WrittenModule { faulty: true, .. })) = item {
            indexer.unread_phrases(module, text);
        }
        found.append(&mut indexer.occurrences);
        start = next.end;
    }
    found
}

impl Indexer<'_> {
    /// The commands among the tokens between two items.
    fn unread_commands(&mut self, tokens: &[Token]) {
        let read = tokens.split(|token| &*token.text == "eof").next().unwrap_or_default();
        for phrase in read.chunk_by(|_, next| !is_keyword(&next.text) && &*next.text != "set") {
            let [keyword, rest @ ..] = phrase else { continue };
            if !is_command_keyword(&keyword.text) || &*keyword.text == "select" {
                continue;
            }
            let is_named = |[keyword, _, colon]: &[Token; 3]| (&*keyword.text, &*colon.text) == ("in", ":");
            // At most a bracket of two bounds comes before `in M :`.
            let (module, body) = match rest.array_windows().take(6).position(is_named) {
                Some(at) => (ModuleExpr::Named(rest[at + 1].clone()), &rest[at + 3..]),
                None => (self.analysis.entries[self.entry].current.clone(), rest),
            };
            if body.len() < rest.len() {
                self.module_expression(&module);
            }
            self.vocabulary = self.vocabulary_of(&module);
            self.loose_words(body);
        }
    }

    /// The text after a module's header that is in none of its declarations.
    fn unread_phrases(&mut self, module: &WrittenModule, text: &str) {
        self.vocabulary = self.vocabulary_of(&ModuleExpr::Named(module.name.clone()));
        let (block, mut start) = (module.span, module.span.start);
        for next in module.declarations.iter().map(|it| it.span).chain([Span { start: block.end, ..block }]) {
            let tokens = tokens_within(Span { start: start.min(next.start), end: next.start, ..block }, text);
            let header =
                || tokens.iter().position(|token| &*token.text == "is").map_or(tokens.len(), |at| at + 1);
            let body = &tokens[if start == block.start { header() } else { 0 }..];
            body.split(|token| is_keyword(&token.text)).for_each(|phrase| self.loose_words(phrase));
            start = next.end;
        }
    }

    /// What follows the keyword of a phrase of any form: the terms in it that parse, and then its other words.
    fn loose_words(&mut self, tokens: &[Token]) {
        let tokens =
            tokens.split_last().filter(|(last, _)| &*last.text == ".").map_or(tokens, |(_, rest)| rest);
        let (first, mut inline) = (self.occurrences.len(), InlineVariables::default());
        self.pieces(tokens, &mut inline);
        for token in self.unread(first, tokens).into_iter().map(|at| &tokens[at]) {
            if self.vocabulary.as_ref().is_some_and(|it| it.scope.sort_declaration(&token.text).is_some()) {
                self.name(token.span, Meaning::Sort(token.text.clone()));
            } else if !matches!(&*token.text, "." | ":" | "->") {
                self.word(token, true, &mut inline);
            }
        }
    }
}
