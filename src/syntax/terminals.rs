//! Turns the tokens of one phrase into the grammar's terminals.
//!
//! A word is a keyword only where the phrase has a place for it, and a term or an operator's name is a run of
//! any tokens up to the word that ends it. This never fails: what does not fit, the grammar rejects.

use super::Token;
use super::ast::{AttributeKind, ImportMode, StatementKeyword};
use super::keyword::{self, RENAMING_ITEMS};
use super::token::PUNCTUATION;
use crate::base::Span;

#[derive(Clone, Debug)]
pub(crate) enum Terminal {
    /// A keyword or a bracket, in the one spelling that the grammar has for it.
    Key(&'static str),
    Word(Token),
    /// The tokens of a term or of an operator's name.
    Run(Vec<Token>),
    Flag(AttributeKind),
    Import(ImportMode),
    Statement(StatementKeyword),
}

/// A terminal between the places of its first and last tokens.
pub(super) type Placed = (Span, Terminal, Span);

/// The attributes that take no arguments, in every spelling.
pub(super) const FLAGS: &[(&str, AttributeKind)] = &[
    ("ctor", AttributeKind::Ctor),
    ("constructor", AttributeKind::Ctor),
    ("assoc", AttributeKind::Assoc),
    ("associative", AttributeKind::Assoc),
    ("comm", AttributeKind::Comm),
    ("commutative", AttributeKind::Comm),
    ("idem", AttributeKind::Idem),
    ("idempotent", AttributeKind::Idem),
    ("iter", AttributeKind::Iter),
    ("iterated", AttributeKind::Iter),
    ("memo", AttributeKind::Memo),
    ("ditto", AttributeKind::Ditto),
    ("config", AttributeKind::Config),
    ("configuration", AttributeKind::Config),
    ("obj", AttributeKind::Object),
    ("object", AttributeKind::Object),
    ("msg", AttributeKind::Message),
    ("message", AttributeKind::Message),
    ("portal", AttributeKind::Remark),
    ("pconst", AttributeKind::ParameterConstant),
];

/// The attributes that take arguments, as the grammar spells them.
pub(super) const ATTRIBUTES: &[&str] = &[
    "id:", "left", "right", "prec", "gather", "format", "strat", "frozen", "poly", "special", "latex",
    "metadata", "rpo", "builtin",
];

fn attribute(word: &str) -> Option<Terminal> {
    let word = match word {
        "identity:" => "id:",
        "precedence" => "prec",
        "strategy" => "strat",
        "polymorphic" => "poly",
        word => word,
    };
    let flag = FLAGS.iter().find(|flag| flag.0 == word).map(|flag| Terminal::Flag(flag.1.clone()));
    flag.or_else(|| ATTRIBUTES.iter().find(|&&key| key == word).map(|key| Terminal::Key(key)))
}

/// Where a phrase stands, which with its first word decides how it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Header,
    Declaration,
    Mapping,
    Command,
}

pub(super) fn terminals(form: Form, tokens: &[Token]) -> Vec<Placed> {
    let mut classifier = Classifier { rest: tokens, out: Vec::new() };
    match form {
        Form::Header => classifier.header(),
        Form::Declaration => classifier.declaration(),
        Form::Mapping => {
            classifier.out.push((tokens[0].span, Terminal::Key("map"), tokens[0].span));
            classifier.mapping(true);
        }
        Form::Command => classifier.command(),
    }
    classifier.words(&[]);
    classifier.out
}

/// Takes tokens from the front of `rest`, and adds their terminals to `out`.
struct Classifier<'a> {
    rest: &'a [Token],
    out: Vec<Placed>,
}

