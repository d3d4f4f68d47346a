//! Reads a module or a view, one phrase at a time, so that a mistake costs only its own phrase.

use super::ast::{
    DeclarationKind, ModuleExpr, ModuleKind, WrittenDeclaration, WrittenModule, WrittenName, WrittenView,
};
use super::cursor::{Cursor, Cut};
use super::ends::Level;
use super::keyword::{self, DECLARATIONS, ENDS, OPENERS, VIEW_ITEMS};
use super::lexer::Spacing;
use super::phrase::{self, Phrase};
use super::terminals::Form;
use super::{Item, KeywordsInNames, Token};
use crate::base::{Diagnostic, Severity, Span, nearest};

impl Cursor {
    /// Reads the module or view that starts here. Gives nothing if it has no name.
    pub(super) fn block(&mut self) -> Option<Item> {
        let (start, reported) = (self.at, self.diagnostics.len());
        loop {
            self.assumed.set(KeywordsInNames::default());
            let item = match keyword::module_kind(self.word(start)) {
                Some(kind) => self.module(kind).map(Item::Module),
                None => self.view().map(Item::View),
            };
            if !self.assumed.get().overlaps(self.vocabulary) {
                return item;
            }
            // A word that we took for a keyword was declared further down.
            self.at = start;
            self.diagnostics.truncate(reported);
        }
    }

    /// Parses a phrase, and reports at most one error in it.
    pub(super) fn phrase(&mut self, form: Form, cut: &Cut) -> Option<Phrase> {
        if cut.spoiled {
            return None;
        }
        let mut parsed = phrase::parse(form, &cut.tokens, &mut self.vocabulary);
        if let (Form::Declaration, Err(error)) = (form, &parsed)
            && let Some(fewer) = phrase::without_bad_attributes(&cut.tokens, error)
            && let Ok(phrase) = phrase::parse(form, &fewer, &mut self.vocabulary)
        {
            let warning = error.clone().lowered();
            self.diagnostics.push(warning.with_note("the attributes from here on are ignored"));
            parsed = Ok(phrase);
        }
        self.diagnostics.extend(parsed.as_ref().err().or(cut.missing_period.as_ref()).cloned());
        parsed.ok()
    }

    fn has_error_since(&self, reported: usize) -> bool {
        self.diagnostics[reported..].iter().any(Diagnostic::is_error)
    }

    /// Reads up to `is`. Gives the name even if the rest is faulty.
    fn header(&mut self) -> (Option<WrittenName>, Option<Phrase>) {
        let mut depth = 0_usize;
        let start = self.at;
        let end = (start + 1..self.len()).find(|&at| {
            let word = self.word(at);
            depth = (depth + usize::from(word == "(")).saturating_sub(usize::from(word == ")"));
            let keyword = depth == 0 && at > start + 1 && DECLARATIONS.contains(&word);
            // Between two words of the header's own, any word is a name: `view V from TRIV to op is`.
            let is_name = (at == start + 1
                || matches!(self.word(at - 1), "from" | "to" | "::" | "+" | "{" | ","))
                && matches!(self.word(at + 1), "is" | "from" | "to" | "::" | "+" | "{" | "," | "}");
            !is_name && (word == "is" || keyword || ENDS.contains(&word))
        });
        let end = end.unwrap_or(self.len());
        let cut = self.take(end);
        let header = self.phrase(Form::Header, &cut);
        if self.word(end) == "is" {
            self.at += 1;
        } else if header.is_some() {
            let message = format!("expected `is` after `{}`", self.word(end - 1));
            self.diagnostics.push(Diagnostic::warning(message, self.span(end - 1)));
        }
        (cut.tokens.get(1).cloned(), header)
    }

