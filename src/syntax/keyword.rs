//! The words that open and close phrases, and which of them a specification also uses as names.

use super::Token;
use super::ast::{ImportMode, ModuleKind, StatementKeyword};

/// Every spelling of the words that open a declaration.
pub(super) const DECLARATIONS: &[&str] = &[
    "op",
    "ops",
    "eq",
    "ceq",
    "rl",
    "crl",
    "var",
    "vars",
    "sort",
    "sorts",
    "subsort",
    "subsorts",
    "mb",
    "cmb",
    "protecting",
    "including",
    "extending",
    "pr",
    "inc",
    "ex",
    "class",
    "subclass",
    "subclasses",
    "msg",
    "msgs",
    "cq",
    "us",
    "using",
    "generated-by",
    "gb",
    "attr",
];

/// The words that close a module or a view.
pub(super) const ENDS: &[&str] =
    &["endfm", "endm", "endom", "endfth", "endth", "endoth", "endv", "endo", "jbo", "endsm", "endsth"];

/// The common words that open a phrase at the top level.
pub(super) const OPENERS: &[&str] = &[
    "fmod", "mod", "omod", "fth", "th", "oth", "view", "red", "reduce", "rew", "rewrite", "frew", "frewrite",
    "search", "match", "xmatch", "parse", "select", "show", "load", "sload", "quit", "eof",
];

pub(super) const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];

pub(super) fn module_kind(word: &str) -> Option<ModuleKind> {
    Some(match word {
        "fmod" | "obj" => ModuleKind::Functional,
        "mod" => ModuleKind::System,
        "omod" => ModuleKind::Object,
        "fth" => ModuleKind::FunctionalTheory,
        "th" => ModuleKind::SystemTheory,
        "oth" => ModuleKind::ObjectTheory,
        _ => return None,
    })
}

pub(super) fn import_mode(word: &str) -> Option<ImportMode> {
    Some(match word {
        "pr" | "protecting" => ImportMode::Protecting,
        "ex" | "extending" => ImportMode::Extending,
        "inc" | "including" | "us" | "using" => ImportMode::Including,
        "gb" | "generated-by" => ImportMode::GeneratedBy,
        _ => return None,
    })
}

pub(super) fn statement(word: &str) -> Option<StatementKeyword> {
    Some(match word {
        "eq" => StatementKeyword::Eq,
        "ceq" | "cq" => StatementKeyword::Ceq,
        "mb" => StatementKeyword::Mb,
        "cmb" => StatementKeyword::Cmb,
        "rl" => StatementKeyword::Rl,
        "crl" => StatementKeyword::Crl,
        _ => return None,
    })
}

/// The long spelling of a command that the grammar reads.
pub(super) fn command(word: &str) -> Option<&'static str> {
    Some(match word {
        "red" | "reduce" => "reduce",
        "rew" | "rewrite" => "rewrite",
        "frew" | "frewrite" => "frewrite",
        "erew" | "erewrite" => "erewrite",
        "cont" | "continue" => "continue",
        "search" => "search",
        "match" => "match",
        "xmatch" => "xmatch",
        "parse" => "parse",
        "select" => "select",
        _ => return None,
    })
}

/// The feature that a command of Maude's belongs to, if we lack it.
pub(super) fn unsupported_command(word: &str) -> Option<&'static str> {
    Some(match word {
        "srew" | "srewrite" | "dsrew" | "dsrewrite" => "the strategy language",
        "unify" | "irredundant" | "irred" => "unification",
        "variant" | "get" | "filtered" => "variants and variant unification",
        "narrow" | "vu-narrow" | "fvu-narrow" => "narrowing",
        "check" | "smt-search" => "SMT solving",
        "loop" => "LOOP-MODE",
        _ => return None,
    })
}

/// Which keywords, and whether the period and curly quotes, occur in the names declared so far.
///
/// Any word may be an operator, so Maude ends a statement only at a period before a keyword, and one lost
/// period swallows the next declaration. But a keyword that is in no name cannot be part of a term. Knowing
/// that, we can say where the period is missing and read on from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vocabulary(u128);

impl Vocabulary {
    fn bit(word: &str) -> u128 {
        let word = if word.contains(CURLY_QUOTES) { "“" } else { word };
        let mut watched = [".", "“"].iter().chain(DECLARATIONS).chain(ENDS).chain(OPENERS);
        watched.position(|&known| known == word).map_or(0, |at| 1 << at)
    }

    /// Notes a token that is part of a name.
    pub(super) fn learn(&mut self, token: &Token) {
        // The meta-level's operators spell out the whole of Maude's own syntax.
        if token.text.starts_with("META-") {
            self.0 = u128::MAX;
        }
        for word in token.text.split(['_', '`', '(', ')', '[', ']', '{', '}', ',']) {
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
