//! Modules and commands in parentheses, as Full Maude takes them.
//!
//! What stands between the parentheses is respelled where Full Maude has a syntax of its own, and is then read as any
//! other text is. The items are marked, since their objects are completed in Full Maude's way.

use super::ItemReader;
use crate::base::{Diagnostic, Severity};
use crate::syntax::ast::{ModuleKind, WrittenModule};
use crate::syntax::cursor::Cursor;
use crate::syntax::keyword::{self, ENDS, OPENERS};
use crate::syntax::lexer::{Lexed, Spacing};
use crate::syntax::{Item, Token, is_punctuation};

/// The most components of a `TUPLE[N]`.
const LONGEST_TUPLE: usize = 100;

const TIMED_MODULES: &[&str] = &["tomod", "tmod", "tth", "toth"];

impl ItemReader<'_> {
    /// Reads from an opening parenthesis to its closing one, and leaves the items in `pending`.
    pub(super) fn parenthesized(&mut self) {
        let cursor = &mut self.cursor;
        let (open, opening) = (cursor.at, cursor.span(cursor.at));
        let closing = cursor.closing_parenthesis();
        let (Ok(end) | Err(end)) = closing;
        let mut inside = cursor.part(open + 1..end);
        cursor.at = end + usize::from(closing.is_ok());
        let whole = opening.to(cursor.span(cursor.at - 1));
        if closing.is_err() {
            let error = Diagnostic::error("this parenthesis is never closed", opening);
            cursor
                .diagnostics
                .push(error.with_note("a module in parentheses ends as in `endom)`, and a command in `.)`"));
        }
        let Some(first) = inside.tokens.first().cloned() else { return };
        if let Some(problem) = refusal(&inside.tokens) {
            // Prose in parentheses is passed over, as in Maude.
            let severity = if ends_input(cursor.word(end - 1)) { Severity::Error } else { Severity::Warning };
            cursor.diagnostics.push(Diagnostic { severity, ..problem });
            // Commands in a timed module must fail, and not run in the module before it.
            let name = inside.tokens.get(1).filter(|_| TIMED_MODULES.contains(&&*first.text));
            return self.pending.extend(name.map(|name| {
                Item::Module(WrittenModule {
                    kind: ModuleKind::Object,
                    name: name.clone(),
                    parameters: Vec::new(),
                    declarations: Vec::new(),
                    faulty: true,
                    dropped: Vec::new(),
                    in_parentheses: true,
                    span: whole,
                })
            }));
        }
        self.pending.extend(respell(&mut inside).into_iter().map(Item::Tuples));
        if keyword::command(&first.text).is_some() {
            // Only the last period ends it, wherever its lines break.
            inside.gaps.fill(Spacing::Space);
        }
        let mut reader = Self { has_items: true, ..Self::of_tokens(self.text, inside) };
        let items: Vec<Item> =
            std::iter::from_fn(|| reader.next(&mut cursor.vocabulary, &mut cursor.diagnostics)).collect();
        let is_alone = items.len() == 1;
        if items.len() > 1 {
            let error = Diagnostic::error("these parentheses hold more than one module or command", opening);
            cursor.diagnostics.push(error.with_note("give each a pair of its own"));
        }
        for mut item in items {
            match &mut item {
                Item::Module(module) if is_alone => (module.in_parentheses, module.span) = (true, whole),
                Item::Module(module) => module.in_parentheses = true,
                Item::View(view) if is_alone => view.span = whole,
                Item::Command(command) => command.in_parentheses = true,
                _ => {}
            }
            self.pending.push_back(item);
        }
    }
}

impl Cursor {
    /// Whether a module or a command in parentheses starts at this token.
    pub(super) fn opens_parenthesized(&self, at: usize) -> bool {
        let word = self.word(at + 1);
        self.word(at) == "(" && (is_read(word) || TIMED_MODULES.contains(&word))
    }

    /// The `)` for the `(` at the cursor, or else where the input must end without one.
    ///
    /// It is the one after the last period or the closing keyword, even if a mistake leaves those between unbalanced.
    fn closing_parenthesis(&self) -> Result<usize, usize> {
        let starts_input = |at: usize| {
            at == self.len()
                || (self.starts_line(at)
                    && (OPENERS.contains(&self.word(at)) || self.opens_parenthesized(at)))
        };
        let (mut depth, mut balanced) = (1_isize, None);
        for at in self.at + 1..self.len() {
            let follows_end = ends_input(self.word(at - 1));
            // A rule may start a line with a parenthesis, but a command that is closed is over.
            let is_over = depth <= 0
                && self.word(at) == "("
                && keyword::command(self.word(self.at + 1)).is_some()
                && self.starts_line(at);
            if is_over || (starts_input(at) && (depth <= 0 || (depth == 1 && follows_end))) {
                return balanced.ok_or(at);
            }
            match self.word(at) {
                "(" => depth += 1,
                ")" if follows_end && (depth <= 1 || starts_input(at + 1)) => return Ok(at),
                ")" if depth == 1 && !self.opens_parenthesized(self.at) => return Ok(at),
                ")" => {
                    depth -= 1;
                    balanced = balanced.or((depth == 0).then_some(at));
                }
                _ => {}
            }
        }
        balanced.ok_or(self.len())
    }
}

