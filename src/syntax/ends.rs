//! Where a phrase ends. A period may also be an operator, so that depends on what follows it; and where the period
//! is missing, the phrase ends before a keyword that can be no part of it.

use super::cursor::{Cursor, Cut, End};
use super::keyword::{self, DECLARATIONS, ENDS, OPENERS};
use crate::base::Diagnostic;

/// Where a phrase stands, which decides what may follow its period.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Module,
    TopLevel,
}

impl Cursor {
    /// Takes a statement or a command: a phrase that holds terms.
    pub(super) fn take_terms(&mut self, level: Level) -> Cut {
        let (end, unclosed) = self.end_of_terms(level);
        let mut cut = self.cut(end);
        if !cut.spoiled {
            let error = self.curly_quotes(&cut.tokens).or(unclosed);
            cut.spoiled = error.is_some();
            self.diagnostics.extend(error);
        }
        cut
    }

    /// Takes a phrase that holds only names.
    pub(super) fn take_declaration(&mut self) -> Cut {
        let end = if matches!(self.word(self.at), "sort" | "sorts") {
            self.end_of_sorts()
        } else {
            self.end_of_declaration()
        };
        self.cut(end)
    }

    /// Takes a command that holds only plain words.
    pub(super) fn take_words(&mut self) -> Cut {
        self.cut(self.end_of_words())
    }

    /// Whether this word is in no name, as far as we know.
    fn is_unused(&self, at: usize) -> bool {
        // The prelude has the functions `sort` and `sd`, and `strat` is an attribute too.
        !matches!((self.word(at), self.word(at + 1)), ("sort" | "sd" | "strat", "("))
            && self.assume_unused(self.word(at))
    }

    /// Whether this token could come after a declaration: a keyword of a module, or the end of the file.
    fn opens_declaration(&self, at: usize) -> bool {
        let word = self.word(at);
        let is_difference = (word, self.word(at + 1)) == ("sd", "(");
        word.is_empty() || (DECLARATIONS.contains(&word) && !is_difference) || ENDS.contains(&word)
    }

    /// Whether this token can only be the keyword of another phrase.
    fn interrupts(&self, at: usize, level: Level) -> bool {
        let word = self.word(at);
        let keyword = if self.starts_line(at) {
            OPENERS.contains(&word) || (level == Level::Module && self.opens_declaration(at))
        } else {
            level == Level::Module && word.starts_with("end") && ENDS.contains(&word)
        };
        // A strategy has `match` and `using` among its words, and the label of a rule may be any word.
        let may_be_strategy = keyword::takes_strategy(self.word(self.at))
            && !keyword::takes_strategy(word)
            && !ENDS.contains(&word);
        keyword && !may_be_strategy && !matches!(self.word(at - 1), "[" | "label") && self.is_unused(at)
    }

    /// Whether this token, outside parentheses, ends a phrase that holds terms.
    fn ends_terms(&self, at: usize, level: Level) -> bool {
        let next = at + 1;
        let ends_in_maude = match level {
            Level::Module => self.opens_declaration(next),
            Level::TopLevel => self.starts_line(next),
        };
        if ends_in_maude || self.word(at) != "." {
            return ends_in_maude;
        }
        if OPENERS.contains(&self.word(next)) && self.is_unused(next) {
            return true;
        }
        (self.starts_line(next) || self.word(next) == ".") && self.is_unused(at)
    }

    /// The end of a statement or a command. Also gives an error if a parenthesis is left open.
    fn end_of_terms(&self, level: Level) -> (End, Option<Diagnostic>) {
        let mut open = Vec::new();
        // Where the phrase seems to end although a parenthesis is open.
        let mut seeming = None;
        for at in self.at + 1..self.len() {
            match self.word(at) {
                "(" => open.push(at),
                ")" => {
                    open.pop();
                    seeming = seeming.filter(|_| !open.is_empty());
                }
                word if word.ends_with('.') => match open.last() {
                    None if self.ends_terms(at, level) => return (End::Period(at), None),
                    Some(&parenthesis) if self.seems_to_end(at, level) => match seeming {
                        // Modules quoted at the meta-level look like this, and do close.
                        Some(_) if self.vocabulary.contains("endfm") && !self.has_run_off.get() => {}
                        Some(_) => break,
                        None => seeming = Some((at, parenthesis)),
                    },
                    _ => {}
                },
                _ if open.is_empty() && self.interrupts(at, level) => return (End::Before(at), None),
                _ => {}
            }
        }
        self.has_run_off.set(true);
        let (end, unclosed) = match seeming {
            Some((at, parenthesis)) => (End::Period(at), Some(parenthesis)),
            None => (End::Before(self.len()), open.pop()),
        };
        let error = |at| {
            Diagnostic::error("this parenthesis is never closed", self.span(at))
                .with_note("add the `)` that matches it")
        };
        (end, unclosed.map(error))
    }

