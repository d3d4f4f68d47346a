//! Says why nothing more happens in a state: its stuck calls and terms with no sort, and the rules that come nearest.

use super::culprits::{Calls, culprit_finding, own_statements};
use super::finding::{CitedStatement, Diagnosis, Finding, FindingKind};
use super::quoting::{STATE_WIDTH, abridged, operator_name, state_lines};

use super::removal::{Removal, last_removals};
use super::subterms::Subterms;
use super::why_not::{ExplainedObstacle, descend, nearest_equations, nearest_statements};
use crate::base::{counted, grouped};
use crate::engine::Stop;
use crate::run::TracedRun;
use crate::slice::{Mode, Observed};
use crate::term::Term;
use crate::theory::StatementId;
use crate::trace::{Detail, StepNumber, Unrecorded};

/// Of culprits with different operators.
const MOST_CULPRITS: usize = 3;
/// Each counts those that match, and again those that do not.
const MOST_EQUATIONS: usize = 4;
const MOST_RULES: usize = 3;

/// Which mismatches of rules a slice follows. It follows failed conditions in any case. The more a search says itself
/// of what is wrong with a state, the less its slice should be buried under counters that have run down.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FollowedFailures {
    All,
    /// Those in an element of a multiset.
    Elements,
    /// Those of an element that is not there at all.
    MissingElements,
}

/// A state of a run that is in normal form.
pub(super) struct NormalState {
    detail: Detail,
    number: StepNumber,
    pub(super) term: Term,
    subterms: Subterms,
}

impl NormalState {
    /// There is none if equations still apply to the state.
    pub(super) fn at(run: &mut TracedRun, detail: Detail, number: StepNumber) -> Result<Option<Self>, Stop> {
        let state = run.state(detail, number);
        let canonical = run.engine.store.canonical(state);
        let term = run.engine.reduce(canonical, &mut Unrecorded)?;
        let store = &run.engine.store;
        Ok(store.equal(term, state).then(|| Self {
            detail,
            number,
            term,
            subterms: Subterms::of(store, term),
        }))
    }

    /// A rule that applies in it.
    pub(super) fn enabled_rule(&self, run: &mut TracedRun) -> Result<Option<StatementId>, Stop> {
        let mut successors = run.engine.successors(self.term);
        Ok(run.engine.next_successor(&mut successors)?.map(|step| step.rule))
    }

    /// Adds a finding for the first culprit of each operator, and gives those culprits.
    pub(super) fn explain_culprits(
        &self,
        run: &mut TracedRun,
        mode: Mode,
        diagnosis: &mut Diagnosis,
    ) -> Result<Vec<Term>, Stop> {
        let store = &run.engine.store;
        let mut culprits = Calls::new(run).culprits(store, &self.subterms);
        let mut groups = Vec::new();
        while let Some(&first) = culprits.first().filter(|_| groups.len() < MOST_CULPRITS) {
            let is_alike = |&mut at: &mut usize| {
                store.symbol(self.subterms.term(at)) == store.symbol(self.subterms.term(first))
            };
            groups.push((first, culprits.extract_if(.., is_alike).count()));
        }
        let shown: Vec<Term> = groups.iter().map(|&(at, _)| self.subterms.term(at)).collect();
        for (&term, (at, count)) in shown.iter().zip(groups) {
            let ((mut finding, targets), statements) =
                (culprit_finding(run, term), own_statements(run, term));
            let (details, mut reads, dead_end) =
                nearest_equations(run, (&statements, MOST_EQUATIONS), term, Some(mode))?;
            (finding.details, finding.step) = (details, Some(self.number));
            finding.details.extend(descend(run, dead_end, &shown)?);
            if count > 1 {
                let (more, name) = (counted(count as u64 - 1, "more term"), operator_name(run, term));
                finding.details.push(Finding::note(format!("So it is with {more} of `{name}`.")));
            }
            reads.push(Observed::among_others(&run.engine.store, term, targets));
            let (store, position) = (&run.engine.store, self.subterms.position(at));
            diagnosis.states.extend(
                reads.into_iter().map(|read| (self.number, read.within(store, self.term, &position))),
            );
            diagnosis.findings.push(finding);
        }
        if !culprits.is_empty() {
            let others = counted(culprits.len() as u64, "other term");
            diagnosis
                .findings
                .push(Finding::note(format!("That leaves out {others} with no value or no sort.")));
        }
        Ok(shown)
    }

