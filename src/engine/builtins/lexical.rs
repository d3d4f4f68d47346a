//! Between a text and the list of its tokens, as quoted identifiers.

use super::text::{is_special, needs_gap, quoted_length};
use crate::term::{Store, Term};
use crate::theory::{Role, SortId, Symbol, SymbolId};

/// The operator that joins lists of this sort, whatever it is renamed to. In META-LEVEL their kind has lists of terms too.
fn list_operator(store: &Store, sort: SortId) -> Option<SymbolId> {
    let joins = |symbol: &Symbol| symbol.axioms.assoc && !symbol.axioms.comm && symbol.identity.is_some();
    let makes_sort =
        |symbol: &Symbol| symbol.declarations.iter().any(|declaration| declaration.range == sort);
    store.signature().symbols().find(|(_, symbol)| joins(symbol) && makes_sort(symbol)).map(|(id, _)| id)
}

pub(super) fn tokenize(store: &mut Store, symbol: SymbolId, text: Term) -> Option<Term> {
    let kind = store.signature().symbol(symbol).range;
    let qids = store.signature().texts_in(Role::Qids, kind)?;
    let tokens: Vec<Term> =
        tokens_of(store.as_string(text)?).iter().map(|token| store.qid(qids, token)).collect();
    let list = store.signature().symbol(symbol).declarations[0].range;
    Some(store.make(list_operator(store, list)?, &tokens))
}

/// The names of the quoted identifiers for a text's tokens. What can be no part of a token, such as a quote that is
/// never closed, counts as white space.
pub(crate) fn tokens_of(mut text: &[u8]) -> Vec<Vec<u8>> {
    let mut tokens = Vec::new();
    while let Some(&first) = text.first() {
        let mut length = 0;
        while let Some(more) = subtrace_length(&text[length..], text[..length].last()) {
            length += more;
        }
        if is_special(first) {
            tokens.push(vec![b'`', first]);
        } else if length > 0 {
            tokens.push(text[..length].to_vec());
        }
        text = &text[length.max(1)..];
    }
    tokens
}

/// The length of the character, string or backquoted pair that `text` starts with, if a word can have it.
fn subtrace_length(text: &[u8], previous: Option<&u8>) -> Option<usize> {
    let is_plain = |byte: u8| {
        (byte.is_ascii_graphic() || !byte.is_ascii()) && !is_special(byte) && !b"`\"".contains(&byte)
    };
    let stands_for_space = |next| previous.is_some_and(|&previous| needs_gap(previous, next));
    match *text {
        [b'"', ..] => quoted_length(text),
        [b'`', next, ..] if is_special(next) || (stands_for_space(next) && is_plain(next)) => Some(2),
        [first, ..] if is_plain(first) => Some(1),
        _ => None,
    }
}

/// Puts a space between words, but none before a subderivation or comma, nor after an opening subderivation.
pub(super) fn print_tokens(store: &mut Store, symbol: SymbolId, tokens: Term) -> Option<Term> {
    let (mut text, mut after_word) = (Vec::new(), false);
    let list = store.signature().symbol(symbol).declarations[0].domain[0];
    for token in store.elements(list_operator(store, list)?, tokens) {
        let (spelling, is_word): (&[u8], bool) = match store.as_qid(token)? {
            b"\\n" => (b"\n", false),
            b"\\t" => (b"\t", false),
            b"\\s" => (b" ", false),
            b"\\\\" => (b"\\", true),
            // Colours and other effects, which a string does not show.
            [b'\\', code] if b"!?ufxhprgybmcwPRGYBMCWo".contains(code) => continue,
            name @ &[b'`', special] if is_special(special) => (&name[1..], false),
            name => (name, true),
        };
        text.extend((is_word && after_word).then_some(b' '));
        text.extend_from_slice(spelling);
        after_word = is_word || matches!(spelling, b")" | b"]" | b"}" | b",");
    }
    let strings = store.signature().texts_in(Role::Strings, store.signature().symbol(symbol).range)?;
    Some(store.string(strings, &text))
}
