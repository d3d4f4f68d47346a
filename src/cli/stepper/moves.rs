//! The commands that move through the run or steer it.

use super::{Done, Stepper};
use crate::base::{Diagnostic, clipped, counted};
use crate::explain::{Query, next_use, position_text, statements_named};
use crate::run::{Choice, choices, takes_choice};
use crate::trace::StepNumber;

const MOST_CHOICES: usize = 50;
const TERM_WIDTH: usize = 100;

impl Stepper<'_> {
    /// Goes to a state that is known, and shows it.
    pub(super) fn arrive(&mut self, number: StepNumber) -> Done {
        let from = std::mem::replace(&mut self.walk.at, number);
        self.report(Query::default(), |report, out| report.arrival(from, number, out))?;
        if self.walk.run.loop_start(self.walk.detail) == Some(number) && number < self.walk.known() {
            self.say("The loop of the counterexample starts here.")?;
        }
        Ok(())
    }

    /// Says why there is no step after the last state.
    fn ending(&mut self) -> Done {
        let (run, detail, at) = (&mut self.walk.run, self.walk.detail, self.walk.at);
        if let Some(stopped) = &run.stopped {
            self.console.report([Diagnostic { span: None, ..stopped.diagnostic().lowered() }], &run.sources);
            return self.say("The run was stopped here, before its end.");
        }
        match run.loop_start(detail) {
            Some(start) if start == at => {
                self.say("This is the last state, a deadlock: the counterexample stays here for ever.")
            }
            Some(start) => {
                self.say(format!("This is the last state: the counterexample loops back to state {start}."))
            }
            None => self.say("This is the last state."),
        }
    }

    pub(super) fn next(&mut self, count: usize) -> Done {
        let wanted = self.walk.at.saturating_add(count);
        let reached = self.walk.reach(wanted)?;
        if reached > self.walk.at || count == 0 {
            self.arrive(reached)?;
        }
        if reached < wanted { self.ending() } else { Ok(()) }
    }

    pub(super) fn back(&mut self, count: usize) -> Done {
        match self.walk.at {
            StepNumber::ZERO => self.say("This is the first state."),
            at => self.arrive(at.saturating_sub(count)),
        }
    }

    pub(super) fn go_to(&mut self, number: StepNumber) -> Done {
        match self.walk.reach(number)? {
            last if last < number => {
                let error = Diagnostic::error(format!("there is no step {number}"), None);
                Err(error.with_note(format!("the last is step {last}, where `goto end` goes")).into())
            }
            _ => self.arrive(number),
        }
    }

    pub(super) fn set_breakpoint(&mut self, name: &str) -> Done {
        if !name.is_empty() && self.breakpoints.iter().all(|(known, _)| known != name) {
            self.breakpoints.push((name.to_owned(), statements_named(&self.walk.run, name)?));
        }
        let names: Vec<&str> = self.breakpoints.iter().map(|(name, _)| name.as_str()).collect();
        self.say(match names[..] {
            [] => "There are no breakpoints.".to_owned(),
            _ => format!("`continue` stops after: {}.", names.join(", ")),
        })
    }

    pub(super) fn delete_breakpoint(&mut self, name: &str) -> Done {
        let before = self.breakpoints.len();
        self.breakpoints.retain(|(known, _)| !name.is_empty() && known != name);
        if !name.is_empty() && self.breakpoints.len() == before {
            let error = Diagnostic::error(format!("there is no breakpoint `{name}`"), None);
            return Err(error.with_note("`break` lists them").into());
        }
        self.set_breakpoint("")
    }

    pub(super) fn resume(&mut self) -> Done {
        let wanted = |id| self.breakpoints.iter().any(|(_, statements)| statements.contains(&id));
        let walk = &mut self.walk;
        let hit = loop {
            let found = next_use(&mut walk.run, walk.detail, walk.at, wanted);
            match found.filter(|&(number, _)| number <= walk.known()) {
                None if walk.grow()? => {}
                hit => break hit,
            }
        };
        let Some((number, statement)) = hit else { return self.next(usize::MAX) };
        self.arrive(number)?;
        let run = &mut self.walk.run;
        let is_own =
            run.trace.step(&mut run.engine.store, self.walk.detail, number).statement == Some(statement);
        let (name, hint) =
            (run.statement_name(statement), if is_own { "" } else { ", within this step: `into` shows it" });
        self.say(format!("Stopped after {name}{hint}."))
    }

    pub(super) fn choices(&mut self, name: &str) -> Done {
        let wanted = (!name.is_empty()).then(|| statements_named(&self.walk.run, name)).transpose()?;
        let rules = self.walk.rules_taken()?;
        let is_wanted = |id| wanted.as_ref().is_none_or(|ids| ids.contains(&id));
        let (choices, has_more) = choices(&mut self.walk.run, rules, MOST_CHOICES, is_wanted)?;
        let width = choices.last().map_or(0, |last| (last.skipped + 1).to_string().len());
        let mut lines = Vec::new();
        for choice in &choices {
            let mark = if takes_choice(&mut self.walk.run, rules, choice) { "  ← next" } else { "" };
            lines.push(format!("  {:>width$}  {}{mark}", choice.skipped + 1, self.describe(choice)));
        }
        match (&choices[..], name) {
            ([], "") => lines.push("No rule applies here. `why-not` says which come nearest.".to_owned()),
            ([], _) => lines.push(format!("It does not apply here. `why-not {name}` says why.")),
            _ if has_more => {
                lines.push("There are more. `choices LABEL` lists those of one rule.".to_owned())
            }
            _ => {}
        }
        self.say(lines.join("\n"))
    }

    fn describe(&self, Choice { step, .. }: &Choice) -> String {
        let run = &self.walk.run;
        let name = step.outline.statement.map(|id| run.statement_name(id)).unwrap_or_default();
        let values = run.bindings_text(step.bindings.iter().map(|(variable, value)| (variable, *value)));
        let with = if values.is_empty() { "" } else { ", with " };
        format!("{name} at {}{with}{values}", clipped(&position_text(&step.position), TERM_WIDTH))
    }

    pub(super) fn apply(&mut self, choice: usize) -> Done {
        let later = self.walk.known() - self.walk.at;
        let count =
            if self.walk.run.stopped.is_some() { "steps".to_owned() } else { counted(later as u64, "step") };
        if choice == 0 || !self.walk.apply(choice - 1)? {
            let error = Diagnostic::error(format!("there is no choice {choice} here"), None);
            return Err(error.with_note("`choices` lists them").into());
        }
        self.arrive(self.walk.at)?;
        if later > 0 { self.say(format!("This replaces the {count} that followed.")) } else { Ok(()) }
    }
}
