//! Random modules taken up and run at the meta-level: `down` undoes `up`, and a descent gives the object level's answer.
//!
//! Terms cross the levels here as text, which shares nothing with `meta`. The ignored test puts the same calls to an
//! installed Maude: `cargo test --lib reflection -- --ignored`.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::descents::spelled;
use super::differential::{flattened, maude};
use super::harness::{Trial, Verdict, check, report, seeds, shrink};
use super::naive_rewriter::Naive;
use super::theories::Case;
use crate::engine::Engine;
use crate::meta;
use crate::mixfix::PrintOptions;
use crate::modules::FlatModule;
use crate::modules::testing::Loaded;
use crate::theory::{Expr, Literal, Module, StatementKind};
use crate::trace::Unrecorded;

/// Lists every solution of a search, and every step by a label.
const ENUMERATE: &str = "
fmod ENUMERATE is
  protecting META-LEVEL .
  var M : Module .  vars T P : Term .  var L : Qid .  var N : Nat .
  op reached : Module Term Term Nat -> TermList .
  eq reached(M, T, P, N) = if metaSearch(M, T, P, nil, '*, 2, N) == failure then empty
    else (getTerm(metaSearch(M, T, P, nil, '*, 2, N)), reached(M, T, P, s N)) fi .
  op steps : Module Term Qid Nat -> TermList .
  eq steps(M, T, L, N) = if metaXapply(M, T, L, none, 0, unbounded, N) == failure then empty
    else (getTerm(metaXapply(M, T, L, none, 0, unbounded, N)), steps(M, T, L, s N)) fi .
endfm
";

thread_local! {
    /// Building META-LEVEL takes longer than a property does.
    static LOADED: RefCell<Loaded> = RefCell::new(Loaded::new(ENUMERATE));
}

/// The object term that a term of the meta-level spells, in prefix notation.
fn lowered(term: &Expr) -> String {
    let word = |term: &Expr| match term {
        Expr::Literal(Literal::Qid(_, name)) => String::from_utf8_lossy(name).into_owned(),
        other => panic!("{other:?} is no quoted identifier"),
    };
    match term.arguments() {
        [name, arguments] => format!("{}({})", word(name), listed(arguments, term).join(", ")),
        _ => word(term).rsplit_once('.').map(|(name, sort)| format!("({name}).{sort}")).unwrap(),
    }
}

/// The terms in a list. `application` is any term `'f[...]`, to tell those from lists.
fn listed(list: &Expr, application: &Expr) -> Vec<String> {
    match (list, application) {
        (Expr::Apply(top, elements), Expr::Apply(other, _)) if top != other => {
            elements.iter().map(lowered).collect()
        }
        _ => vec![lowered(list)],
    }
}

/// An engine for ENUMERATE in a session that has the trial's module.
struct MetaLevel {
    flat_module: Arc<FlatModule>,
    engine: Engine,
}

impl MetaLevel {
    fn over(trial: &Trial) -> Self {
        let flat_module = LOADED.with_borrow_mut(|loaded| {
            let before = loaded.database.clone();
            loaded.add(&trial.case.module_text());
            let flat_module = loaded.named("ENUMERATE");
            loaded.database = before;
            flat_module
        });
        let mut engine = meta::engine(flat_module.module.clone());
        engine.store.stress_collector();
        Self { flat_module, engine }
    }

    fn reduce(&mut self, call: &str) -> Result<Expr, String> {
        let term = self.engine.store.build(&self.flat_module.expr(call));
        self.engine.limits.max_rewrites = Some(self.engine.rewrites() + 1_000_000);
        let result =
            self.engine.reduce(term, &mut Unrecorded).map_err(|stop| format!("{call} stops: {stop:?}"))?;
        Ok(self.engine.store.to_expr(result))
    }

    fn module(&mut self, metamodule: &str) -> Result<Module, String> {
        let term = self.reduce(metamodule)?;
        let term = self.engine.store.build(&term);
        meta::testing::object_module(&self.engine, term).map_err(|reason| reason.0)
    }

    /// The object terms in a list of the meta-level, each in canonical form.
    fn terms(&self, list: &Expr, trial: &Trial) -> Result<BTreeSet<String>, String> {
        let signature = &self.flat_module.module.signature;
        if signature.sorts.is_error(list.sort(signature)) {
            return Err(format!(
                "it stays {}",
                self.flat_module.printer().with_options(&PrintOptions::one_line()).expr(list)
            ));
        }
        let terms = listed(list, &self.flat_module.expr("'f['a.S]"));
        Ok(terms.iter().map(|term| trial.show(&trial.flat_module.expr(term))).collect())
    }
}

/// The three ways to name the trial's module.
fn metamodules(trial: &Trial) -> [String; 3] {
    let name = &trial.flat_module.module.name;
    [format!("['{name}]"), format!("upModule('{name}, false)"), format!("upModule('{name}, true)")]
}

/// Calls that give lists of terms, each with the terms that the naive rewriter finds.
fn calls(trial: &Trial, metamodule: &str, meta_level: &mut MetaLevel) -> Vec<(String, BTreeSet<String>)> {
    // The statements of a metamodule are a set, and are tried in the order of its elements.
    let (order, mut module) =
        (meta_level.module(metamodule).unwrap().statements, Module::clone(&trial.flat_module.module));
    module
        .statements
        .sort_by_key(|own| (own.label.is_none(), order.iter().position(|it| it.label == own.label)));
    let (module, mut calls) = (&module, Vec::new());
    for tree in &trial.case.terms {
        let term = trial.flat_module.expr(&flattened(trial.case, tree).to_string());
        let (mut naive, up) = (Naive::new(module), spelled(&term, &module.signature).unwrap());
        let Ok(start) = naive.reduce(&term) else { continue };
        calls.push((format!("getTerm(metaReduce({metamodule}, {up}))"), [trial.show(&start)].into()));
        let (Ok(states), Ok(steps)) = (naive.reachable(&start, 2), naive.successors(&start)) else {
            continue;
        };
        let any = format!("'S:`[{:?}`]", tree.sort);
        calls.push((
            format!("reached({metamodule}, {up}, {any}, 0)"),
            states.iter().map(|it| trial.show(it)).collect(),
        ));
        for (id, rule) in module.executable().filter(|(_, it)| matches!(it.kind, StatementKind::Rule(_))) {
            let by_it = steps.iter().filter(|(other, _)| *other == id).map(|(_, state)| trial.show(state));
            let label = rule.label.as_deref().unwrap();
            calls.push((format!("steps({metamodule}, {up}, '{label}, 0)"), by_it.collect()));
        }
    }
    calls
}

#[test]
fn a_descent_gives_the_answer_of_the_object_level() {
    check(16, |trial| {
        let mut meta_level = MetaLevel::over(trial);
        let calls = calls(trial, &metamodules(trial)[trial.case.seed as usize % 3], &mut meta_level);
        for (call, expected) in &calls {
            let result = meta_level.reduce(call)?;
            let found = meta_level.terms(&result, trial)?;
            if found != *expected {
                return Err(format!("{call}\ngives {found:?}\nand not {expected:?}"));
            }
        }
        Ok(calls.len())
    });
}

#[test]
fn a_term_comes_up_as_it_went_down() {
    check(30, |trial| {
        let (mut meta_level, signature) = (MetaLevel::over(trial), &trial.flat_module.module.signature);
        for (term, metamodule) in trial.terms.iter().zip(metamodules(trial).iter().cycle()) {
            let result = meta_level.reduce(&format!(
                "getTerm(metaNormalize({metamodule}, {}))",
                spelled(term, signature).unwrap()
            ))?;
            // The spelling is itself a term, so it can go up once more and come down again.
            let text = meta_level.flat_module.printer().expr(&result);
            let again = meta_level.reduce(&format!("downTerm(upTerm({text}), 'lost)"))?;
            if again != result || meta_level.terms(&result, trial)? != [trial.show(term)].into() {
                return Err(format!("{} comes back as {text}", trial.show(term)));
            }
        }
        Ok(trial.terms.len())
    });
}

/// What a module declares and states, in an order and a notation that do not depend on how its symbols are numbered.
fn contents(module: &Module, original: &FlatModule) -> BTreeSet<String> {
    let (signature, sorts) = (&module.signature, &module.signature.sorts);
    let name = |sort| if sorts.is_error(sort) { "a kind" } else { sorts.name(sort) };
    let mut facts = BTreeSet::new();
    for (lower, upper) in sorts.all().flat_map(|lower| sorts.all().map(move |upper| (lower, upper))) {
        facts.extend(sorts.leq(lower, upper).then(|| format!("{} <= {}", name(lower), name(upper))));
    }
    let options = PrintOptions { mixfix: false, ..PrintOptions::one_line() };
    let printer = crate::mixfix::Printer::new(signature).with_options(&options);
    let canonical = |expr: &Expr| original.printer().expr(&original.expr(&printer.expr(expr)));
    for (_, symbol) in signature.symbols().filter(|(_, symbol)| !symbol.name.starts_with('[')) {
        let identity = symbol.identity.as_ref().map(canonical);
        let attributes = (symbol.axioms, identity, &symbol.notation, &symbol.frozen, symbol.memo);
        let builtin = symbol.builtin.and_then(|builtin| builtin.name());
        for declaration in &symbol.declarations {
            let places: Vec<&str> =
                declaration.domain.iter().chain([&declaration.range]).map(|&it| name(it)).collect();
            facts.insert(format!(
                "{} {places:?} {} {attributes:?} {builtin:?}",
                symbol.name, declaration.ctor
            ));
        }
    }
    for statement in &module.statements {
        let terms: Vec<String> = statement.terms().map(canonical).collect();
        facts.insert(format!("{:?} {} {} {terms:?}", statement.label, statement.owise, statement.nonexec));
    }
    facts
}

#[test]
fn a_module_comes_down_as_it_went_up() {
    check(20, |trial| -> Verdict {
        let mut meta_level = MetaLevel::over(trial);
        let expected = contents(&trial.flat_module.module, &trial.flat_module);
        for metamodule in metamodules(trial) {
            let found = contents(&meta_level.module(&metamodule)?, &trial.flat_module);
            if found != expected {
                return Err(format!("{metamodule} differs in {:#?}", found.symmetric_difference(&expected)));
            }
        }
        Ok(3)
    });
}

/// The number of calls on which rwl and Maude agree.
fn against_maude(trial: &Trial) -> Verdict {
    let mut meta_level = MetaLevel::over(trial);
    let calls: Vec<String> = metamodules(trial)
        .iter()
        .flat_map(|it| calls(trial, it, &mut meta_level))
        .map(|(call, _)| call)
        .collect();
    let commands: String = calls.iter().map(|call| format!("reduce in ENUMERATE : {call} .\n")).collect();
    let output = maude(&format!("{}{ENUMERATE}{commands}", trial.case.module_text()));
    let results: Vec<&str> = output
        .lines()
        .filter_map(|line| line.strip_prefix("result ")?.split_once(": "))
        .map(|it| it.1)
        .collect();
    if results.len() != calls.len() {
        return Err(format!("Maude answers {} of {} calls", results.len(), calls.len()));
    }
    for (call, theirs) in calls.iter().zip(results) {
        let (ours, theirs) = (meta_level.reduce(call)?, meta_level.flat_module.expr(theirs));
        let (found, expected) = (meta_level.terms(&ours, trial)?, meta_level.terms(&theirs, trial)?);
        if found != expected {
            return Err(format!("{call}\nrwl:   {found:?}\nMaude: {expected:?}"));
        }
    }
    Ok(calls.len())
}

#[test]
#[ignore = "needs Maude, and takes minutes"]
fn random_modules_give_maudes_answers_at_the_meta_level() {
    let verdict = |case: &Case| Trial::load(case).map_or(Ok(0), |trial| against_maude(&trial));
    let (mut compared, mut known, mut failures) = (0, 0, Vec::new());
    for case in seeds(500).map(Case::random) {
        match verdict(&case) {
            Ok(count) => compared += count,
            Err(fault) => {
                let small = shrink(case, |smaller| verdict(smaller).is_err());
                if super::differential::is_documented(&small) {
                    known += 1;
                } else {
                    report(&small, &verdict(&small).err().unwrap_or(fault));
                    failures.push(small.seed);
                }
            }
        }
    }
    println!("{compared} calls agree; {known} modules show a documented difference");
    assert!(failures.is_empty(), "rwl and Maude disagree on the seeds {failures:?}");
    assert!(compared > 0, "no call was compared");
}
