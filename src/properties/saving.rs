//! What must hold of trace files: they give back the trace, and no nonsense in one does any harm.

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde_json::Value;

use super::harness::{check, seeds};
use super::recording::{Run, runs};
use crate::base::{Sources, Span};
use crate::engine::Limits;
use crate::explain::{Query, slice_run, why_not};
use crate::mixfix::Printer;
use crate::run::{TracedRun, bench, choices, read_trace};
use crate::term::Store;
use crate::theory::{Module, Statement, StatementId};
use crate::trace::file::{Describer, Incoming, Loader, Outgoing, reopen};
use crate::trace::{Detail, NestedRole, StepNumber, Trace, first_difference};

/// Every step with its bindings, its state and its sort, and the derivations that it rests on.
fn transcript(trace: &Trace, store: &mut Store) -> String {
    let signature = store.signature().clone();
    let (printer, mut cursor, mut text) = (Printer::new(&signature), trace.cursor(store), String::new());
    for number in StepNumber::FIRST.through(trace.last(store, Detail::All)) {
        let (step, state) =
            (cursor.step(store, Detail::All, number), cursor.state(store, Detail::All, number));
        let values: Vec<String> =
            step.bindings.iter().map(|&(_, value)| printer.text(store, value)).collect();
        text +=
            &format!("{:?} {:?} {:?} {values:?}", step.outline.kind, step.outline.statement, step.position);
        text += &format!(" {} : {}\n", printer.text(store, state), printer.sort(store.sort(state)));
        for nested in cursor.nested(store, step.outline) {
            // Shared derivations that share others would take exponential time to write out.
            let inside = match nested.purpose {
                NestedRole::Shared => nested.trace.recorded_steps().to_string(),
                _ => transcript(&nested.trace, store),
            };
            text += &format!("{:?} {{\n{inside}}}\n", nested.purpose);
        }
    }
    text
}

#[test]
fn a_file_gives_back_every_step() {
    check(100, |trial| {
        let mut compared = 0;
        let mut sources = Sources::default();
        sources.add("none".to_owned(), String::new());
        let unplaced =
            |statement: &_| Statement { span: Span::default(), ..Statement::clone(statement) }.into();
        let statements =
            trial.flat_module.module.statements.iter().map(|statement| unplaced(statement)).collect();
        let module = Module { statements, ..Module::clone(&trial.flat_module.module) };
        for (expr, Run { mut engine, trace, .. }) in runs(trial) {
            let mut bytes = Vec::new();
            let mut file = Outgoing::new(&mut bytes).unwrap();
            file.line(&Describer::new(&module.signature).theory(
                &module,
                &trial.flat_module.variables,
                &sources,
            ))
            .unwrap();
            file.finish(&trace, &engine.store).unwrap();
            let fault = |flaw| format!("the file of {} has the flaw {flaw:?}", trial.show(expr));
            let mut file = Incoming::new(&bytes).map_err(fault)?;
            let (_, flat_module) = file.line().and_then(Loader::new).map_err(fault)?;
            let mut store = Store::new(&flat_module.module);
            store.stress_collector();
            let read = file.finish(&flat_module.module, &mut store, &mut |_| true).map_err(fault)?;
            let (was, is) = (transcript(&trace, &mut engine.store), transcript(&read, &mut store));
            if was != is {
                return Err(format!("the file of {} changes\n{was}into\n{is}", trial.show(expr)));
            }
            compared += 1;
        }
        Ok(compared)
    });
}

#[test]
fn a_reopened_trace_is_the_start_of_the_old_one() {
    check(60, |trial| {
        let mut compared = 0;
        for (expr, Run { mut engine, trace, .. }) in runs(trial) {
            let store = &mut engine.store;
            for rules in StepNumber::ZERO.through(trace.last(store, Detail::Rules)) {
                let moment = trace.moment(store, Detail::Rules, rules);
                let fault = |what| format!("after {rules} steps from {}: {what}", trial.show(expr));
                let (log, state) =
                    reopen(&trace, store, moment).map_err(|flaw| fault(format!("{flaw:?}")))?;
                let (start, wanted) = (log.finish(), trace.cursor(store).state(store, Detail::Rules, rules));
                let is_start = matches!(first_difference([&start, &trace], store), None | Some([None, _]));
                if !is_start || start.last(store, Detail::Rules) != rules || !store.equal(state, wanted) {
                    return Err(fault("it is another trace".to_owned()));
                }
                compared += 1;
            }
        }
        Ok(compared)
    });
}