fn ends_input(word: &str) -> bool {
    word.ends_with('.') || ENDS.contains(&word) || matches!(word, "endtom" | "endtm" | "endtth" | "endtoth")
}

/// Whether what starts with this word is read in parentheses as it is without them.
fn is_read(word: &str) -> bool {
    keyword::module_kind(word).is_some()
        || keyword::command(word).is_some()
        || matches!(word, "view" | "show" | "set" | "print" | "q" | "quit")
}

/// The problem with input that we do not read.
fn refusal(tokens: &[Token]) -> Option<Diagnostic> {
    let (first, second) = (&tokens[0], tokens.get(1).map_or("", |token| &token.text));
    let of_real_time = |name: String| {
        Diagnostic::error(format!("`{name}` belongs to Real-Time Maude, which is not supported"), first.span)
            .with_note(
                "that tool extends Full Maude's own code; `omod` and the untimed commands work without it",
            )
    };
    Some(match (&*first.text, second) {
        (word, _) if TIMED_MODULES.contains(&word) => of_real_time(word.to_owned()),
        (word @ ("trew" | "tfrew" | "tsearch" | "utsearch" | "mc" | "mc-tctl"), _) => {
            of_real_time(word.to_owned())
        }
        (word @ ("set" | "get"), "tick") | (word @ "find", "earliest" | "latest") => {
            of_real_time(format!("{word} {second}"))
        }
        (word, _) if is_read(word) || keyword::unsupported_command(word).is_some() => return None,
        (word @ ("down" | "load" | "help" | "remove" | "rm" | "acu" | "id-unify" | "asym-unify"), _) => {
            Diagnostic::error(format!("Full Maude's command `{word}` is not supported"), first.span)
        }
        (word, _) => {
            let message =
                format!("expected a module, a view or a command in these parentheses, found `{word}`");
            Diagnostic::error(message, first.span).with_nearest(word, OPENERS.iter().copied()).with_note(
                "input for a loop of LOOP-MODE, or for a tool that extends Full Maude, is not supported",
            )
        }
    })
}

/// Turns Full Maude's own syntax into Maude's, and gives each N of a `TUPLE[N]` or a `POWER[N]`.
fn respell(lexed: &mut Lexed) -> Vec<usize> {
    let (tokens, gaps) = (std::mem::take(&mut lexed.tokens), std::mem::take(&mut lexed.gaps));
    let words: Vec<&str> = tokens.iter().map(|token| &*token.text).collect();
    let (mut at, mut lengths) = (0, Vec::new());
    while at < tokens.len() {
        let mut put = |text: &str, first: usize, last: usize| {
            lexed
                .tokens
                .push(Token { text: text.into(), span: tokens[at + first].span.to(tokens[at + last].span) });
            lexed.gaps.push(gaps[at + first]);
        };
        at += match words[at..] {
            [name @ ("TUPLE" | "POWER"), "[", digits, "]", ..]
                if let Some(length) =
                    digits.parse().ok().filter(|length| (1..=LONGEST_TUPLE).contains(length)) =>
            {
                put(&format!("{name}`[{length}`]"), 0, 3);
                lengths.push(length);
                4
            }
            // `attr a . C to b` names the class. All attributes of one name and kind are one operator.
            ["attr", name, ".", ..] if let Some(to) = class_length(&words[at + 3..]) => {
                put("attr", 0, 0);
                put(name, 1, 1);
                3 + to
            }
            // `upModule(M)` is the flattened module of that name.
            ["upModule", "(", name, ")", ..] if name.starts_with(char::is_alphabetic) => {
                for (text, place) in
                    [("upModule", 0), ("(", 1), (&format!("'{name}"), 2), (",", 2), ("true", 2), (")", 3)]
                {
                    put(text, place, place);
                }
                4
            }
            _ => {
                lexed.tokens.push(tokens[at].clone());
                lexed.gaps.push(gaps[at]);
                1
            }
        };
    }
    lengths
}

/// How many of these words name a class, if `to` follows them.
fn class_length(words: &[&str]) -> Option<usize> {
    let length = words.iter().take_while(|&&word| word != ".").position(|&word| word == "to")?;
    (length == 1 || (length > 1 && is_punctuation(words[1]))).then_some(length)
}
