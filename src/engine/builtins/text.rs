//! Operations on strings, which are bytes, and the spelling of quoted identifiers.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::number::is_negative;
use super::value::{BuiltinValue, Computed, TooLarge, comparison};
use crate::theory::Builtin;

pub(super) const MAX_BYTES: usize = 1 << 28;

pub(super) fn unary(builtin: Builtin, text: &[u8]) -> Option<BuiltinValue> {
    Some(match (builtin, text) {
        (Builtin::Ascii, &[byte]) => BuiltinValue::Int(byte.into()),
        (Builtin::Length, _) => BuiltinValue::Int(text.len().into()),
        (Builtin::UpperCase, _) => BuiltinValue::String(text.to_ascii_uppercase()),
        (Builtin::LowerCase, _) => BuiltinValue::String(text.to_ascii_lowercase()),
        (Builtin::TrimStart | Builtin::TrimEnd | Builtin::Trim, _) => {
            let is_space = Builtin::IsWhiteSpace.character_class()?;
            let end = if builtin == Builtin::TrimStart {
                text.len()
            } else {
                text.iter().rposition(|byte| !is_space(byte)).map_or(0, |last| last + 1)
            };
            let start = if builtin == Builtin::TrimEnd {
                0
            } else {
                text[..end].iter().take_while(|byte| is_space(byte)).count()
            };
            BuiltinValue::Substring(start..end)
        }
        (Builtin::ToQid, _) => BuiltinValue::Qid(identifier(text)?),
        (_, [byte]) => BuiltinValue::Bool(builtin.character_class()?(byte)),
        _ => return None,
    })
}

pub(super) fn binary(builtin: Builtin, a: &[u8], b: &[u8]) -> Computed {
    match builtin {
        Builtin::Add if a.len() + b.len() > MAX_BYTES => Err(TooLarge::String),
        Builtin::Add => Ok(Some(BuiltinValue::Concatenation)),
        Builtin::StartsWith => Ok(Some(BuiltinValue::Bool(a.starts_with(b)))),
        Builtin::EndsWith => Ok(Some(BuiltinValue::Bool(a.ends_with(b)))),
        _ => Ok(comparison(builtin, order(a, b))),
    }
}

/// Maude compares signed bytes, so what is not ASCII comes first.
fn order(a: &[u8], b: &[u8]) -> Ordering {
    const BLOCK: usize = 32;
    let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
    let same = BLOCK * blocks.take_while(|(a, b)| a == b).count();
    a[same..].iter().map(|a| a.cast_signed()).cmp(b[same..].iter().map(|b| b.cast_signed()))
}

/// An offset too large for a machine word is past the end of any string.
fn offset(n: &IBig) -> Option<usize> {
    (!is_negative(n)).then(|| usize::try_from(n).unwrap_or(usize::MAX))
}

pub(super) fn substring(text: &[u8], start: &IBig, length: &IBig) -> Option<BuiltinValue> {
    let start = offset(start)?.min(text.len());
    Some(BuiltinValue::Substring(start..start + offset(length)?.min(text.len() - start)))
}

/// The first occurrence that starts at `from` or later; backward, the last that starts there or earlier.
pub(super) fn find(builtin: Builtin, text: &[u8], wanted: &[u8], from: &IBig) -> Option<BuiltinValue> {
    let from = offset(from)?;
    let found = match builtin {
        Builtin::Find => {
            text.get(from..).and_then(|rest| memchr::memmem::find(rest, wanted)).map(|at| from + at)
        }
        Builtin::FindBackward => {
            memchr::memmem::rfind(&text[..from.saturating_add(wanted.len()).min(text.len())], wanted)
        }
        _ => return None,
    };
    Some(found.map_or(BuiltinValue::NotFound, |at| BuiltinValue::Int(at.into())))
}

/// Whether it is a token by itself, unless a backquote comes before it.
pub(super) fn is_special(byte: u8) -> bool {
    b"()[]{},".contains(&byte)
}

/// Whether a backquote must stand for the space between two characters, in a name of several words.
pub(super) fn needs_gap(before: u8, after: u8) -> bool {
    !is_special(before) && before != b'_' && after != b'_'
}

/// The length of the string token that `text` starts with, if it is closed and all printable.
pub(super) fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut escaped = false;
    for (at, &byte) in text.iter().enumerate().skip(1) {
        match byte {
            b'"' if !escaped => return Some(at + 1),
            b' '..=b'~' => escaped = byte == b'\\' && !escaped,
            _ => break,
        }
    }
    None
}

/// Spells a text as one token: a backquote stands for white space, and escapes a bracket or comma.
fn identifier(mut text: &[u8]) -> Option<Vec<u8>> {
    let is_gap = |byte: &&u8| matches!(byte, b' ' | b'`' | b'\t'..=b'\r');
    let mut name = Vec::new();
    loop {
        let gap = text.iter().take_while(is_gap).count();
        text = &text[gap..];
        let (first, length) = match text.first() {
            None => return Some(name),
            Some(b'"') => (b'"', quoted_length(text)?),
            Some(&first) => (first, first.is_ascii_graphic().then_some(1)?),
        };
        if is_special(first) || (gap > 0 && name.last().is_some_and(|&last| needs_gap(last, first))) {
            name.push(b'`');
        }
        name.extend_from_slice(text.split_off(..length)?);
    }
}
