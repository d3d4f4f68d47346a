//! The words that can come at the cursor.
//!
//! The phrase there is half typed, so the reader has probably dropped it. What it is meant to be is therefore told from
//! the tokens before the cursor alone, and only the names come from the analysis.

use std::fs;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::analysis::{Document, span_of};
use super::index::Vocabulary;
use super::loaders::is_specification;
use super::places::{Position, Range};
use crate::base::Span;
use crate::mixfix::{PLACE, STATEMENT_ATTRIBUTES, pieces};
use crate::modules::{Namespace, prelude};
use crate::session::{operator_declaration, with_home};
use crate::syntax::ast::{ModuleExpr, WrittenParameter};
use crate::syntax::{
    Item, Token, closing_keyword, is_closing_keyword, is_command_keyword, is_import_keyword, is_keyword,
    is_punctuation, module_keywords, operator_attributes, tokens_within, top_level_keywords, view_keywords,
};
use crate::theory::Symbol;

const STRATEGY_KEYWORDS: [&str; 17] = [
    "idle",
    "fail",
    "all",
    "top",
    "match",
    "xmatch",
    "amatch",
    "matchrew",
    "xmatchrew",
    "amatchrew",
    "by",
    "using",
    "or-else",
    "not",
    "test",
    "try",
    "one",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CompletionKind {
    Variable,
    Operator,
    Constructor,
    Strategy,
    Label,
    Sort,
    Module,
    View,
    Keyword,
    File,
    Folder,
}

#[derive(Debug)]
pub(crate) struct Completion {
    /// As it is declared: `if_then_else_fi`.
    pub(crate) name: String,
    pub(crate) kind: CompletionKind,
    pub(crate) detail: String,
    /// What one types to get it, and all that a plain editor inserts: `if`.
    pub(crate) word: String,
    /// The whole form of an operator, if it is more than that word: its texts, with an argument between each two.
    pub(crate) template: Vec<String>,
    pub(crate) is_built_in: bool,
}

impl Completion {
    fn word(word: &str, kind: CompletionKind) -> Self {
        let (name, word) = (word.to_owned(), word.to_owned());
        Self { name, kind, detail: String::new(), word, template: Vec::new(), is_built_in: false }
    }
}

fn keywords<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<Completion> {
    words.into_iter().map(|word| Completion::word(word, CompletionKind::Keyword)).collect()
}

/// What the analysis knows at the cursor.
struct Surroundings<'a> {
    document: Document<'a>,
    entry: usize,
    /// The module or view that the cursor is in.
    block: Option<&'a Item>,
}

impl Document<'_> {
    /// The candidates, and the part of a word before the cursor that they replace.
    pub(crate) fn completions(self, position: Position) -> (Range, Vec<Completion>) {
        let (offset, text) = (self.offset(position), self.text());
        let from = |start: u32| self.range(Span { file: self.file, start, end: offset });
        let line = text[..offset as usize].rsplit('\n').next().unwrap_or_default();
        let Some((entry, item)) = self.entry_at(offset) else { return (from(offset), Vec::new()) };
        let block = item.filter(|item| matches!(item, Item::Module(_) | Item::View(_)));
        let block = block.filter(|&block| span_of(block).is_some_and(|span| span.start < offset));
        if let Some(("load" | "sload" | "in", path)) =
            line.trim_start().split_once(' ').filter(|_| block.is_none())
        {
            let (folder, name) =
                path.trim_start().split_at(path.trim_start().rfind('/').map_or(0, |at| at + 1));
            return (from(offset - name.len() as u32), self.paths(folder));
        }
        let mut tokens = tokens_within(Span { file: self.file, start: 0, end: offset }, text);
        let typed = tokens.pop_if(|last| last.span.end == offset && !is_punctuation(&last.text));
        let start = typed.as_ref().map_or(offset, |typed| typed.span.start);
        let gap = &text[tokens.last().map_or(0, |last| last.span.end) as usize..start as usize];
        let is_in_comment =
            typed.is_none() && gap.rsplit('\n').next().is_some_and(|it| !it.trim().is_empty());
        let typed = typed.as_ref().map_or("", |typed| &typed.text);
        if is_in_comment || typed.starts_with(['"', '\'']) || typed == "." {
            return (from(offset), Vec::new());
        }
        // A module that lacks its end goes on past its last token.
        let unfinished = || {
            let (number, item) = self.entries().take_while(|&(number, _)| number < entry).last()?;
            let Some(Item::Module(module)) = item else { return None };
            let last = self.analysis.texts.sources.text(module.span).rsplit(|it: char| !it.is_alphabetic());
            (!is_closing_keyword(last.into_iter().find(|word| !word.is_empty())?)).then_some((number, item))
        };
        let (entry, block) =
            if block.is_none() { unfinished().unwrap_or((entry, None)) } else { (entry, block) };
        let surroundings = Surroundings { document: self, entry, block };
        let words: Vec<&str> =
            phrase_before(&tokens, text, start, block.is_some()).iter().map(|it| &*it.text).collect();
        match typed.rsplit_once(':').filter(|(name, _)| !name.is_empty() && !words.is_empty()) {
            Some((name, _)) => (from(start + name.len() as u32 + 1), surroundings.sorts(&words)),
            None => (from(start), surroundings.candidates(&words)),
        }
    }

    /// What a `load` could name in a folder, which is given as the `load` has it.
    fn paths(self, folder: &str) -> Vec<Completion> {
        let own = self.analysis.texts.files[&self.file].with_file_name("");
        let listed = fs::read_dir(own.join(with_home(Path::new(folder)))).into_iter().flatten().flatten();
        let candidate = |entry: fs::DirEntry| {
            let (path, name) =
                (entry.path(), entry.file_name().into_string().ok().filter(|it| !it.starts_with('.'))?);
            let name = name.replace(' ', "\\ ");
            match path.is_dir() {
                true => Some(Completion::word(&format!("{name}/"), CompletionKind::Folder)),
                false => is_specification(&path).then(|| Completion::word(&name, CompletionKind::File)),
            }
        };
        let built_in = prelude::file_names().filter(|_| folder.is_empty());
        let built_in =
            built_in.map(|it| Completion { is_built_in: true, ..Completion::word(it, CompletionKind::File) });
        listed.filter_map(candidate).chain(built_in).collect()
    }
}

