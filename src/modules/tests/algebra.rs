//! Sums, renamings, instances and views.

use super::{sorted, statements};
use crate::modules::testing::flat_module;

const DIAMOND: &str = "
    mod A is sort S . ops a b c d : -> S . rl a => a . endm
    mod B is inc A . rl a => b . endm
    mod C is inc A . rl a => c . endm";

#[test]
fn own_statements_come_first_and_imported_ones_once() {
    let found = statements(&format!("{DIAMOND} mod D is inc C . inc B . rl a => d . endm"));
    assert_eq!(found, ["rl a => d .", "rl a => a .", "rl a => c .", "rl a => b ."]);
}

#[test]
fn a_sum_takes_its_parts_in_order_of_definition() {
    let found = statements(&format!("{DIAMOND} mod D is inc C + B + C . endm"));
    assert_eq!(found, ["rl a => a .", "rl a => b .", "rl a => c ."]);
}

#[test]
fn a_renaming_shares_the_imports_that_it_does_not_touch() {
    let text = "mod A is sort S . op a : -> S . rl [stay] : a => a . endm
        mod B is inc A . op b : -> S . rl [go] : a => b . endm
        mod C is inc B * (op b to c, label go to went) . inc B * (op b to d, op absent to e) . endm";
    assert_eq!(
        statements(text),
        ["rl a => a [label stay] .", "rl a => c [label went] .", "rl a => d [label go] ."]
    );
}

#[test]
fn renamings_that_agree_on_an_import_share_their_copy_of_it() {
    let text = format!(
        "{DIAMOND} mod D is inc B * (op a to z, sort S to T) . inc C * (sort S to T, op a to z) . endm"
    );
    assert_eq!(statements(&text), ["rl z => z .", "rl z => b .", "rl z => c ."]);
}

#[test]
fn a_renaming_by_arity_picks_one_overload_and_replaces_its_notation() {
    let flat_module = flat_module(
        "fmod A is sorts S T . op s : -> S . op t : -> T . op _+_ : S S -> S [prec 9] . op _+_ : T T -> T . endfm
        fmod B is pr A * (op _+_ : S S -> S to _-_ [gather (e E)]) . endfm",
    );
    assert_eq!(flat_module.expr("s - s - s"), flat_module.expr("s - (s - s)"));
    assert_eq!(sorted(&flat_module, "t + t"), "T: t + t");
}

#[test]
fn a_renaming_carries_identities_and_polymorphic_operators() {
    let flat_module = flat_module(
        "fmod A is sort L . ops a b : -> L . op e : L -> L . op __ : L L -> L [assoc id: e(a)] . endfm
        set include BOOL off .
        fmod B is pr A * (op e to f, op __ to _;_, op _==_ to _is_) . endfm",
    );
    assert_eq!(sorted(&flat_module, "b ; f(a) ; f(b) is b"), "Bool: (b ; f(b)) is b");
}

const BOX: &str = "
    fmod BOX{X :: TRIV} is sort Box{X} . op [_] : X$Elt -> Box{X} . op get : Box{X} -> X$Elt .
      eq get([E:X$Elt]) = E:X$Elt . endfm
    view Box{X :: TRIV} from TRIV to BOX{X} is sort Elt to Box{X} . endv";

#[test]
fn an_instance_inside_an_instance_is_the_one_that_its_name_gives() {
    let text = format!(
        "{BOX} fmod TWICE{{Y :: TRIV}} is pr BOX{{Box{{Y}}}} . endfm
        fmod M is pr TWICE{{Nat}} . pr BOX{{Nat}} . pr BOX{{Box{{Nat}}}} . endfm"
    );
    assert_eq!(statements(&text), ["eq get([E:Nat]) = E:Nat .", "eq get([E:Box{Nat}]) = E:Box{Nat} ."]);
    assert_eq!(sorted(&flat_module(&text), "[[1]]"), "Box{Box{Nat}}: [[1]]");
}

