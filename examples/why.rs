//! Says which steps of a specification's last command caused the data that a pattern matches.
//!
//! ```text
//! cargo run --example why -- examples/spec.rwl 'till(ann, ?)'
//! ```

use std::process::ExitCode;

use rwl::{Criterion, Error, Mode, Specification};

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().unwrap_or_else(|| "examples/spec.rwl".to_owned());
    let pattern = arguments.next().unwrap_or_else(|| "till(ann, ?)".to_owned());
    match why(&file, &pattern) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn why(file: &str, pattern: &str) -> Result<(), Error> {
    let mut trace = Specification::load([file])?.trace_own_command()?;
    let steps = trace.step_count();
    let mut slice = trace.slice(&Criterion::pattern(pattern), Mode::Tight)?;
    slice.verify(20)?;

    let kept = slice.kept_steps();
    println!("{} of {steps} steps matter, starting from {}", kept.len(), slice.state(0).unwrap_or_default());
    for step in kept {
        let state = slice.state(step.number()).unwrap_or_default();
        println!("step {}, {}: {state}", step.number(), step.label().unwrap_or("no label"));
    }
    Ok(())
}
