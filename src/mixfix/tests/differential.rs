//! Compares parses and printed text with those of an installed Maude: `cargo test mixfix -- --ignored`.

use std::fmt::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;

use super::random::{CLASHING, DISTINCT, theory};
use super::tokens;
use crate::base::Span;
use crate::mixfix::{DeclaredVariables, Parser, Printer};
use crate::theory::KindId;

/// Maude's result for each `reduce` that follows a `parse mark .`, if it had a parse.
fn maude(script: &str) -> Vec<Option<String>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let mut command = Command::new("maude");
    command
        .args(["-no-banner", "-no-advise", "-no-wrap", "-no-prelude", "-no-ansi-color", "-batch"])
        .arg(file.path());
    let output =
        String::from_utf8(command.stdin(Stdio::null()).output().expect("maude is installed").stdout).unwrap();
    let result =
        |block: &str| Some(block.split_once("\nresult ")?.1.lines().next()?.split_once(": ")?.1.to_owned());
    output.split("Mark: mark\n").skip(1).map(result).collect()
}

#[test]
#[ignore = "needs Maude"]
fn parses_and_prints_as_maude_does() {
    let (mut script, mut cases) = (String::new(), Vec::new());
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let theory = theory(rng, if seed % 3 == 0 { DISTINCT } else { CLASHING });
        writeln!(script, "fmod M is {} sort Mark . op mark : -> Mark . endfm", theory.text).unwrap();
        let (signature, variables) = (&theory.signature, DeclaredVariables::default());
        let printer = Printer::new(signature);
        for round in 0..20 {
            let text = match round % 4 {
                0 => printer.expr(&theory.term(rng, KindId(0), 4)),
                _ => theory.careless_text(rng, KindId(u16::from(round % 8 == 1)), 1 + round % 4),
            };
            writeln!(script, "parse mark .\nreduce in M : {text} .").unwrap();
            let parsed = Parser::new(signature, &variables).term(&tokens(&text), None, Span::default());
            let ours = parsed.ok().map(|parsed| (printer.expr(&parsed.value), parsed.warning.is_some()));
            cases.push((format!("seed {seed}\n{}reduce {text} .", theory.text), ours));
        }
    }
    let expected = maude(&script);
    assert_eq!(expected.len(), cases.len());
    let (mut ambiguous, mut other_choices, mut faults) = (0, 0, 0);
    for ((case, ours), theirs) in cases.iter().zip(&expected) {
        let differs = ours.as_ref().map(|ours| &ours.0) != theirs.as_ref();
        if let Some((_, true)) = ours {
            ambiguous += 1;
            other_choices += usize::from(differs);
        } else if differs {
            faults += 1;
            println!("{case}\n  ours:  {ours:?}\n  Maude: {theirs:?}\n");
        }
    }
    println!(
        "{} terms; {ambiguous} ambiguous, of which {other_choices} are read otherwise than in Maude",
        cases.len()
    );
    assert_eq!(faults, 0);
    // Where two rules start alike, Maude's choice changes even with the number of unrelated operators.
    assert!(other_choices * 10 < ambiguous);
}
