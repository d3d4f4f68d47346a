//! The words that open and close phrases.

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
    "strat",
    "strats",
    "sd",
    "csd",
];

/// The words that close a module or a view.
pub(super) const ENDS: &[&str] =
    &["endfm", "endm", "endom", "endfth", "endth", "endoth", "endv", "endo", "jbo", "endsm", "endsth"];

/// The common words that open a phrase at the top level.
pub(super) const OPENERS: &[&str] = &[
    "fmod",
    "mod",
    "omod",
    "fth",
    "th",
    "oth",
    "view",
    "red",
    "reduce",
    "rew",
    "rewrite",
    "frew",
    "frewrite",
    "search",
    "match",
    "xmatch",
    "parse",
    "select",
    "show",
    "load",
    "sload",
    "quit",
    "eof",
    "smod",
    "sth",
    "srew",
    "srewrite",
    "dsrew",
    "dsrewrite",
];

/// The words that open a phrase of a view.
pub(super) const VIEW_ITEMS: &[&str] =
    &["sort", "sorts", "op", "var", "vars", "class", "attr", "msg", "strat"];

/// The words that open an item of a renaming.
pub(super) const RENAMING_ITEMS: &[&str] = &["sort", "sorts", "op", "label", "class", "attr", "msg", "strat"];

pub(super) fn module_kind(word: &str) -> Option<ModuleKind> {
    Some(match word {
        "fmod" | "obj" => ModuleKind::Functional,
        "mod" => ModuleKind::System,
        "omod" => ModuleKind::Object,
        "smod" => ModuleKind::Strategy,
        "sth" => ModuleKind::StrategyTheory,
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
    let word = if word == "cq" { "ceq" } else { word };
    StatementKeyword::ALL.into_iter().find(|statement| statement.keyword() == word)
}

/// Whether the phrase that this word opens may hold a strategy expression.
pub(super) fn takes_strategy(word: &str) -> bool {
    matches!(word, "sd" | "csd" | "strat") || matches!(command(word), Some("srewrite" | "dsrewrite"))
}

/// The long spelling of a command that the grammar reads.
pub(super) fn command(word: &str) -> Option<&'static str> {
    Some(match word {
        // `sreduce` gives the same answers on another of Maude's evaluators.
        "red" | "reduce" | "sred" | "sreduce" => "reduce",
        "rew" | "rewrite" => "rewrite",
        "frew" | "frewrite" => "frewrite",
        "erew" | "erewrite" => "erewrite",
        "srew" | "srewrite" => "srewrite",
        "dsrew" | "dsrewrite" => "dsrewrite",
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
        "unify" | "irredundant" | "irred" => "unification",
        "variant" | "get" | "filtered" => "variants and variant unification",
        "narrow" | "xg-narrow" | "vu-narrow" | "fvu-narrow" => "narrowing",
        "check" | "smt-search" => "SMT solving",
        "cred" | "creduce" => "Maude's compiler",
        "loop" => "LOOP-MODE",
        _ => return None,
    })
}

/// Whether a word opens a declaration, a module or a common command, or closes a module.
pub(crate) fn is_keyword(word: &str) -> bool {
    [DECLARATIONS, ENDS, OPENERS].iter().any(|words| words.contains(&word))
}
