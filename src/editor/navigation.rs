//! From a word to its declaration, and from there to all its uses.

use std::path::Path;
use std::sync::Arc;

use smallvec::SmallVec;

use super::analysis::{Analysis, Document, Texts};
use super::index::{Meaning, Occurrence};
use super::outline::label_of;
use super::places::{Location, Origin, Position, Range};
use super::workspace::Workspace;
use crate::base::{FileId, Span};
use crate::syntax::{is_punctuation, tokens_within};
use crate::theory::StrategyDeclaration;

type Places = SmallVec<[Span; 2]>;

impl Occurrence {
    /// Where it is declared. With `all_overloads`, an operator's other subsort overloads count too.
    pub(super) fn declarations(&self, texts: &Texts, all_overloads: bool) -> Places {
        let scope = self.vocabulary.as_ref().map(|vocabulary| &vocabulary.scope);
        let mut places: Places = match (&self.meaning, scope) {
            (Meaning::Operator { symbols, overload }, Some(scope)) => {
                let declared = symbols
                    .iter()
                    .flat_map(|&id| scope.signature().symbol(id).declarations.iter().enumerate());
                let meant = declared
                    .filter(|(at, _)| all_overloads || overload.is_none_or(|overload| overload == *at));
                meant.filter_map(|(_, declaration)| declaration.span).collect()
            }
            (Meaning::Sort(name), Some(scope)) => {
                scope.sort_declaration(name).map(|it| it.span).into_iter().collect()
            }
            (Meaning::Strategy(numbers), Some(scope)) => {
                let all = &scope.strategies().declarations;
                let is_overload = |it: &&StrategyDeclaration| {
                    numbers
                        .iter()
                        .any(|&number| all[number].key(scope.signature()) == it.key(scope.signature()))
                };
                all.iter().filter(is_overload).map(|declaration| declaration.span).collect()
            }
            (Meaning::Label(label), Some(scope)) if all_overloads || !self.is_declaration => {
                let word = |statement: Span| {
                    let tokens = tokens_within(statement, &texts.sources.get(statement.file).text);
                    tokens
                        .get(1..tokens.len().saturating_sub(1))
                        .and_then(label_of)
                        .map_or(statement, |it| it.span)
                };
                scope.labelled(label).into_iter().map(word).collect()
            }
            (&Meaning::Variable(Some(place)) | &Meaning::Parameter(place), _) => {
                [place].into_iter().collect()
            }
            (&Meaning::Block(_, Some(block)), _) => {
                [texts.header(block).get(1).map_or(block, |name| name.span)].into_iter().collect()
            }
            (&Meaning::File(file), _) => [Span { file, start: 0, end: 0 }].into_iter().collect(),
            _ => Places::new(),
        };
        if places.is_empty() && self.is_declaration {
            places.push(self.span);
        }
        places.sort();
        places.dedup();
        places
    }

    /// The word by which a list of uses shows it: its first that is no bracket or comma. For `a b`, the whole term.
    pub(super) fn main_word(&self, texts: &Texts) -> Span {
        let is_word = |word: &&Span| !is_punctuation(texts.sources.text(**word));
        self.words.iter().find(is_word).or(self.words.first()).copied().unwrap_or(self.span)
    }

    /// The name of an instance of a parameterized sort. `List{Nat}` and `List{Qid}` share a declaration, and are not the
    /// same sort.
    fn instance_name(&self) -> Option<&str> {
        let Meaning::Sort(name) = &self.meaning else { return None };
        let declared = self.vocabulary.as_ref()?.scope.sort_declaration(name)?;
        (declared.text != *name).then_some(name)
    }
}

/// What a search for uses looks for. It holds locations, since each analysis numbers its files in its own way.
struct Sought {
    declarations: Vec<Location>,
    instance: Option<String>,
    /// Finding where a label is declared takes a while, so those of other names are passed over first.
    label: Option<Arc<str>>,
}

impl Sought {
    /// Its uses in a document, each with whether it is a declaration.
    fn uses(&self, document: Document) -> Vec<(Span, bool)> {
        let texts = &document.analysis.texts;
        let origins = || (0..).map(FileId).take(texts.sources.iter().count());
        let files: Vec<_> = origins()
            .filter(|&file| self.declarations.iter().any(|it| it.origin == texts.origin(file)))
            .collect();
        let is_sought = |place: &Span| {
            let range = files.contains(&place.file).then(|| texts.range(*place));
            self.declarations
                .iter()
                .any(|it| Some(it.range) == range && it.origin == texts.origin(place.file))
        };
        let is_use = |occurrence: &&Occurrence| {
            if matches!(&occurrence.meaning, Meaning::Label(label) if self.label.as_ref() != Some(label)) {
                return false;
            }
            let is_other_instance =
                self.instance.is_some() && self.instance.as_deref() != occurrence.instance_name();
            (!is_other_instance || occurrence.is_declaration)
                && occurrence.declarations(texts, true).iter().any(is_sought)
        };
        if files.is_empty() {
            return Vec::new();
        }
        document.occurrences().filter(is_use).map(|it| (it.main_word(texts), it.is_declaration)).collect()
    }
}

