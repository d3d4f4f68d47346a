//! Races `rwl run` against an installed Maude on the specifications in `benches/specs`.
//!
//! `cargo bench --bench race [-- NAME...]` prints a Markdown table of whole-process CPU time and peak
//! memory. The two programs take turns, so that a busy machine slows both, and each figure is a median.
//! It fails if their answers differ.
//!
//! | Variable | Sets | Default |
//! |---|---|---|
//! | `RUNS` | the runs of each program on each file | 3 |
//! | `MAUDE` | the Maude to run | `maude` |
//! | `RWL` | the rwl to run | the one just built |

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

use wait4::Wait4;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// What one process printed and used.
struct Run {
    answers: Vec<String>,
    seconds: f64,
    megabytes: f64,
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let given = |flag: &str| arguments.iter().any(|argument| argument == flag);
    // `cargo test --benches` and `cargo bench -- --test` start this program too, and ask for no timing.
    if !given("--bench") || given("--test") {
        return ExitCode::SUCCESS;
    }
    let names: Vec<&str> =
        arguments.iter().map(String::as_str).filter(|name| !name.starts_with('-')).collect();
    race(&names).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn race(names: &[&str]) -> Outcome<()> {
    let maude = env::var_os("MAUDE").unwrap_or_else(|| "maude".into());
    let rwl = env::var_os("RWL").unwrap_or_else(|| env!("CARGO_BIN_EXE_rwl").into());
    let runs = env::var("RUNS").map_or(Ok(3), |runs| runs.parse().map(NonZeroUsize::get));
    let runs = runs.map_err(|_| "RUNS must be a number from 1 up")?;
    let version = match Command::new(&maude).arg("--version").output() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            eprintln!("No race: Maude was not found. Install it, or give its path in MAUDE.");
            return Ok(());
        }
        output => String::from_utf8_lossy(&output?.stdout).trim().to_owned(),
    };
    let files = specifications(names)?;
    if files.is_empty() {
        eprintln!("No race: no file in benches/specs has such a name.");
        return Ok(());
    }

    println!("| Specification | Maude s | rwl s | Speed-up | Maude MB | rwl MB |");
    println!("|---|--:|--:|--:|--:|--:|");
    let mut speed_ups = Vec::new();
    for file in files {
        let name = file.file_stem().unwrap_or_default().display();
        let mut pairs = Vec::new();
        for _ in 0..runs {
            let theirs = measure(&maude, &["-no-banner", "-no-advise", "-no-wrap", "-batch"], &file)?;
            let ours = measure(&rwl, &["run"], &file)?;
            if ours.answers.is_empty() || ours.answers != theirs.answers {
                let (theirs, ours) = (theirs.answers, ours.answers);
                return Err(
                    format!("the answers to {name} differ\nMaude: {theirs:?}\nrwl:   {ours:?}").into()
                );
            }
            pairs.push((theirs, ours));
        }
        let median = |figure: fn(&(Run, Run)) -> f64| {
            let mut figures: Vec<f64> = pairs.iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            figures[figures.len() / 2]
        };
        let speed_up = median(|(theirs, ours)| theirs.seconds / ours.seconds);
        println!(
            "| {name} | {:.2} | {:.2} | {speed_up:.1}x | {:.0} | {:.0} |",
            median(|(theirs, _)| theirs.seconds),
            median(|(_, ours)| ours.seconds),
            median(|(theirs, _)| theirs.megabytes),
            median(|(_, ours)| ours.megabytes),
        );
        speed_ups.push(speed_up);
    }
    let mean = (speed_ups.iter().map(|ratio| ratio.ln()).sum::<f64>() / speed_ups.len() as f64).exp();
    let worst = speed_ups.into_iter().fold(f64::INFINITY, f64::min);
    println!("\nAgainst Maude {version}: geometric mean {mean:.1}x, worst {worst:.1}x.");
    Ok(())
}

/// The files whose names hold one of `names`, or all of them, in order.
fn specifications(names: &[&str]) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/specs"))? {
        let entry = entry?;
        if names.is_empty() || names.iter().any(|name| entry.file_name().to_string_lossy().contains(name)) {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}

fn measure(program: &OsString, flags: &[&str], file: &Path) -> Outcome<Run> {
    let mut command = Command::new(program);
    command.args(flags).arg(file).stdin(Stdio::null()).stdout(Stdio::piped());
    let mut child = command.spawn().map_err(|error| format!("{}: {error}", program.display()))?;
    let printed = child.stdout.take().map(io::read_to_string).transpose()?.unwrap_or_default();
    let ended = child.wait4()?;
    if !ended.status.success() {
        return Err(format!("{command:?} ended with {}", ended.status).into());
    }
    Ok(Run {
        answers: printed.lines().filter_map(answer).collect(),
        seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        megabytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
    })
}

/// The part of a line on which the programs must agree: a result, a binding, or a count of states.
fn answer(line: &str) -> Option<String> {
    let part = match line.split_once(": ") {
        // Maude does not work out the sort of a term that a bounded `frewrite` leaves.
        Some((head, term)) if head.starts_with("result ") => term,
        Some(("states", counts)) => counts.split_whitespace().next()?,
        _ => line.split_once(" --> ")?.1,
    };
    // Versions of Maude differ in where they put spaces.
    Some(part.split_whitespace().collect())
}
