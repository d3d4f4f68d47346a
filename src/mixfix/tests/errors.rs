//! What is said about text with no parse, or with two.

use std::fmt::Write;

use super::tokens;
use crate::base::Span;
use crate::modules::testing::flat_module;
use crate::syntax::Token;
use crate::syntax::ast::StatementKeyword;

const MODULE: &str = "mod M is pr INT + SET{Nat} . sorts Account Name . ops alice bob : -> Name .
    op account : Name Int -> Account . op balance : Account -> Int . op <_|_> : Name Int -> Account .
    op k : -> Name . op k : -> Account . op owner : Name -> Name . op owner : Account -> Name .
    var N : Int . endm";

/// Each case is a line that starts with `>`, then the text that is blamed, the message, and its notes.
const TRANSCRIPT: &str = include_str!("../../../tests/fixtures/mixfix-messages.txt");

#[test]
fn messages_name_the_likely_cause() {
    let flat_module = flat_module(MODULE);
    let mut actual = String::new();
    for case in TRANSCRIPT.lines().filter_map(|line| line.strip_prefix("> ")) {
        let (tokens, parser, whole) = (tokens(case), flat_module.parser(), Span::default());
        let (keyword, rest) = tokens.split_first().unwrap();
        let outcome = match StatementKeyword::ALL.into_iter().find(|form| form.keyword() == &*keyword.text) {
            Some(form) => parser.statement(form, rest, whole).map(|parsed| parsed.warning),
            None if &*keyword.text == "search" => parser.search(rest, whole).map(|parsed| parsed.warning),
            None => parser.term(rest, None, whole).map(|parsed| parsed.warning),
        };
        let problem = outcome.unwrap_or_else(Some).unwrap_or_else(|| panic!("{case} has no problem"));
        let span = problem.span.unwrap();
        writeln!(
            actual,
            "> {case}\nat {}\n{}",
            &case[span.start as usize..span.end as usize],
            problem.message
        )
        .unwrap();
        problem.notes.iter().for_each(|note| writeln!(actual, "  {note}").unwrap());
        actual.push('\n');
    }
    assert!(actual == TRANSCRIPT, "the messages are now:\n{actual}");
}

#[test]
fn any_run_of_tokens_gets_a_parse_or_a_message() {
    let flat_module = flat_module(MODULE);
    let words = "( ( ) ) [ ] { } , , : :: . .Name X: X:Set X:Int Nat Name Set = => := /\\ if then else fi =>* <=? s.t. \
        eq owise label print \"s\" ? _ < | > + - 1 N k alice owner account s_^2 empty _+_ ’a N.";
    let words: Vec<&str> = words.split_whitespace().collect();
    for seed in 0..4000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let word = |at| Token {
            text: words[rng.usize(..words.len())].into(),
            span: Span { start: at, end: at + 1, ..Span::default() },
        };
        let tokens: Vec<Token> = (0..seed as u32 % 9).map(word).collect();
        let (parser, whole) = (flat_module.parser(), Span::default());
        let errors = [
            parser.term(&tokens, None, whole).err(),
            parser.statement(StatementKeyword::ALL[seed as usize % 6], &tokens, whole).err(),
            parser.search(&tokens, whole).err(),
            parser.criterion(&tokens, whole).err(),
        ];
        let is_inside = |span: Span| span.start <= span.end && span.end as usize <= tokens.len();
        assert!(errors.into_iter().flatten().all(|error| error.span.is_some_and(is_inside)), "seed {seed}");
    }
}

#[test]
fn a_bare_condition_needs_the_built_in_truth_values() {
    let flat_module =
        flat_module("set include BOOL off . fmod M is sort Bool . ops true false : -> Bool . endfm");
    let error = flat_module.parser().statement(
        StatementKeyword::Ceq,
        &tokens("true = false if true"),
        Span::default(),
    );
    assert_eq!(error.unwrap_err().notes, ["compare it with a constant, as in `t = true`"]);
}
