//! What each mode keeps, on the commands in `tests/fixtures/slicing`.
//!
//! A line `*** slice: FLAGS` comes before each command. Every slice is verified, and must be as the `.txt`
//! file beside the specification lists it.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{assert_fixture, root, run};

/// Splits flags at blanks, except between single quotes.
fn words(flags: &str) -> Vec<&str> {
    let parts = flags.split('\'').enumerate();
    parts
        .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

/// The first slice, and then each kept step with the slice after it.
fn listing(spec: &str, flags: &[&str]) -> String {
    let output = run(spec, &[flags, &["--format", "json"]].concat());
    assert_eq!(output.code, 0, "{}", output.err);
    let report: Value = serde_json::from_str(&output.out).unwrap();
    let mut listing = format!("    {}\n", report["initial"]["slice"].as_str().unwrap());
    for step in report["steps"].as_array().unwrap() {
        let name = step["label"].as_str().or(step["kind"].as_str()).unwrap();
        writeln!(listing, "    {} {name}: {}", step["index"], step["slice"].as_str().unwrap()).unwrap();
    }
    listing
}

fn check(name: &str) {
    let spec = std::fs::read_to_string(root().join(format!("tests/fixtures/slicing/{name}.maude"))).unwrap();
    let lines: Vec<&str> = spec.lines().collect();
    let commands = lines.windows(2).filter_map(|pair| Some((pair[0].strip_prefix("*** slice: ")?, pair[1])));
    let mut text = String::new();
    for (at, (flags, command)) in commands.enumerate() {
        let number = (at + 1).to_string();
        let listings = ["paper", "tight", "data"].map(|mode| {
            let fixed = ["--command", &number, "--mode", mode, "--verify"];
            (mode, listing(&spec, &[&fixed[..], &words(flags)].concat()))
        });
        writeln!(text, "{command} {flags}").unwrap();
        for alike in listings.chunk_by(|left, right| left.1 == right.1) {
            let modes: Vec<&str> = alike.iter().map(|(mode, _)| *mode).collect();
            write!(text, "  {}\n{}", modes.join(", "), alike[0].1).unwrap();
        }
    }
    assert_fixture(&format!("slicing/{name}.txt"), &text);
}

#[test]
fn free_operators_builtins_and_shared_terms() {
    check("free");
}

#[test]
fn multisets() {
    check("soups");
}

#[test]
fn lists() {
    check("lists");
}

#[test]
fn other_axioms() {
    check("axioms");
}

#[test]
fn conditions_and_owise() {
    check("conditions");
}

#[test]
fn sorts_and_memberships() {
    check("sorts");
}