#[test]
fn a_renamed_import_follows_the_parameters() {
    let text = format!(
        "{BOX} fmod CELL{{Y :: TRIV}} is pr BOX{{Y}} * (sort Box{{Y}} to Cell{{Y}}, op get : Box{{Y}} -> Y$Elt to read) . endfm
        fmod M is pr CELL{{Qid}} . pr (BOX * (sort Box{{X}} to Bag{{X}})){{Bool}} . endfm"
    );
    let flat_module = flat_module(&text);
    assert_eq!(sorted(&flat_module, "read(['a])"), "Qid: read(['a])");
    assert_eq!(sorted(&flat_module, "['a]"), "Cell{Qid}: ['a]");
    assert_eq!(sorted(&flat_module, "[true]"), "Bag{Bool}: [true]");
}

#[test]
fn a_view_to_a_theory_leaves_the_parameter_open() {
    let text = format!(
        "{BOX} fth POINT is sort P . op origin : -> P . endfth
        view Point from TRIV to POINT is sort Elt to P . endv
        view One from POINT to NAT is sort P to Nat . op origin to term 1 . endv
        fmod NEST{{Z :: TRIV}} is pr BOX{{Box{{Z}}}} . endfm
        fmod START{{Y :: POINT}} is pr NEST{{Point}}{{Y}} . op start : -> Box{{Box{{Point}}{{Y}}}} .
          eq start = [[origin]] . endfm
        fmod M is pr START{{One}} . endfm"
    );
    assert_eq!(sorted(&flat_module(&text), "start"), "Box{Box{Point}{One}}: start");
    assert_eq!(statements(&text).last().unwrap(), "eq start = [[1]] .");
}

#[test]
fn a_view_maps_operators_to_terms_and_leaves_the_theory_behind() {
    let text = "fth JOIN is sort E . op join : E E -> E [assoc] . op next : E -> E [iter] . eq join(A:E, A:E) = A:E . endfth
        fmod THRICE{X :: JOIN} is op f : X$E -> X$E . var A : X$E . eq f(A) = join(A, A, next^2(A)) . endfm
        view Gap from JOIN to NAT is sort E to Nat . vars A B : E .
          op join(A, B) to term B quo s A . op next(A:E) to term 2 ^ A:Nat . endv
        fmod M is pr THRICE{Gap} . endfm";
    assert_eq!(statements(text), ["eq f(A:Nat) = 2 ^ (2 ^ A:Nat) quo s A:Nat quo s A:Nat ."]);
}

#[test]
fn a_parameterized_view_passes_its_argument_s_operators_on() {
    let text = "fth ZERO is sort E . op zero : -> E . endfth
        fmod WRAP{X :: ZERO} is sort W{X} . op w : X$E -> W{X} . op is0 : X$E -> Bool . eq is0(zero) = true . endfm
        view Wrap{X :: ZERO} from ZERO to WRAP{X} is sort E to W{X} . op zero to term w(zero) . endv
        view Seven from ZERO to NAT is sort E to Nat . op zero to term 7 . endv
        fmod M is pr WRAP{Wrap{Wrap{Seven}}} . endfm";
    assert_eq!(statements(text), ["eq is0(7) = true .", "eq is0(w(7)) = true .", "eq is0(w(w(7))) = true ."]);
}

#[test]
fn parameter_constants_take_the_names_of_parameters() {
    let text = "fth UNIT is sort E . op u : -> E [pconst] . endfth
        fmod P{X :: UNIT} is op top{X} : -> X$E [pconst] . eq top{X} = X$u . endfm
        view Two from UNIT to NAT is sort E to Nat . op u to term 2 . endv
        fmod M is pr P{Two} . endfm";
    assert_eq!(statements(text), ["eq top{Two} = 2 ."]);
}

#[test]
fn a_renaming_by_name_also_covers_what_a_later_view_brings_in() {
    let flat_module = flat_module(
        "fmod P{X :: TRIV} is pr LIST{X} * (op _+_ to plus) . endfm fmod M is pr P{String} . endfm",
    );
    assert_eq!(sorted(&flat_module, r#"plus("a", "b")"#), r#"String: plus("a", "b")"#);
}
