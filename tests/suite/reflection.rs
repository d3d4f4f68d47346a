//! META-LEVEL through the command line. The answers in the fixtures are Maude's too.

use crate::support::{Folder, assert_fixture, run, rwl};

const PRICES: &str = "fmod PRICES is protecting NAT .
  op cost : Nat Nat -> Nat .  op spin : Nat -> Nat .  vars Count Shelf : Nat .
  eq cost(Count, Shelf) = Count * 14 .
  eq spin(Count) = spin(s Count) .
endfm
mod ASK is protecting META-LEVEL .
  sort Till .  op till : Nat Nat -> Till [ctor] .  op ask : Nat -> Nat .  vars N Other : Nat .
  eq ask(N) = downTerm(getTerm(metaReduce(upModule('PRICES, false), 'cost[upTerm(N), '0.Zero])), 0) .
  crl [charge] : till(N, Other) => till(ask(N), Other) if N < 100 .
endm
";

#[test]
fn the_descent_functions_give_maudes_answers() {
    for name in ["terms", "rules", "modules"] {
        let output = rwl(&["run", &format!("tests/fixtures/reflection/{name}.maude")]).success();
        let answers =
            output.lines().filter(|line| !line.starts_with("rewrites:") && !line.starts_with("===="));
        assert_fixture(
            &format!("reflection/{name}.out"),
            &answers.flat_map(|line| [line, "\n"]).collect::<String>(),
        );
    }
}

#[test]
fn a_command_sees_the_modules_that_were_defined_before_it() {
    let ask = "red in META-LEVEL : getTerm(metaReduce(['LATE], 'v.Nat)) :: Term .\n";
    let value = "red in META-LEVEL : downTerm(getTerm(metaReduce(['LATE], 'v.Nat)), 0) .\n";
    let late = |number| format!("fmod LATE is pr NAT . op v : -> Nat . eq v = {number} . endfm\n");
    let output = run(&format!("{ask}{}{value}{}{value}", late(1), late(2)), &[]);
    assert_eq!(output.results(), ["Bool: false", "NzNat: 1", "NzNat: 2"]);
}

#[test]
fn explain_says_what_is_ill_formed() {
    let module = |parts: &str| format!("fmod 'M is {parts} endfm");
    let with_a =
        |equations: &str| module(&format!("nil sorts 'S . none op 'a : nil -> 'S [none] . none {equations}"));
    let forged = "special(id-hook('Builtin, 'meta-reduce))";
    for (call, reason) in [
        (
            format!("{}, 'a.S", module("including 'NOWHERE . sorts none . none none none none")),
            "no module `NOWHERE`",
        ),
        (
            format!("{}, 'a.S", module("nil sorts 'S . subsort 'S < 'T . none none none")),
            "sort `T` is not declared",
        ),
        (
            format!("{}, 'a.S", with_a("eq 'a.S = 'f['a.S] [none] .")),
            "there is no operator `f`, in `eq 'a.S =",
        ),
        (
            format!(
                "{}, 'a.S",
                module(&format!("nil sorts 'S . none op 'a : nil -> 'S [{forged}] . none none"))
            ),
            "does not fit",
        ),
        (format!("{}, 'b.S", with_a("none")), "there is no constant `b` of kind [S]"),
        ("['NAT], '5.Nat".to_owned(), "that number is `'s_^5['0.Zero]`"),
        ("['NAT], 's_['true.Bool]".to_owned(), "no operator `s_` takes arguments of the kinds [Bool]"),
    ] {
        let output = run(&format!("red in META-LEVEL : metaReduce({call}) ."), &["--explain"]).success();
        assert!(
            output.split_whitespace().collect::<Vec<_>>().join(" ").contains(reason),
            "{call}:\n{output}"
        );
    }
}

#[test]
fn only_a_call_that_is_reached_is_refused() {
    let unify = "metaUnify(['NAT], 'X:Nat =? '0.Zero, '#, 0)";
    let spec = format!(
        "fmod U is pr META-LEVEL . op u : Bool -> Bool . eq u(B:Bool) = if B:Bool then {unify} :: UnificationPair else false fi . endfm
        red u(true) .\nred metaReduce(['U], 'u['true.Bool]) .\nred u(false) ."
    );
    let output = run(&spec, &[]);
    assert_eq!((output.code, output.results()), (1, vec!["Bool: false"]));
    assert_eq!(output.err.matches("`metaUnify`, which is not supported: it needs unification").count(), 2);
}

#[test]
fn limits_reach_into_a_descent() {
    let tower = "fmod T is pr META-LEVEL . op t : -> Term . eq t = getTerm(metaReduce(['T], 't.Term)) . endfm red t .";
    let count = "mod C is pr NAT . sort S . op c : Nat -> S . rl c(N:Nat) => c(s N:Nat) . endm
        red in META-LEVEL : metaSearch(['C], 'c['0.Zero], 'X:S, nil, '!, unbounded, 0) .";
    let spin = format!("{PRICES}red metaReduce(['PRICES], 'spin['0.Zero]) .");
    for (spec, flags, message) in [
        (&*spin, ["--max-rewrites", "1000"], "limit of 1,000 rewrites"),
        (&*spin, ["--timeout", "1"], "time limit"),
        (count, ["--max-states", "50"], "limit of 50 states"),
        (tower, ["--max-rewrites", "5"], "limit of 5 rewrites"),
    ] {
        let output = run(spec, &flags);
        assert!(output.code != 0 && output.err.contains(message), "{flags:?}: {}", output.err);
    }
}

#[test]
fn the_next_solution_does_not_start_again() {
    let spec = "mod C is pr NAT . sort S . op c : Nat -> S . rl c(N:Nat) => c(s N:Nat) . endm
        fmod ALL is pr META-LEVEL . op upTo : Nat -> Bool . var N : Nat .
          eq upTo(N) = if N == 500 then true else
            if metaSearch(['C], 'c['0.Zero], 'X:S, nil, '*, unbounded, N) :: ResultTriple then upTo(s N) else false fi fi .
        endfm red upTo(0) .";
    // Starting again each time would take 125,000 rule steps.
    assert_eq!(run(spec, &["--max-rewrites", "10000"]).results(), ["Bool: true"]);
}

#[test]
fn a_saved_trace_still_descends() {
    let folder = Folder::new().with("ask.maude", format!("{PRICES}rew till(3, 77) ."));
    folder.rwl(&["run", "ask.maude", "--record", "ask.rwlt"]).success();
    let live = folder.rwl(&["run", "ask.maude", "--slice", "1", "--verify"]).success();
    std::fs::remove_file(folder.path("ask.maude")).unwrap();
    assert_eq!(folder.rwl(&["slice", "ask.rwlt", "--slice", "1", "--verify"]).success(), live);
    assert!(live.contains("till(3, •)") && live.contains("588"), "{live}");
}

#[test]
fn the_cut_down_program_keeps_the_module_that_is_descended_into() {
    let program = run(&format!("{PRICES}rew till(3, 77) ."), &["--slice", "1", "--program"]).success();
    assert_eq!(run(&program, &[]).results(), ["Till: till(588, 77)"]);
}

#[test]
fn the_threads_of_a_search_descend_too() {
    let spec = format!(
        "{PRICES}mod GRID is pr ASK . vars X Y : Nat .
          crl till(X, Y) => till(s X, Y) if X >= 100 /\\ ask(X) < 14 * 160 .
          crl till(X, Y) => till(X, s Y) if ask(Y) < 14 * 60 .
        endm search till(100, 0) =>! T:Till ."
    );
    let [alone, together] = ["1", "3"].map(|threads| run(&spec, &["--threads", threads]).success());
    assert!(alone.contains("till(160, 60)") && alone.contains("states: 3721"), "{alone}");
    assert_eq!(alone, together);
}
