//! What is under the cursor: the term with its sort, how its operator is declared, and the comment on that.

use std::path::Path;

use super::analysis::{Document, Texts};
use super::index::{Meaning, Occurrence};
use super::places::{Position, Range};
use crate::base::{Span, clipped};
use crate::modules::Scope;
use crate::session::operator_declaration;
use crate::theory::{SortId, Sorts};

const TERM_WIDTH: usize = 80;
const MOST_DECLARATIONS: usize = 8;
const MOST_COMMENT_LINES: usize = 20;

pub(crate) struct Hover {
    /// The whole term, or the name.
    pub(crate) range: Range,
    /// Paragraphs of Maude.
    pub(crate) code: Vec<String>,
    /// Paragraphs of plain text, to follow them.
    pub(crate) prose: Vec<String>,
}

impl Document<'_> {
    pub(crate) fn hover(self, position: Position) -> Option<Hover> {
        let occurrence =
            self.occurrence_at(self.offset(position)).or_else(|| self.occurrence_at_cursor(position))?;
        let (texts, scope) = (&self.analysis.texts, occurrence.vocabulary.as_ref().map(|it| &it.scope));
        let (mut code, mut prose) = (Vec::new(), Vec::new());
        if let Some((scope, sort)) = scope.zip(occurrence.sort) {
            let is_variable = matches!(occurrence.meaning, Meaning::Variable(_));
            let term = one_line(if is_variable { occurrence.words[0] } else { occurrence.span }, texts);
            code.push(format!("{term} : {}", scope.printer().sort(sort)));
            if scope.signature().sorts.is_error(sort)
                && matches!(occurrence.meaning, Meaning::Operator { .. })
            {
                prose.push(
                    "As written, this term has only a kind. It may get a sort when it is reduced.".to_owned(),
                );
            }
        }
        code.extend(Some(declaration_lines(occurrence, scope, texts).join("\n")).filter(|it| !it.is_empty()));
        if let [place] = occurrence.declarations(texts, false)[..]
            && !(occurrence.is_declaration && matches!(occurrence.meaning, Meaning::Label(_)))
        {
            let is_inline = matches!(occurrence.meaning, Meaning::Variable(_))
                && scope.is_none_or(|it| it.variable_declaration(texts.sources.text(place)) != Some(place));
            prose.extend((!is_inline).then(|| comment_on(place, texts)).flatten());
            prose.extend((place.file != self.file).then(|| whereabouts(place, texts)));
        }
        (!code.is_empty() || !prose.is_empty()).then(|| Hover {
            range: self.range(occurrence.span),
            code,
            prose,
        })
    }
}

/// The text of a span without its comments and line breaks.
pub(super) fn one_line(span: Span, texts: &Texts) -> String {
    let (mut line, mut end) = (String::new(), span.start);
    for token in texts.first_tokens(span) {
        line.extend((std::mem::replace(&mut end, token.span.end) < token.span.start).then_some(' '));
        line += &token.text;
    }
    clipped(&line, TERM_WIDTH)
}

fn declaration_lines(occurrence: &Occurrence, scope: Option<&Scope>, texts: &Texts) -> Vec<String> {
    match (&occurrence.meaning, scope) {
        (Meaning::Operator { symbols, overload }, Some(scope)) => {
            let mut lines = Vec::new();
            let mut places = Vec::new();
            for symbol in symbols.iter().map(|&id| scope.signature().symbol(id)) {
                let numbered = symbol.declarations.iter().enumerate();
                for (_, declaration) in
                    numbered.filter(|(at, _)| overload.is_none_or(|overload| overload == *at))
                {
                    // A polymorphic operator has a symbol for each kind.
                    if lines.len() < MOST_DECLARATIONS && !places.contains(&declaration.span) {
                        places.push(declaration.span);
                        lines.push(operator_declaration(scope.printer(), symbol, declaration));
                    }
                }
            }
            lines
        }
        (Meaning::Strategy(numbers), Some(scope)) => {
            let line = |&number: &usize| {
                scope.printer().strategy_declaration(&scope.strategies().declarations[number])
            };
            numbers.iter().map(line).collect()
        }
        (Meaning::Label(label), Some(scope)) if !occurrence.is_declaration => scope
            .labelled(label)
            .into_iter()
            .take(MOST_DECLARATIONS)
            .map(|rule| one_line(rule, texts))
            .collect(),
        (Meaning::Sort(name), Some(scope)) => {
            let sorts = &scope.signature().sorts;
            sorts.find(name).map(|sort| sort_lines(sorts, sort)).unwrap_or_default()
        }
        (&Meaning::Block(_, Some(block)), _) => {
            let header = texts.header(block);
            header
                .first()
                .zip(header.last())
                .map(|(first, last)| one_line(first.span.to(last.span), texts))
                .into_iter()
                .collect()
        }
        (&Meaning::Parameter(place), _) => {
            let rest = &texts.sources.get(place.file).text[place.start as usize..];
            vec![clipped(rest.split([',', '}', '\n']).next().unwrap_or_default(), TERM_WIDTH)]
        }
        _ => Vec::new(),
    }
}

/// A sort with those directly below and above it.
fn sort_lines(sorts: &Sorts, sort: SortId) -> Vec<String> {
    let is_less = |lower: SortId, upper: SortId| lower != upper && sorts.leq(lower, upper);
    let others = || sorts.of_kind(sorts.kind(sort)).skip(1);
    let is_next =
        |lower, upper| is_less(lower, upper) && !others().any(|it| is_less(lower, it) && is_less(it, upper));
    let names = |wanted: &dyn Fn(SortId) -> bool| -> String {
        others().filter(|&other| wanted(other)).map(|other| format!("{} ", sorts.name(other))).collect()
    };
    let (below, above, name) =
        (names(&|it| is_next(it, sort)), names(&|it| is_next(sort, it)), sorts.name(sort));
    let mut lines = vec![format!("sort {name} .")];
    lines.extend((!below.is_empty()).then(|| format!("subsort {below}< {name} .")));
    lines.extend((!above.is_empty()).then(|| format!("subsort {name} < {above}.")));
    lines
}

/// The words of a comment that fills the rest of a line.
fn comment_text(text: &str) -> Option<&str> {
    let text = text.trim_start();
    (text.starts_with("***") || text.starts_with("---")).then(|| text.trim_matches(['*', '-', ' ', '\t']))
}

/// The comment at the end of a declaration's line, or else the lines of comment straight above it.
fn comment_on(place: Span, texts: &Texts) -> Option<String> {
    let (before, after) = texts.sources.get(place.file).text.split_at(place.start as usize);
    let beside = after.lines().next()?.split_once(" .").and_then(|(_, rest)| comment_text(rest));
    let mut lines: Vec<&str> = match beside {
        Some(beside) => vec![beside],
        None => before.rsplit('\n').skip(1).map_while(comment_text).take(MOST_COMMENT_LINES).collect(),
    };
    lines.reverse();
    Some(lines.join("\n").trim().to_owned()).filter(|text| !text.is_empty())
}

fn whereabouts(place: Span, texts: &Texts) -> String {
    let (name, line) = texts.sources.location(place);
    match texts.files.get(&place.file) {
        Some(path) if place.end == 0 => path.display().to_string(),
        Some(_) => {
            format!("Declared at {}:{line}.", Path::new(name).file_name().unwrap_or_default().display())
        }
        None => format!("From the built-in {}.", name.trim_matches(['<', '>'])),
    }
}
