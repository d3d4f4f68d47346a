//! The attributes in brackets at the end of a statement.

use std::sync::Arc;

use super::sort_names::variables_at;
use crate::base::Diagnostic;
use crate::mixfix::{Parser, literal};
use crate::syntax::{Token, is_punctuation};
use crate::theory::{PrintItem, Remarks, Variable};

pub(crate) const KEYWORDS: [&str; 10] = [
    "label",
    "metadata",
    "owise",
    "otherwise",
    "nonexec",
    "print",
    "variant",
    "narrowing",
    "extension",
    "dnt",
];

#[derive(Debug, Default)]
pub(crate) struct StatementAttributes {
    pub(super) label: Option<Arc<str>>,
    pub(super) owise: bool,
    pub(super) nonexec: bool,
    pub(super) print: Option<Vec<PrintItem>>,
    pub(super) remarks: Remarks,
}

impl StatementAttributes {
    /// If the tokens end in a bracket: where it opens, and its attributes or why it holds none.
    pub(crate) fn trailing(parser: Parser, tokens: &[Token]) -> Option<(usize, Result<Self, Diagnostic>)> {
        let (_, inside) = tokens.split_last().filter(|(last, _)| &*last.text == "]")?;
        let mut depth = 1;
        let open = inside.iter().rposition(|token| {
            depth += i32::from(&*token.text == "]") - i32::from(&*token.text == "[");
            depth == 0
        })?;
        (open + 1 < inside.len()).then(|| (open, Self::read(parser, &inside[open + 1..])))
    }

    fn read(parser: Parser, tokens: &[Token]) -> Result<Self, Diagnostic> {
        let mut attributes = Self::default();
        let mut at = 0;
        while let Some(keyword) = tokens.get(at) {
            let needs =
                |what| Diagnostic::error(format!("`{}` needs {what} after it", keyword.text), keyword.span);
            at += 1;
            match &*keyword.text {
                "owise" | "otherwise" => attributes.owise = true,
                "nonexec" => attributes.nonexec = true,
                "variant" => attributes.remarks.variant = true,
                "narrowing" => attributes.remarks.narrowing = true,
                "extension" | "dnt" => {}
                "label" => {
                    let name = tokens.get(at).filter(|name| !is_punctuation(&name.text));
                    attributes.label = Some(name.ok_or_else(|| needs("a name"))?.text.clone());
                    at += 1;
                }
                "metadata" => {
                    let text = tokens.get(at).and_then(|text| literal::parse_string(text.text.as_bytes()));
                    attributes.remarks.metadata =
                        Some(text.ok_or_else(|| needs("a string in double quotes"))?.into());
                    at += 1;
                }
                "print" => attributes.print = Some(print_items(parser, tokens, &mut at)),
                other if attributes.print.is_some() => {
                    let message = format!("`print` takes strings and variables, and `{other}` is neither");
                    return Err(Diagnostic::error(message, keyword.span));
                }
                other => {
                    let message = format!("`{other}` is not an attribute of statements");
                    return Err(Diagnostic::error(message, keyword.span).with_nearest(other, KEYWORDS));
                }
            }
        }
        Ok(attributes)
    }
}

/// Reads the strings and variables from `at` on, and moves it past them.
fn print_items(parser: Parser, tokens: &[Token], at: &mut usize) -> Vec<PrintItem> {
    let mut items = Vec::new();
    while let Some(token) = tokens.get(*at) {
        if let Some(text) = literal::parse_string(token.text.as_bytes()) {
            items.push(PrintItem::Text(text.into()));
            *at += 1;
        } else if let Some((length, sort, end)) = variables_at(parser, tokens, *at).pop() {
            items.push(PrintItem::Variable(Variable { name: token.text[..length].into(), sort }));
            *at = end;
        } else {
            break;
        }
    }
    items
}
