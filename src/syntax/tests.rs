//! Where phrases end and what names they hold. The messages are tested through the command line.

use super::ast::{AttributeKind, DeclarationKind, Mapping, ModuleExpr, WrittenModule, WrittenType};
use super::{CommandKind, Item, Token, decode, parse_range, tokenize};
use crate::base::FileId;

fn items(text: &str) -> Vec<Item> {
    let mut diagnostics = Vec::new();
    let items = parse_range(FileId(0), text, 0..text.len(), &mut diagnostics);
    assert_eq!(diagnostics, [], "{text}");
    items
}

fn declarations(body: &str) -> Vec<DeclarationKind> {
    let [Item::Module(WrittenModule { declarations, .. })] = &items(&format!("mod M is {body} endm"))[..]
    else {
        panic!("not one module: {body}")
    };
    declarations.iter().map(|declaration| declaration.kind.clone()).collect()
}

fn spaced(tokens: &[Token]) -> String {
    tokens.iter().map(|token| &*token.text).collect::<Vec<_>>().join(" ")
}

fn statements(body: &str) -> Vec<String> {
    let text =
        |kind| if let DeclarationKind::Statement(_, tokens) = kind { Some(spaced(&tokens)) } else { None };
    declarations(body).into_iter().filter_map(text).collect()
}

#[test]
fn words_part_at_spaces_and_brackets_only() {
    let words = |text| spaced(&tokenize(FileId(0), text).unwrap());
    assert_eq!(words("f(a,b.c)[x+1]{'q}"), "f ( a , b.c ) [ x+1 ] { 'q }");
    assert_eq!(words("two`words `[_`] a\"b (c\"d"), "two`words `[_`] a\"b (c\"d");
    assert_eq!(words("\"one \\\ntwo\" \"\\\"\""), "\"one two\" \"\\\"\"");
    assert_eq!(words("é\u{A0}→\tλ"), "é → λ");
    assert_eq!(words("a---b --- gone\nc *** ( gone (too) `)\n ) d ****( gone\ne"), "a---b c d e");
}

#[test]
fn operator_names_are_spelled_with_backquotes() {
    let names = |text: &str| match &declarations(text)[0] {
        DeclarationKind::Operators(operators) => spaced(&operators.names),
        other => panic!("{other:?}"),
    };
    assert_eq!(names("op if _ then do _ : A A -> A ."), "if_then`do_");
    assert_eq!(names("op <_,_> : A A -> A ."), "<_`,_>");
    assert_eq!(names("op (_ : _) : A A -> A ."), "_:_");
    assert_eq!(names("op _(_) : A A -> A ."), "_`(_`)");
    assert_eq!(names("op : : -> A ."), ":");
    assert_eq!(names("ops ([_]) op (a b) : A -> A ."), "`[_`] op a`b");
}

#[test]
fn keywords_are_names_where_a_name_is_due() {
    let text = "sorts op to . op prec : op [to] ~> List{to, X} [id: f(comm) [] comm] .";
    let [DeclarationKind::Sorts(sorts), DeclarationKind::Operators(operators)] = &declarations(text)[..]
    else {
        panic!()
    };
    assert_eq!(spaced(sorts), "op to");
    assert!(matches!(&operators.profile.range, WrittenType::Kind(sorts) if spaced(sorts) == "List{to,X}"));
    let kinds: Vec<_> = operators.attributes.iter().map(|attribute| &attribute.kind).collect();
    assert!(
        matches!(kinds[..], [AttributeKind::Identity(_, term), AttributeKind::Comm] if spaced(term) == "f ( comm ) [ ]")
    );
}

#[test]
fn a_period_that_is_an_operator_ends_a_statement_only_before_a_keyword() {
    let body = "op _._ : A A -> A . eq a = b .\n c . eq d = (e .\n op) .";
    assert_eq!(statements(body), ["a = b . c", "d = ( e . op )"]);
}

