//! Our own types to those of the protocol.

use lsp_types as lsp;
use lsp_types::{CompletionItemKind, DiagnosticSeverity, SemanticTokenType, SymbolKind};

use super::Server;
use super::client::uri_of;
use crate::editor::{
    Completion, CompletionKind, Highlight, Hover, Location, Origin, OutlineEntry, OutlineKind, Position,
    Problem, ProblemKind, Range, WordClass,
};

/// Only types that the protocol names, so that every colour scheme knows them.
pub(super) const TOKEN_TYPES: [(WordClass, SemanticTokenType); 13] = [
    (WordClass::Keyword, SemanticTokenType::KEYWORD),
    (WordClass::Comment, SemanticTokenType::COMMENT),
    (WordClass::Module, SemanticTokenType::NAMESPACE),
    (WordClass::View, SemanticTokenType::INTERFACE),
    (WordClass::Parameter, SemanticTokenType::TYPE_PARAMETER),
    (WordClass::Sort, SemanticTokenType::TYPE),
    (WordClass::Constructor, SemanticTokenType::ENUM_MEMBER),
    (WordClass::Operator, SemanticTokenType::FUNCTION),
    (WordClass::Variable, SemanticTokenType::VARIABLE),
    (WordClass::Label, SemanticTokenType::MACRO),
    (WordClass::Strategy, SemanticTokenType::METHOD),
    (WordClass::Number, SemanticTokenType::NUMBER),
    (WordClass::String, SemanticTokenType::STRING),
];

pub(super) fn own_position(position: lsp::Position) -> Position {
    Position { line: position.line, column: position.character }
}

pub(super) fn own_range(range: lsp::Range) -> Range {
    Range { start: own_position(range.start), end: own_position(range.end) }
}

pub(super) fn range(Range { start, end }: Range) -> lsp::Range {
    lsp::Range::new(lsp::Position::new(start.line, start.column), lsp::Position::new(end.line, end.column))
}

impl Server {
    /// An open file goes by the editor's own spelling. A built-in text is first written to a file.
    pub(super) fn uri(&mut self, origin: &Origin) -> Option<lsp::Uri> {
        let path = match origin {
            Origin::File(path) => path.clone(),
            Origin::BuiltIn(name) => {
                self.client.scratch_file(&format!("{name}.maude"), self.workspace.built_in_text(name)?)?
            }
        };
        self.open.get(&path).map(|document| document.uri.clone()).or_else(|| uri_of(&path))
    }

    pub(super) fn location(&mut self, location: &Location) -> Option<lsp::Location> {
        Some(lsp::Location::new(self.uri(&location.origin)?, range(location.range)))
    }

    pub(super) fn diagnostic(&mut self, problem: &Problem) -> lsp::Diagnostic {
        let (severity, mark) = match problem.kind {
            ProblemKind::Error => (DiagnosticSeverity::ERROR, None),
            ProblemKind::Warning => (DiagnosticSeverity::WARNING, None),
            ProblemKind::Result => (DiagnosticSeverity::INFORMATION, Some("result")),
            ProblemKind::Failure => (DiagnosticSeverity::WARNING, Some("no-answer")),
            ProblemKind::Nearest => (DiagnosticSeverity::WARNING, Some("nearest")),
            ProblemKind::Cited => (DiagnosticSeverity::INFORMATION, Some("cited")),
            ProblemKind::Used => (DiagnosticSeverity::HINT, Some("used")),
        };
        let related = problem.related.iter().filter_map(|(location, message)| {
            Some(lsp::DiagnosticRelatedInformation {
                location: self.location(location)?,
                message: message.clone(),
            })
        });
        lsp::Diagnostic {
            range: range(problem.location.range),
            severity: Some(severity),
            code: mark.map(|mark| lsp::NumberOrString::String(mark.to_owned())),
            source: Some("rwl".to_owned()),
            message: problem.message.clone(),
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            ..lsp::Diagnostic::default()
        }
    }
}

pub(super) fn hover(Hover { range: place, code, prose }: Hover, as_markdown: bool) -> lsp::Hover {
    let escaped = |text: String| {
        let escape =
            |letter: char| r"\`*_[]<>#|~&$".contains(letter).then_some('\\').into_iter().chain([letter]);
        text.chars().flat_map(escape).collect::<String>().replace('\n', "  \n")
    };
    // A name may hold backquotes, but never three in a row.
    let paragraphs: Vec<String> = match as_markdown {
        true => code
            .iter()
            .map(|code| format!("```maude\n{code}\n```"))
            .chain(prose.into_iter().map(escaped))
            .collect(),
        false => code.into_iter().chain(prose).collect(),
    };
    let kind = if as_markdown { lsp::MarkupKind::Markdown } else { lsp::MarkupKind::PlainText };
    let contents = lsp::HoverContents::Markup(lsp::MarkupContent { kind, value: paragraphs.join("\n\n") });
    lsp::Hover { contents, range: Some(range(place)) }
}

