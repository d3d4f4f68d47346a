//! Definitions, references, hovers, the outline, completion and highlighting.

use serde_json::json;

use super::{Editor, NONE, SPEC, each, list};
use crate::support::Folder;

const SHAPES: &str = "fmod SHAPES is
  protecting NAT .
  sorts Square Shape Word .
  subsort Square < Shape .
  op dot : -> Square [ctor] .
  op blob : -> Shape [ctor] .
  op hi : -> Word [ctor] .
  --- Puts two shapes side by side.
  op _+_ : Shape Shape -> Shape [assoc] .
  op _+_ : Square Square -> Square [ditto] .
  op _+_ : Word Word -> Word .
  op __ : Word Word -> Word [assoc] .
  op grow_by_steps : Shape Nat -> Shape .
  op [_,_] : Word Shape -> Shape .
  var S : Shape .
  eq [once] : grow S by N:Nat + 1 steps = S + dot + [hi + hi, grow S by N:Nat steps] .
  eq grow dot by N:Nat steps = dot + dot .
endfm
red [hi  hi, (blob).Shape] .
";

fn hover(editor: &mut Editor, context: &str) -> String {
    editor.ask_at(SPEC, "hover", context)["contents"]["value"].as_str().unwrap_or_default().to_owned()
}

fn references(editor: &mut Editor, name: &str, context: &str) -> Vec<String> {
    let found = editor.ask_at(name, "references", context);
    editor.lines(&found)
}

#[test]
fn an_overloaded_operator_leads_to_the_declaration_that_the_parse_uses() {
    let mut editor = Editor::with(SHAPES);
    assert_eq!(editor.diagnostics(SPEC), NONE);
    assert_eq!(editor.definition("hi ‸+ hi"), ["op «_+_» : Word Word -> Word ."]);
    assert_eq!(editor.definition("S ‸+ dot"), ["op «_+_» : Shape Shape -> Shape [assoc] ."]);
    assert_eq!(editor.definition("dot ‸+ dot"), ["op «_+_» : Square Square -> Square [ditto] ."]);
    assert_eq!(
        editor.definition("N:Nat ‸+ 1"),
        ["prelude.maude: op «_+_» : NzNat Nat -> NzNat [assoc comm prec 33 builtin add] ."]
    );
}

#[test]
fn every_word_of_a_mixfix_operator_leads_to_it() {
    let mut editor = Editor::with(SHAPES);
    for context in ["eq ‸grow dot", "dot b‸y N", "N:Nat steps‸ = dot"] {
        assert_eq!(editor.definition(context), ["op «grow_by_steps» : Shape Nat -> Shape ."], "{context}");
    }
    for context in ["red ‸[hi", "hi  hi‸,", "Shape‸] ."] {
        assert_eq!(editor.definition(context), ["op «[_,_]» : Word Shape -> Shape ."], "{context}");
    }
    assert_eq!(editor.definition("hi ‸ hi"), ["op «__» : Word Word -> Word [assoc] ."]);
}

#[test]
fn sorts_variables_modules_views_and_files_have_definitions() {
    let text = "load shapes
        view Shape from TRIV to SHAPES is sort Elt to Shape . endv
        fmod BOX{X :: TRIV} is
          pr LIST{X} * (op size to count) .
          sort Box{X} .
          op box : X$Elt -> Box{X} .
        endfm
        omod USE is
          pr BOX{Shape} .
          class Shelf | top : Box{Shape} .
          var B : Box{Shape} .
          rl < O:Oid : Shelf | top : B > => < O:Oid : Shelf | top : box(dot) > .
        endom
        red in USE : count(dot) .";
    let mut editor = Editor::in_folder(Folder::new().with("shapes.maude", SHAPES));
    assert_eq!(editor.open(SPEC, text), NONE);
    for (context, expected) in [
        ("load ‸shapes", "shapes.maude: «»fmod SHAPES is"),
        ("to ‸SHAPES", "shapes.maude: fmod «SHAPES» is"),
        ("Elt to ‸Shape", "shapes.maude: sorts Square «Shape» Word ."),
        ("sort ‸Elt", "prelude.maude: sort «Elt» ."),
        (": ‸X$Elt", "prelude.maude: sort «Elt» ."),
        ("LIST{‸X}", "fmod BOX{«X» :: TRIV} is"),
        ("pr ‸BOX", "fmod «BOX»{X :: TRIV} is"),
        ("BOX{‸Shape}", "view «Shape» from TRIV to SHAPES is sort Elt to Shape . endv"),
        ("var B : ‸Box", "sort «Box{X}» ."),
        ("top : ‸B >", "var «B» : Box{Shape} ."),
        ("‸box(dot)", "op «box» : X$Elt -> Box{X} ."),
        ("| ‸top : B >", "class Shelf | «top» : Box{Shape} ."),
        (": ‸Shelf |", "class «Shelf» | top : Box{Shape} ."),
        ("=> < ‸O:Oid", "rl < «O»:Oid : Shelf | top : B > => < O:Oid : Shelf | top : box(dot) > ."),
        ("in ‸USE", "omod «USE» is"),
    ] {
        assert_eq!(editor.definition(context), [expected], "{context}");
    }
    assert!(editor.definition("‸count(dot)")[0].starts_with("prelude.maude: op «size» : "));
    assert!(editor.definition("< O:‸Oid")[0].contains("«Oid»"));
}