    /// For a state in which no rule applies, which `heading` says. Gives whether anything looks amiss in it: a culprit,
    /// a rule that is waiting, or one that fails only a condition.
    pub(super) fn explain_final(
        &self,
        run: &mut TracedRun,
        heading: &str,
        (mode, followed): (Mode, FollowedFailures),
        diagnosis: &mut Diagnosis,
    ) -> Result<bool, Stop> {
        diagnosis.findings.push(Finding {
            details: state_lines(run, self.term).into_iter().map(Finding::note).collect(),
            term: Some(abridged(run, self.term, STATE_WIDTH)),
            step: Some(self.number),
            ..Finding::new(FindingKind::FinalState, heading)
        });
        let (culprits, module) =
            (self.explain_culprits(run, mode, diagnosis)?, run.flat_module.module.clone());
        let mut nearest =
            nearest_statements(run, (&module, &run.rules()), &self.subterms, MOST_RULES, Some(mode))?;
        let is_followed = |rule: &ExplainedObstacle| {
            followed == FollowedFailures::All
                || rule.finding.kind == FindingKind::FailedCondition
                || rule
                    .lacked
                    .iter()
                    .any(|(_, lacked)| lacked.is_missing || followed == FollowedFailures::Elements)
        };
        for rule in nearest.shown.iter_mut().filter(|rule| !is_followed(rule)) {
            (rule.reads, rule.lacked) = Default::default();
        }
        self.add_removals(run, &mut nearest.shown, diagnosis)?;
        let (mut details, mut has_descended) = (Vec::new(), false);
        for ExplainedObstacle { mut finding, reads, dead_end, .. } in nearest.shown {
            // One descent is enough: the rules for two cases of one construct lead to the same place.
            let below = descend(run, dead_end.filter(|_| !has_descended), &culprits)?;
            has_descended |= !below.is_empty();
            finding.details.extend(below);
            details.push(finding);
            diagnosis.states.extend(reads.into_iter().map(|read| (self.number, read)));
        }
        if !details.is_empty() {
            details.extend(nearest.others);
            diagnosis.findings.push(Finding { details, ..Finding::note("The rules that come nearest:") });
        }
        Ok(nearest.is_any_near || !culprits.is_empty())
    }

    /// Says, under each element that a rule lacks, which step last removed one, and keeps that step.
    fn add_removals(
        &self,
        run: &mut TracedRun,
        rules: &mut [ExplainedObstacle],
        diagnosis: &mut Diagnosis,
    ) -> Result<(), Stop> {
        let lacked: Vec<_> = rules.iter().flat_map(|rule| &rule.lacked).map(|(_, lacked)| lacked).collect();
        let taken = run.steps_taken(self.detail, self.number, Detail::Rules);
        let mut removals = last_removals(run, &lacked, taken)?.into_iter();
        for rule in rules {
            for ((detail, lacked), removal) in rule.lacked.iter().zip(&mut removals) {
                let mismatch = &mut rule.finding.details[*detail];
                match removal {
                    Removal::StillThere => {}
                    Removal::NoneSince(StepNumber::ZERO) if !lacked.is_missing => {}
                    Removal::NoneSince(StepNumber::ZERO) => mismatch.text += "; there never was one",
                    Removal::NoneSince(rules) => {
                        mismatch.text +=
                            &format!("; there has been none since rule step {}", grouped(rules.get() as u64));
                    }
                    Removal::By(rules) => {
                        let step = run.trace.step(&mut run.engine.store, Detail::Rules, rules);
                        let number =
                            run.trace.steps_before(&mut run.engine.store, self.detail, step.first + 1);
                        let cited = step.statement.map(|id| CitedStatement::new(run, id));
                        let name = cited.as_ref().map_or_else(String::new, |cited| format!(", {cited},"));
                        let text = format!("step {number}{name} last removed one");
                        let removal = Finding::new(FindingKind::Removal, text);
                        mismatch.details.push(Finding { step: Some(number), statement: cited, ..removal });
                        diagnosis.kept_steps.push(rules);
                        diagnosis.key_steps.push(number);
                    }
                }
            }
        }
        Ok(())
    }
}
