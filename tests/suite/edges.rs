//! Which step needed which, in JSON and in `dot`.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Folder, assert_fixture, run, rwl};

const MARKET: &str = "mod MARKET is
  protecting NAT .
  sorts Name Soup .
  ops ann bob : -> Name [ctor] .
  ops closed open dearer : -> Soup [ctor] .
  ops price floor : Nat -> Soup [ctor] .
  op ask : Name -> Soup [ctor] .
  ops bid sold : Name Nat -> Soup [ctor] .
  op __ : Soup Soup -> Soup [ctor assoc comm] .
  var C : Name .  vars P F : Nat .
  rl [raise] : dearer price(P) floor(F) => price(P + 5) floor(F + 1) .
  crl [quote] : ask(C) price(P) floor(F) => bid(C, 2 * P) price(P) floor(F) if F > 0 .
  rl [open] : closed => open .
  rl [sell] : bid(C, P) open => sold(C, P) open .
endm
rew dearer price(10) floor(0) closed ask(ann) ask(bob) .";

fn report(spec: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&run(spec, &[flags, &["--format", "json"]].concat()).success()).unwrap()
}

fn ends(edge: &Value) -> (u64, u64) {
    (edge["from"].as_u64().unwrap(), edge["to"].as_u64().unwrap())
}

