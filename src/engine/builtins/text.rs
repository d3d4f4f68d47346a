//! Operations on strings, which are bytes, and the spelling of quoted identifiers.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::value::{Outcome, TooLarge, Value, comparison};
use crate::theory::Builtin;

pub(super) const MAX_BYTES: usize = 1 << 28;

pub(super) fn unary(builtin: Builtin, text: &[u8]) -> Option<Value> {
    Some(match (builtin, text) {
        (Builtin::Ascii, &[byte]) => Value::Int(byte.into()),
        (Builtin::Length, _) => Value::Int(text.len().into()),
        (Builtin::UpperCase, _) => Value::String(text.to_ascii_uppercase()),
        (Builtin::LowerCase, _) => Value::String(text.to_ascii_lowercase()),
        (Builtin::ToQid, _) => Value::Qid(identifier(text)?),
        _ => return None,
    })
}

pub(super) fn binary(builtin: Builtin, a: &[u8], b: &[u8]) -> Outcome {
    match builtin {
        Builtin::Add if a.len() + b.len() > MAX_BYTES => Err(TooLarge::String),
        Builtin::Add => Ok(Some(Value::String([a, b].concat()))),
        // Maude compares signed bytes, so what is not ASCII comes first.
        _ => {
            Ok(comparison(builtin, a.iter().map(|a| a.cast_signed()).cmp(b.iter().map(|b| b.cast_signed()))))
        }
    }
}

/// An offset too large for a machine word is past the end of any string.
fn offset(n: &BigInt) -> Option<usize> {
    (!n.is_negative()).then(|| n.to_usize().unwrap_or(usize::MAX))
}

pub(super) fn substring(text: &[u8], start: &BigInt, length: &BigInt) -> Option<Value> {
    let rest = text.get(offset(start)?..).unwrap_or_default();
    Some(Value::String(rest[..offset(length)?.min(rest.len())].to_vec()))
}

/// The first occurrence that starts at `from` or later; backward, the last that starts there or earlier.
pub(super) fn find(builtin: Builtin, text: &[u8], wanted: &[u8], from: &BigInt) -> Option<Value> {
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
    Some(found.map_or(Value::NotFound, |at| Value::Int(at.into())))
}

/// Spells a text as one token: a backquote stands for white space, and escapes a bracket or comma.
fn identifier(text: &[u8]) -> Option<Vec<u8>> {
    let is_special = |byte: &u8| b"()[]{},".contains(byte);
    let mut name = Vec::new();
    let mut after_gap = false;
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        if matches!(byte, b' ' | b'`' | b'\t'..=b'\r') {
            after_gap = true;
            continue;
        }
        if !byte.is_ascii_graphic() {
            return None;
        }
        let needs_gap = |last: &u8| !is_special(last) && *last != b'_' && byte != b'_';
        if is_special(&byte) || (after_gap && name.last().is_some_and(needs_gap)) {
            name.push(b'`');
        }
        after_gap = false;
        name.push(byte);
        if byte == b'"' {
            let mut escaped = false;
            loop {
                let inner = bytes.next().filter(|inner| matches!(inner, b' '..=b'~'))?;
                name.push(inner);
                if inner == b'"' && !escaped {
                    break;
                }
                escaped = inner == b'\\' && !escaped;
            }
        }
    }
    Some(name)
}