#[test]
fn references_are_the_uses_of_one_operator_and_not_of_its_namesakes() {
    let mut editor = Editor::with(SHAPES);
    let rule = "eq [once] : grow S by N:Nat + 1 steps = S + dot + [hi + hi, grow S by N:Nat steps] .";
    assert_eq!(
        references(&mut editor, SPEC, "op ‸_+_ : Word"),
        ["op «_+_» : Word Word -> Word .".to_owned(), rule.replace("hi + hi", "hi «+» hi")]
    );
    assert_eq!(
        references(&mut editor, SPEC, "dot ‸+ dot"),
        [
            "op «_+_» : Shape Shape -> Shape [assoc] .",
            "op «_+_» : Square Square -> Square [ditto] .",
            &rule.replace("S + dot", "S «+» dot"),
            &rule.replace("dot + [", "dot «+» ["),
            "eq grow dot by N:Nat steps = dot «+» dot ."
        ]
    );
    // A variable that is written with its sort belongs to its statement.
    assert_eq!(references(&mut editor, SPEC, "dot by ‸N"), ["eq grow dot by «N»:Nat steps = dot + dot ."]);
    assert_eq!(list(&editor.ask_at(SPEC, "documentHighlight", "var ‸S")).len(), 4);
}

#[test]
fn references_reach_the_open_files_that_load_this_one() {
    let mut editor = Editor::with(SHAPES);
    editor.open(
        "more.maude",
        "load spec\nred blob .\nfmod OTHER is sort S . op blob : -> S . endfm\nred blob .\n",
    );
    assert_eq!(
        references(&mut editor, SPEC, "op ‸blob"),
        ["op «blob» : -> Shape [ctor] .", "red [hi  hi, («blob»).Shape] .", "more.maude: red «blob» ."]
    );
}

#[test]
fn a_hover_gives_the_sort_of_the_term_under_the_cursor() {
    let mut editor = Editor::with(&format!("{SHAPES}red (2 quo 0) + s_^3(0) ."));
    assert_eq!(
        hover(&mut editor, "dot ‸+ dot"),
        "dot + dot : Square\n\nop _+_ : Square Square -> Square [assoc] ."
    );
    assert!(hover(&mut editor, "dot ‸+ [").ends_with("[assoc] .\n\nPuts two shapes side by side."));
    assert_eq!(hover(&mut editor, "hi‸  hi"), "hi hi : Word\n\nop __ : Word Word -> Word [assoc] .");
    assert_eq!(hover(&mut editor, "grow ‸S by"), "S : Shape");
    assert_eq!(hover(&mut editor, "+ ‸1 steps"), "1 : NzNat");
    assert_eq!(hover(&mut editor, "‸(blob)"), "(blob).Shape : Shape");
    assert_eq!(hover(&mut editor, "var S : ‸Shape"), "sort Shape .\nsubsort Square < Shape .");
    assert!(hover(&mut editor, "2 ‸quo").starts_with("2 quo 0 : [Nat]\n"));
    assert!(hover(&mut editor, "‸s_^3").starts_with("s_^3(0) : NzNat\n"));
    assert_eq!(hover(&mut editor, "‸protecting"), "");
}