    /// Passes over stray periods, and says whether another phrase of the block follows.
    fn continues(&mut self, opening: Span, closing: &str) -> bool {
        while self.word(self.at) == "." {
            self.stray_period();
        }
        let word = self.word(self.at);
        let bare = word.strip_suffix('.').unwrap_or(word);
        if ENDS.contains(&bare) || nearest(bare, [closing]).is_some() {
            // `endo` and `jbo` close an `obj`, which is an old spelling of `fmod`.
            if bare != closing && !matches!(bare, "endo" | "jbo") {
                let severity = if ENDS.contains(&bare) { Severity::Warning } else { Severity::Error };
                let message = format!("this should end with `{closing}`, not `{bare}`");
                self.diagnostics
                    .push(Diagnostic { severity, ..Diagnostic::error(message, self.span(self.at)) });
            }
            self.take(self.at + 1);
            return false;
        }
        if word.is_empty() || OPENERS.contains(&word) {
            let place =
                if word.is_empty() { "the end of the file".to_owned() } else { format!("the next `{word}`") };
            let error = Diagnostic::error(format!("this has no `{closing}`"), opening);
            self.diagnostics.push(error.with_note(format!("write `{closing}` before {place}")));
            return false;
        }
        true
    }

    pub(super) fn stray_period(&mut self) {
        self.diagnostics
            .push(Diagnostic::warning("this period ends nothing and is ignored", self.span(self.at)));
        self.take(self.at + 1);
    }

    /// The error for a word that opens no phrase here.
    pub(super) fn unknown_keyword(&self, wanted: &str, known: &[&str]) -> Diagnostic {
        let word = self.word(self.at);
        let error = Diagnostic::error(format!("expected {wanted}, found `{word}`"), self.span(self.at));
        if self.gap(self.at) == Spacing::Comment {
            error.with_note(
                "a comment that starts with `(` ends at the matching `)`, not at the end of its line",
            )
        } else if ["--", "//", "/*", "#", "%", "**", "—", "–"].iter().any(|mark| word.starts_with(mark)) {
            error.with_note("a comment starts with `***` or `---`")
        } else {
            error.with_nearest(word, known.iter().copied())
        }
    }

    /// Reports a phrase of a block that starts with an unknown word, and gives its tokens.
    fn unknown_phrase(&mut self, wanted: &str, known: &[&str]) -> Vec<Token> {
        self.diagnostics.push(self.unknown_keyword(wanted, known));
        let resumes = |at: usize| {
            let word = self.word(at);
            ENDS.contains(&word)
                || (known.contains(&word) && (self.starts_line(at) || self.word(at - 1) == "."))
        };
        let end = (self.at + 1..self.len()).find(|&at| resumes(at)).unwrap_or(self.len());
        self.skip_to(end).to_vec()
    }

    /// Takes a declaration that is no statement.
    fn take_names(&mut self) -> Cut {
        let is_import = keyword::import_mode(self.word(self.at)).is_some();
        let cut = self.take_declaration();
        // Only between two declarations of names does a missing period leave in doubt where one ends.
        if is_import || ENDS.contains(&self.word(self.at)) { cut.forgiving() } else { cut }
    }

    /// Repairs `vars A B Nat .`, which lacks its colon. Maude reads on to the next colon, so if more variables follow,
    /// these take their sort. Anything else that follows, Maude would lose; here the last name is then the sort.
    fn with_colon(&mut self, mut cut: Cut) -> Cut {
        while !cut.spoiled
            && cut.missing_period.is_none()
            && cut.tokens.iter().all(|token| !token.text.contains(':'))
        {
            let warning = Diagnostic::warning(format!("this `{}` has no `:`", cut.tokens[0].text), cut.span);
            if matches!(self.word(self.at), "var" | "vars") {
                let note =
                    "as in Maude, it runs on into the next declaration, and all of its words get that sort";
                self.diagnostics.push(warning.with_note(note).with_note("the form is `vars X Y : SORT .`"));
                let next = self.take_names();
                cut = Cut {
                    tokens: [&cut.tokens[..], &next.tokens[1..]].concat(),
                    span: cut.span.to(next.span),
                    ..next
                };
            } else if let Some(sort) = start_of_last_type(&cut.tokens).filter(|&sort| sort > 1) {
                let note = format!("it is read with one before `{}`", cut.tokens[sort].text);
                self.diagnostics.push(warning.with_note(note));
                cut.tokens.insert(sort, Token { text: ":".into(), span: cut.tokens[sort].span });
            } else {
                break;
            }
        }
        cut
    }

