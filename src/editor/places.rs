//! Places as editors count them: lines and columns from 0, with columns in the editor's own unit.

use std::path::PathBuf;

use line_index::{LineCol, LineIndex, WideEncoding, WideLineCol};
use serde::{Deserialize, Serialize};

/// What a column counts. `😀` is four bytes, two units of UTF-16, and one character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum ColumnUnit {
    Byte,
    Utf16,
    Character,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) line: u32,
    pub(crate) column: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Range {
    pub(crate) start: Position,
    pub(crate) end: Position,
}

impl Range {
    /// Whether they overlap or meet.
    pub(crate) fn touches(self, other: Self) -> bool {
        self.start <= other.end && other.start <= self.end
    }
}

/// Where a text comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Origin {
    /// By its identity, which is the same for every path to it.
    File(PathBuf),
    /// A text inside the binary, by a name such as `prelude`.
    BuiltIn(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Location {
    pub(crate) origin: Origin,
    pub(crate) range: Range,
}

/// Converts between the offsets of one text and its positions.
pub(super) struct Lines {
    index: LineIndex,
    wide: Option<WideEncoding>,
}

impl Lines {
    pub(super) fn new(text: &str, unit: ColumnUnit) -> Self {
        let wide = match unit {
            ColumnUnit::Byte => None,
            ColumnUnit::Utf16 => Some(WideEncoding::Utf16),
            ColumnUnit::Character => Some(WideEncoding::Utf32),
        };
        Self { index: LineIndex::new(text), wide }
    }

    pub(super) fn position(&self, text: &str, offset: u32) -> Position {
        let place = self.index.line_col((text.floor_char_boundary(offset as usize) as u32).into());
        let wide = self.wide.and_then(|wide| self.index.to_wide(wide, place));
        Position { line: place.line, column: wide.map_or(place.col, |wide| wide.col) }
    }

    /// A position past the end of its line or of the text means that end, and one inside a character its start.
    pub(super) fn offset(&self, text: &str, Position { line, column }: Position) -> u32 {
        let Some(start) = self.index.offset(LineCol { line, col: 0 }).map(usize::from) else {
            return text.len() as u32;
        };
        let content = text[start..].split('\n').next().unwrap_or_default();
        let column = column.min(content.len() as u32);
        let narrow = self.wide.and_then(|wide| self.index.to_utf8(wide, WideLineCol { line, col: column }));
        (start + content.floor_char_boundary(narrow.map_or(column, |narrow| narrow.col) as usize)) as u32
    }
}