#[test]
fn the_outline_nests_declarations_in_their_modules() {
    let mut editor = Editor::with(SHAPES);
    let outline = editor.ask_about(SPEC, "documentSymbol");
    assert_eq!(each(&outline, "/name"), ["SHAPES", "red [hi hi, (blob).Shape]"]);
    let (names, details) = (each(&outline[0]["children"], "/name"), each(&outline[0]["children"], "/detail"));
    assert_eq!(names[..4], ["Square", "Shape", "Word", "dot"]);
    assert_eq!(
        names[10..],
        ["grow_by_steps", "[_,_]", "S", "once", "eq grow dot by N:Nat steps = dot + dot"]
    );
    assert_eq!(details[10], "Shape Nat -> Shape");

    let mut plain = Editor::start(Folder::new().with(SPEC, SHAPES), &[], json!({}));
    assert_eq!(each(&plain.ask_about(SPEC, "documentSymbol"), "/containerName")[..2], ["", "SHAPES"]);
}

#[test]
fn completion_offers_what_can_come_at_the_cursor() {
    let mut editor = Editor::in_folder(Folder::new().with("shapes.maude", SHAPES).with("notes.txt", ""));
    for (typed, offered, left_out) in [
        ("load ‸", "shapes.maude", "notes.txt"),
        ("‸", "fmod", "op"),
        ("mod M is\n  pr SH‸\nendm", "SHAPES", "M"),
        ("mod M is\n  pr LIST{‸\nendm", "Nat", "NAT"),
        ("mod M is\n  pr SHAPES .\n  ‸\nendm", "endm", "dot"),
        ("mod M is\n  pr SHAPES .\n  op f : Sq‸\nendm", "Square", "dot"),
        ("mod M is\n  pr SHAPES .\n  op f : Shape -> Shape [‸] .\nendm", "ctor", "Square"),
        ("mod M is\n  pr SHAPES .\n  var V : Word .\n  rl [r] : gr‸\nendm", "grow_by_steps", "Square"),
        ("mod M is\n  pr SHAPES .\n  var V : Word .\n  rl [V, ‸", "V", "S"),
        ("mod M is\n  pr SHAPES .\n  rl [W:Word, dot] => [‸\nendm", "W:Word", "Square"),
        ("mod M is\n  pr SHAPES .\n  rl X:Sq‸\nendm", "Square", "dot"),
        ("red d‸", "dot", "substr"),
        ("red in STRING : su‸", "substr", "dot"),
        ("red in ‸", "SHAPES", "dot"),
    ] {
        editor.open(SPEC, &format!("load shapes\n{}", typed.replace('‸', "")));
        let items = editor.ask_at(SPEC, "completion", &format!("load shapes\n{typed}"));
        let labels = each(&items, "/label");
        assert!(labels.contains(&offered) && !labels.contains(&left_out), "{typed}: {labels:?}");
    }
    editor.open(SPEC, "load shapes\nred gr --- gr");
    let items = editor.ask_at(SPEC, "completion", "red gr‸");
    let edit = &list(&items).iter().find(|item| item["label"] == "grow_by_steps").unwrap()["textEdit"];
    assert_eq!(
        (&*editor.covered(SPEC, &edit["range"]), &edit["newText"]),
        ("gr", &json!("grow ${1} by ${2} steps"))
    );
    assert_eq!(editor.ask_at(SPEC, "completion", "--- gr‸"), json!([]));
}

#[test]
fn words_are_coloured_by_what_they_mean_where_they_stand() {
    let text = "***( a\ncomment ) mod M is pr QID . sort S .\nop from_to_ : Qid S -> S [ctor] . op op : -> S .\n\
                rl [go] : from '😀 to X:S => op . endm";
    let mut editor = Editor::spawn(Folder::new(), &[]);
    let offer = editor.request("initialize", json!({ "capabilities": {} }));
    let types = each(&offer["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"], "");
    assert_eq!(editor.open(SPEC, text), NONE);
    let data: Vec<u64> =
        serde_json::from_value(editor.ask_about(SPEC, "semanticTokens/full")["data"].clone()).unwrap();
    let (mut line, mut column, mut words) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let [start, end] =
            [column, column + token[2]].map(|character| json!({ "line": line, "character": character }));
        words.push(format!(
            "{}={}",
            editor.covered(SPEC, &json!({ "start": start, "end": end })),
            types[token[3] as usize]
        ));
    }
    assert_eq!(
        words.join(" "),
        "***( a=comment comment )=comment mod=keyword M=namespace is=keyword pr=keyword QID=namespace sort=keyword \
         S=type op=keyword from_to_=enumMember Qid=type S=type ->=keyword S=type ctor=keyword op=keyword op=function \
         ->=keyword S=type rl=keyword go=macro from=enumMember '😀=string to=enumMember X=variable S=type =>=keyword \
         op=function endm=keyword"
    );
}

