//! One message for each mistake, at the place that shows it.

use crate::base::{Severity, Span};
use crate::modules::testing::Loaded;

/// Checks that a text gets exactly one message, which underlines `place` and says `words` with its notes.
/// Commands must then run in the module `M` if it is a warning, and not if it is an error.
#[track_caller]
fn one(severity: Severity, text: &str, place: &str, words: &str) {
    let mut loaded = Loaded::new(text);
    let runs = loaded.database.module("M", Span::default()).is_ok();
    loaded.diagnostics.extend(loaded.database.take_diagnostics());
    let [only] = &loaded.diagnostics[..] else { panic!("{:#?}", loaded.diagnostics) };
    let said = format!("{} / {}", only.message, only.notes.join(" / "));
    assert!(said.contains(words), "{said}");
    assert_eq!((only.severity, loaded.sources.text(only.span.unwrap())), (severity, place));
    assert_eq!(runs, severity == Severity::Warning);
}

#[track_caller]
fn error(text: &str, place: &str, words: &str) {
    one(Severity::Error, text, place, words);
}

#[track_caller]
fn warning(declarations: &str, place: &str, words: &str) {
    let text = format!("mod M is sorts S T . ops a b : -> S . vars X Y : S . {declarations} endm");
    one(Severity::Warning, &text, place, words);
}

#[test]
fn an_undeclared_sort_is_one_mistake_however_it_spreads() {
    error(
        "fmod A is sort Stack . op e : -> Stack . op top : Stak -> Stack . var S : Stak . eq top(S) = e . endfm
        fmod M is pr A . eq top(e) = e . eq top(T:Stak) = e . endfm",
        "Stak",
        "did you mean `Stack`?",
    );
    error("fmod M{X :: TRIV} is op e : -> Elt . endfm", "Elt", "did you mean `X$Elt`?");
    error("fmod M is pr SET{Nat} . op e : -> Set . endfm", "Set", "did you mean `Set{Nat}`?");
    error("fmod M is op one : -> Nat . eq one = 1 . endfm", "Nat", "add `protecting NAT .`");
}

#[test]
fn separate_mistakes_are_all_reported() {
    let loaded = Loaded::new("fmod M is sort S . op a : -> T . op b : -> S . eq b = c . eq b = X:S . endfm");
    let places: Vec<&str> = loaded.diagnostics.iter().map(|d| loaded.sources.text(d.span.unwrap())).collect();
    assert_eq!(places, ["T", "c", "X:S"]);
}

#[test]
fn imports_that_do_not_exist() {
    error(
        "fmod A is pr STRNG . op f : String -> String . endfm fmod M is pr A . endfm",
        "STRNG",
        "`STRING`?",
    );
    error("fmod M is pr LIST{Nta} . endfm", "Nta", "`Nat`?");
    error("fmod M is pr FULL-MAUDE . pr EXT-TERM . op t : -> Term . endfm", "FULL-MAUDE", "not supported");
    error("fmod M is pr M . endfm", "M", "in terms of itself");
}

#[test]
fn arguments_that_do_not_fit() {
    error("fmod M is pr LIST . endfm", "LIST", "`LIST{X :: TRIV}`");
    error("fmod M is pr MAP{Nat} . endfm", "MAP", "one argument for each parameter");
    error("fmod M is pr NAT{Nat} . endfm", "NAT", "has no parameters");
    error("fmod M is pr SORTABLE-LIST{Nat} . endfm", "Nat", "needs `STRICT-TOTAL-ORDER`");
    error("fmod M is pr LIST{List} . endfm", "List", "needs arguments");
    error("fmod M{X :: NAT} is endfm", "NAT", "not a theory");
    error("fmod M{X :: TRIV, X :: TRIV} is endfm", "X", "already a parameter");
}