    /// Whether this period would end the phrase, were no parenthesis open.
    fn seems_to_end(&self, at: usize, level: Level) -> bool {
        let next = self.word(at + 1);
        match level {
            Level::Module => {
                self.opens_declaration(at + 1) && (self.starts_line(at + 1) || ENDS.contains(&next))
            }
            Level::TopLevel => next.is_empty() || (self.starts_line(at + 1) && OPENERS.contains(&next)),
        }
    }

    /// A new sort may be called anything, so a keyword opens another phrase only if what follows is no sort.
    fn end_of_sorts(&mut self) -> End {
        let mut keyword = None;
        for at in self.at + 1..self.len() {
            match (self.word(at), keyword) {
                (word, _) if word == "." || (word.ends_with('.') && self.opens_declaration(at + 1)) => {
                    let suspect = keyword.filter(|&keyword| self.starts_line(keyword) && keyword + 1 < at);
                    self.diagnostics.extend(suspect.map(|keyword| self.keyword_as_sort(keyword)));
                    return End::Period(at);
                }
                (":" | "<" | "=" | "=>" | "(" | "[" | "|", Some(keyword)) => return End::Before(keyword),
                (word, _) if ENDS.contains(&word) && !self.is_among_sorts(at) => return End::Before(at),
                _ if at > self.at + 1 && self.opens_declaration(at) => keyword = Some(at),
                _ => {}
            }
        }
        End::Before(self.len())
    }

    /// Whether a closing keyword is the name of a sort, as in `sorts endv A .`: nothing else would share its line.
    fn is_among_sorts(&self, at: usize) -> bool {
        let next = self.word(at + 1);
        !self.starts_line(at)
            && !self.starts_line(at + 1)
            && !OPENERS.contains(&next)
            && !matches!(next, "(" | ")")
    }

    fn keyword_as_sort(&self, at: usize) -> Diagnostic {
        Diagnostic::warning(format!("this declares a sort called `{}`", self.word(at)), self.span(at))
            .with_note("the line before probably has a missing period")
    }

    /// The end of any other declaration. Among the names before its colon, no word ends it.
    fn end_of_declaration(&self) -> End {
        let is_strategy = matches!(self.word(self.at), "strat" | "strats");
        let mut in_domain = is_strategy || matches!(self.word(self.at), "op" | "ops" | "msg" | "msgs");
        let mut in_names = in_domain || matches!(self.word(self.at), "var" | "vars");
        let mut depth = 0_usize;
        for at in self.at + 1..self.len() {
            let can_end = depth == 0 && !in_names;
            match self.word(at) {
                "(" => depth += 1,
                "[" if !in_names => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                "]" if !in_names => depth = depth.saturating_sub(1),
                ":" if depth == 0 && at > self.at + 1 => in_names = false,
                "->" | "~>" => in_domain &= in_names,
                "@" if is_strategy => (in_names, in_domain) = (false, false),
                "." if can_end => return End::Period(at),
                word if word.ends_with('.') => {
                    let next_phrase = self.opens_declaration(at + 1) || OPENERS.contains(&self.word(at + 1));
                    if (can_end && next_phrase) || self.seems_to_end(at, Level::Module) {
                        return End::Period(at);
                    }
                }
                _ if !can_end || at == self.at + 1 => {}
                // After these comes a name, which may be spelled like a keyword.
                _ if matches!(
                    self.word(at - 1),
                    ":" | "->" | "~>" | "@" | "<" | "+" | "*" | "|" | "," | "{"
                ) => {}
                _ if !in_domain && self.opens_declaration(at) && self.is_unused(at) => {
                    return End::Before(at);
                }
                _ if self.interrupts(at, Level::Module) => return End::Before(at),
                _ => {}
            }
        }
        End::Before(self.len())
    }

    /// The end of a command that holds only plain words.
    fn end_of_words(&self) -> End {
        let end = (self.at + 1..self.len()).find_map(|at| match self.word(at) {
            word if word == "." || (word.ends_with('.') && self.starts_line(at + 1)) => Some(End::Period(at)),
            word if self.starts_line(at) && (OPENERS.contains(&word) || word == "set") => {
                Some(End::Before(at))
            }
            _ => None,
        });
        end.unwrap_or(End::Before(self.len()))
    }
}
