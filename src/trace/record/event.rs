//! The bytes of a log. They are private to one run: they name its schemas and its pinned terms.
//!
//! An event is a tag and then its numbers, seven bits to a byte. The tag alone holds a small argument index
//! or one of the first schemas that the run used, so a typical step takes one byte.

use crate::term::{Pin, Store, Term};
use crate::theory::SymbolId;
use crate::trace::LogOffset;

const LEAVE: u8 = 0;
const FLAT: u8 = 1;
const BUILTIN: u8 = 2;
const THEN: u8 = 3;
const ELSE: u8 = 4;
const SUBTRACE: u8 = 5;
const RETRACT: u8 = 6;
const REUSE: u8 = 7;
const FAR_SCHEMA: u8 = 8;
const ARITHMETIC: u8 = 9;
const FUNCTION: u8 = 10;
/// Followed by a tag for each small index. The last of those says that the index comes after it.
const ENTER: u8 = 16;
const FAR_INDEX: u8 = 15;
const ENTER_LONG: u8 = 32;
const FIRST_SCHEMA: u8 = 48;

/// The length byte of a subtrace whose end is listed among the log's spans.
pub(super) const LONG_SUBTRACE: u8 = u8::MAX;
/// The tag and length byte of a subtrace.
pub(super) const SUBTRACE_HEADER: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// A long subderivation has its end and its result listed among the log's spans.
    Enter {
        index: usize,
        long: bool,
    },
    Leave,
    Flat,
    /// Its result follows. If it is known to be a function, that result rests on all of its redex and on nothing else.
    Builtin {
        is_function: bool,
    },
    /// A built-in step whose result follows from its redex.
    Arithmetic,
    Branch(usize),
    /// That many bytes of events follow.
    Subtrace(u8),
    Retract(usize),
    /// The number of a shared derivation. Its result follows.
    Reuse(usize),
    /// The number of a schema. The numbers that the schema lists follow.
    Statement(usize),
}

impl Event {
    #[inline(always)]
    pub(super) fn write(self, bytes: &mut Vec<u8>) {
        let mut with_number = |tag, number| {
            bytes.push(tag);
            write_number(bytes, number);
        };
        match self {
            Event::Enter { index, long } => {
                let base = if long { ENTER_LONG } else { ENTER };
                match index < FAR_INDEX.into() {
                    true => bytes.push(base + index as u8),
                    false => with_number(base + FAR_INDEX, index),
                }
            }
            Event::Leave => bytes.push(LEAVE),
            Event::Flat => bytes.push(FLAT),
            Event::Builtin { is_function } => bytes.push(if is_function { FUNCTION } else { BUILTIN }),
            Event::Arithmetic => bytes.push(ARITHMETIC),
            Event::Branch(argument) => bytes.push(if argument == 1 { THEN } else { ELSE }),
            Event::Subtrace(length) => bytes.extend_from_slice(&[SUBTRACE, length]),
            Event::Retract(count) => with_number(RETRACT, count),
            Event::Reuse(derivation) => with_number(REUSE, derivation),
            Event::Statement(schema) => match u8::try_from(schema + usize::from(FIRST_SCHEMA)) {
                Ok(tag) => bytes.push(tag),
                Err(_) => with_number(FAR_SCHEMA, schema),
            },
        }
    }

    #[inline(always)]
    pub(crate) fn read(bytes: &[u8], at: &mut LogOffset) -> Event {
        let tag = bytes[*at];
        *at += 1;
        match tag {
            FIRST_SCHEMA.. => Event::Statement(usize::from(tag - FIRST_SCHEMA)),
            ENTER.. => {
                let small = tag % ENTER;
                let index = if small == FAR_INDEX { read_number(bytes, at) } else { small.into() };
                Event::Enter { index, long: tag >= ENTER_LONG }
            }
            LEAVE => Event::Leave,
            FLAT => Event::Flat,
            BUILTIN | FUNCTION => Event::Builtin { is_function: tag == FUNCTION },
            ARITHMETIC => Event::Arithmetic,
            THEN => Event::Branch(1),
            ELSE => Event::Branch(2),
            SUBTRACE => {
                *at += 1;
                Event::Subtrace(bytes[*at - 1])
            }
            RETRACT => Event::Retract(read_number(bytes, at)),
            REUSE => Event::Reuse(read_number(bytes, at)),
            _ => Event::Statement(read_number(bytes, at)),
        }
    }
}

/// Turns the tag that opens a subderivation into that of a long one.
pub(super) fn lengthen(tag: &mut u8) {
    *tag += ENTER_LONG - ENTER;
}

#[inline]
pub(crate) fn write_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline]
pub(crate) fn read_number(bytes: &[u8], at: &mut LogOffset) -> usize {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = bytes[*at];
        *at += 1;
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number;
        }
        shift += 7;
    }
}

/// Writes a term as one number: small numbers and constants by value, and anything else by pinning it.
#[inline]
pub(super) fn write_term(bytes: &mut Vec<u8>, store: &mut Store, term: Term) {
    let number = match term.small() {
        Some(value) if value >= 0 => (value as usize) << 2,
        _ if term == store.constant(store.symbol(term)) => store.symbol(term).index() << 2 | 1,
        _ => (store.pin(term).0 as usize) << 2 | 2,
    };
    write_number(bytes, number);
}

#[inline]
pub(crate) fn read_term(bytes: &[u8], at: &mut LogOffset, store: &Store) -> Term {
    let number = read_number(bytes, at);
    match number & 3 {
        0 => Term::from_small((number >> 2) as i64).expect("it was small when written"),
        1 => store.constant(SymbolId((number >> 2) as u16)),
        _ => store.pinned(Pin((number >> 2) as u32)),
    }
}
