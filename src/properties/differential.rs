//! Random modules through both rwl and an installed Maude: `cargo test --lib differential -- --ignored`.
//!
//! Only questions with one right answer are asked: those that the naive rewriter does not decline.

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::{Command, Stdio};

use super::harness::{Trial, report, seeds, shrink};
use super::naive_rewriter::Naive;
use super::theories::Case;
use super::vocabulary::Tree;
use crate::api::Specification;
use crate::theory::{Condition, Expr, StatementKind};

const MODULES_IN_A_PROCESS: usize = 100;
pub(super) const SEPARATOR: &str = "==========================================\n";

/// Maude reduces the nested parts of a command's list first, which shows where equations overlap.
pub(super) fn flattened(case: &Case, tree: &Tree) -> Tree {
    let declaration = format!("op {} :", tree.head);
    let is_associative =
        case.lines.iter().any(|line| line.starts_with(&declaration) && line.contains("assoc"));
    let parts = tree.arguments.iter().map(|part| flattened(case, part));
    let arguments = parts
        .flat_map(|part| if is_associative && part.head == tree.head { part.arguments } else { vec![part] });
    Tree::new(&tree.head, tree.sort, arguments.collect())
}

fn commands(trial: &Trial) -> Vec<String> {
    let (module, printer) = (&trial.flat_module.module, trial.flat_module.printer());
    let mut commands = Vec::new();
    for (tree, term) in trial.case.terms.iter().zip(&trial.terms) {
        let (mut naive, tree) = (Naive::new(module), flattened(trial.case, tree));
        let Ok(start) = naive.reduce(term) else { continue };
        commands.push(format!("reduce {tree} ."));
        let Ok(states) = naive.reachable(&start, 3) else { continue };
        let any = format!("S:[{:?}]", tree.sort);
        commands.extend(["=>1", "=>*", "=>!"].map(|arrow| format!("search [, 2] {tree} {arrow} {any} .")));
        // The left-hand sides and conditions of rules serve as goals.
        let kind = term.kind(&module.signature);
        for (_, rule) in module.executable().filter(|(_, it)| matches!(it.kind, StatementKind::Rule(_))) {
            let rewrites = rule.conditions.iter().any(|it| matches!(it, Condition::Rewrite { .. }));
            let mut answers = states.iter().map(|state| naive.solutions(rule, state, false));
            if rule.lhs.kind(&module.signature) == kind && !rewrites && answers.all(|it| it.is_ok()) {
                let such_that = if rule.conditions.is_empty() { "" } else { "such that" };
                let (pattern, conditions) = (trial.show(&rule.lhs), printer.conditions(&rule.conditions));
                commands.push(format!("search [, 2] {tree} =>+ {pattern} {such_that} {conditions} ."));
            }
        }
    }
    commands
}

fn script(trial: &Trial) -> String {
    format!("{}{}\n", trial.case.module_text(), commands(trial).join("\n"))
}

