//! The library's answers. Those in the fixtures are Maude's too.

use crate::support::{assert_fixture, run, rwl};

#[test]
fn the_library_gives_maudes_answers() {
    for name in ["truth", "numbers", "floats", "text", "containers", "ltl"] {
        let output = rwl(&["run", &format!("tests/fixtures/prelude/{name}.maude")]).success();
        let answers = output.lines().filter(|line| line.starts_with("reduce") || line.starts_with("result"));
        assert_fixture(
            &format!("prelude/{name}.out"),
            &answers.flat_map(|line| [line, "\n"]).collect::<String>(),
        );
    }
}

#[test]
fn a_modulus_of_zero_leaves_the_power_as_it_is() {
    assert_eq!(run("red in NAT : modExp(2, 3, 0) .", &[]).results(), ["[Nat]: modExp(2, 3, 0)"]);
}

#[test]
fn what_is_too_large_is_refused_at_once() {
    for (command, limit) in [
        ("red in NAT : (2 ^ 1000000) ^ 1000000 .", "33554432 bits"),
        ("red in RANDOM : random(2 ^ 40) .", "below 1073741824"),
    ] {
        let output = run(command, &[]);
        assert!(output.code == 3 && output.err.contains(limit), "{output:?}");
    }
}
