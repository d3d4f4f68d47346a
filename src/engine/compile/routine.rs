//! Code for the parts of a strategy that match or evaluate.
//!
//! A strategy does with a rule what `rewrite` never does. It gives some variables their values beforehand, solves the
//! rewrite conditions itself, and goes on from several matches side by side. So a routine stops at each match, and
//! whoever runs it may copy its registers there and come back to them at any time.

use std::ops::Range;

use super::expression::Destination;
use super::pattern::{PatternMatch, Usage};
use super::{Compiler, Held, Reduced};
use crate::engine::Stop;
use crate::engine::vm::code::{CodeLabel, EngineRequest, Instruction, Register, RoutineStop};
use crate::theory::{Condition, Expr, StatementId, Variable};

/// Where a routine stops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Stops {
    /// Where the patterns have matched and all the conditions hold.
    #[default]
    Solutions,
    /// Likewise, but only whether there is a solution matters.
    FirstSolution,
    /// At each match of a pattern, those of conditions too, and at each rewrite condition to have it solved.
    Matches,
}

/// Its registers start with one subject for each pattern, and then the values of the `given` variables.
#[derive(Default)]
pub(crate) struct Routine {
    pub(crate) patterns: Vec<Expr>,
    /// Whether the one pattern may leave a part of its subject over.
    pub(crate) has_extension: bool,
    pub(crate) given: Vec<Variable>,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) stops: Stops,
    /// The variables whose values can be read at a stop.
    pub(crate) told: Vec<Variable>,
    /// The variables that get new values after the last stop.
    pub(crate) replaced: Vec<Variable>,
    /// What then takes the place of the subject.
    pub(crate) result: Option<Expr>,
    /// The rule that this counts as an application of.
    pub(crate) rule: Option<StatementId>,
    /// For one engine: by whether terms may hold variables at a kind, and whether the subjects are normal forms.
    pub(crate) code: [Option<CodeLabel>; 4],
}

impl<'a> Compiler<'a> {
    pub(in crate::engine) fn compile_routine(
        mut self,
        routine: &'a Routine,
        eager: bool,
    ) -> Result<CodeLabel, Stop> {
        self.every_match = true;
        if self.admit_patterns(
            routine.patterns.iter().chain(routine.conditions.iter().filter_map(Condition::pattern)),
        ) {
            self.routine(routine, eager);
        }
        self.finish(false)
    }

    fn routine(&mut self, routine: &'a Routine, eager: bool) {
        let known = if eager { Reduced::Normal } else { Reduced::Nothing };
        let subjects: Vec<_> = routine
            .patterns
            .iter()
            .map(|pattern| (pattern, Held { register: self.register(), known }))
            .collect();
        self.hold(&routine.given);
        let exhausted = self.aside(|this| this.emit(Instruction::Request(EngineRequest::Exhausted)));
        self.fall_back_to(exhausted);
        let mut matching = self.routine_matching(routine, &routine.patterns, 0);
        match subjects[..] {
            [(pattern, subject)] if routine.has_extension => {
                self.match_with_extension(pattern, subject, &mut matching)
            }
            _ => self.match_all(subjects, &mut matching),
        }
        let mut matchings = Vec::new();
        self.matched(routine, matching, &mut matchings, exhausted);
        let result = routine.result.iter().filter(|_| routine.replaced.is_empty());
        self.plan_sharing(routine.conditions.iter().flat_map(Condition::evaluated).chain(result));
        for (number, condition) in routine.conditions.iter().enumerate() {
            let Some((pattern, register)) = self.routine_condition(routine, condition, number) else {
                continue;
            };
            let mut matching = self.routine_matching(routine, std::slice::from_ref(pattern), number + 1);
            self.match_all(vec![(pattern, Held { register, known: Reduced::Normal })], &mut matching);
            self.matched(routine, matching, &mut matchings, exhausted);
        }
        if routine.stops != Stops::Matches {
            matchings.iter_mut().for_each(|matching| self.catch_up(matching, true));
            self.stop(routine, None, routine.replaced.len());
            self.scope.free -= routine.replaced.len() as Register;
            self.hold(&routine.replaced);
        }
        let Some(result) = &routine.result else { return self.emit(Instruction::Jump { to: exhausted }) };
        if let Some(rule) = routine.rule {
            self.fire(rule);
        }
        if !routine.replaced.is_empty() {
            // What is at hand was made of the old values.
            self.scope.matched.retain(|(part, _)| part.variables().all(|it| !routine.replaced.contains(it)));
            self.scope.shared.clear();
        }
        let term = self.register();
        self.replace_by(&routine.patterns[0], result, eager, Destination::Into(term));
        self.emit(Instruction::Request(EngineRequest::Halt { term }));
    }

