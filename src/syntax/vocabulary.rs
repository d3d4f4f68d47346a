//! Which keywords a specification also uses as names.
//!
//! Any word may be an operator, so Maude ends a statement only at a period before a keyword, and one lost
//! period swallows the next declaration. But a keyword that is in no name cannot be part of a term. Knowing
//! that, we can say where the period is missing and read on from there.

use super::keyword::{DECLARATIONS, ENDS, OPENERS};
use super::{CURLY_QUOTES, Token, words_of_name};

/// Stands for every word that holds a curly quote.
pub(super) const ANY_CURLY_QUOTE: &str = "“";

const WATCHED: [&[&str]; 4] = [&[".", ANY_CURLY_QUOTE], DECLARATIONS, ENDS, OPENERS];
const _: () =
    assert!(WATCHED[0].len() + DECLARATIONS.len() + ENDS.len() + OPENERS.len() <= u128::BITS as usize);

/// A set of [`WATCHED`] words: those that occur in the names declared so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KeywordsInNames(u128);

impl KeywordsInNames {
    fn bit(word: &str) -> u128 {
        let word = if word.contains(CURLY_QUOTES) { ANY_CURLY_QUOTE } else { word };
        WATCHED.into_iter().flatten().position(|&known| known == word).map_or(0, |at| 1 << at)
    }

    /// Notes a token that is part of a name.
    pub(super) fn learn(&mut self, token: &Token) {
        // The meta-level's operators spell out the whole of Maude's own syntax.
        if token.text.starts_with("META-") {
            self.0 = u128::MAX;
        }
        for word in words_of_name(&token.text) {
            self.0 |= Self::bit(word);
        }
    }

    pub(super) fn with(self, word: &str) -> Self {
        Self(self.0 | Self::bit(word))
    }

    pub(super) fn contains(self, word: &str) -> bool {
        self.0 & Self::bit(word) != 0
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}
