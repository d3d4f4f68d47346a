//! The numbers that steps are written in, and what each one means. They are the format, and never change.

use std::io::Read;

use super::{Flaw, require};
use crate::trace::record::event::write_number;

pub(super) mod tag {
    pub(crate) const END: usize = 0;
    pub(crate) const LEAVE: usize = 1;
    pub(crate) const FLAT: usize = 2;
    pub(crate) const BUILTIN: usize = 3;
    pub(crate) const THEN: usize = 4;
    pub(crate) const ELSE: usize = 5;
    pub(crate) const NORMAL: usize = 6;
    pub(crate) const SHARE: usize = 7;
    pub(crate) const REUSE: usize = 8;
    pub(crate) const ASIDE: usize = 9;
    pub(crate) const KEEP: usize = 10;
    pub(crate) const TERM: usize = 11;
    pub(crate) const USE: usize = 12;
    pub(crate) const START: usize = 13;
    /// Since version 2.
    pub(crate) const ARITHMETIC: usize = 14;
    /// From here on, an even tag enters an argument and an odd one takes a use of a statement.
    pub(crate) const FIRST_ENTER: usize = 16;
    pub(crate) const FIRST_USE: usize = 17;
}

/// What a term is at its top.
pub(super) mod shape {
    pub(crate) const APPLY: usize = 0;
    pub(crate) const TOWER: usize = 1;
    pub(crate) const NATURAL: usize = 2;
    pub(crate) const NEGATIVE: usize = 3;
    pub(crate) const FLOAT: usize = 4;
    pub(crate) const STRING: usize = 5;
    pub(crate) const QID: usize = 6;
    pub(crate) const VARIABLE: usize = 7;
}

/// What a reference to a term is, modulo [`reference::WAYS`].
pub(super) mod reference {
    pub(crate) const NATURAL: usize = 0;
    pub(crate) const CONSTANT: usize = 1;
    pub(crate) const EARLIER: usize = 2;
    pub(crate) const WAYS: usize = 3;
}

/// How much of the focus a use of a statement matches. The first two add up.
pub(super) mod reach {
    pub(crate) const LEAVES_BEFORE: usize = 1;
    pub(crate) const LEAVES_AFTER: usize = 2;
    pub(crate) const IN_TOWER: usize = 4;
    /// Plus the number of the condition that failed.
    pub(crate) const REFUTED: usize = 5;
}

/// Whom a hint is about.
pub(super) mod subject {
    pub(crate) const VARIABLE: usize = 0;
    pub(crate) const BEFORE: usize = 1;
    pub(crate) const AFTER: usize = 2;
}

pub(super) fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    write_number(out, bytes.len());
    out.extend_from_slice(bytes);
}

/// The steps of a file, as they are decompressed.
pub(super) struct Input<'a> {
    source: &'a mut dyn Read,
    buffer: Vec<u8>,
    at: usize,
}

impl<'a> Input<'a> {
    pub(super) fn new(source: &'a mut dyn Read) -> Self {
        Self { source, buffer: Vec::new(), at: 0 }
    }

    /// Whether there is another byte.
    #[inline]
    pub(super) fn has_more(&mut self) -> Result<bool, Flaw> {
        if self.at < self.buffer.len() { Ok(true) } else { self.refill() }
    }

    #[cold]
    fn refill(&mut self) -> Result<bool, Flaw> {
        self.buffer.clear();
        self.at = 0;
        Ok(self.source.take(1 << 16).read_to_end(&mut self.buffer).map_err(Flaw::invalid)? > 0)
    }

    #[inline]
    fn byte(&mut self) -> Result<u8, Flaw> {
        require(self.has_more()?, "its steps break off")?;
        self.at += 1;
        Ok(self.buffer[self.at - 1])
    }

    #[inline]
    pub(super) fn number(&mut self) -> Result<usize, Flaw> {
        match self.buffer.get(self.at) {
            Some(&byte @ ..0x80) => {
                self.at += 1;
                Ok(byte.into())
            }
            _ => self.long_number(),
        }
    }

    fn long_number(&mut self) -> Result<usize, Flaw> {
        let mut number = 0u64;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number.try_into().map_err(Flaw::invalid);
            }
        }
        Err(Flaw::invalid("a number is too long"))
    }

    /// It takes no more memory than the bytes that are really there.
    pub(super) fn bytes(&mut self) -> Result<Vec<u8>, Flaw> {
        (0..self.number()?).map(|_| self.byte()).collect()
    }

    pub(super) fn text(&mut self) -> Result<String, Flaw> {
        String::from_utf8(self.bytes()?).map_err(Flaw::invalid)
    }
}
