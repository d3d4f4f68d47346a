//! Messages for names that do not exist, with the one that was probably meant.

use super::import_module::ImportModule;
use super::{ModuleDatabase, Namespace, prelude};
use crate::base::{Diagnostic, nearest};
use crate::syntax::Token;

pub(super) fn no_sort_in(module: &ImportModule, name: &Token) -> Diagnostic {
    let sorts = &module.signature.sorts;
    let error = Diagnostic::error(format!("`{}` has no sort `{}`", module.header.name, name.text), name.span);
    error.with_nearest(
        &name.text,
        sorts.all().filter(|&sort| !sorts.is_error(sort)).map(|sort| &**sorts.name(sort)),
    )
}

pub(super) fn undeclared_sort<'a>(
    name: &Token,
    mut known: impl Iterator<Item = &'a str> + Clone,
) -> Diagnostic {
    // People leave out the `X$` of `X$Elt`, and the arguments of `List{Nat}`.
    let is_fuller = |known: &&str| known.split(['$', '{']).take(2).any(|part| part == &*name.text);
    let near = nearest(&name.text, known.clone()).or_else(|| known.find(is_fuller));
    let error = Diagnostic::error(format!("sort `{}` is not declared", name.text), name.span);
    let advice = match (home_of_sort(&name.text), near) {
        (None, None) if matches!(&*name.text, "State" | "Prop" | "Formula") => format!(
            "declare it with `sort {} .`; or for the model checker's, put `load model-checker` before this module \
             and `including MODEL-CHECKER .` in it",
            name.text
        ),
        (Some(home), _) => format!("to use the prelude's, add `protecting {home} .`"),
        (None, Some(near)) => return error.with_suggestion(&name.text, near),
        (None, None) => format!("declare it with `sort {} .`, or import its module", name.text),
    };
    error.with_note(advice)
}

/// The prelude module to import for a sort that people often use without importing it.
fn home_of_sort(name: &str) -> Option<&'static str> {
    Some(match name {
        "Bool" => "BOOL",
        "Nat" | "NzNat" | "Zero" => "NAT",
        "Int" | "NzInt" => "INT",
        "Rat" | "NzRat" | "PosRat" => "RAT",
        "Float" | "FiniteFloat" => "FLOAT",
        "String" | "Char" => "STRING",
        "Qid" => "QID",
        "Oid" | "Cid" | "Object" | "Msg" | "Attribute" | "AttributeSet" | "Configuration" => "CONFIGURATION",
        _ => return None,
    })
}

/// The error for a module or view that the database does not have.
pub(super) fn undefined(namespace: Namespace, name: &Token, database: &ModuleDatabase) -> Diagnostic {
    let text = &*name.text;
    let what = if namespace == Namespace::View { "view or parameter" } else { "module" };
    let error = Diagnostic::error(format!("there is no {what} `{text}`"), name.span);
    if let Some(file) = prelude::file_that_defines(namespace, text) {
        return error.with_note(format!("put `load {file}` before this"));
    }
    let advice = match (namespace, nearest(text, database.names(namespace))) {
        (_, Some(near)) => return error.with_suggestion(text, near),
        (Namespace::Module, None) => "define it, or `load` its file, before this".to_owned(),
        (Namespace::View, None) => {
            format!("declare one first: `view {text} from TRIV to M is sort Elt to S . endv`")
        }
    };
    error.with_note(advice)
}

/// The feature that one of Maude's own modules is part of, if we lack it.
pub(super) fn unsupported_feature(module: &str) -> Option<&'static str> {
    Some(match module {
        "FULL-MAUDE"
        | "FULL-MAUDE-SIGN"
        | "META-FULL-MAUDE-SIGN"
        | "DATABASE-HANDLING"
        | "COMMAND-PROCESSING"
        | "UNIT-PROCESSING"
        | "PREDEF-UNITS"
        | "UNIT-META-PRETTY-PRINT"
        | "DECL-META-PRETTY-PRINT"
        | "EXT-TERM"
        | "EXT-DECL"
        | "EXT-SORT"
        | "MOD-EXPR-EVAL"
        | "MODULE-HANDLING"
        | "UNIT-BUBBLE-PARSING" => "Full Maude's own code",
        "TIMED-PRELUDE"
        | "TIMED-OO-PRELUDE"
        | "TIMED-MODEL-CHECKER"
        | "NAT-TIME-DOMAIN"
        | "POSRAT-TIME-DOMAIN"
        | "NAT-TIME-DOMAIN-WITH-INF"
        | "POSRAT-TIME-DOMAIN-WITH-INF" => "Real-Time Maude",
        "META-MODEL-CHECKER" | "STRATEGY-MODEL-CHECKER" => "a build of Maude with more model checkers",
        _ => return None,
    })
}
