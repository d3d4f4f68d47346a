//! How numbers, strings and quoted identifiers are spelled.

use std::fmt::Write;

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use smallvec::SmallVec;

use crate::theory::{KindId, Literal, Numerals, Role, Signature, SymbolId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LiteralType {
    Natural,
    Negative,
    Fraction,
    Float,
    String,
    Qid,
}

impl LiteralType {
    /// The type of a token. Zero has none: it is an ordinary constant.
    pub(crate) fn of(text: &str) -> Option<Self> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        match text.bytes().next()? {
            b'\'' => Some(Self::Qid),
            b'"' => parse_string(text.as_bytes()).map(|_| Self::String),
            _ if is_digits(unsigned) => {
                let number = if unsigned == text { Self::Natural } else { Self::Negative };
                unsigned.bytes().any(|digit| digit != b'0').then_some(number)
            }
            b'0'..=b'9' | b'-' | b'+' | b'.' | b'I' => match unsigned.split_once('/') {
                Some((above, below)) => (is_digits(above) && is_count(below)).then_some(Self::Fraction),
                None => parse_float(text).map(|_| Self::Float),
            },
            _ => None,
        }
    }

    /// The symbols that top this type of literal in a module: one for each kind that has the type.
    pub(super) fn symbols(self, signature: &Signature) -> SmallVec<[SymbolId; 2]> {
        let (known, copies) = (&signature.known, signature.number_copies());
        let naturals = known.zero.and(known.successor);
        let spelled = |numerals| {
            signature
                .texts(Role::Qids)
                .iter()
                .copied()
                .filter(move |&id| signature.symbol(id).numerals() == numerals)
        };
        let integers = spelled(Some(Numerals::Integers));
        match self {
            Self::Natural => {
                naturals.into_iter().chain(copies.map(|copy| copy.successor)).chain(integers).collect()
            }
            Self::Negative => naturals
                .and(known.minus)
                .into_iter()
                .chain(copies.filter_map(|copy| copy.minus))
                .chain(integers)
                .collect(),
            Self::Fraction => naturals
                .and(known.minus)
                .and(known.fraction)
                .into_iter()
                .chain(spelled(Some(Numerals::Reals)))
                .collect(),
            Self::Float => known.floats.into_iter().collect(),
            Self::String => signature.texts(Role::Strings).into(),
            Self::Qid => spelled(None).collect(),
        }
    }
}

/// Whether the text is a positive number with no leading zero.
pub(super) fn is_count(text: &str) -> bool {
    !text.is_empty() && !text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of digits that the scanner has accepted, after an optional minus sign.
pub(super) fn integer(text: &str) -> IBig {
    match text.strip_prefix('-') {
        Some(digits) => -IBig::from(natural(digits)),
        None => natural(text).into(),
    }
}

pub(super) fn natural(text: &str) -> UBig {
    text.parse().unwrap_or_default()
}

/// What the literal of an SMT numeral holds: an integer, or a fraction in its lowest terms, after the mark.
pub(super) fn numeral(text: &str) -> String {
    let Some((above, below)) = text.split_once('/') else {
        return format!("{}{}", Numerals::MARK, integer(text));
    };
    let (above, below) = (integer(above), natural(below));
    let common = (&above).unsigned_abs().gcd(&below);
    format!("{}{}/{}", Numerals::MARK, above / &common, below / &common)
}

/// The SMT numeral of a kind that is spelled so, if there is one.
pub(crate) fn numeral_in(signature: &Signature, kind: KindId, text: &str) -> Option<Literal> {
    let is_wanted =
        |&id: &SymbolId| signature.symbol(id).range == kind && signature.symbol(id).numerals().is_some();
    let symbol = LiteralType::of(text)?.symbols(signature).into_iter().find(is_wanted)?;
    Some(Literal::Qid(symbol, numeral(text).as_bytes().into()))
}

/// Reads a float token: digits with a point, an exponent or both, or `Infinity`, after an optional sign.
pub(crate) fn parse_float(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_numeral = unsigned.bytes().all(|byte| byte.is_ascii_digit() || b".eE+-".contains(&byte))
        && unsigned.contains(['.', 'e', 'E']);
    if !is_numeral && unsigned != "Infinity" {
        return None;
    }
    // Adding zero turns negative zero, which Maude does not have, into zero.
    text.parse::<f64>().ok().map(|value| value + 0.0)
}

/// Seventeen significant digits without their trailing zeros, and an exponent unless it is zero.
pub(crate) fn spell_float(value: f64) -> String {
    if value.is_infinite() {
        return if value < 0.0 { "-Infinity" } else { "Infinity" }.to_owned();
    }
    let scientific = format!("{:.16e}", value + 0.0);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let mut text = mantissa.trim_end_matches('0').to_owned();
    if text.ends_with('.') {
        text.push('0');
    }
    if exponent != "0" {
        text.push_str(if exponent.starts_with('-') { "e" } else { "e+" });
        text.push_str(exponent);
    }
    text
}

const ESCAPES: [(u8, u8); 9] = [
    (b'a', 7),
    (b'b', 8),
    (b't', b'\t'),
    (b'n', b'\n'),
    (b'v', 11),
    (b'f', 12),
    (b'r', b'\r'),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

/// Reads a string token, quotes included.
pub(crate) fn parse_string(token: &[u8]) -> Option<Vec<u8>> {
    let mut rest = token.strip_prefix(b"\"")?.strip_suffix(b"\"")?.iter().copied().peekable();
    let mut value = Vec::new();
    while let Some(byte) = rest.next() {
        match byte {
            b'"' => return None,
            b'\\' => match rest.next()? {
                b'\n' => {}
                first @ b'0'..=b'7' => {
                    let digits = std::iter::from_fn(|| rest.next_if(|byte| matches!(byte, b'0'..=b'7')));
                    value.push(digits.take(2).fold(first - b'0', |code, digit| code << 3 | (digit - b'0')));
                }
                letter => {
                    value.push(ESCAPES.iter().find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1))
                }
            },
            _ => value.push(byte),
        }
    }
    Some(value)
}

/// Appends a string in quotes. Every byte that is not printable ASCII is escaped.
pub(crate) fn spell_string(value: &[u8], out: &mut String) {
    out.push('"');
    for &byte in value {
        if let Some(&(letter, _)) = ESCAPES.iter().find(|pair| pair.1 == byte) {
            out.extend(['\\', letter.into()]);
        } else if byte == b' ' || byte.is_ascii_graphic() {
            out.push(byte.into());
        } else {
            // Writing to a string cannot fail.
            let _ = write!(out, "\\{byte:03o}");
        }
    }
    out.push('"');
}

/// Reads a quoted identifier, and gives it without its quote.
pub(super) fn parse_qid(token: &str) -> Option<&[u8]> {
    token.strip_prefix('\'').map(str::as_bytes)
}

/// Appends a quoted identifier, given without its quote, or an SMT numeral.
pub(super) fn spell_qid(name: &[u8], out: &mut String) {
    let name = String::from_utf8_lossy(name);
    match name.strip_prefix(Numerals::MARK) {
        Some(numeral) => out.push_str(numeral),
        None => out.extend(["'", &name]),
    }
}