pub(super) fn maude(script: &str) -> String {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    let mut command = Command::new("timeout");
    command.args(["300", "maude", "-no-banner", "-no-advise", "-no-wrap", "-no-ansi-color", "-batch"]);
    let output = command.arg(file.path()).stdin(Stdio::null()).output().expect("this test needs Maude");
    assert!(output.status.success(), "Maude failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// What a command's output says, whatever the order of solutions and of commutative arguments.
fn meaning(trial: &Trial, block: &str) -> Vec<String> {
    let canonical = |term: &str| trial.show(&trial.flat_module.expr(term));
    let (mut facts, mut states) = (Vec::<String>::new(), "");
    for line in block.lines() {
        if let Some((sort, term)) = line.strip_prefix("result ").and_then(|rest| rest.split_once(": ")) {
            facts.push(format!("{sort}: {}", canonical(term)));
        } else if line.starts_with("Solution ") {
            facts.push(String::new());
        } else if let Some((variable, value)) = line.split_once(" --> ") {
            let name = variable.split(':').next().unwrap();
            write!(facts.last_mut().unwrap(), "{name} --> {}\t", canonical(value)).unwrap();
        } else if line.starts_with("states: ") && !block.contains(" =>! ") {
            // At its bound `=>!` makes one successor of each state, and which comes first is not fixed.
            states = line.split("  ").next().unwrap();
        }
    }
    let sorted_bindings = |fact: &String| {
        let mut bindings: Vec<&str> = fact.split_terminator('\t').collect();
        bindings.sort_unstable();
        bindings.join("; ")
    };
    facts = facts.iter().map(sorted_bindings).collect();
    facts.sort();
    facts.push(states.to_owned());
    facts
}

/// The number of commands that agree, given Maude's output for these and perhaps other modules.
fn compare(trial: &Trial, script: &str, theirs: &str) -> Result<usize, String> {
    let ours = Specification::from_text("random.maude", script).and_then(|mut it| it.run_own_commands());
    let ours = ours.map_err(|error| error.to_string())?;
    let name = format!(" in RANDOM-{} :", trial.case.seed);
    let theirs: Vec<&str> = theirs.split(SEPARATOR).filter(|block| block.contains(&name)).collect();
    let ours: Vec<&str> = ours.split(SEPARATOR).skip(1).collect();
    if ours.len() != theirs.len() {
        return Err(format!("{} answers, where Maude gives {}", ours.len(), theirs.len()));
    }
    for (ours, theirs) in ours.iter().zip(theirs) {
        let (found, expected) = (meaning(trial, ours), meaning(trial, theirs));
        if found != expected {
            return Err(format!("{}\nrwl:   {found:?}\nMaude: {expected:?}", ours.lines().next().unwrap()));
        }
    }
    Ok(ours.len())
}

fn compare_alone(case: &Case) -> Option<String> {
    let trial = Trial::load(case).ok()?;
    let script = script(&trial);
    compare(&trial, &script, &maude(&script)).err()
}

/// Whether a smallest failing case has a pattern that `docs/language.md` says is matched otherwise.
pub(super) fn is_documented(case: &Case) -> bool {
    let module = Trial::load(case).unwrap().flat_module.module.clone();
    let axioms = |expr: &Expr| module.signature.symbol(expr.symbol(&module.signature)).axioms;
    let is_one_sided = |expr: &Expr| axioms(expr).assoc && axioms(expr).has_one_sided_identity();
    let extends = |expr: &&Expr| axioms(expr).assoc || axioms(expr).iter || matches!(expr, Expr::Variable(_));
    module.statements.iter().filter(|statement| statement.label.is_some()).any(|statement| {
        let patterns = statement.conditions.iter().filter_map(Condition::pattern).chain([&statement.lhs]);
        let collapses = statement.lhs.collapses(&module.signature);
        patterns.flat_map(Expr::subterms).any(is_one_sided) || collapses.iter().any(extends)
    })
}

#[test]
#[ignore = "needs Maude, and takes minutes"]
fn random_modules_give_the_answers_that_maude_gives() {
    let cases: Vec<Case> = seeds(2_000).map(Case::random).collect();
    let (mut compared, mut known, mut failures) = (0, 0, Vec::new());
    for batch in cases.chunks(MODULES_IN_A_PROCESS) {
        let trials: Vec<Trial> = batch.iter().map(|case| Trial::load(case).unwrap()).collect();
        let scripts: Vec<String> = trials.iter().map(script).collect();
        let theirs = maude(&scripts.concat());
        for (trial, script) in trials.iter().zip(&scripts) {
            match compare(trial, script, &theirs) {
                Ok(count) => compared += count,
                Err(fault) => {
                    let small = shrink(trial.case.clone(), |smaller| compare_alone(smaller).is_some());
                    if is_documented(&small) {
                        known += 1;
                    } else {
                        report(&small, &compare_alone(&small).unwrap_or(fault));
                        failures.push(small.seed);
                    }
                }
            }
        }
    }
    println!("{compared} commands agree in {} modules; {known} show a documented difference", cases.len());
    assert!(failures.is_empty(), "rwl and Maude disagree on the seeds {failures:?}");
    assert!(compared > cases.len(), "too few commands were compared");
}
