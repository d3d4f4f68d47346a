//! Fits the changes of a slice on one screen, without cutting off the cause.
//!
//! It tries ever shorter ways to tell the slice, and takes the first that fits:
//!
//! 1. All kept steps, with less and less said of each after the first use of its statement.
//! 2. The steps of the value slice likewise, and then the other kept steps counted by statement.
//! 3. A choice among those: the last, the first use of each statement, and some more at either end.
//!
//! Every way ends with the statements that the slice used and that no step has quoted, since a fault is as often in
//! an equation as in a rule. Only steps that could be shown are ever replayed, so the cost beyond slicing is a few
//! passes over the outlines of the steps.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::Report;
use super::change_lines::{Allowance, ChangeLines, Verbosity, tally};
use super::changes::{Passage, Passages};
use super::paint::PLAIN;
use super::reader::RunReader;
use super::sheet::{SCREEN_LINES, Sheet};
use super::statement_lists::{ListedStatement, list_statements, statements_within};
use crate::base::{counted, grouped};
use crate::explain::SliceResult;
use crate::mixfix::shares;
use crate::slice::{Mode, TraceSlice};
use crate::theory::StatementId;
use crate::trace::{Outline, StepNumber};

const fn allowance(statement: usize, conditions: usize, calls: usize, changes: usize) -> Allowance {
    Allowance { statement, conditions, calls, changes }
}

const fn verbosity(first: Allowance, later: Allowance) -> Verbosity {
    Verbosity { first, later, tree: usize::MAX }
}

pub(super) const FULL: Verbosity = verbosity(allowance(4, 6, 3, 12), allowance(0, 6, 3, 12));
const REDUCED: Verbosity = verbosity(allowance(3, 4, 2, 8), allowance(0, 1, 0, 4));
const BRIEF: Verbosity = verbosity(allowance(2, 2, 1, 4), allowance(0, 0, 0, 2));
const TERSE: Verbosity = verbosity(allowance(2, 2, 1, 3), allowance(0, 0, 0, 0));
const SPARSE: Verbosity = verbosity(allowance(1, 1, 0, 2), allowance(0, 0, 0, 0));

/// One way to tell a slice.
#[derive(Clone, Copy)]
struct Telling {
    verbosity: Verbosity,
    /// Fewer repeats than this are not folded. A few are better seen one by one.
    least_rounds: usize,
    /// The share of the screen, in percent, that the lists of statements get before the steps do.
    lists: usize,
}

const fn telling(verbosity: Verbosity, least_rounds: usize, lists: usize) -> Telling {
    Telling { verbosity, least_rounds, lists }
}

const TELLINGS: [Telling; 7] = [
    telling(FULL, 10, 60),
    telling(REDUCED, 10, 50),
    telling(FULL, 3, 50),
    telling(REDUCED, 3, 35),
    telling(BRIEF, 10, 35),
    telling(BRIEF, 3, 30),
    telling(TERSE, 3, 25),
];
/// After this many of them, the value slice is more to the point than a terse account of all steps.
const TELLINGS_OF_ALL_STEPS: usize = 4;

const FIRST_STATE_LINES: usize = 8;
/// Where steps must be left out, more of those at either end than this would be more of the same.
const FIRST_PASSAGES: usize = 12;
const LAST_PASSAGES: usize = 24;
/// The most lines for what only let the shown steps run. If the statements for that need more, they get a few.
const LONGEST_SIDE_LIST: usize = 44;
const SAMPLE_LINES: usize = 8;
/// A tree of rewrite conditions is rather not cut to fewer lines than this.
const LEAST_TREE: usize = 12;

/// What a report on one screen holds.
pub(super) struct Fitted {
    pub(super) sheet: Sheet,
    /// The steps of the value slice, if the report is about those.
    pub(super) value_steps: Option<usize>,
    /// Whether some of the steps that it is about are not shown.
    pub(super) has_gaps: bool,
}