impl<'a> Classifier<'a> {
    fn peek(&self, ahead: usize) -> &'a str {
        self.rest.get(ahead).map_or("", |token| &token.text)
    }

    /// Emits the next token as `terminal`.
    fn emit(&mut self, terminal: Terminal) {
        if let Some((token, rest)) = self.rest.split_first() {
            self.out.push((token.span, terminal, token.span));
            self.rest = rest;
        }
    }

    /// Emits the next token: as a keyword if it is punctuation or one of `keys`, and otherwise as a name.
    fn word(&mut self, keys: &[&'static str]) {
        let Some(token) = self.rest.first() else { return };
        let key = PUNCTUATION.iter().chain(keys).find(|&&key| key == &*token.text);
        self.emit(key.map_or_else(|| Terminal::Word(token.clone()), |key| Terminal::Key(key)));
    }

    fn words(&mut self, keys: &[&'static str]) {
        self.words_until(&[], keys);
    }

    fn words_until(&mut self, ends: &[&str], keys: &[&'static str]) {
        while !self.rest.is_empty() && !ends.contains(&self.peek(0)) {
            self.word(keys);
        }
    }

    /// Emits the next token if it is this keyword.
    fn accept(&mut self, key: &'static str) -> bool {
        let found = self.peek(0) == key;
        if found {
            self.emit(Terminal::Key(key));
        }
        found
    }

    /// The index of the first token outside parentheses, from `least` on, that `ends` holds for.
    fn find(&self, least: usize, ends: impl Fn(usize) -> bool) -> usize {
        let mut depth = 0_usize;
        let found = (0..self.rest.len()).find(|&at| {
            let stop = depth == 0 && at >= least && ends(at);
            match self.peek(at) {
                "(" => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                _ => {}
            }
            stop
        });
        found.unwrap_or(self.rest.len())
    }

    /// Emits the next `length` tokens as one run, unless there are none.
    fn run(&mut self, length: usize) {
        let (run, rest) = self.rest.split_at(length);
        if let (Some(first), Some(last)) = (run.first(), run.last()) {
            self.out.push((first.span, Terminal::Run(run.to_vec()), last.span));
        }
        self.rest = rest;
    }

    fn run_until(&mut self, ends: &[&str]) {
        self.run(self.find(1, |at| ends.contains(&self.peek(at))));
    }

    /// Reads the next `length` tokens with `read`, as if nothing came after them.
    fn within(&mut self, length: usize, read: impl FnOnce(&mut Self)) {
        let (inside, after) = self.rest.split_at(length);
        self.rest = inside;
        read(self);
        self.words(&[]);
        self.rest = after;
    }

    fn header(&mut self) {
        let view = self.peek(0) == "view";
        self.emit(Terminal::Key(if view { "view" } else { "mod" }));
        self.word(&[]);
        self.expression(if view { &["::", ":", "+", "from", "to"] } else { &["::", ":", "+"] });
    }

    /// Module expressions, and what stands between them in a header.
    fn expression(&mut self, keys: &[&'static str]) {
        while !self.rest.is_empty() {
            // Where a name is due, any word is one: `view V from from to to`.
            if !matches!(self.out.last(), Some((_, Terminal::Word(_) | Terminal::Key(")" | "}"), _))) {
                self.word(&[]);
            } else if !self.accept("*") {
                self.word(keys);
            } else if self.accept("(") {
                self.within(self.find(0, |at| self.peek(at) == ")"), Self::renaming);
            }
        }
    }

    fn renaming(&mut self) {
        while !self.rest.is_empty() {
            // In `Map{K,label}`, the word after the comma is the name of a view.
            let opens_item = |at: usize| match (self.peek(at), self.peek(at + 1)) {
                ("op", next) => next != "}",
                (word, next) => RENAMING_ITEMS.contains(&word) && !matches!(next, "}" | "]" | "," | "{"),
            };
            let end = self.find(2, |at| self.peek(at) == "," && opens_item(at + 1));
            self.within(end, |classifier| classifier.mapping(false));
            self.accept(",");
        }
    }

    fn mapping(&mut self, in_view: bool) {
        let keyword = self.peek(0);
        if keyword == "strat" {
            return self.strategy_mapping(in_view);
        }
        if !matches!(keyword, "op" | "msg" | "attr") {
            if keyword == "sorts" {
                self.emit(Terminal::Key("sort"))
            } else {
                self.word(RENAMING_ITEMS)
            }
            self.one_type();
            self.accept("to");
            return;
        }
        self.emit(Terminal::Key(if keyword == "attr" { "attr" } else { "op" }));
        let to_term = self.find(1, |at| self.peek(at) == "to" && self.peek(at + 1) == "term");
        if in_view && to_term + 2 < self.rest.len() {
            self.run(to_term);
            self.accept("to");
            self.accept("term");
            return self.run(self.rest.len());
        }
        self.run_until(&[":", "to"]);
        if self.accept(":") {
            if keyword != "attr" && self.rest.iter().any(|token| matches!(&*token.text, "->" | "~>")) {
                self.words_until(&["->", "~>"], &[]);
                self.word(&["->", "~>"]);
            }
            self.one_type();
        }
        self.words_until(&["to"], &[]);
        self.accept("to");
        self.run(self.find(1, |at| self.peek(at) == "[" && attribute(self.peek(at + 1)).is_some()));
        self.attributes();
    }

    fn strategy_mapping(&mut self, in_view: bool) {
        self.accept("strat");
        let to_expr = self.find(1, |at| self.peek(at) == "to" && self.peek(at + 1) == "expr");
        if in_view && to_expr + 2 < self.rest.len() {
            self.run(to_expr);
            self.accept("to");
            self.accept("expr");
            return self.run(self.rest.len());
        }
        self.word(&[]);
        if self.peek(0) != "to" {
            self.strategy_profile();
        }
        self.accept("to");
    }

    /// `: A B @ C`, or `@ C`.
    fn strategy_profile(&mut self) {
        self.accept(":");
        self.words_until(&["@"], &[]);
        self.accept("@");
        self.one_type();
    }

    fn declaration(&mut self) {
        let keyword = self.peek(0);
        if let Some(statement) = keyword::statement(keyword) {
            self.emit(Terminal::Statement(statement));
            return self.run(self.rest.len());
        }
        if let Some(mode) = keyword::import_mode(keyword) {
            self.emit(Terminal::Import(mode));
            return self.expression(&["+"]);
        }
        match keyword {
            "sort" | "sorts" => {
                self.emit(Terminal::Key("sort"));
                self.words(&[":", "<", "->"]);
            }
            "subsort" | "subsorts" | "subclass" | "subclasses" => {
                self.emit(Terminal::Key(if keyword.starts_with("subsort") { "subsort" } else { "subclass" }));
                self.words(&["<", ":"]);
            }
            "var" | "vars" => {
                self.emit(Terminal::Key("var"));
                self.run_until(&[":"]);
                self.words(&[":"]);
            }
            "class" => self.class(),
            "strat" | "strats" => {
                self.emit(Terminal::Key("strat"));
                self.word(&[]);
                self.words_until(&[":", "@"], &[]);
                self.strategy_profile();
                self.attributes();
            }
            "sd" | "csd" => {
                self.word(&["sd", "csd"]);
                self.run(self.rest.len());
            }
            _ => self.operators(),
        }
    }

    fn class(&mut self) {
        self.word(&["class"]);
        // Its name comes first, even if that is `|`.
        self.word(&[":"]);
        self.words_until(&["|"], &[":"]);
        self.accept("|");
        while !self.rest.is_empty() {
            self.run_until(&[":"]);
            self.accept(":");
            self.one_type();
            if !self.accept(",") {
                return;
            }
        }
    }

    fn operators(&mut self) {
        self.word(&["op", "ops", "msg", "msgs"]);
        self.run_until(&[":"]);
        self.words_until(&["->", "~>"], &[":"]);
        self.word(&["->", "~>"]);
        self.one_type();
        self.attributes();
    }

    /// A sort with its arguments in braces, or a kind in brackets.
    fn one_type(&mut self) {
        if self.peek(0) == "[" {
            self.words_until(&["]"], &[]);
        }
        self.word(&[]);
        let mut depth = 0_usize;
        while self.peek(0) == "{" || (depth > 0 && !self.rest.is_empty()) {
            depth = depth + usize::from(self.peek(0) == "{") - usize::from(self.peek(0) == "}");
            self.word(&[]);
        }
    }

    fn attributes(&mut self) {
        if !self.accept("[") {
            return;
        }
        // The number of tokens from the closing bracket on.
        let tail = self.rest.iter().rev().position(|token| &*token.text == "]").map_or(0, |at| at + 1);
        while let Some(terminal) = attribute(self.peek(0)) {
            let key = if let Terminal::Key(key) = terminal { key } else { "" };
            self.emit(terminal);
            match key {
                "id:" => {
                    let ends = |at| self.rest.len() - at == tail || attribute(self.peek(at)).is_some();
                    self.run(self.find(1, ends));
                }
                "prec" | "metadata" | "rpo" | "builtin" => self.word(&[]),
                _ if self.accept("(") => {
                    self.run(self.find(0, |at| self.peek(at) == ")"));
                    self.accept(")");
                }
                _ => {}
            }
        }
    }

    fn command(&mut self) {
        let Some(keyword) = keyword::command(self.peek(0)) else { return };
        self.emit(Terminal::Key(keyword));
        match keyword {
            "select" => return self.expression(&["+"]),
            "continue" => return,
            "reduce" | "parse" => {}
            _ => {
                let length = self.bounds_length(matches!(keyword, "search" | "frewrite" | "erewrite"));
                (0..length).for_each(|_| self.word(&[]));
            }
        }
        // `in` may also be an operator, so it names a module only before something that looks like one.
        let colon = self.find(2, |at| self.peek(at) == ":");
        let compound = self.peek(1) == "(" || matches!(self.peek(2), "{" | "+" | "*");
        let names_module = colon == 2 || (compound && self.peek(1).starts_with(char::is_uppercase));
        if colon < self.rest.len() && names_module && self.accept("in") {
            self.within(colon - 1, |classifier| classifier.expression(&["+"]));
            self.accept(":");
        }
        self.run(self.rest.len());
    }

    /// The length of `[1]`, or with `two` also of `[1, 2]` or `[, 2]`. Anything else starts the term.
    fn bounds_length(&self, two: bool) -> usize {
        let shape = |token: &Token| match &*token.text {
            word if word.bytes().all(|byte| byte.is_ascii_digit()) => '0',
            "[" => '[',
            "]" => ']',
            "," => ',',
            _ => '?',
        };
        let found: String = self.rest.iter().take(5).map(shape).collect();
        let shapes: &[&str] = if two { &["[0]", "[0,0]", "[,0]"] } else { &["[0]"] };
        let fits = |shape: &&&str| found.starts_with(**shape) && self.rest.len() > shape.len();
        shapes.iter().find(fits).map_or(0, |shape| shape.len())
    }
}