#[test]
fn a_keyword_may_start_a_line_of_a_term_even_if_it_is_declared_later() {
    assert_eq!(statements("eq a =\n var x ; .\n op var_; : A -> A ."), ["a = var x ;"]);
    assert_eq!(statements("eq a =\n sort(b) ."), ["a = sort ( b )"]);
}

#[test]
fn renamings_hold_names_with_commas_and_brackets() {
    let text = "pr (A + B{V{W}}) * (op _,_ : A A -> A to _[_] [prec 3], sort A to B, op to to _,_) .";
    let [DeclarationKind::Import(_, ModuleExpr::Renamed(_, mappings))] = &declarations(text)[..] else {
        panic!()
    };
    let pair = |mapping: &Mapping| match mapping {
        Mapping::Operator { from, to, .. } | Mapping::Sort { from, to } => {
            format!("{} {}", from.text, to.text)
        }
        other => panic!("{other:?}"),
    };
    assert_eq!(mappings.iter().map(pair).collect::<Vec<_>>(), ["_`,_ _`[_`]", "A B", "to _`,_"]);
}

#[test]
fn brackets_after_a_command_are_bounds_only_if_a_term_follows() {
    let command = |text| match &items(text)[..] {
        [Item::Command(command)] => (command.kind.clone(), command.module.is_some(), spaced(&command.body)),
        other => panic!("{other:?}"),
    };
    assert_eq!(command("rew [2] [3] ."), (CommandKind::Rewrite { limit: Some(2) }, false, "[ 3 ]".into()));
    assert_eq!(command("rew [3] ."), (CommandKind::Rewrite { limit: None }, false, "[ 3 ]".into()));
    assert_eq!(command("red in (a) ."), (CommandKind::Reduce, false, "in ( a )".into()));
    let search = CommandKind::Search { limit: None, depth: Some(4) };
    assert_eq!(command("search [, 4] in M : a =>* b ."), (search, true, "a =>* b".into()));
}

#[test]
fn paths_end_at_a_space_and_nothing_is_read_after_eof() {
    let text = "load a/b(1) .\nin \"c d\" --- remark\nsload e\\ f\neof\n\" ( ` load g";
    let path = |item| if let Item::Load { path, .. } = item { path.text.to_string() } else { panic!() };
    assert_eq!(items(text).into_iter().map(path).collect::<Vec<_>>(), ["a/b(1)", "c d", "e f"]);
}

#[test]
fn a_misspelled_conceal_is_not_taken_for_reveal() {
    let (text, mut diagnostics) = ("print concael f .", Vec::new());
    assert_eq!(parse_range(FileId(0), text, 0..text.len(), &mut diagnostics), []);
    assert_eq!(diagnostics[0].notes, ["the form is `print conceal OPERATOR .`"]);
}

#[test]
fn legacy_bytes_may_stand_beside_utf8() {
    assert_eq!(decode(b"caf\xE9 caf\xC3\xA9\r\x80").unwrap(), "café café\n€");
}

#[test]
fn any_sequence_of_words_is_read_without_a_panic() {
    let words: Vec<&str> = "fmod mod omod view smod M is from to term endfm endv . . . x. op ops sort subsort \
        var eq pr class attr msg label : :: -> ~> < | + * ( ) [ ] { } , id: left prec gather frozen 1 red rew \
        search in load set show path print on cont select unify \" ` *** ---( \n \n “ é"
        .split(' ')
        .collect();
    for seed in 0..4000 {
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let opening =
            ["", "omod M is op f :", "view V from A to B is op", "mod M is pr A * ("][seed as usize % 4];
        let text = (0..random.usize(..25))
            .fold(opening.to_owned(), |text, _| text + " " + words[random.usize(..words.len())]);
        let mut diagnostics = Vec::new();
        parse_range(FileId(0), &text, 0..text.len(), &mut diagnostics);
        for span in diagnostics.iter().filter_map(|diagnostic| diagnostic.span) {
            assert!(text.get(span.start as usize..span.end as usize).is_some(), "{text}");
        }
    }
}