#[test]
fn views_that_do_not_hold() {
    let with = |mappings: &str| {
        format!(
            "fth T is sorts A B . subsort A < B . op f : B -> B . endfth fmod P{{X :: T}} is endfm
            view V from T to STRING is {mappings} endv fmod M is pr P{{V}} . endfm"
        )
    };
    let sorts = "sort A to Char . sort B to String .";
    error(&with("sort A to Char ."), "V", "has no sort `B`");
    error(&with("sort A to Char . sort B to Strng ."), "Strng", "`String`?");
    error(&with("sort A to Char . sort B to Nat ."), "V", "`Char` is no subsort of `Nat`");
    error(&with(sorts), "V", "no operator `f : String -> String`");
    error(&with(&format!("{sorts} op f to length .")), "length", "no operator `length : String -> String`");
    error(&with(&format!("{sorts} op f(f(X:B)) to term \"\" .")), "f(f(X:B))", "distinct variables");
    error(&with(&format!("{sorts} op f(X:B) to term Y:String .")), "Y:String", "not an argument");
}

#[test]
fn signatures_that_do_not_hold() {
    error("fmod M is sorts A B C . subsort A < B . subsort B < A . subsort C < A . endfm", "B < A", "cycle");
    error("fmod M is pr NAT . op _+_ : Zero Zero -> Zero . endfm", "_+_", "lacks `assoc`");
    error("fmod M is sort S . op f : S S -> S [id: X:S] . endfm", "id: X:S", "variable");
    error("fmod M is sort S . op a : -> S [builtin true] . endfm", "builtin true", "only the prelude");
    error(
        "fmod A is sort S . op f : S S -> S [comm] . endfm fmod B is sort S . op f : S S -> S . endfm
        fmod C is pr A . pr B . endfm fmod M is pr C . endfm",
        "C",
        "do not fit together",
    );
    error(
        "fmod M is pr FLOAT . pr FLOAT * (sort Float to Real, sort FiniteFloat to Finite) . endfm",
        "M",
        "two copies of the built-in floats",
    );
    error(
        "mod M is pr RAT . pr COUNTER * (sort Nat to N, sort NzNat to P, sort Zero to Z) . endm",
        "M",
        "numbers beside `counter`",
    );
}

#[test]
fn a_redefinition_that_breaks_the_prelude_is_blamed_once() {
    error("fmod NAT is sort N . endfm fmod M is pr RAT . endfm", "RAT", "another name to your own NAT");
    error("fmod NAT is sort Nat . endfm fmod M is pr QID . endfm", "QID", "need the original NAT");
    error("fmod BOOL is sort Bool . endfm fmod M is pr NAT . endfm", "NAT", "need the original BOOL");
}

#[test]
fn attributes_that_cannot_apply_are_ignored() {
    warning("op f : S -> S [assoc] .", "assoc", "two arguments");
    warning("op f : S T -> S [comm] .", "comm", "one kind");
    warning("op f : S S -> T [id: a] .", "id: a", "result's kind");
    warning("op f : S -> T [iter] .", "iter", "one argument");
    warning("op -_ : S -> S [prec 128] .", "prec 128", "0 to 127");
    warning("op -_ : S -> S [gather (e e)] .", "gather (e e)", "each argument");
    warning("op <_,_> : S S -> S [format (d d)] .", "format (d d)", "needs 6 words");
    warning("op f : S -> S [frozen (2)] .", "frozen (2)", "does not have");
    warning("op f : S -> S [ditto] .", "f", "no earlier declaration");
    warning("op _f_ : S -> S .", "_f_", "2 for 1");
    warning("op f : S S -> S [id: a] . op f : S S -> S [id: b] .", "id: b", "another identity");
}

#[test]
fn statements_with_unbound_variables() {
    let with = |statement| {
        format!("fmod M is sorts S T . subsort T < S . op f : S -> S . vars X Y : S . {statement} endfm")
    };
    error(&with("eq f(X) = Y ."), "Y", "before it is bound");
    error(&with("ceq f(X) = X if f(Y) = X /\\ Y := X ."), "Y", "before it is bound");
    error(&with("eq f(Z:S) = Z:T ."), "Z:S", "another sort");
    warning("rl a => Y .", "Y", "never applied");
    let sound = Loaded::new(&with("eq f(X) = Y [nonexec] . ceq f(X) = Y if f(Y) := X ."));
    assert_eq!(sound.diagnostics, []);
}