impl Report<'_> {
    /// The slice up to step `last`, in at most `room` lines like those of `sheet`.
    pub(super) fn fit(&mut self, sheet: &Sheet, last: StepNumber, room: usize) -> Fitted {
        let key_steps = &self.slice_result.key_steps;
        let extent = ToldSteps { last, loop_start: self.loop_start_within(last), key_steps };
        let query = &self.slice_result.query;
        let has_value_slice = query.mode != Mode::Value && !query.forward;
        let mut fitter = Fitter::new(self.reader(), sheet, extent, room);
        if !has_value_slice {
            return fitter.in_any_way();
        } else if let Some(sheet) = fitter.whole(&TELLINGS[..TELLINGS_OF_ALL_STEPS], false) {
            return Fitted { sheet, value_steps: None, has_gaps: false };
        }
        drop(fitter);
        let Some((values, count)) = self.value_slice(last) else {
            return Fitter::new(self.reader(), sheet, extent, room).in_any_way();
        };
        let follows = |step: &Outline| {
            key_steps.contains(&step.number) || values.slice.as_ref().is_some_and(|slice| slice.keeps(step))
        };
        let mut reader = self.reader();
        let others = tally(
            reader
                .outlines(StepNumber::FIRST)
                .take(last.get())
                .filter(reader.kept())
                .filter(|step| !follows(step)),
        );
        let others = others
            .into_iter()
            .take(room)
            .map(|steps| ListedStatement::of_steps(&mut reader, steps))
            .collect();
        let within = statements_within(&mut reader);
        drop(reader);
        let mut fitter =
            Fitter::new(RunReader::new(self.run, &values, self.options.sorts), sheet, extent, room);
        fitter.others = others;
        let known: FxHashSet<_> = fitter.within.iter().chain(&fitter.others).map(|it| it.statement).collect();
        fitter.deciding = within.into_iter().filter(|it| !known.contains(&it.statement)).collect();
        Fitted { value_steps: Some(count), ..fitter.in_any_way() }
    }

    /// The value slice for the same criterion and its number of steps, if it has any.
    fn value_slice(&mut self, last: StepNumber) -> Option<(SliceResult, usize)> {
        let SliceResult { detail, at, ref criterion, .. } = *self.slice_result;
        let slice =
            TraceSlice::new(&self.run.trace, &mut self.run.engine.store, detail, criterion, Mode::Value);
        let values = SliceResult { slice: Some(slice), ..SliceResult::unsliced(detail, at) };
        let mut reader = RunReader::new(self.run, &values, false);
        let count = reader.outlines(StepNumber::FIRST).take(last.get()).filter(reader.kept()).count();
        drop(reader);
        (count > 0).then_some((values, count))
    }
}

/// The part of a run that a report is about.
#[derive(Clone, Copy)]
struct ToldSteps<'a> {
    last: StepNumber,
    loop_start: Option<StepNumber>,
    /// Those that an explanation names, which are neither folded nor left out.
    key_steps: &'a [StepNumber],
}

struct Fitter<'a> {
    lines: ChangeLines<'a>,
    steps: ToldSteps<'a>,
    room: usize,
    /// How much of that the lists get, if they need it.
    list_lines: usize,
    first_state: Sheet,
    /// The statements that the slice used. With a value slice: also the other kept steps, and the statements that
    /// only those needed.
    within: Vec<ListedStatement>,
    others: Vec<ListedStatement>,
    deciding: Vec<ListedStatement>,
}

impl<'a> Fitter<'a> {
    fn new(mut reader: RunReader<'a>, sheet: &Sheet, steps: ToldSteps<'a>, room: usize) -> Self {
        let within = statements_within(&mut reader);
        let mut lines = ChangeLines::new(reader, sheet.blank());
        lines.state(StepNumber::ZERO, FIRST_STATE_LINES.min(room / 12).max(1));
        let first_state = lines.sheet.clone();
        Self {
            lines,
            steps,
            room,
            list_lines: 0,
            first_state,
            within,
            others: Vec::new(),
            deciding: Vec::new(),
        }
    }