impl<'a> Document<'a> {
    /// The name or the innermost term that has the character at this offset.
    pub(super) fn occurrence_at(self, offset: u32) -> Option<&'a Occurrence> {
        let holds = |span: &Span| (span.start..span.end).contains(&offset);
        let all = self.analysis.occurrences(self.entry_at(offset)?.0);
        let rank = |it: &&Occurrence| (!it.words.iter().any(holds), it.span.end - it.span.start);
        all.iter().chain(self.unread()).filter(|occurrence| holds(&occurrence.span)).min_by_key(rank)
    }

    /// The same for a cursor, which also stands for the word that ends just before it.
    pub(super) fn occurrence_at_cursor(self, position: Position) -> Option<&'a Occurrence> {
        let (offset, texts) = (self.offset(position), &self.analysis.texts);
        let has_word_at = |occurrence: &&Occurrence, at: u32| {
            let is_it = |word: &Span| {
                (word.start..word.end).contains(&at) && !is_punctuation(texts.sources.text(*word))
            };
            occurrence.words.iter().any(is_it) && !matches!(occurrence.meaning, Meaning::Literal)
        };
        let on_word = |at: u32| self.occurrence_at(at).filter(|occurrence| has_word_at(occurrence, at));
        let here = self.occurrence_at(offset);
        // The brackets of `[_]` and the comma of `_,_` are an operator's name. Those of `f(a, b)` only set off arguments.
        let is_all_punctuation = |it: &&Occurrence| {
            matches!(it.meaning, Meaning::Operator { .. })
                && it.words.iter().any(|word| word.start == offset)
                && is_punctuation(texts.sources.text(it.main_word(texts)))
        };
        on_word(offset)
            .or(here.filter(is_all_punctuation))
            .or_else(|| on_word(offset.checked_sub(1)?))
            .or(here)
    }

    /// Of an overloaded operator, the declaration that gives the term its sort, or else all of them.
    pub(crate) fn definitions(self, position: Position) -> Vec<Location> {
        let texts = &self.analysis.texts;
        let places =
            self.occurrence_at_cursor(position).map(|it| it.declarations(texts, false)).unwrap_or_default();
        places.into_iter().map(|place| texts.location(place)).collect()
    }

    fn sought(self, position: Position) -> Option<Sought> {
        let (occurrence, texts) = (self.occurrence_at_cursor(position)?, &self.analysis.texts);
        let declarations =
            occurrence.declarations(texts, true).into_iter().map(|it| texts.location(it)).collect();
        let label = if let Meaning::Label(label) = &occurrence.meaning { Some(label.clone()) } else { None };
        Some(Sought { declarations, label, instance: occurrence.instance_name().map(str::to_owned) })
    }

    /// The uses in this document of what is at a position, each with whether it is a declaration.
    pub(crate) fn uses(self, position: Position) -> Vec<(Range, bool)> {
        let mut uses = self.sought(position).map(|sought| sought.uses(self)).unwrap_or_default();
        uses.sort();
        uses.into_iter().map(|(span, is_declaration)| (self.range(span), is_declaration)).collect()
    }
}

impl Workspace {
    /// The uses of what is at a position, in the open files and in all that they load.
    pub(crate) fn references(
        &mut self,
        path: &Path,
        position: Position,
        with_declarations: bool,
    ) -> Vec<Location> {
        let Some(document) = self.document(path) else { return Vec::new() };
        let Some(sought) = document.sought(position) else { return Vec::new() };
        let mut found = if with_declarations { sought.declarations.clone() } else { Vec::new() };
        let mut search = |analysis: &Analysis| {
            for (span, is_declaration) in analysis.documents().flat_map(|document| sought.uses(document)) {
                found.extend((with_declarations || !is_declaration).then(|| analysis.texts.location(span)));
            }
        };
        search(document.analysis);
        let root = document.analysis.root.clone();
        self.analyses().filter(|analysis| analysis.root != root).for_each(search);
        found.sort_by(|left, right| {
            let is_elsewhere = |it: &Location| !matches!(&it.origin, Origin::File(file) if file == path);
            (is_elsewhere(left), left).cmp(&(is_elsewhere(right), right))
        });
        found.dedup();
        found
    }
}