/// The tokens of the phrase that goes on at `cursor`, from its keyword. There are none if a new one starts there.
fn phrase_before<'t>(tokens: &'t [Token], text: &str, cursor: u32, is_in_block: bool) -> &'t [Token] {
    let next_start = |at: usize| tokens.get(at + 1).map_or(cursor, |next| next.span.start);
    let ends_line = |at: usize| text[tokens[at].span.end as usize..next_start(at) as usize].contains('\n');
    let starts_line = |at: usize| at == 0 || ends_line(at - 1);
    let first_of_line = |at: usize| (0..=at).rev().find(|&at| starts_line(at)).unwrap_or(0);
    let is_header = |at: usize| {
        let before = tokens[..at].iter().rev().take_while(|token| !matches!(&*token.text, "." | "is"));
        before.into_iter().any(|token| closing_keyword(&token.text).is_some())
    };
    let ends_path = |at: usize| {
        !is_in_block
            && ends_line(at)
            && matches!(&*tokens[first_of_line(at)].text, "load" | "sload" | "in" | "cd")
    };
    let ends_phrase = |at: usize| match &*tokens[at].text {
        // Elsewhere a period is an operator, as in `'a . 'b`.
        "." => ends_line(at) || tokens.get(at + 1).is_none_or(|next| is_keyword(&next.text)),
        "is" => is_header(at),
        word if is_closing_keyword(word) => true,
        // Full Maude's modules and commands stand in parentheses.
        ")" if at > 0 && (&*tokens[at - 1].text == "." || is_closing_keyword(&tokens[at - 1].text)) => true,
        _ => ends_path(at),
    };
    // A keyword at the start of a line opens a phrase, even if the one before lacks its period.
    let opens =
        |at: usize| starts_line(at) && is_keyword(&tokens[at].text) && !is_closing_keyword(&tokens[at].text);
    let start = (0..tokens.len())
        .rev()
        .find_map(|at| if ends_phrase(at) { Some(at + 1) } else { opens(at).then_some(at) });
    match &tokens[start.unwrap_or(0)..] {
        [parenthesis, phrase @ ..] if &*parenthesis.text == "(" => phrase,
        phrase => phrase,
    }
}

