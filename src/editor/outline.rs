//! The modules, views and commands of a document, with what each declares.

use super::analysis::Document;
use super::hover::one_line;
use super::places::Range;
use crate::base::Span;
use crate::syntax::ast::{DeclarationKind, StatementKeyword, WrittenDeclaration};
use crate::syntax::{Item, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutlineKind {
    Module,
    View,
    Sort,
    Class,
    Attribute,
    Operator,
    Variable,
    /// A membership too.
    Equation,
    Rule,
    /// Its declaration or a definition.
    Strategy,
    Command,
}

#[derive(Debug)]
pub(crate) struct OutlineEntry {
    pub(crate) name: String,
    /// Such as an operator's sorts.
    pub(crate) detail: String,
    pub(crate) kind: OutlineKind,
    pub(crate) range: Range,
    /// The part of `range` to put the cursor on.
    pub(crate) name_range: Range,
    pub(crate) children: Vec<OutlineEntry>,
}

impl Document<'_> {
    pub(crate) fn outline(self) -> Vec<OutlineEntry> {
        let entry = |item: &Item| match item {
            Item::Module(module) => Some(OutlineEntry {
                children: module.declarations.iter().flat_map(|it| self.declared(it)).collect(),
                ..self.named(&module.name, OutlineKind::Module, module.span, self.keyword(module.span))
            }),
            Item::View(view) => {
                Some(self.named(&view.name, OutlineKind::View, view.span, self.keyword(view.span)))
            }
            Item::Command(command) => Some(self.unnamed(OutlineKind::Command, command.span)),
            _ => None,
        };
        self.entries().filter_map(|(_, item)| entry(item?)).collect()
    }

    fn keyword(self, phrase: Span) -> String {
        let text = self.analysis.texts.sources.text(phrase);
        text.split(|it: char| !it.is_alphabetic())
            .find(|word| !word.is_empty())
            .unwrap_or_default()
            .to_owned()
    }

    fn named(self, name: &Token, kind: OutlineKind, whole: Span, detail: String) -> OutlineEntry {
        let (range, name_range) = (self.range(whole), self.range(name.span));
        OutlineEntry {
            name: one_line(name.span, &self.analysis.texts),
            detail,
            kind,
            range,
            name_range,
            children: Vec::new(),
        }
    }

    /// What has no name goes by its text.
    fn unnamed(self, kind: OutlineKind, whole: Span) -> OutlineEntry {
        let name = one_line(whole, &self.analysis.texts);
        let (name, range) = (name.strip_suffix(" .").unwrap_or(&name).to_owned(), self.range(whole));
        OutlineEntry { name, detail: String::new(), kind, range, name_range: range, children: Vec::new() }
    }

    fn declared(self, &WrittenDeclaration { ref kind, span }: &WrittenDeclaration) -> Vec<OutlineEntry> {
        // Each name has as its detail the sorts that follow the names.
        let each = |names: &[Token], kind| {
            let rest = names
                .last()
                .map(|last| one_line(Span { start: last.span.end, ..span }, &self.analysis.texts));
            let rest = rest.unwrap_or_default();
            let detail = rest.trim_start_matches([':', ' ']).trim_end_matches(['.', ' ']);
            names.iter().map(|name| self.named(name, kind, span, detail.to_owned())).collect()
        };
        match kind {
            DeclarationKind::Sorts(names) => each(names, OutlineKind::Sort),
            DeclarationKind::Operators(it) | DeclarationKind::Messages(it) => {
                each(&it.names, OutlineKind::Operator)
            }
            DeclarationKind::Variables(names, _) => each(names, OutlineKind::Variable),
            DeclarationKind::Class(name, attributes) => {
                let children = attributes.iter().map(|(name, of)| {
                    self.named(name, OutlineKind::Attribute, name.span, of.sorts()[0].text.to_string())
                });
                vec![OutlineEntry {
                    children: children.collect(),
                    ..self.named(name, OutlineKind::Class, span, String::new())
                }]
            }
            DeclarationKind::Statement(keyword, tokens) => {
                let is_rule = matches!(keyword, StatementKeyword::Rl | StatementKeyword::Crl);
                let kind = if is_rule { OutlineKind::Rule } else { OutlineKind::Equation };
                vec![match label_of(tokens) {
                    Some(label) => self.named(label, kind, span, self.keyword(span)),
                    None => self.unnamed(kind, span),
                }]
            }
            DeclarationKind::Strategies(names, _) => each(names, OutlineKind::Strategy),
            DeclarationKind::StrategyDefinition { .. } => vec![self.unnamed(OutlineKind::Strategy, span)],
            DeclarationKind::Import(..) | DeclarationKind::Subsorts(_) | DeclarationKind::Subclasses(_) => {
                Vec::new()
            }
        }
    }
}

/// The label of a statement with these tokens: `[deposit] :` at their start, or `label deposit` in the last bracket.
pub(super) fn label_of(tokens: &[Token]) -> Option<&Token> {
    match tokens {
        [open, name, close, colon, ..] if [&*open.text, &close.text, &colon.text] == ["[", "]", ":"] => {
            Some(name)
        }
        [inside @ .., close] if &*close.text == "]" => {
            let attributes = inside.rsplit(|token| &*token.text == "[").next()?;
            attributes.iter().skip_while(|token| &*token.text != "label").nth(1)
        }
        _ => None,
    }
}