/// Each as `label -> label as ways: terms`.
fn edges(spec: &str, flags: &[&str]) -> Vec<String> {
    let report = report(spec, flags);
    let label = |number| {
        let step = report["steps"].as_array().unwrap().iter().find(|step| step["index"] == number);
        let step = step.expect("an edge joins kept steps");
        step["label"].as_str().or(step["kind"].as_str()).unwrap()
    };
    let joined =
        |list: &Value| list.as_array().unwrap().iter().flat_map(Value::as_str).collect::<Vec<_>>().join(", ");
    let line = |edge: &Value| {
        let (from, to) = ends(edge);
        format!("{} -> {} as {}: {}", label(from), label(to), joined(&edge["as"]), joined(&edge["terms"]))
    };
    report["edges"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn an_edge_says_how_a_step_read_which_terms() {
    let quoted = "raise -> quote as value, condition: floor(1), price(15)";
    let sold = "quote -> sell as value, pattern: bid(ann, 30)";
    let flags = ["--observe", "sold(ann, ?)", "--mode"];
    for mode in ["tight", "data"] {
        assert_eq!(
            edges(MARKET, &[&flags[..], &[mode]].concat()),
            [quoted, sold, "open -> sell as pattern: open"]
        );
    }
    assert_eq!(edges(MARKET, &[&flags[..], &["value"]].concat()), [quoted, sold]);
}

#[test]
fn what_a_rule_puts_back_keeps_its_maker() {
    let all = edges(MARKET, &["--trace"]);
    assert_eq!(all.iter().filter(|edge| edge.starts_with("raise -> quote")).count(), 2, "{all:#?}");
    assert_eq!(all.iter().filter(|edge| edge.starts_with("open -> sell")).count(), 2, "{all:#?}");
    assert_eq!(all.len(), 6, "{all:#?}");
}

#[test]
fn equations_and_built_ins_are_steps_at_the_finer_details() {
    let spec = "fmod F is pr NAT . ops twice next : Nat -> Nat . var N : Nat .
        eq [twice] : twice(N) = N + N .  eq [next] : next(N) = N + 1 . endfm  red twice(next(3)) .";
    for detail in ["equations", "all"] {
        let found = edges(spec, &["--slice", "root", "--detail", detail]);
        let ends: Vec<_> = found.iter().map(|edge| edge.split(" as ").next().unwrap()).collect();
        assert_eq!(ends, ["next -> builtin", "builtin -> twice", "builtin -> builtin", "twice -> builtin"]);
    }
}

#[test]
fn a_clock_and_a_scheduler_that_rebuild_the_state_make_none_of_it() {
    let spec = "mod POST is pr NAT .
        sorts Name Msg Soup Top .  subsort Msg < Soup .  ops a b : -> Name [ctor] .
        op <_:_> : Name Nat -> Soup [ctor] .  op to_:_ : Name Nat -> Msg [ctor] .
        op later : Msg Nat -> Soup [ctor] .  op go : -> Soup [ctor] .  op none : -> Soup [ctor] .
        op __ : Soup Soup -> Soup [ctor assoc comm id: none] .  op {_,_} : Soup Nat -> Top [ctor] .
        op age : Soup -> Soup .  var X : Name .  vars N K T : Nat .  var M : Msg .  var S : Soup .
        eq age(< X : N > S) = < X : N > age(S) .
        eq age(later(M, s T) S) = later(M, T) age(S) .
        eq age(none) = none .  eq later(M, 0) = M .
        rl [send] : go < a : N > < b : K > => < a : N > < b : K + 1 > later(to b : N * 2, 3) .
        rl [take] : (to X : N) < X : K > => < X : N + K > .
        rl [tick] : {later(M, T) S, N} => {age(later(M, T) S), N + 1} .
      endm  rew {go < a : 4 > < b : 0 >, 0} .";
    let report = report(spec, &["--trace"]);
    let into_take: Vec<_> =
        report["edges"].as_array().unwrap().iter().filter(|edge| edge["to"] == 5).collect();
    // The last tick let the message out, and so moved it. The values are those of `send`.
    assert_eq!(into_take.iter().map(|edge| ends(edge).0).collect::<Vec<_>>(), [1, 4]);
    assert_eq!(into_take[0]["terms"], serde_json::json!(["to b : 8", "< b : 1 >"]));
    assert_eq!(
        (&into_take[0]["message"], &into_take[1]["as"]),
        (&true.into(), &serde_json::json!(["pattern"]))
    );
}

#[test]
fn a_step_needs_the_one_that_removed_what_would_have_stopped_it() {
    let spec = "mod LOCK is pr SET{Nat} . sort S . op gate : Set{Nat} Nat -> S [ctor] . var L : Set{Nat} .
        rl [release] : gate((7, L), 0) => gate(L, 0) .
        crl [enter] : gate(L, 0) => gate(L, 1) if not (7 in L) .
      endm  rew gate((6, 7, 8), 0) .";
    assert_eq!(edges(spec, &["--trace"]), ["release -> enter as condition: gate((6,8), 0)"]);
}

#[test]
fn a_value_that_a_function_copies_needs_its_maker_and_the_copier() {
    let spec = "mod COPY is pr MAP{Nat, Nat} . sort S . op s : Nat Map{Nat, Nat} Nat -> S [ctor] .
        var M : Map{Nat, Nat} . var N : Nat .
        rl [put] : s(0, M, N) => s(1, insert(5, N + 1, M), N) .
        rl [get] : s(1, M, N) => s(2, M, M[5]) .
        rl [idle] : s(2, M, N) => s(3, M, N) .
        rl [use] : s(3, M, N) => s(4, M, N * 2) .
      endm  rew s(0, empty, 20) .";
    let values = edges(spec, &["--trace"]).into_iter().filter(|edge| edge.contains("-> use as value"));
    assert_eq!(
        values.collect::<Vec<_>>(),
        ["put -> use as value: s(3, •, 21)", "get -> use as value: s(3, •, 21)"]
    );
}

/// Step N pays into the account that its number picks, of more than any one node of the makers holds.
#[test]
fn each_of_many_accounts_leads_to_its_own_last_step() {
    let (accounts, steps) = (150, 600);
    let picked = |step: u64| step * step / 7 % accounts;
    for (axioms, around) in [("assoc comm", "S"), ("assoc", "S acct(A, B) T")] {
        let old = if around == "S" { "acct(A, B) S" } else { around };
        let all: String = (0..accounts).map(|account| format!("acct({account}, 0) ")).collect();
        let spec = format!(
            "mod BANK is pr NAT . sorts Soup Top . op none : -> Soup [ctor] . op acct : Nat Nat -> Soup [ctor] .
               op __ : Soup Soup -> Soup [ctor {axioms} id: none] . op top : Nat Nat Soup -> Top [ctor] .
               vars N A B : Nat . vars S T : Soup .
               rl top(N, A, {old}) => top(N + 1, (((N + 1) * (N + 1)) quo 7) rem {accounts}, {new}) .
             endm  rew [{steps}] top(1, {first}, {all}) .",
            new = old.replace("B)", "B + 1)"),
            first = picked(1),
        );
        let mut expected = Vec::new();
        for step in 2..=steps {
            let last = (1..step - 1).rfind(|&earlier| picked(earlier) == picked(step));
            let is_previous = picked(step - 1) == picked(step);
            expected
                .extend(last.filter(|_| !is_previous).into_iter().chain([step - 1]).map(|from| (from, step)));
        }
        let report = report(&spec, &["--trace"]);
        assert_eq!(
            report["edges"].as_array().unwrap().iter().map(ends).collect::<Vec<_>>(),
            expected,
            "{axioms}"
        );
    }
}

#[test]
fn the_graph_has_its_exact_text_from_a_saved_trace_too() {
    let flags = ["--explain", "--format", "dot"];
    let graph = rwl(&[&["run", "examples/failover.rwl"], &flags[..]].concat()).success();
    let steps = |graph: &str| {
        graph.lines().filter(|line| !line.starts_with("  label=")).collect::<Vec<_>>().join("\n")
    };
    assert_fixture("report/failover.dot", &(steps(&graph) + "\n"));
    let folder = Folder::new();
    let saved = folder.path("failover.trace");
    assert_eq!(rwl(&["run", "examples/failover.rwl", "--record", saved.to_str().unwrap()]).code, 0);
    assert_eq!(
        steps(&folder.rwl(&[&["slice", "failover.trace"], &flags[..]].concat()).success()),
        steps(&graph)
    );
}

#[test]
fn awkward_strings_and_labels_reach_graphviz_as_text() {
    let spec = r#"mod ODD is pr STRING . sort S . ops a c : -> S [ctor] . op <b>_\ : String -> S [ctor] .
        rl [one\N&lt;] : a => <b> "q\"uote \\ &amp; \n é" \ .
        rl [<i>two</i>\] : <b> X:String \ => c .
      endm  rew a ."#;
    let graph = run(spec, &["--trace", "--format", "dot"]).success();
    assert!(
        graph.contains(r#"1: one\\N&amp;lt;\n"#) && graph.contains(r#"\"q\\\"uote \\\\ &amp;amp; \\n "#),
        "{graph}"
    );
    // `.ci/run` installs Graphviz. Without it, the text above is all that can be checked.
    let Ok(mut dot) = Command::new("dot").arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()
    else {
        return;
    };
    dot.stdin.take().unwrap().write_all(graph.as_bytes()).unwrap();
    let drawn = dot.wait_with_output().unwrap();
    let svg = String::from_utf8(drawn.stdout).unwrap();
    assert!(drawn.status.success());
    for text in [r"1: one\N&amp;lt;", r"2: &lt;i&gt;two&lt;/i&gt;\", r"q\&quot;uote \\ &amp;amp; \n"] {
        assert!(svg.contains(text), "{text} is not in {svg}");
    }
}