#[test]
fn strategies_and_the_labels_in_them_are_resolved() {
    let mut editor = Editor::with(
        "mod STEPS is pr NAT . sort S . op at : Nat -> S .
           rl [up] : at(N:Nat) => at(s N:Nat) .
         endm
         smod WALK is pr STEPS .
           strat walk @ S .
           strat walk : Nat @ S .
           sd walk := walk(2) .
           sd walk(0) := idle .
           sd walk(s N:Nat) := up ; (match at(M:Nat) s.t. M:Nat > 0) ; walk(N:Nat) .
         endsm
         srew at(0) using walk .",
    );
    assert_eq!(editor.diagnostics(SPEC), NONE);
    assert_eq!(editor.definition("using ‸walk"), ["strat «walk» @ S ."]);
    assert_eq!(editor.definition(":= ‸walk(2)"), ["strat «walk» : Nat @ S ."]);
    assert_eq!(editor.definition(":= ‸up"), ["rl [«up»] : at(N:Nat) => at(s N:Nat) ."]);
    assert_eq!(references(&mut editor, SPEC, "[‸up]").len(), 2);
    assert!(hover(&mut editor, "M:Nat ‸> 0").starts_with("M:Nat > 0 : Bool"));
    assert_eq!(
        each(&editor.ask_about(SPEC, "documentSymbol")[1]["children"], "/name")[..3],
        ["walk", "walk", "sd walk := walk(2)"]
    );
    assert!(each(&editor.ask_at(SPEC, "completion", ":= i‸dle"), "/label").contains(&"up"));
    let lenses = editor.ask_about(SPEC, "codeLens");
    for (lens, printed) in [(0, "result S: at(2)"), (1, "up")] {
        let outcome = editor.request("workspace/executeCommand", lenses[lens]["command"].clone());
        assert!(outcome["output"].as_str().unwrap().contains(printed), "{outcome}");
    }
    let marks = editor.diagnostics(SPEC);
    assert!(
        marks.iter().any(|mark| mark.starts_with("used at rl [up]") && mark.contains("2 steps")),
        "{marks:?}"
    );
}

#[test]
fn a_metalevel_term_is_a_term_like_any_other() {
    let mut editor = Editor::with(
        "fmod UP is pr META-LEVEL . endfm\nred getTerm(metaReduce(['NAT], '_+_['0.Zero, '0.Zero])) .",
    );
    assert_eq!(editor.diagnostics(SPEC), NONE);
    assert!(editor.definition("‸metaReduce")[0].starts_with("prelude.maude: op «metaReduce» : "));
    assert!(hover(&mut editor, "'_+_‸[").starts_with("'_+_['0.Zero, '0.Zero] : GroundTerm\n"));
    let lenses = editor.ask_about(SPEC, "codeLens");
    let outcome = editor.request("workspace/executeCommand", lenses[0]["command"].clone());
    assert!(outcome["output"].as_str().unwrap().ends_with("result Constant: '0.Zero\n"), "{outcome}");
}

#[test]
fn modules_and_commands_in_parentheses_get_the_same_answers() {
    let mut editor = Editor::with(
        "(fmod PAIRS is
           pr TUPLE[2]{Nat, Nat} .
           op swap : Tuple{Nat, Nat} -> Tuple{Nat, Nat} .
           eq swap((A:Nat, B:Nat)) = (B:Nat, A:Nat) .
         endfm)
         ( red in PAIRS : p1 swap((1, 2)) . )
         (red swap((3, 4)) .)",
    );
    assert_eq!(editor.diagnostics(SPEC), NONE);
    let outline = editor.ask_about(SPEC, "documentSymbol");
    assert_eq!((each(&outline, "/name")[0], each(&outline, "/detail")[0]), ("PAIRS", "fmod"));
    assert_eq!(editor.definition("in ‸PAIRS"), ["(fmod «PAIRS» is"]);
    assert_eq!(editor.definition("p1 ‸swap"), ["op «swap» : Tuple{Nat, Nat} -> Tuple{Nat, Nat} ."]);
    assert!(editor.definition("‸p1 swap")[0].contains("«p1_»"));
    assert!(each(&editor.ask_at(SPEC, "completion", "(red sw‸ap"), "/label").contains(&"swap"));
    assert!(each(&editor.ask_at(SPEC, "completion", "(re‸d swap"), "/label").contains(&"reduce"));
    let lenses = editor.ask_about(SPEC, "codeLens");
    editor.request("workspace/executeCommand", lenses[0]["command"].clone());
    assert_eq!(editor.diagnostics(SPEC), ["result at red in PAIRS : p1 swap((1, 2)) .: result NzNat: 2"]);
}