    fn module(&mut self, kind: ModuleKind) -> Option<WrittenModule> {
        let (opening, reported) = (self.span(self.at), self.diagnostics.len());
        let (name, header) = self.header();
        let (mut declarations, mut dropped) = (Vec::new(), Vec::new());
        while self.continues(opening, kind.closing_keyword()) {
            let word = self.word(self.at);
            let holds_terms = keyword::statement(word).is_some() || matches!(word, "sd" | "csd");
            let cut = if holds_terms {
                self.take_terms(Level::Module)
            } else if matches!(word, "var" | "vars") {
                let cut = self.take_names();
                self.with_colon(cut)
            } else if DECLARATIONS.contains(&word) && word != "attr" {
                self.take_names()
            } else {
                dropped.extend(self.unknown_phrase("a declaration or a statement", DECLARATIONS));
                continue;
            };
            match self.phrase(Form::Declaration, &cut) {
                Some(Phrase::Declaration(kind)) => {
                    declarations.push(WrittenDeclaration { kind, span: cut.span })
                }
                _ if holds_terms => {}
                _ => dropped.extend(cut.tokens),
            }
        }
        let parameters = match header {
            Some(Phrase::ModuleHeader { parameters }) => parameters,
            // Without its parameters, the body would only give errors that follow from the first.
            _ => {
                declarations.clear();
                Vec::new()
            }
        };
        let (faulty, span) = (self.has_error_since(reported), opening.to(self.span(self.at - 1)));
        Some(WrittenModule {
            kind,
            name: name?,
            parameters,
            declarations,
            faulty,
            dropped,
            in_parentheses: false,
            span,
        })
    }

    /// Reads a module whose opening keyword has a slip in it, so that what uses the module is not blamed.
    pub(super) fn misspelled_module(&mut self, kind: ModuleKind) -> Option<Item> {
        self.diagnostics.push(self.unknown_keyword("a module, a view or a command", OPENERS));
        Some(Item::Module(WrittenModule { faulty: true, ..self.module(kind)? }))
    }

    fn view(&mut self) -> Option<WrittenView> {
        let (opening, reported) = (self.span(self.at), self.diagnostics.len());
        let (name, header) = self.header();
        let (mut variables, mut mappings) = (Vec::new(), Vec::new());
        while self.continues(opening, "endv") {
            let (form, cut) = match self.word(self.at) {
                "var" | "vars" => (Form::Declaration, self.take_declaration()),
                word if VIEW_ITEMS.contains(&word) => {
                    (Form::Mapping, self.take_terms(Level::Module).forgiving())
                }
                _ => {
                    self.unknown_phrase("a mapping such as `sort A to B .`", VIEW_ITEMS);
                    continue;
                }
            };
            match self.phrase(form, &cut) {
                Some(Phrase::Declaration(DeclarationKind::Variables(names, of))) => {
                    variables.push((names, of))
                }
                Some(Phrase::Mapping(mapping)) => mappings.push(mapping),
                _ => {}
            }
        }
        let name = name?;
        let (parameters, from, to) = match header {
            Some(Phrase::ViewHeader { parameters, from, to }) => (parameters, from, to),
            // A faulty view only holds its name; any theory and target that exist will do.
            _ => {
                let trivial = ModuleExpr::Named(WrittenName { text: "TRIV".into(), span: name.span });
                (variables, mappings) = (Vec::new(), Vec::new());
                (Vec::new(), trivial.clone(), trivial)
            }
        };
        let (faulty, span) = (self.has_error_since(reported), opening.to(self.span(self.at - 1)));
        Some(WrittenView { name, parameters, from, to, variables, mappings, faulty, span })
    }
}

/// Where the sort or kind that these tokens end in starts.
fn start_of_last_type(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    tokens.iter().rposition(|token| {
        let word = &*token.text;
        depth += i32::from(matches!(word, "}" | "]")) - i32::from(matches!(word, "{" | "["));
        depth == 0 && word != "{"
    })
}
