//! The commands that look at the run or ask about it, and leave the stepper where it is.

use super::commands::StepperCommand;
use super::{Done, Stepper};
use crate::base::{Diagnostic, clipped, counted};
use crate::cli::console::terminal;
use crate::explain::{
    Query, locate, matching_states, origins, parse_position, parse_positions, position_text, slice_run,
    slice_stuck_state, statements_named, why_not,
};
use crate::report::{Report, write_positions};
use crate::run::{WatchOutcome, line_printer, watch_copy};
use crate::term::Term;
use crate::trace::{Detail, StepNumber};

/// How many runs of states, or positions, a line lists.
const MOST_LISTED: usize = 40;
const MOST_STATEMENTS: usize = 12;
const STATEMENT_WIDTH: usize = 160;

fn listed(mut items: Vec<String>) -> String {
    if items.len() > MOST_LISTED {
        items.splice(MOST_LISTED - 1..items.len() - 1, ["…".to_owned()]);
    }
    items.join(", ")
}

fn positions_in(argument: &str) -> Vec<String> {
    argument.split(',').map(str::to_owned).collect()
}

fn no_step() -> Diagnostic {
    Diagnostic::error("no step leads to the first state", None).with_note("`next` takes one")
}

impl Stepper<'_> {
    fn state(&mut self) -> Term {
        self.walk.run.state(self.walk.detail, self.walk.at)
    }

    pub(super) fn show(&mut self, position: &str) -> Done {
        let at = self.walk.at;
        if position.is_empty() {
            return self.report(Query::default(), |report, out| report.whole_state(at, out));
        }
        let (state, run) = (self.state(), &mut self.walk.run);
        let state = run.with_sorts(state, self.walk.detail)?;
        let (_, term) = locate(run, state, "this state", position)?;
        let (printer, store) = (line_printer(&run.flat_module), &run.engine.store);
        let line = format!("{}: {}", printer.sort(store.sort(term)), printer.text(store, term));
        self.say(line)
    }

    pub(super) fn positions(&mut self) -> Done {
        let state = self.state();
        Ok(write_positions(&self.walk.run, state, terminal(), &mut self.console.out)?)
    }

    pub(super) fn labels(&mut self) -> Done {
        let at = self.walk.at;
        let [before, after] =
            self.report(Query::default(), |report, _| Ok(report.labelled(at)))?.ok_or_else(no_step)?;
        self.say(format!("  {before}\n→ {after}"))
    }

    pub(super) fn look_into(&mut self, command: &StepperCommand, argument: &str) -> Done {
        let (place, from) =
            argument.split_once("from").map_or((argument, "1"), |(place, from)| (place.trim(), from.trim()));
        let path = if place.is_empty() {
            Some(Vec::new())
        } else {
            parse_position(place).ok().map(|target| target.position)
        };
        let from = from.parse::<usize>().ok().and_then(|from| from.checked_sub(1));
        let (path, from) =
            path.zip(from).ok_or_else(|| command.misuse(format!("`{argument}` names no step")))?;
        let at = self.walk.at;
        match self.report(Query::default(), |report, out| report.inside(at, &path, from, out))? {
            (0, _) if argument.is_empty() && at == StepNumber::ZERO => {
                self.say("No step leads here. `into` looks into the step just taken.")
            }
            (0, _) => self.say("There are no steps within it."),
            (count, true) => {
                let place = if place.is_empty() { String::new() } else { format!("{place} ") };
                self.say(format!("There are more: `into {place}from {}`.", from + count + 1))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn find(&mut self, pattern: &str) -> Done {
        let walk = &mut self.walk;
        let last = walk.reach(walk.at + 1).map(|_| walk.known())?;
        let found = matching_states(&mut walk.run, pattern, walk.detail, last)?;
        let runs = found.chunk_by(|earlier, later| *earlier + 1 == *later).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        let mut text = match found.len() {
            0 => "It matches in no state.".to_owned(),
            count => format!("It matches in {}: {}.", counted(count as u64, "state"), listed(runs.collect())),
        };
        if walk.goes_on() {
            text += &format!("\nThat is up to state {last}. The run may go on, and `goto` takes it further.");
        }
        self.say(text)
    }

    pub(super) fn origin(&mut self, positions: &str) -> Done {
        let (detail, at) = (self.walk.detail, self.walk.at);
        let before = at.checked_sub(1).ok_or_else(no_step)?;
        let (slice, targets) =
            origins(&mut self.walk.run, &positions_in(positions), detail, at, self.mode.unwrap_or_default())?;
        let texts = targets
            .iter()
            .map(|target| position_text(&target.position) + if target.whole { "+" } else { "" });
        match targets[..] {
            [] => self.say(format!("It comes from nothing in state {before}.")),
            _ => self.say(format!("In state {before} it comes from {}:\n  {slice}", listed(texts.collect()))),
        }
    }

    pub(super) fn why(&mut self, criterion: &str) -> Done {
        let query = match parse_positions(criterion) {
            Some(positions) => Query { positions, ..Query::default() },
            None => Query { patterns: vec![criterion.to_owned()], ..Query::default() },
        };
        self.report(query, |report, out| report.causes(out))
    }

    pub(super) fn why_nothing_happens(&mut self) -> Done {
        let (options, walk) = (self.report_options(), &mut self.walk);
        let slice_result =
            slice_stuck_state(&mut walk.run, walk.detail, walk.at, self.mode.unwrap_or_default())?;
        if slice_result.criterion.states.is_empty() {
            return self.say(slice_result.notes.join("\n"));
        }
        Ok(Report::new(&mut walk.run, &slice_result, options).causes(&mut self.console.out)?)
    }

    pub(super) fn never(&mut self, assertion: &str) -> Done {
        loop {
            let outcome = watch_copy(&self.walk.run, &[assertion.to_owned()]);
            match outcome.map_err(|(failure, sources)| {
                self.walk.run.sources = sources;
                failure
            })? {
                WatchOutcome::Held(_) if self.walk.grow()? => {}
                WatchOutcome::Held(clear) => return self.say(clear.lines.join("\n")),
                WatchOutcome::Violated(mut run) => {
                    let query =
                        Query { explain: true, mode: self.mode.unwrap_or_default(), ..Query::default() };
                    let (slice_result, options) =
                        (slice_run(&mut run, query, Some(self.walk.detail))?, self.report_options());
                    Report::new(&mut run, &slice_result, options).causes(&mut self.console.out)?;
                    let reached = self.walk.reach(slice_result.at)?;
                    self.walk.at = reached;
                    return self.say(format!("The stepper is now at state {reached}."));
                }
            }
        }
    }

    pub(super) fn why_not(&mut self, name: &str) -> Done {
        let mut statements = statements_named(&self.walk.run, name)?;
        // The trace of a strategy has a copy of a rule for each substitution that it was applied with.
        let module = self.walk.run.flat_module.module.clone();
        let mut places = std::collections::HashSet::new();
        statements
            .retain(|&id| places.insert(module.statement(id).span) || module.statement(id).role.is_none());
        let (state, run) = (self.state(), &mut self.walk.run);
        let state = run.engine.store.canonical(state);
        let state = run.with_sorts(state, self.walk.detail)?;
        for &id in statements.iter().take(MOST_STATEMENTS) {
            let run = &mut self.walk.run;
            let span = run.flat_module.module.statement(id).span;
            let ((file, line), source) =
                (run.sources.location(span), clipped(run.sources.text(span), STATEMENT_WIDTH));
            let heading = format!("{file}:{line}  {source}");
            let lines = why_not(run, id, state)?;
            self.say(format!("{heading}\n  {}", lines.join("\n  ")))?;
        }
        let module = &self.walk.run.flat_module.module;
        if self.walk.detail == Detail::Rules && statements.iter().all(|&id| module.statement(id).simplifies())
        {
            self.say("This state is a normal form. `detail equations` shows those that equations work on.")?;
        }
        match statements.len().saturating_sub(MOST_STATEMENTS) {
            0 => Ok(()),
            more => {
                self.say(format!("For each of {}, give its line.", counted(more as u64, "more statement")))
            }
        }
    }
}
