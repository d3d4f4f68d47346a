//! What faulty declarations have left undeclared. A term that needs it fails to parse through no new mistake, and
//! so gets no message.

use rustc_hash::FxHashSet;

use crate::modules::declarations::Name;
use crate::syntax::{Token, words_of_name};

#[derive(Clone, Default)]
pub(in crate::modules) struct ErrorRecovery {
    words: FxHashSet<Name>,
    /// Whether any term at all may fail.
    everything: bool,
}

impl ErrorRecovery {
    /// Notes a sort or a variable as undeclared, and says whether that is new.
    pub(super) fn add_word(&mut self, word: &Name) -> bool {
        self.words.insert(word.clone())
    }

    /// Notes a name, and each word that would stand for it if it is an operator's.
    pub(super) fn add_name(&mut self, name: &Name) {
        self.words.extend(words_of_name(name).map(Name::from).chain([name.clone()]));
    }

    /// Notes an operator. One that has no words, such as `__`, could be anywhere.
    pub(super) fn add_operator(&mut self, name: &Name) {
        self.add_name(name);
        self.everything |= words_of_name(name).next().is_none();
    }

    pub(super) fn add_everything(&mut self) {
        self.everything = true;
    }

    pub(in crate::modules) fn include(&mut self, other: &ErrorRecovery) {
        self.words.extend(other.words.iter().cloned());
        self.everything |= other.everything;
    }

    /// Whether a lost declaration may be why these tokens do not parse.
    pub(super) fn excuse(&self, tokens: &[Token]) -> bool {
        let is_lost = |token: &Token| {
            // The sort of `X:Sort` or of `(t).Sort`.
            let sort = token.text.rsplit_once([':', '.']).map(|(_, sort)| sort);
            self.words.contains(&token.text) || sort.is_some_and(|sort| self.words.contains(sort))
        };
        self.everything || tokens.iter().any(is_lost)
    }
}
