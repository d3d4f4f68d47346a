//! The questions about a document that the server answers.

use std::path::Path;

use lsp_server::ErrorCode;
use lsp_types as lsp;
use serde_json::{Value, json};

use super::client::UNITS;
use super::runs::{CANCEL, CLEAR, COMMANDS, EXPLAIN, RUN};
use super::{Refusal, Server, convert, parameters};
use crate::editor::{ColumnUnit, Location, Position, Range, RunnableCommand};

pub(super) fn capabilities(unit: ColumnUnit) -> Value {
    json!({
        "positionEncoding": UNITS.iter().find(|known| known.1 == unit).map(|known| known.0),
        "textDocumentSync": { "openClose": true, "change": lsp::TextDocumentSyncKind::INCREMENTAL, "save": true },
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "hoverProvider": true,
        "documentSymbolProvider": true,
        "completionProvider": {},
        "codeActionProvider": true,
        "codeLensProvider": { "resolveProvider": false },
        "executeCommandProvider": { "commands": COMMANDS },
        "semanticTokensProvider": {
            "legend": {
                "tokenTypes": convert::TOKEN_TYPES.map(|(_, name)| name),
                "tokenModifiers": [lsp::SemanticTokenModifier::DECLARATION],
            },
            "full": true,
            "range": true,
        },
    })
}

impl Server {
    pub(super) fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        let unknown = || (ErrorCode::MethodNotFound, format!("rwl does not answer `{method}`"));
        let question = method.strip_prefix("textDocument/").ok_or_else(unknown)?;
        let uri = parameters::<lsp::TextDocumentIdentifier>(params["textDocument"].clone())?.uri;
        let position = || -> Result<Position, Refusal> {
            parameters(params["position"].clone()).map(convert::own_position)
        };
        let range =
            || -> Result<Range, Refusal> { parameters(params["range"].clone()).map(convert::own_range) };
        let path = self.path(&uri);
        let Some(document) = self.workspace.document(&path) else { return Ok(Value::Null) };
        Ok(match question {
            "definition" => {
                let found = document.definitions(position()?);
                self.locations(&found)
            }
            "references" => {
                let found = self.workspace.references(
                    &path,
                    position()?,
                    params["context"]["includeDeclaration"] == true,
                );
                self.locations(&found)
            }
            "documentHighlight" => {
                let highlight = |(range, is_declaration)| lsp::DocumentHighlight {
                    range: convert::range(range),
                    kind: Some(if is_declaration {
                        lsp::DocumentHighlightKind::WRITE
                    } else {
                        lsp::DocumentHighlightKind::READ
                    }),
                };
                json!(document.uses(position()?).into_iter().map(highlight).collect::<Vec<_>>())
            }
            "hover" => {
                json!(document.hover(position()?).map(|it| convert::hover(it, self.client.reads_markdown())))
            }
            "documentSymbol"
                if self.client.can("textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") =>
            {
                json!(document.outline().into_iter().map(convert::symbol).collect::<Vec<_>>())
            }
            "documentSymbol" => json!(convert::flat_symbols(document.outline(), &uri, None)),
            "completion" => {
                let (replaced, candidates) = document.completions(position()?);
                let takes_snippets = self.client.can("textDocument/completion/completionItem/snippetSupport");
                json!(
                    candidates
                        .into_iter()
                        .map(|it| convert::completion(it, replaced, takes_snippets))
                        .collect::<Vec<_>>()
                )
            }
            "semanticTokens/full" => json!(convert::semantic_tokens(document.highlights().into_iter())),
            "semanticTokens/range" => {
                let wanted = range()?;
                json!(convert::semantic_tokens(
                    document.highlights().into_iter().filter(|it| it.range.touches(wanted))
                ))
            }
            "codeLens" => {
                let commands = document.commands();
                let lenses = commands.iter().flat_map(|command| {
                    let lens = |it| lsp::CodeLens {
                        range: convert::range(command.range),
                        command: Some(it),
                        data: None,
                    };
                    self.offers(&uri, &path, command).into_iter().map(lens)
                });
                json!(lenses.collect::<Vec<_>>())
            }
            "codeAction" => self.code_actions(&uri, &path, range()?, &params["context"]["only"]),
            _ => return Err(unknown()),
        })
    }

    fn locations(&mut self, locations: &[Location]) -> Value {
        json!(locations.iter().filter_map(|location| self.location(location)).collect::<Vec<_>>())
    }

    /// What can be done with a command now.
    fn offers(&self, uri: &lsp::Uri, path: &Path, command: &RunnableCommand) -> Vec<lsp::Command> {
        let offer = |(title, name): (&str, &str)| {
            let arguments = vec![json!(uri), json!(convert::range(command.range).start)];
            lsp::Command::new(title.to_owned(), name.to_owned(), Some(arguments))
        };
        if self.runs.is_running(path, command.range) {
            return vec![offer(("Cancel", CANCEL))];
        }
        let explain = command.can_be_explained.then_some(("Explain", EXPLAIN));
        let clear = self.runs.has_marks(path, command.range).then_some(("Clear", CLEAR));
        [Some(("Run", RUN)), explain, clear].into_iter().flatten().map(offer).collect()
    }

    /// The quick fixes on the lines of `wanted`. Then what the lenses there offer, since not every editor shows lenses.
    fn code_actions(&mut self, uri: &lsp::Uri, path: &Path, wanted: Range, only: &Value) -> Value {
        let Some(document) = self.workspace.document(path) else { return Value::Null };
        let (problems, commands) = (document.problems(), document.commands());
        let lines = Range {
            start: Position { column: 0, ..wanted.start },
            end: Position { column: u32::MAX, ..wanted.end },
        };
        let kinds = only.as_array().filter(|kinds| !kinds.is_empty());
        let mut problems: Vec<_> =
            problems.iter().filter(|problem| problem.location.range.touches(lines)).collect();
        problems.retain(|_| kinds.is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix")));
        problems.sort_by_key(|problem| !problem.location.range.touches(wanted));
        let mut actions = Vec::new();
        for (problem, fix) in
            problems.into_iter().filter_map(|problem| Some((problem, problem.fix.as_ref()?)))
        {
            let edit = lsp::TextEdit::new(convert::range(fix.range), fix.text.clone());
            actions.push(json!({
                "title": fix.title,
                "kind": lsp::CodeActionKind::QUICKFIX,
                "diagnostics": [self.diagnostic(problem)],
                "isPreferred": true,
                "edit": { "changes": { uri.as_str(): [edit] } },
            }));
        }
        for command in commands.iter().filter(|command| kinds.is_none() && command.range.touches(lines)) {
            actions.extend(self.offers(uri, path, command).into_iter().map(|offer| json!(offer)));
        }
        actions.into()
    }
}
