//! Prints the table in `docs/case-studies.md`: how much smaller slicing makes each case study's traces.
//!
//! Run it with `cargo run --example case_studies`. Every slice is verified before it is counted.

use std::path::Path;

use rwl::{Criterion, Error, Mode, Specification};

const HEADER: &str = "\
| Trace | Steps | Size | Criterion | `paper`: steps | size | reduction | `tight`: steps | size | reduction | `value`: steps | size | reduction |
|---|--:|--:|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|
";
const EXPLAIN: &str = "--explain";
const VERIFY_ROUNDS: usize = 5;

/// One trace of a case study, with two criteria: each a pattern, or [`EXPLAIN`].
struct Case {
    study: &'static str,
    command: &'static str,
    criteria: [&'static str; 2],
}

/// Each study's two commands, in the order of its file.
const CASES: [Case; 6] = [
    Case {
        study: "quest",
        command: "rewrite dawn .",
        criteria: ["< aria | life: _, might: _, gold: ? >", "pile(ore, ?)"],
    },
    Case {
        study: "quest",
        command: "search [1] dawn =>! < H | life: Life, might: Might, gold: Gold > Rest:World such that Gold < 0 .",
        criteria: [EXPLAIN, "shelf(potion, ?)"],
    },
    Case {
        study: "failover",
        command: "rewrite bank(50 ; 20, 5 ; 10 ; 15, 2) .",
        criteria: ["server(acct(bob, ?) & _, _)", "client(ann, ?, _)"],
    },
    Case {
        study: "failover",
        command: "search [1] bank(50, 5 ; 10, 1) =>! server(acct(ann, Balance) & As, S) Rest:System such that Balance > 50 .",
        criteria: [EXPLAIN, "client(bob, ?, _)"],
    },
    Case {
        study: "webmail",
        command: "reduce modelCheck(evening, [] ~ queued(carol, \"I resign\")) .",
        criteria: [EXPLAIN, "account(alice, _, ?)"],
    },
    Case {
        study: "webmail",
        command: "reduce modelCheck(morning, [] ~ snooping) .",
        criteria: ["browser(bob, _, ?, _)", "server(?, _, _)"],
    },
];

fn main() -> Result<(), Error> {
    print!("{}", table()?);
    Ok(())
}

fn table() -> Result<String, Error> {
    let mut table = HEADER.to_owned();
    for (index, case) in CASES.iter().enumerate() {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/{}.rwl", case.study));
        let mut trace = Specification::load([file])?.trace(case.command)?;
        let (steps, size) = (trace.step_count(), trace.size());
        for text in case.criteria {
            let criterion = if text == EXPLAIN { Criterion::explain() } else { Criterion::pattern(text) };
            let mut figures = String::new();
            for mode in [Mode::Paper, Mode::Tight, Mode::Value] {
                let mut slice = trace.slice(&criterion, mode)?;
                slice.verify(VERIFY_ROUNDS)?;
                let (kept, sliced) = (slice.kept_steps().len(), slice.size());
                // Rounded down, as in the report.
                let reduction = 100 * size.saturating_sub(sliced) / size;
                figures += &format!(" {kept} | {sliced} | {reduction}% |");
            }
            let (study, number, text) = (case.study, index % 2 + 1, text.replace('|', "\\|"));
            table += &format!("| {study} {number} | {steps} | {size} | `{text}` |{figures}\n");
        }
    }
    Ok(table)
}

/// With `RWL_BLESS=1`, this writes the table into the page.
#[test]
fn the_documented_table_is_current() {
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/case-studies.md");
    let (text, table) = (std::fs::read_to_string(page).unwrap(), table().unwrap());
    let documented = text[text.find(HEADER).unwrap()..].split("\n\n").next().unwrap();
    if std::env::var_os("RWL_BLESS").is_some() {
        std::fs::write(page, text.replace(documented, table.trim_end())).unwrap();
    } else {
        assert!(documented == table.trim_end(), "the table has changed; RWL_BLESS=1 accepts this:\n{table}");
    }
    let tight =
        || table.lines().filter_map(|row| row.rsplit("% |").nth(2)?.rsplit(' ').next()?.parse::<u8>().ok());
    let range = format!("{}% to {}% smaller", tight().min().unwrap(), tight().max().unwrap());
    assert!(include_str!("../README.md").contains(&range), "README.md should say {range}");
}

#[test]
fn the_cases_are_the_commands_of_the_examples() {
    for case in CASES {
        let file = format!("{}/examples/{}.rwl", env!("CARGO_MANIFEST_DIR"), case.study);
        assert!(std::fs::read_to_string(file).unwrap().contains(case.command), "{}", case.command);
    }
}