fn symbol_kind(kind: OutlineKind) -> SymbolKind {
    match kind {
        OutlineKind::Module => SymbolKind::MODULE,
        OutlineKind::View => SymbolKind::INTERFACE,
        OutlineKind::Sort => SymbolKind::STRUCT,
        OutlineKind::Class => SymbolKind::CLASS,
        OutlineKind::Attribute => SymbolKind::FIELD,
        OutlineKind::Operator => SymbolKind::FUNCTION,
        OutlineKind::Variable => SymbolKind::VARIABLE,
        OutlineKind::Equation => SymbolKind::OPERATOR,
        OutlineKind::Rule => SymbolKind::EVENT,
        OutlineKind::Strategy => SymbolKind::METHOD,
        OutlineKind::Command => SymbolKind::KEY,
    }
}

#[expect(deprecated, reason = "the protocol's types have a field that must be given and is deprecated")]
pub(super) fn symbol(entry: OutlineEntry) -> lsp::DocumentSymbol {
    lsp::DocumentSymbol {
        name: entry.name,
        detail: Some(entry.detail).filter(|detail| !detail.is_empty()),
        kind: symbol_kind(entry.kind),
        tags: None,
        deprecated: None,
        range: range(entry.range),
        selection_range: range(entry.name_range),
        children: Some(entry.children.into_iter().map(symbol).collect::<Vec<_>>())
            .filter(|it| !it.is_empty()),
    }
}

/// The outline as a list, for an editor that takes no tree.
#[expect(deprecated, reason = "as for `symbol`")]
pub(super) fn flat_symbols(
    entries: Vec<OutlineEntry>,
    uri: &lsp::Uri,
    container: Option<&str>,
) -> Vec<lsp::SymbolInformation> {
    let with_children = |entry: OutlineEntry| {
        let children = flat_symbols(entry.children, uri, Some(&entry.name));
        let own = lsp::SymbolInformation {
            name: entry.name,
            kind: symbol_kind(entry.kind),
            tags: None,
            deprecated: None,
            location: lsp::Location::new(uri.clone(), range(entry.range)),
            container_name: container.map(str::to_owned),
        };
        std::iter::once(own).chain(children)
    };
    entries.into_iter().flat_map(with_children).collect()
}

pub(super) fn completion(
    completion: Completion,
    replaced: Range,
    takes_snippets: bool,
) -> lsp::CompletionItem {
    let Completion { name, kind, detail, word, template, is_built_in } = completion;
    let is_snippet = takes_snippets && !template.is_empty();
    let snippet = template.iter().enumerate().map(|(number, text)| {
        let text = text.replace('\\', r"\\").replace('$', r"\$").replace('}', r"\}");
        if number == 0 { text } else { format!("${{{number}}}{text}") }
    });
    let new_text = if is_snippet { snippet.collect() } else { word.clone() };
    lsp::CompletionItem {
        // What the user declared comes before the library.
        sort_text: Some(format!("{}{word}", u8::from(is_built_in))),
        label: name,
        kind: Some(match kind {
            CompletionKind::Variable => CompletionItemKind::VARIABLE,
            CompletionKind::Operator => CompletionItemKind::FUNCTION,
            CompletionKind::Constructor => CompletionItemKind::CONSTRUCTOR,
            CompletionKind::Strategy => CompletionItemKind::METHOD,
            CompletionKind::Label => CompletionItemKind::EVENT,
            CompletionKind::Sort => CompletionItemKind::STRUCT,
            CompletionKind::Module => CompletionItemKind::MODULE,
            CompletionKind::View => CompletionItemKind::INTERFACE,
            CompletionKind::Keyword => CompletionItemKind::KEYWORD,
            CompletionKind::File => CompletionItemKind::FILE,
            CompletionKind::Folder => CompletionItemKind::FOLDER,
        }),
        detail: Some(detail).filter(|detail| !detail.is_empty()),
        filter_text: Some(word),
        insert_text_format: is_snippet.then_some(lsp::InsertTextFormat::SNIPPET),
        text_edit: Some(lsp::TextEdit::new(range(replaced), new_text).into()),
        ..lsp::CompletionItem::default()
    }
}

/// Each token is placed relative to the one before it.
pub(super) fn semantic_tokens(highlights: impl Iterator<Item = Highlight>) -> lsp::SemanticTokens {
    let mut last = Position::default();
    let token = |Highlight { range: Range { start, end }, class, is_declaration }| {
        let before = std::mem::replace(&mut last, start);
        lsp::SemanticToken {
            delta_line: start.line - before.line,
            delta_start: start.column - if start.line == before.line { before.column } else { 0 },
            length: end.column - start.column,
            token_type: TOKEN_TYPES.iter().position(|known| known.0 == class).unwrap_or_default() as u32,
            token_modifiers_bitset: is_declaration.into(),
        }
    };
    lsp::SemanticTokens { result_id: None, data: highlights.map(token).collect() }
}