/// Changes one thing somewhere in a JSON value.
fn spoil_json(value: &mut Value, random: &mut fastrand::Rng) {
    const WORDS: [&str; 12] =
        ["assoc", "comm", "idem", "iter", "strings", "add", "zero", "minus", "true", "_", "", "if-then-else"];
    match value {
        Value::Object(fields) => {
            let count = fields.len();
            fields
                .values_mut()
                .skip(random.usize(..count.max(1)))
                .take(1)
                .for_each(|field| spoil_json(field, random));
        }
        Value::Array(items) if !items.is_empty() => {
            let [one, other] = [(); 2].map(|()| random.usize(..items.len()));
            match random.u8(..16) {
                0 => drop(items.remove(one)),
                1 => items.insert(one, items[other].clone()),
                2 => items.swap(one, other),
                _ => spoil_json(&mut items[one], random),
            }
        }
        Value::Number(number) => *value = (number.as_u64().unwrap_or(0) ^ (1 << random.u8(..4))).into(),
        Value::Bool(flag) => *flag = !*flag,
        _ => *value = WORDS[random.usize(..WORDS.len())].into(),
    }
}

/// A well-sealed copy of a file, with something changed inside.
fn spoiled(file: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut contents = Vec::new();
    GzDecoder::new(&file[12..]).read_to_end(&mut contents).unwrap();
    let mut parts: Vec<Vec<u8>> = contents.splitn(3, |&byte| byte == b'\n').map(<[u8]>::to_vec).collect();
    match [0, 0, 0, 1, 2, 2, 2, 2][random.usize(..8)] {
        2 => {
            let steps = &mut parts[2];
            let at = random.usize(..steps.len());
            match random.u8(..4) {
                0 => drop(steps.remove(at)),
                1 => steps.insert(at, random.u8(..24)),
                2 => steps[at] = random.u8(..24),
                _ => steps[at] ^= 1 << random.u8(..8),
            }
        }
        line => {
            let mut value: Value = serde_json::from_slice(&parts[line]).unwrap();
            let field = ["operators", "operators", "statements", "sorts"][random.usize(..4)];
            spoil_json(if line == 0 { &mut value[field] } else { &mut value }, random);
            parts[line] = serde_json::to_vec(&value).unwrap();
        }
    }
    let mut encoder = GzEncoder::new(file[..12].to_vec(), Compression::none());
    encoder.write_all(&parts.join(&b'\n')).unwrap();
    let body = encoder.finish().unwrap();
    [&body[..], &(body.len() as u64).to_le_bytes(), &crc32fast::hash(&body).to_le_bytes()].concat()
}

/// Puts every kind of question to a run. Errors are as good as answers.
fn exercise(mut run: TracedRun) {
    let detail = run.trace.default_detail();
    transcript(&run.trace, &mut run.engine.store);
    let whole = Query { positions: vec!["root+".to_owned()], ..Query::default() };
    let explained = Query { explain: true, ..Query::default() };
    for query in [whole.clone(), Query { forward: true, ..whole }, explained] {
        drop(slice_run(&mut run, query, None));
    }
    let state = run.state(detail, StepNumber::ZERO);
    (0..3).for_each(|number| drop(why_not(&mut run, StatementId(number), state)));
    drop(choices(&mut run, StepNumber::ZERO, 3, |_| true));
    run.engine.limits.deadline = Some(Instant::now() + Duration::from_millis(30));
    drop(bench(&mut run));
}

#[test]
fn nonsense_under_a_good_checksum_is_refused_or_harmless() {
    let samples: [&[u8]; 5] = [
        include_bytes!("../../tests/fixtures/traces/rules.rwlt"),
        include_bytes!("../../tests/fixtures/traces/variables.rwlt"),
        include_bytes!("../../tests/fixtures/traces/search.rwlt"),
        include_bytes!("../../tests/fixtures/traces/counterexample.rwlt"),
        include_bytes!("../../tests/fixtures/traces/equations.rwlt"),
    ];
    let (mut opened, mut failures) = (0, Vec::new());
    for seed in seeds(150) {
        let file = spoiled(samples[seed as usize % samples.len()], &mut fastrand::Rng::with_seed(seed));
        let limits = Limits {
            max_rewrites: Some(5_000),
            max_states: Some(200),
            max_memory: Some(50 << 20),
            ..Limits::default()
        };
        match catch_unwind(AssertUnwindSafe(|| read_trace("spoiled", &file[..], limits).map(exercise))) {
            Ok(outcome) => opened += usize::from(outcome.is_ok()),
            Err(_) => failures.push(seed),
        }
    }
    println!("{opened} of the files opened");
    assert!(failures.is_empty(), "the seeds {failures:?} give a panic");
}