impl Surroundings<'_> {
    /// What may follow the words of a phrase.
    fn candidates(&self, words: &[&str]) -> Vec<Completion> {
        let (Some(&first), Some(&last)) = (words.first(), words.last()) else { return self.openers() };
        let is_open = |open: &str, close: &str| {
            words.iter().filter(|&&it| it == open).count() > words.iter().filter(|&&it| it == close).count()
        };
        let is_in_view = matches!(self.block, Some(Item::View(_)));
        let is_module_expression = is_import_keyword(first)
            || first == "select"
            || (is_command_keyword(first)
                && words.contains(&"in")
                && !words.contains(&":")
                && words.len() < 8);
        match first {
            _ if closing_keyword(first).is_some() => match last {
                "::" | "from" | "to" | "+" => self.blocks(Namespace::Module),
                _ if words.len() == 1 || is_open("{", "}") => Vec::new(),
                _ => keywords(
                    if first == "view" { &["from", "to", "is"][..] } else { &["is"] }.iter().copied(),
                ),
            },
            _ if is_module_expression && words.contains(&"*") && is_open("(", ")") => match last {
                "(" | "," => keywords(["sort", "op", "label", "class", "attr", "msg"]),
                _ => Vec::new(),
            },
            _ if is_module_expression && is_open("{", "}") => self.blocks(Namespace::View),
            _ if is_module_expression && (words.len() == 1 || matches!(last, "in" | "+" | "(")) => {
                self.blocks(Namespace::Module)
            }
            _ if is_import_keyword(first) || first == "select" => Vec::new(),
            "show" | "set" => {
                if words.len() > 1 {
                    self.blocks(Namespace::Module)
                } else {
                    Vec::new()
                }
            }
            "sort" | "sorts" | "class" if is_in_view => self.sorts(words),
            "op" | "msg" | "attr" if is_in_view => self.operators(words, true),
            "sort" | "sorts" => Vec::new(),
            "subsort" | "subsorts" | "subclass" | "subclasses" => self.sorts(words),
            "strat" if is_in_view => self.strategies(words),
            "strat" | "strats" if words.contains(&":") || words.contains(&"@") => self.sorts(words),
            "strat" | "strats" => Vec::new(),
            "op" | "ops" | "msg" | "msgs" | "var" | "vars" | "class" => {
                let after_range = words.iter().skip_while(|word| !matches!(**word, "->" | "~>")).skip(2);
                match last {
                    _ if !words.contains(&":") => Vec::new(),
                    "id:" => self.operators(words, false),
                    _ if after_range.into_iter().any(|&word| word == "[") => keywords(operator_attributes()),
                    _ => self.sorts(words),
                }
            }
            _ => {
                let mut candidates = self.operators(words, false);
                if matches!(first, "sd" | "csd") || (is_command_keyword(first) && words.contains(&"using")) {
                    candidates.extend(self.strategies(words).into_iter().chain(keywords(STRATEGY_KEYWORDS)));
                }
                let ends_label = matches!(words, [_, "[", _, "]", ":"]);
                if matches!(last, ":" | "::") && self.block.is_some() && !ends_label {
                    candidates.extend(self.sorts(words));
                }
                if self.block.is_some() && is_open("[", "]") && words.len() > 3 {
                    candidates.extend(keywords(STATEMENT_ATTRIBUTES));
                }
                candidates
            }
        }
    }

    fn openers(&self) -> Vec<Completion> {
        match self.block {
            Some(Item::Module(module)) => {
                let header = self.document.analysis.texts.header(module.span);
                keywords(
                    module_keywords()
                        .chain(header.first().and_then(|opening| closing_keyword(&opening.text))),
                )
            }
            Some(_) => keywords(view_keywords().chain(["endv"])),
            None => keywords(top_level_keywords()),
        }
    }

    fn parameters(&self) -> &[WrittenParameter] {
        match self.block {
            Some(Item::Module(module)) => &module.parameters,
            Some(Item::View(view)) => &view.parameters,
            _ => &[],
        }
    }

    /// The modules, or the views and parameters.
    fn blocks(&self, namespace: Namespace) -> Vec<Completion> {
        let (analysis, is_view) = (self.document.analysis, namespace == Namespace::View);
        let (database, own) = (analysis.database(self.entry), analysis.entries[self.entry].item.as_deref());
        let kind = if is_view { CompletionKind::View } else { CompletionKind::Module };
        let candidate = |name: &str| {
            let place = database.definition(namespace, name)?;
            let is_built_in = !analysis.texts.files.contains_key(&place.file);
            // The entry's own module is defined too, and comes at the cursor or after it.
            (own.and_then(span_of) != Some(place))
                .then(|| Completion { is_built_in, ..Completion::word(name, kind) })
        };
        let parameters =
            self.parameters().iter().filter(|_| is_view).map(|it| Completion::word(&it.name.text, kind));
        parameters.chain(database.names(namespace).filter_map(candidate)).collect()
    }

    /// The names that a phrase with these words may use.
    fn vocabulary(&self, words: &[&str]) -> Option<Rc<Vocabulary>> {
        let analysis = self.document.analysis;
        let named = |name: &str| ModuleExpr::Named(Token { text: name.into(), span: Span::default() });
        let module = match (
            self.block,
            words.array_windows().find(|[keyword, _, colon]| (*keyword, *colon) == ("in", ":")),
        ) {
            (Some(Item::Module(module)), _) => ModuleExpr::Named(module.name.clone()),
            (Some(Item::View(view)), _) => if words.contains(&"to") { &view.to } else { &view.from }.clone(),
            (_, Some([_, name, _])) => named(name),
            _ => analysis.entries[self.entry].current.clone(),
        };
        analysis.vocabulary(self.entry, &module, self.parameters())
    }

    fn is_built_in(&self, place: Option<Span>) -> bool {
        place.is_some_and(|place| !self.document.analysis.texts.files.contains_key(&place.file))
    }

    fn sorts(&self, words: &[&str]) -> Vec<Completion> {
        let Some(vocabulary) = self.vocabulary(words) else { return Vec::new() };
        let sorts = &vocabulary.scope.signature().sorts;
        let candidate = |name: &str| Completion {
            is_built_in: self.is_built_in(vocabulary.scope.sort_declaration(name).map(|it| it.span)),
            ..Completion::word(name, CompletionKind::Sort)
        };
        sorts.all().filter(|&sort| !sorts.is_error(sort)).map(|sort| candidate(sorts.name(sort))).collect()
    }

    /// The strategies, and the labels of the rules.
    fn strategies(&self, words: &[&str]) -> Vec<Completion> {
        let Some(vocabulary) = self.vocabulary(words) else { return Vec::new() };
        let (names, printer) = (vocabulary.scope.strategies(), vocabulary.scope.printer());
        let strategies = names.declarations.iter().map(|declaration| Completion {
            detail: printer.strategy_declaration(declaration),
            template: call_template(&declaration.name, declaration.domain.len()),
            ..Completion::word(&declaration.name, CompletionKind::Strategy)
        });
        strategies
            .chain(names.labels.iter().map(|label| Completion::word(label, CompletionKind::Label)))
            .collect()
    }

    /// The operators and the variables as a term has them, or else the operators `by_name`, as a mapping does.
    fn operators(&self, words: &[&str], by_name: bool) -> Vec<Completion> {
        let Some(vocabulary) = self.vocabulary(words) else { return Vec::new() };
        let (scope, mut candidates) = (&vocabulary.scope, Vec::new());
        let variable = |name: &str, sort: &str| Completion {
            detail: sort.to_owned(),
            ..Completion::word(name, CompletionKind::Variable)
        };
        if !by_name {
            let declared = scope.parser().variables.iter();
            candidates
                .extend(declared.map(|(name, &sort)| variable(name, scope.signature().sorts.name(sort))));
            let mut seen = FxHashSet::default();
            let inline = words
                .iter()
                .filter(|&word| seen.insert(word))
                .filter_map(|word| Some((word, word.rsplit_once(':')?.1)));
            let inline = inline.filter(|(_, sort)| scope.sort_declaration(sort).is_some());
            candidates.extend(inline.map(|(word, sort)| variable(word, sort)));
        }
        let mut seen = FxHashSet::default();
        for (_, symbol) in vocabulary.operators() {
            let widest = symbol
                .declarations
                .iter()
                .min_by_key(|it| (it.range, &it.domain))
                .unwrap_or(&symbol.declarations[0]);
            // A polymorphic operator has a symbol for each kind.
            let is_polymorphic = widest.domain.iter().any(|&sort| scope.signature().sorts.is_error(sort));
            let (word, template) =
                if by_name { (symbol.name.to_string(), Vec::new()) } else { spelling(symbol) };
            if word.is_empty() || (is_polymorphic && !seen.insert((widest.span, &symbol.name))) {
                continue;
            }
            candidates.push(Completion {
                name: symbol.name.replace('`', if symbol.name.contains('_') { "" } else { " " }),
                kind: if widest.ctor { CompletionKind::Constructor } else { CompletionKind::Operator },
                detail: operator_declaration(scope.printer(), symbol, widest),
                word,
                template,
                is_built_in: self.is_built_in(widest.span),
            });
        }
        candidates
    }
}

/// An operator's first word, and its form from that word on. What comes before the word has been typed already.
fn spelling(symbol: &Symbol) -> (String, Vec<String>) {
    let mut parts = pieces(&symbol.name).into_vec();
    if !parts.contains(&PLACE) {
        let word = if symbol.arity() == 0 { parts.join(" ") } else { symbol.name.to_string() };
        return (word, call_template(&symbol.name, symbol.arity()));
    }
    parts.drain(..parts.iter().take_while(|&&part| part == PLACE).count());
    let template: Vec<String> = parts.join(" ").split(PLACE).map(str::to_owned).collect();
    let is_one_word = parts.iter().filter(|&&part| part != PLACE).count() == 1;
    (parts.first().copied().unwrap_or_default().to_owned(), if is_one_word { Vec::new() } else { template })
}

/// `f(`, `, ` and `)`. A constant has none.
fn call_template(name: &str, arity: usize) -> Vec<String> {
    let Some(commas) = arity.checked_sub(1) else { return Vec::new() };
    [vec![format!("{name}(")], vec![", ".to_owned(); commas], vec![")".to_owned()]].concat()
}