    fn passages(&mut self, least_rounds: usize) -> impl Iterator<Item = Passage> + use<'a> {
        let reader = &mut self.lines.changes.reader;
        let (is_kept, ToldSteps { last, loop_start, key_steps }) = (reader.kept(), self.steps);
        let steps = reader
            .outlines(StepNumber::FIRST)
            .take(last.get())
            .filter(move |step| is_kept(step) || key_steps.contains(&step.number));
        Passages::new(steps, least_rounds, loop_start).apart(key_steps)
    }

    fn in_any_way(&mut self) -> Fitted {
        match self.whole(&TELLINGS, true) {
            Some(sheet) => Fitted { sheet, value_steps: None, has_gaps: false },
            None => Fitted { sheet: self.choice(), value_steps: None, has_gaps: true },
        }
    }

    /// All passages, in the first of these ways that fits.
    fn whole(&mut self, tellings: &[Telling], may_cut_trees: bool) -> Option<Sheet> {
        for &Telling { verbosity, least_rounds, lists } in tellings {
            self.list_lines = self.room * lists / 100;
            let passages: Vec<_> =
                self.passages(least_rounds).take(self.room + 1).map(|it| (it, false)).collect();
            let least_lines = if verbosity.later.changes == 0 { 1 } else { 2 };
            if least_lines * passages.len() > self.room {
                continue;
            }
            let Some(spare) = self.lay_out(&passages, Verbosity { tree: 0, ..verbosity }, false) else {
                continue;
            };
            let (tree, is_whole) = self.tree_allowance(&passages, spare);
            if is_whole || (may_cut_trees && tree >= LEAST_TREE) {
                self.lay_out(&passages, Verbosity { tree, ..verbosity }, true);
                return Some(self.finish());
            }
        }
        None
    }

    /// The most lines that each tree can have, and whether that is enough for all of them.
    fn tree_allowance(&self, passages: &[(Passage, bool)], spare: usize) -> (usize, bool) {
        let sizes: Vec<usize> = passages.iter().map(|(passage, _)| self.lines.tree_size(passage)).collect();
        // A tree that is cut takes one more line, which it had when it was given none.
        let lines = |most: usize| {
            sizes.iter().map(|&size| if size > most { most } else { size.saturating_sub(1) }).sum::<usize>()
        };
        let most = (0..=SCREEN_LINES).take_while(|&most| lines(most) <= spare).last().unwrap_or(0);
        (most, sizes.iter().all(|&size| size <= most))
    }

    /// Lays out passages, each with whether there is a gap before it. Gives the lines to spare, if they fit. Gaps are
    /// described only if it `is_final`, since that takes a pass over their steps.
    fn lay_out(
        &mut self,
        passages: &[(Passage, bool)],
        verbosity: Verbosity,
        is_final: bool,
    ) -> Option<usize> {
        let lines = &mut self.lines;
        lines.restart(self.steps.loop_start);
        lines.sheet.append(self.first_state.clone());
        let mut previous = StepNumber::ZERO;
        for (index, (passage, follows_gap)) in passages.iter().enumerate() {
            match follows_gap {
                true if is_final => lines.gap(previous, passage.first().number),
                true => lines.sheet.empty_line(),
                false => {}
            }
            let is_key = index + 1 == passages.len() || self.steps.key_steps.contains(&passage.last.number);
            lines.passage(passage, verbosity, is_key, "");
            previous = passage.last.number;
            if lines.sheet.len() > self.room {
                return None;
            }
        }
        lines.end(self.steps.loop_start);
        let reserved: usize = self.list_shares(self.list_lines).iter().sum();
        self.room.checked_sub(self.lines.sheet.len() + reserved)
    }

    /// The passages that matter most, as many as fit.
    fn choice(&mut self) -> Sheet {
        self.list_lines = self.room * 30 / 100;
        // Each with its place among all passages.
        let (mut first_uses, mut earliest, mut latest) = (Vec::new(), Vec::new(), VecDeque::new());
        let (mut seen, mut named) = (FxHashSet::default(), Vec::new());
        for (index, passage) in self.passages(3).enumerate() {
            if passage.round.len() == 1 && seen.insert(passage.first().statement) {
                first_uses.push((index, passage.clone()));
            }
            named.extend(
                self.steps.key_steps.contains(&passage.last.number).then(|| (index, passage.clone())),
            );
            earliest.extend((index < FIRST_PASSAGES).then(|| (index, passage.clone())));
            if latest.len() == LAST_PASSAGES {
                latest.pop_front();
            }
            latest.push_back((index, passage));
        }
        // A first use takes about six lines.
        let is_crowded = 6 * first_uses.len() > 2 * self.room / 3;
        let verbosity = Verbosity { tree: 0, ..if is_crowded { SPARSE } else { TERSE } };
        let mut latest = latest.into_iter().rev();
        let mut ending: Vec<_> = latest.by_ref().take(1).chain(named).collect();
        ending.extend(latest.by_ref().take(3));
        let first_uses = first_uses.into_iter().rev().take(self.room);
        let with_gaps = |chosen: &BTreeMap<usize, Passage>| -> Vec<(Passage, bool)> {
            let follows_gap = |index: usize| index > 0 && !chosen.contains_key(&(index - 1));
            chosen.iter().map(|(&index, passage)| (passage.clone(), follows_gap(index))).collect()
        };
        let mut chosen = BTreeMap::new();
        for group in [ending, first_uses.collect(), latest.collect(), earliest] {
            for (index, passage) in group {
                if chosen.insert(index, passage).is_some() {
                    continue;
                }
                let passages = with_gaps(&chosen);
                let spare = self.lay_out(&passages, verbosity, false);
                // Trees keep a share.
                let trees = passages.iter().map(|(it, _)| self.lines.tree_size(it).min(4)).sum::<usize>();
                if spare.is_none_or(|spare| spare < trees.min(self.room / 3)) && chosen.len() > 1 {
                    chosen.remove(&index);
                    break;
                }
            }
        }
        let passages = with_gaps(&chosen);
        let spare = self.lay_out(&passages, verbosity, false).unwrap_or(0);
        let (tree, _) = self.tree_allowance(&passages, spare);
        self.lay_out(&passages, Verbosity { tree, ..verbosity }, true);
        self.finish()
    }

    /// The lists that follow the steps, each with its title.
    fn lists(&self) -> [(String, Vec<&ListedStatement>); 3] {
        let is_new = |listed: &&ListedStatement| {
            !listed.statement.is_some_and(|id: StatementId| self.lines.quoted.contains(&id))
        };
        let is_counted =
            |listed: &&ListedStatement| self.others.iter().any(|other| other.statement == listed.statement);
        let count: u64 = self.others.iter().map(|listed| listed.count).sum();
        let others = match count {
            1 => "1 more step is kept, because it let those above run as they did:".to_owned(),
            _ => format!(
                "{} more steps are kept, because they let those above run as they did:",
                grouped(count)
            ),
        };
        [
            (
                "Statements used within these steps:".to_owned(),
                self.within.iter().filter(is_new).filter(|it| !is_counted(it)).collect(),
            ),
            (others, self.others.iter().collect()),
            (
                format!("{} decided which steps ran:", counted(self.deciding.len() as u64, "more statement")),
                self.deciding.iter().collect(),
            ),
        ]
    }

    /// Divides lines among the lists. Each needs two for its title, and one to say what it leaves out.
    fn list_shares(&self, lines: usize) -> [usize; 3] {
        let [within, others, deciding] =
            self.lists().map(|(_, list)| match list.iter().map(|it| it.lines).sum() {
                0 => 0,
                lines => lines + 2_usize,
            });
        // When a few steps answer the question, pages about all the others would bury them.
        let (others, deciding) = (
            others.min(LONGEST_SIDE_LIST),
            if deciding <= LONGEST_SIDE_LIST { deciding } else { SAMPLE_LINES },
        );
        let least = [within, others, deciding].map(|lines| lines.min(3));
        // The statements that made the value have two shares.
        let wanted = [
            (within - least[0]) / 2,
            (within - least[0]).div_ceil(2),
            others - least[1],
            deciding - least[2],
        ];
        let more = shares(&wanted, lines.saturating_sub(least.iter().sum()));
        [least[0] + more[0] + more[1], least[1] + more[2], least[2] + more[3]]
    }

    /// Adds the lists to the steps, and gives them the lines that are left.
    fn finish(&mut self) -> Sheet {
        let mut sheet = self.lines.sheet.clone();
        let shares = self.list_shares(self.room.saturating_sub(sheet.len()));
        for ((title, list), lines) in self.lists().iter().zip(shares).filter(|&(_, lines)| lines > 0) {
            sheet.empty_line();
            sheet.line(&[(PLAIN, title)]);
            list_statements(&self.lines.changes.reader, list, lines - 2, &mut sheet);
        }
        sheet.truncate(self.room);
        sheet
    }
}
