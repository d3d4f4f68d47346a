//! What each word of a module, a view or a command means.
//!
//! `declarations` reads the names outside terms. `terms` has each term parsed, so that the `+` in `"a" + "b"` is that of
//! strings. Only where a term has no parse do its words stand for every operator that is spelled with them.
//! `unread` does the same for text that became no item.

mod declarations;
mod terms;
pub(super) mod unread;

use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::analysis::Analysis;
use crate::base::{FileId, Span};
use crate::modules::{Namespace, Scope};
use crate::syntax::ast::WrittenParameter;
use crate::syntax::{Item, Token, words_of_name};
use crate::theory::{Role, SortId, Symbol, SymbolId};

/// A module's scope, with its operators found by their words and by their declarations.
pub(super) struct Vocabulary {
    pub(super) scope: Scope,
    by_word: OnceCell<FxHashMap<String, Vec<SymbolId>>>,
    by_place: OnceCell<FxHashMap<Span, (SymbolId, usize)>>,
}

impl Vocabulary {
    pub(super) fn new(scope: Scope) -> Self {
        Self { scope, by_word: OnceCell::new(), by_place: OnceCell::new() }
    }

    /// The operators that some text declares. One that is polymorphic comes once for each kind.
    pub(super) fn operators(&self) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        let stands_for_literals =
            |symbol: &Symbol| matches!(symbol.role, Role::Strings | Role::Qids | Role::Floats);
        let symbols = self.scope.signature().symbols();
        symbols
            .filter(move |(_, symbol)| symbol.declarations[0].span.is_some() && !stands_for_literals(symbol))
    }

    /// The operators with this name, or with this word in their names.
    fn spelled_with(&self, word: &str) -> &[SymbolId] {
        let by_word = self.by_word.get_or_init(|| {
            let mut by_word = FxHashMap::<String, Vec<SymbolId>>::default();
            for (id, symbol) in self.operators() {
                for word in words_of_name(&symbol.name).chain([&*symbol.name]) {
                    by_word.entry(word.to_owned()).or_default().push(id);
                }
            }
            by_word.values_mut().for_each(Vec::dedup);
            by_word
        });
        by_word.get(word).map_or(&[], Vec::as_slice)
    }

    /// The operator whose name is declared here, and which of its declarations that is.
    fn declared_at(&self, place: Span) -> Option<(SymbolId, usize)> {
        let by_place = self.by_place.get_or_init(|| {
            let of_symbol = |(id, symbol): (SymbolId, &Symbol)| -> Vec<_> {
                let numbered = symbol.declarations.iter().enumerate();
                numbered.filter_map(|(at, declaration)| Some((declaration.span?, (id, at)))).collect()
            };
            self.operators().flat_map(of_symbol).collect()
        });
        by_place.get(&place).copied()
    }
}

#[derive(Clone)]
pub(super) enum Meaning {
    /// One operator, with the subsort overload that is meant if that is known. In text with no parse, all candidates.
    Operator {
        symbols: SmallVec<[SymbolId; 1]>,
        overload: Option<usize>,
    },
    Sort(Arc<str>),
    /// With its declaration. That of a variable such as `N:Nat` is its first use in the phrase.
    Variable(Option<Span>),
    /// With the text of its definition, from keyword to keyword.
    Block(Namespace, Option<Span>),
    Parameter(Span),
    Label(Arc<str>),
    /// By the numbers of their declarations. In text with no parse, all of that name.
    Strategy(SmallVec<[usize; 1]>),
    /// One of a strategy expression.
    Keyword,
    /// The path of a `load`.
    File(FileId),
    Literal,
    Parentheses,
}

/// A name, or a term with the words of its top operator.
#[derive(Clone)]
pub(super) struct Occurrence {
    /// None for an operator such as `__`.
    pub(super) words: SmallVec<[Span; 2]>,
    /// The name, or the whole term.
    pub(super) span: Span,
    pub(super) meaning: Meaning,
    pub(super) is_declaration: bool,
    /// That of a term.
    pub(super) sort: Option<SortId>,
    /// The module whose sorts and symbols these are.
    pub(super) vocabulary: Option<Rc<Vocabulary>>,
}

/// Gathers the occurrences of one item.
struct Indexer<'a> {
    analysis: &'a Analysis,
    entry: usize,
    /// Those of the module or view.
    parameters: &'a [WrittenParameter],
    /// In which names are looked up for now.
    vocabulary: Option<Rc<Vocabulary>>,
    occurrences: Vec<Occurrence>,
}

pub(super) fn of_entry(analysis: &Analysis, entry: usize) -> Vec<Occurrence> {
    let mut indexer = Indexer::new(analysis, entry);
    match analysis.entries[entry].item.as_deref() {
        Some(Item::Module(module)) => indexer.module(module),
        Some(Item::View(view)) => indexer.view(view),
        Some(Item::Command(command)) => indexer.command(command),
        Some(Item::Select(module)) => indexer.module_expression(module),
        Some(Item::Load { path, .. }) => indexer.load(path),
        _ => {}
    }
    indexer.occurrences
}

impl<'a> Indexer<'a> {
    fn new(analysis: &'a Analysis, entry: usize) -> Self {
        Self { analysis, entry, parameters: &[], vocabulary: None, occurrences: Vec::new() }
    }

    /// Adds a name, and gives it for more to be said of it.
    fn name(&mut self, span: Span, meaning: Meaning) -> &mut Occurrence {
        let vocabulary = self.vocabulary.clone();
        let words = smallvec![span];
        self.occurrences.push_mut(Occurrence {
            words,
            span,
            meaning,
            is_declaration: false,
            sort: None,
            vocabulary,
        })
    }

    /// Does some work with the names of another module.
    fn within(&mut self, vocabulary: Option<Rc<Vocabulary>>, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.vocabulary, vocabulary);
        work(self);
        self.vocabulary = outer;
    }

    fn load(&mut self, path: &Token) {
        let (entries, sources) = (&self.analysis.entries, &self.analysis.texts.sources);
        let entered =
            entries.get(self.entry + 1).map(|next| next.file).filter(|&file| file != path.span.file);
        // A built-in file has no entries, and neither has one that `sload` passes over.
        let stem = |name: &str| Path::new(name.trim_matches(['<', '>'])).file_stem().map(ToOwned::to_owned);
        let named = || sources.iter().position(|source| stem(&source.name) == stem(&path.text));
        if let Some(file) = entered.or_else(|| named().map(|number| FileId(number as u32))) {
            self.name(path.span, Meaning::File(file));
        }
    }
}
