//! What Tab completes at the prompt: commands, modules, paths, and the names of the current module.

use std::cell::RefCell;

use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter, Pair};

use super::commands::{COMMANDS, PromptCommand};
use crate::base::{Span, printable};
use crate::cli::input::completions;
use crate::modules::{ModuleDatabase, Namespace};
use crate::session::{Session, named};
use crate::syntax::ast::ModuleExpr;
use crate::syntax::{is_punctuation, words_of_name};

const OPENERS: &str = "reduce rewrite frewrite erewrite srewrite dsrewrite search match xmatch continue parse select \
                       show set load sload fmod mod omod smod fth th oth sth";
const DECLARATIONS: &str = "protecting extending including sort sorts subsort subsorts op ops var vars eq ceq mb cmb rl \
                            crl class subclass msg msgs strat sd csd endfm endm endom endsm endfth endth endv";
const SHOWN: &str =
    "module modules view views all sorts kinds ops vars mbs eqs rls strats sds summary profile path search";
const BEFORE_A_PATH: &str = "load sload in save cd pushd ls ll";
const BEFORE_A_MODULE: &str = "in select protecting pr extending ex including inc include protect extend ::";

pub(super) struct Words {
    /// A snapshot, in which a module is built only once Tab needs its names.
    database: RefCell<ModuleDatabase>,
    current: ModuleExpr,
    /// The earlier lines of the entry.
    unfinished: String,
    files: FilenameCompleter,
}

impl Words {
    pub(super) fn new(session: &Session, unfinished: &str) -> Self {
        Self {
            database: session.database.clone().into(),
            current: session.current.clone(),
            unfinished: unfinished.to_owned(),
            files: FilenameCompleter::new(),
        }
    }

    /// Where the word that ends `line` starts, and what it may become. `None` if it is a path.
    fn candidates(&self, line: &str) -> Option<(usize, Vec<Pair>)> {
        // Within an entry, Tab at the start of a line indents it. So does one in text that is pasted.
        if line.trim().is_empty() && !self.unfinished.is_empty() {
            return Some((line.len(), completions("", [" "])));
        }
        let start = line.char_indices().rfind(|&(_, letter)| parts_words(letter));
        let start = start.map_or(0, |(at, letter)| at + letter.len_utf8());
        let (before, word) = line.split_at(start);
        let earlier = format!("{}{before}", self.unfinished);
        let words: Vec<&str> = earlier.split(parts_words).filter(|word| !word.is_empty()).collect();
        let is_among = |word: &str, list: &str| list.split_whitespace().any(|listed| listed == word);
        let defined = |namespace| {
            let names: Vec<String> =
                self.database.borrow().names(namespace).map(|name| printable(name).into()).collect();
            completions(word, names.iter().map(String::as_str))
        };
        let own = COMMANDS.all().map(PromptCommand::name);
        let found = match words[..] {
            [] => completions(word, own.chain(OPENERS.split_whitespace())),
            [first, ..] if is_among(first, BEFORE_A_PATH) => return None,
            ["help"] => completions(word, own),
            ["show"] => completions(word, SHOWN.split_whitespace()),
            ["show", "view"] => defined(Namespace::View),
            ["show", _] | ["view", _, "from"] | ["view", _, "from", _, "to"] => defined(Namespace::Module),
            [.., last] if is_among(last, BEFORE_A_MODULE) => defined(Namespace::Module),
            [.., last, _] if is_among(last, BEFORE_A_MODULE) && before.ends_with('{') => {
                defined(Namespace::View)
            }
            [_, .., "." | "is"] => completions(word, DECLARATIONS.split_whitespace()),
            _ => {
                // In `X:Na`, only the sort is completed.
                let (variable, word) = word.split_at(word.rfind(':').map_or(0, |colon| colon + 1));
                let mut found = completions(word, self.names(&words).iter().map(String::as_str));
                // A parenthesis or a comma may follow.
                found.iter_mut().for_each(|pair| _ = pair.replacement.pop());
                return Some((start + variable.len(), found));
            }
        };
        Some((start, found))
    }

    /// The words of the operators, the sorts, the variables and the labels of the module that a command runs in.
    fn names(&self, command: &[&str]) -> Vec<String> {
        let written = command.array_windows().find_map(|words| match words {
            ["in", name, ":"] => Some(named(name, Span::default())),
            _ => None,
        });
        let module = written.as_ref().unwrap_or(&self.current);
        let Ok(flat) = self.database.borrow_mut().resolve(module) else { return Vec::new() };
        let (signature, sorts) = (&flat.module.signature, &flat.module.signature.sorts);
        let written = signature
            .symbols()
            .filter(|(_, symbol)| symbol.declarations.iter().any(|one| one.span.is_some()));
        written
            .flat_map(|(_, symbol)| words_of_name(&symbol.name))
            .chain(sorts.all().filter(|&sort| !sorts.is_error(sort)).map(|sort| &**sorts.name(sort)))
            .chain(flat.variables.keys().map(|name| &**name))
            .chain(flat.module.statements.iter().filter_map(|statement| statement.label.as_deref()))
            .map(|name| printable(name).into_owned())
            .collect()
    }
}

fn parts_words(letter: char) -> bool {
    letter.is_whitespace() || is_punctuation(letter.encode_utf8(&mut [0; 4]))
}

impl Completer for Words {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        context: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        self.candidates(&line[..cursor]).map_or_else(|| self.files.complete(line, cursor, context), Ok)
    }
}

#[cfg(test)]
mod tests {
    use super::Words;
    use crate::session::{Files, Session};

    #[test]
    fn tab_completes_what_can_stand_at_the_cursor() {
        let mut session = Session::new(Files::Nowhere);
        let spec =
            "fmod STOCK is sort Shelf . op stock_of_ : Shelf Shelf -> Shelf . op store : -> Shelf . endfm";
        session.load_stream("spec", spec.as_bytes()).unwrap();
        let mut words = Words::new(&session, "");
        let completed = |words: &Words, line: &str| {
            let (start, found) = words.candidates(line)?;
            Some(
                found
                    .iter()
                    .map(|pair| format!("{}{}", &line[..start], pair.replacement))
                    .collect::<Vec<_>>(),
            )
        };
        for (line, expected) in [
            ("re", &["reduce ", "reload ", "rewrite "][..]),
            ("(sel", &["(select "]),
            ("select STO", &["select STOCK "]),
            ("red in STO", &["red in STOCK "]),
            ("show ops STO", &["show ops STOCK "]),
            ("red not(sto", &["red not(stock", "red not(store"]),
            ("red X:She", &["red X:Shelf"]),
            ("red in NAT : gc", &["red in NAT : gcd"]),
            (
                "fmod M is pr LIST{Flo",
                &[
                    "fmod M is pr LIST{Float ",
                    "fmod M is pr LIST{Float0 ",
                    "fmod M is pr LIST{Float< ",
                    "fmod M is pr LIST{Float<= ",
                ],
            ),
        ] {
            assert_eq!(completed(&words, line).unwrap(), expected, "{line}");
        }
        assert!(completed(&words, "load ../sp").is_none());
        words.unfinished = "fmod M is\n".to_owned();
        assert_eq!(completed(&words, "  prot").unwrap(), ["  protecting "]);
        assert_eq!(completed(&words, "").unwrap(), ["  "]);
    }
}