    /// Takes the next registers for the values of these variables.
    fn hold(&mut self, variables: &'a [Variable]) {
        for variable in variables {
            let register = self.register();
            self.scope.bound.insert(variable, Held { register, known: Reduced::Nothing });
        }
    }

    /// Starts the match of patterns that the conditions from number `later` on come after.
    fn routine_matching(&self, routine: &'a Routine, patterns: &'a [Expr], later: usize) -> PatternMatch<'a> {
        let mut usage = Usage { first_only: routine.stops == Stops::FirstSolution, ..Usage::default() };
        if let [pattern] = patterns {
            let mut once =
                Usage::only_once(pattern, routine.conditions[later..].iter().flat_map(Condition::terms));
            once.retain(|variable| !self.scope.bound.contains_key(variable));
            if usage.first_only {
                usage.unread =
                    once.iter().copied().filter(|variable| !routine.told.contains(variable)).collect();
                usage.late = once;
            } else if routine.rule.is_some() && later == 0 {
                usage.greedy = once;
            }
        }
        PatternMatch { usage, postponed: Vec::new() }
    }

    /// Ends a match: with a stop, after which a failure is the end, or else by leaving the rest for later.
    fn matched(
        &mut self,
        routine: &'a Routine,
        mut matching: PatternMatch<'a>,
        unfinished: &mut Vec<PatternMatch<'a>>,
        exhausted: CodeLabel,
    ) {
        if routine.stops != Stops::Matches {
            return unfinished.push(matching);
        }
        self.catch_up(&mut matching, true);
        self.stop(routine, None, 0);
        self.fall_back_to(exhausted);
    }

    /// Solves a condition, up to its pattern if it has one. Gives that, and where the term for it is.
    fn routine_condition(
        &mut self,
        routine: &'a Routine,
        condition: &'a Condition,
        number: usize,
    ) -> Option<(&'a Expr, Register)> {
        let values: Vec<Register> = condition.evaluated().map(|term| self.value(term)).collect();
        let (term, fail) = (values[0], self.fail());
        match condition {
            Condition::Equal(..) => self.emit(Instruction::Equal { left: term, right: values[1], fail }),
            &Condition::Sort(_, sort) => self.emit(Instruction::HasSort { term, sort, fail }),
            Condition::Match { pattern, .. } => return Some((pattern, term)),
            Condition::Rewrite { pattern, .. } if routine.stops == Stops::Matches => {
                return Some((pattern, self.stop(routine, Some(term), 1).start));
            }
            Condition::Rewrite { pattern, .. } => {
                return Some((pattern, self.search(number as u16, term, fail)));
            }
        }
        None
    }

    /// Emits a stop, at which this many terms may be handed in. Gives their registers.
    fn stop(&mut self, routine: &'a Routine, start: Option<Register>, inputs: usize) -> Range<Register> {
        let first = self.registers(inputs);
        let told =
            routine.told.iter().map(|variable| Some(self.scope.bound.get(variable)?.register)).collect();
        let inputs = first..self.scope.free;
        self.program.stops.push(RoutineStop {
            told,
            start,
            inputs: inputs.clone(),
            extension: self.scope.extension,
        });
        let (site, next) = (self.program.stops.len() as u32 - 1, self.fail());
        self.emit(Instruction::Request(EngineRequest::Offer { site, next }));
        inputs
    }
}
