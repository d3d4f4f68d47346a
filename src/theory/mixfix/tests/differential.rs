//! Compares parses and printed text with those of an installed Maude: `cargo test mixfix -- --ignored`.

use std::fmt::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;

use super::random::{CLASHING, DISTINCT, theory};
use super::tokens;
use crate::syntax::Span;
use crate::theory::KindId;
use crate::theory::mixfix::{DeclaredVariables, Parser, Printer};

/// Maude's result for each `reduce` that follows a `parse mark .`, if it had a parse.
fn maude(script: &str) -> Vec<Option<String>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let mut command = Command::new("maude");
    command.args(["-no-banner", "-no-advise", "-no-wrap", "-no-prelude", "-batch"]).arg(file.path());
    let output = String::from_utf8(command.stdin(Stdio::null()).output().expect("maude is installed").stdout).unwrap();
    let result = |block: &str| Some(block.lines().find_map(|line| line.strip_prefix("result "))?.to_owned());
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
            let result = |term| format!("{}: {}", printer.sort(crate::theory::Expr::sort(&term, signature)), printer.expr(&term));
            cases.push((format!("seed {seed}\n{}reduce {text} .", theory.text), text.len(), parsed.ok().map(|p| result(p.value))));
        }
    }
    let expected = maude(&script);
    assert_eq!(expected.len(), cases.len());
    let mut wrong: Vec<_> = cases.iter().zip(&expected).filter(|(case, expected)| case.2 != **expected).collect();
    wrong.sort_by_key(|(case, _)| case.1);
    for ((case, _, ours), theirs) in wrong.iter().take(12) {
        println!("{case}\n  ours:  {ours:?}\n  Maude: {theirs:?}\n");
    }
    assert!(wrong.is_empty(), "{} of {} differ", wrong.len(), cases.len());
}
