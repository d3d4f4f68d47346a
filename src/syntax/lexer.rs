//! Text to tokens. Only spaces and `( ) [ ] { } ,` part two words, and no word is reserved.

use std::ops::Range;

use logos::Logos;

use super::Token;
use crate::base::{Diagnostic, FileId, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(subpattern blank = r"[ \t\r\x0B\x0C\x1A\u{85}\u{A0}\u{2000}-\u{200B}\u{2028}\u{2029}\u{202F}\u{3000}\u{FEFF}]")]
#[logos(subpattern open_string = r#""([^"\\\n]|\\[^\n]|\\\n)*"#)]
#[logos(subpattern letter = r#"[^\x00-\x20\x7F-\u{A0}\u{2000}-\u{200B}\u{2028}\u{2029}\u{202F}\u{3000}\u{FEFF}`"(){}\[\],]|`[(){}\[\],]|(?&open_string)""#)]
enum RawToken {
    #[regex("(?&blank)+")]
    Blank,
    #[token("\n")]
    LineEnd,
    #[regex(r"[(){}\[\],]")]
    Punctuation,
    #[regex("(?&letter)(`?(?&letter))*")]
    Word,
    #[regex("(?&open_string)")]
    OpenString,
}

/// What lies between a token and the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spacing {
    Space,
    /// A bracketed comment that ends on the token's line.
    Comment,
    Line,
}

#[derive(Debug, Default)]
pub(super) struct Lexed {
    pub(super) tokens: Vec<Token>,
    /// The gap before each token.
    pub(super) gaps: Vec<Spacing>,
    /// In order of place. They count only if reading gets that far: anything may follow `eof`.
    pub(super) flaws: Vec<Diagnostic>,
}

/// The tokens of a bare text, such as a term given on the command line. Comments are left out.
pub(crate) fn tokenize(file: FileId, text: &str) -> Result<Vec<Token>, Diagnostic> {
    tokenize_range(file, text, 0..text.len())
}

/// As [`tokenize`], for a part of the text.
pub(crate) fn tokenize_range(
    file: FileId,
    text: &str,
    range: Range<usize>,
) -> Result<Vec<Token>, Diagnostic> {
    let lexed = lex(file, text, range);
    match lexed.flaws.into_iter().find(|flaw| flaw.is_error()) {
        Some(error) => Err(error),
        None => Ok(lexed.tokens),
    }
}

pub(super) fn lex(file: FileId, text: &str, range: Range<usize>) -> Lexed {
    let text = &text[..range.end];
    let span = |start: usize, end: usize| Span { file, start: start as u32, end: end as u32 };
    let mut lexed = Lexed::default();
    let (mut start, mut gap) = (range.start, Spacing::Line);
    loop {
        let rest = &text[start..];
        if opens_comment(rest) {
            let length = comment_length(rest).unwrap_or_else(|| {
                lexed.flaws.push(open_comment(span(start, start + 3)));
                rest.len()
            });
            (start, gap) = (start + length, Spacing::Comment);
            continue;
        }
        let mut lexer = RawToken::lexer(rest);
        let Some(lexeme) = lexer.next() else { return lexed };
        let mut end = start + lexer.span().end;
        match lexeme {
            Ok(RawToken::Blank) => {}
            Ok(RawToken::LineEnd) => gap = Spacing::Line,
            Ok(lexeme) => {
                // A period with a comment straight after it is still a period.
                if rest.strip_prefix('.').is_some_and(opens_comment) {
                    end = start + 1;
                }
                if lexeme == RawToken::OpenString {
                    // Leave the period that seems to end the line, so that the next phrase is read as usual.
                    let line = text[start..end].trim_end();
                    end = start + line.strip_suffix(" .").unwrap_or(line).len();
                    lexed.flaws.push(open_string(span(start, end)));
                }
                let word = &text[start..end];
                if lexeme == RawToken::Word && word.contains('\t') {
                    lexed.flaws.push(tab_in_string(span(start, end)));
                }
                // Only a string can hold these.
                let word = if word.contains(['\n', '\t']) {
                    word.replace("\\\n", "").replace('\t', " ").into()
                } else {
                    word.into()
                };
                lexed.tokens.push(Token { text: word, span: span(start, end) });
                lexed.gaps.push(std::mem::replace(&mut gap, Spacing::Space));
            }
            Err(()) => {
                let stray = rest.chars().next().unwrap_or_default();
                end = start + stray.len_utf8();
                lexed.flaws.push(stray_character(stray, span(start, end)));
            }
        }
        start = end;
    }
}

fn opens_comment(text: &str) -> bool {
    text.starts_with("***") || text.starts_with("---")
}

/// The length of the comment that `text` starts with, or `None` if it is bracketed and never closes.
fn comment_length(text: &str) -> Option<usize> {
    if !text[3..].trim_start_matches([' ', '\t', '\u{A0}']).starts_with('(') {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let (mut depth, mut quoted) = (0_usize, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' if !quoted => depth += 1,
            b')' if !quoted && depth == 1 => return Some(at + 1),
            b')' if !quoted => depth -= 1,
            _ => {}
        }
        quoted = byte == b'`';
    }
    None
}

fn open_comment(span: Span) -> Diagnostic {
    Diagnostic::warning("this comment never closes, so the rest of the file is ignored", span)
        .with_note("a comment that starts with `(` runs to the matching `)`, even across lines")
}

fn open_string(span: Span) -> Diagnostic {
    Diagnostic::error("this string has no closing quote", span)
        .with_note("end it with `\"`, or continue it on the next line with a final `\\`")
}

fn tab_in_string(span: Span) -> Diagnostic {
    Diagnostic::warning("a tab in a string is read as a space", span).with_note("write `\\t` to keep it")
}

fn stray_character(stray: char, span: Span) -> Diagnostic {
    if stray == '`' {
        Diagnostic::warning("this backquote quotes nothing and is ignored", span)
            .with_note("a backquote goes before one of `( ) [ ] { } ,` or between two words")
    } else {
        Diagnostic::warning(format!("the control character U+{:04X} is ignored", u32::from(stray)), span)
    }
}
