//! The lines of `--show changes`: the first slice, and then each passage with what it changed.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::changes::{ChangeReader, Derivation, EditKind, EvaluatedCall, Passage, StepAccount, WordedChange};
use super::lines::{LOOP_START, loop_end};
use super::paint::{LOOP, NAME, PLAIN, QUIET, Screen};
use super::reader::{RunReader, kind_name};
use super::sheet::{Sheet, fits};
use crate::base::{clipped, counted, grouped};
use crate::theory::StatementId;
use crate::trace::{Detail, Outline, StepKind, StepNumber};

/// How far the lines under a heading are indented.
const INDENT: usize = 2;
/// Breaking into lines wastes about this much of each.
const SLACK: usize = 12;
const MOST_IN_ONE_LINE: usize = 40;
const LAST_TIME: &str = "  (the last time)";
const ALL: usize = usize::MAX;

/// How many lines a passage gets for each thing.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) statement: usize,
    pub(super) conditions: usize,
    pub(super) calls: usize,
    /// With none, the changes follow the heading on its line.
    pub(super) changes: usize,
}

/// How much is told of the first use of a statement, and of the later ones.
#[derive(Clone, Copy)]
pub(super) struct Verbosity {
    pub(super) first: Allowance,
    pub(super) later: Allowance,
    /// The lines for the tree of one step's rewrite conditions.
    pub(super) tree: usize,
}

impl Verbosity {
    pub(super) const EVERYTHING: Self = Self {
        first: Allowance { statement: ALL, conditions: ALL, calls: ALL, changes: ALL },
        later: Allowance { statement: 0, conditions: ALL, calls: 0, changes: ALL },
        tree: ALL,
    };
}

pub(super) struct ChangeLines<'a> {
    pub(super) changes: ChangeReader<'a>,
    pub(super) sheet: Sheet,
    /// The statements whose text has been given.
    pub(super) quoted: FxHashSet<StatementId>,
    /// The first state of a counterexample's loop, until that has been marked.
    loop_start: Option<StepNumber>,
    /// By their first and last steps. Only a report that is laid out several times keeps them.
    accounts: FxHashMap<(StepNumber, StepNumber), StepAccount>,
    /// By their steps and widths.
    quotations: FxHashMap<(StepNumber, usize), String>,
}

impl<'a> ChangeLines<'a> {
    pub(super) fn new(reader: RunReader<'a>, sheet: Sheet) -> Self {
        let changes = ChangeReader::new(reader, sheet.room(INDENT), sheet.cuts);
        Self {
            changes,
            sheet,
            quoted: FxHashSet::default(),
            loop_start: None,
            accounts: FxHashMap::default(),
            quotations: FxHashMap::default(),
        }
    }

    /// Starts with no lines, and nothing quoted.
    pub(super) fn restart(&mut self, loop_start: Option<StepNumber>) {
        (self.sheet, self.loop_start) = (self.sheet.blank(), loop_start);
        self.quoted.clear();
    }

    /// The slice of a state, abridged if it takes more than `most` lines.
    pub(super) fn state(&mut self, number: StepNumber, most: usize) {
        let short = self.changes.state_with_context(number).filter(|text| !text.contains('…'));
        if let Some(text) = short {
            return self.sheet.row(&number.to_string(), 0, &[(PLAIN, &text)]);
        }
        let (reader, sheet, margin) = (&mut self.changes.reader, &mut self.sheet, number.to_string());
        let room = sheet.room(0);
        let text = sheet.cuts.then(|| reader.abridged_text(number, room + (most - 1) * (room - SLACK)));
        if text.as_ref().is_none_or(|text| !text.contains('…')) {
            let screen = Screen {
                width: if sheet.cuts { Some(sheet.width) } else { sheet.screen.width },
                ..sheet.screen
            };
            let state = screen.state(reader, number, true, sheet.gutter + 2);
            let lines = format!("{}  {state}", screen.paint(QUIET, &format!("{margin:>0$}", sheet.gutter)));
            if !sheet.cuts || fits(&lines, most, sheet.width) {
                return sheet.painted(&lines);
            }
        }
        sheet.paragraph(&margin, 0, PLAIN, &text.unwrap_or_default());
    }

    /// Marks where a counterexample's loop starts, if that is before this step.
    fn mark_loop(&mut self, next: StepNumber) {
        if self.loop_start.take_if(|start| *start < next).is_some() {
            self.sheet.row("", 0, &[(LOOP, LOOP_START)]);
        }
    }

    pub(super) fn end(&mut self, loop_start: Option<StepNumber>) {
        if let Some(start) = loop_start {
            let last = self.changes.reader.last();
            self.mark_loop(last);
            self.sheet.row("", 0, &[(LOOP, &loop_end(start, last))]);
        }
    }

    /// The size of a passage's tree of rewrite conditions, once the passage has been laid out.
    pub(super) fn tree_size(&self, passage: &Passage) -> usize {
        let tree = self.accounts.get(&(passage.first().number, passage.last.number)).map(|it| &it.derivation);
        tree.map_or(0, |tree| if tree.has_more() { ALL } else { tree.len() })
    }

    /// `is_key` gives it as much room as a first use has. `remark` follows its name.
    pub(super) fn passage(&mut self, passage: &Passage, verbosity: Verbosity, is_key: bool, remark: &str) {
        let (first, key) = (passage.first(), (passage.first().number, passage.last.number));
        self.mark_loop(first.number);
        let is_incidental = self.changes.is_incidental(passage);
        let new = first
            .statement
            .filter(|&id| passage.round.len() == 1 && !is_incidental && self.quoted.insert(id));
        let allowance = if new.is_some() || is_key { verbosity.first } else { verbosity.later };
        let with_calls = self.sheet.cuts || allowance.calls > 0;
        let mut account =
            self.accounts.remove(&key).unwrap_or_else(|| self.changes.account(passage, with_calls));
        if !with_calls {
            account.calls = self.changes.calls(passage, false);
        }
        let is_one_line = allowance.changes == 0;
        let lines = change_lines(&account.changes, self.sheet.room(INDENT), allowance.changes);
        let evaluation = is_incidental.then(|| evaluation_name(&account.draws, passage.rounds));
        self.heading(passage, evaluation, remark, is_one_line.then(|| in_one_line(&account.changes)));
        if let Some(statement) = new.filter(|_| allowance.statement > 0) {
            let room = self.sheet.room(INDENT);
            let width =
                (allowance.statement - 1).saturating_mul(room - SLACK).saturating_add(room - SLACK / 2);
            let quote = || self.changes.reader.quote(statement, width, &account.operators());
            self.sheet.paragraph(
                "",
                INDENT,
                QUIET,
                self.quotations.entry((first.number, width)).or_insert_with(quote),
            );
        }
        self.conditions(&account, allowance, passage.rounds > 1);
        self.calls(&account.calls, passage, (allowance.calls, verbosity.first.calls), new.is_some());
        for line in &lines {
            self.sheet.row(
                "",
                INDENT,
                &[(PLAIN, line), (QUIET, if account.is_of_last_step { LAST_TIME } else { "" })],
            );
        }
        if lines.is_empty() && passage.rounds > 1 && !is_one_line {
            self.sheet.row("", INDENT, &[(QUIET, "in all, no change that is needed later")]);
        }
        self.tree(&account.derivation, verbosity.tree);
        if self.sheet.cuts {
            self.accounts.insert(key, account);
        }
    }

    fn name(&self, step: Outline) -> String {
        let heading = self.changes.reader.heading(step);
        let by_line = || heading.location.map(|(_, line)| format!("line {line}"));
        heading.label.map(str::to_owned).or_else(by_line).unwrap_or_else(|| kind_name(step).to_owned())
    }

    /// A passage that is kept only for an `evaluation` goes by that, since its rule caused nothing.
    fn heading(
        &mut self,
        passage: &Passage,
        evaluation: Option<String>,
        remark: &str,
        changes: Option<String>,
    ) {
        let (first, heading) = (passage.first(), self.changes.reader.heading(passage.first()));
        let (name, place) = match &passage.round[..] {
            [step] => (heading.label.unwrap_or(kind_name(*step)).to_owned(), heading.place()),
            round => {
                let names: Vec<String> = round.iter().map(|&step| self.name(step)).collect();
                (format!("({})", clipped(&names.join(", "), self.sheet.room(40))), String::new())
            }
        };
        let repeats = match passage.rounds {
            1 => remark.to_owned(),
            rounds => format!(" × {}, to step {}", grouped(rounds as u64), passage.last.number),
        };
        // The first use of a labelled statement has given its place.
        let place = if evaluation.is_some() {
            format!("  ({} is not needed)", self.name(first))
        } else if place.is_empty() || (changes.is_some() && heading.label.is_some()) {
            String::new()
        } else {
            format!("  {place}")
        };
        let changes =
            changes.filter(|line| !line.is_empty()).map(|line| format!("  {line}")).unwrap_or_default();
        let name = evaluation.unwrap_or(name);
        let spans = [(NAME, &*name), (PLAIN, &repeats), (QUIET, &place), (PLAIN, &changes)];
        self.sheet.row(&first.number.to_string(), 0, &spans);
    }

    /// If not all conditions fit, those that made the value come first, and then tests.
    fn conditions(&mut self, account: &StepAccount, allowance: Allowance, is_repeated: bool) {
        let mut shown: Vec<usize> = (0..account.conditions.len()).collect();
        let conditions = &account.conditions;
        // The last of the matches that made a value is the nearest to it.
        shown.sort_by_key(|&at| (Reverse(conditions[at].is_followed.then_some(at)), !conditions[at].is_test));
        shown.truncate(allowance.conditions);
        shown.sort_unstable();
        let when = if is_repeated { LAST_TIME } else { "" };
        for (index, &at) in shown.iter().enumerate() {
            let word = if index == 0 { "if " } else { "/\\ " };
            let more = match account.conditions.len() - shown.len() {
                _ if index + 1 < shown.len() => "",
                0 => when,
                _ => " /\\ …",
            };
            self.sheet.row(
                "",
                INDENT,
                &[(QUIET, word), (PLAIN, &account.conditions[at].text), (QUIET, more)],
            );
        }
    }

    /// At most `most` calls. Those that bring in an equation come first, and may be up to `most_new`.
    fn calls(
        &mut self,
        calls: &[EvaluatedCall],
        passage: &Passage,
        (most, most_new): (usize, usize),
        is_first_use: bool,
    ) {
        let mut shown: Vec<usize> = (0..calls.len()).collect();
        shown.sort_by_key(|&at| calls[at].new_equation.is_none());
        let new = calls.iter().filter(|call| call.new_equation.is_some()).count();
        shown.truncate(most.max(new.min(most_new)));
        shown.sort_unstable();
        for call in shown.into_iter().map(|at| &calls[at]) {
            let place_of = |equation| self.changes.reader.heading_of(equation).place();
            // In the first use of a rule, all is new.
            let is_news = !is_first_use || call.step != passage.first().number;
            let inner = call.new_equation.filter(|&inner| is_news && inner != call.equation);
            let using = inner.map(|inner| format!(", using {}", place_of(inner))).unwrap_or_default();
            let when = match passage.rounds {
                1 => String::new(),
                _ if call.step == passage.last.number => LAST_TIME.to_owned(),
                _ => format!("  (in step {})", call.step),
            };
            let place = format!("  {}{using}{when}", place_of(call.equation));
            self.sheet.row("", INDENT, &[(QUIET, "with "), (PLAIN, &call.text), (QUIET, &place)]);
        }
    }

    fn tree(&mut self, derivation: &Derivation, most: usize) {
        let lines = derivation.lines(most);
        for line in &lines {
            let heading = self.changes.reader.heading_of(line.judgement.rule);
            let hidden = match line.hidden {
                (0, false) => String::new(),
                (_, true) => "  (more within)".to_owned(),
                (count, false) => format!("  ({} within)", grouped(count as u64)),
            };
            let (text, place) = (format!("  {}  ", line.judgement.text), heading.place() + &hidden);
            let name = heading.label.unwrap_or(StepKind::Rule.name());
            self.sheet.row(
                "",
                INDENT,
                &[(QUIET, &line.branches), (NAME, name), (PLAIN, &text), (QUIET, &place)],
            );
        }
        let hidden = (derivation.len() - lines.len()) as u64;
        if hidden > 0 || derivation.has_more() {
            let over = if derivation.has_more() { "over " } else { "" };
            let text =
                format!("⋮ {over}{} in its rewrite conditions not shown", counted(hidden, "rule step"));
            self.sheet.row("", INDENT, &[(QUIET, &text)]);
        }
    }

    /// Says which kept steps between two passages are not shown.
    pub(super) fn gap(&mut self, after: StepNumber, before: StepNumber) {
        let reader = &mut self.changes.reader;
        let steps = reader.outlines(after + 1).take_while(|step| step.number < before).filter(reader.kept());
        let (detail, tally) = (reader.detail, tally(steps));
        let total: u64 = tally.iter().map(|&(_, count)| count).sum();
        let names: Vec<_> =
            tally.iter().map(|&(step, count)| format!("{} × {}", self.name(step), grouped(count))).collect();
        let noun = if detail == Detail::Rules { "more rule step" } else { "more step" };
        self.sheet.row("", 0, &[(QUIET, &format!("⋮ {}: {}", counted(total, noun), names.join(", ")))]);
    }
}

/// What to call a passage of which only an evaluation is kept, given the draws of its last step.
fn evaluation_name(draws: &[String], rounds: usize) -> String {
    match draws {
        [] => "simplification".to_owned(),
        _ if rounds > 1 => "draw from counter".to_owned(),
        _ => format!("counter gives {}", draws.join(", ")),
    }
}

/// For each statement, its last step and the number of its steps, the busiest first.
pub(super) fn tally(steps: impl Iterator<Item = Outline>) -> Vec<(Outline, u64)> {
    let mut counts: FxHashMap<_, (Outline, u64)> = FxHashMap::default();
    for step in steps {
        let entry = counts.entry((step.kind, step.statement)).or_insert((step, 0));
        *entry = (step, entry.1 + 1);
    }
    let mut counts: Vec<_> = counts.into_values().collect();
    counts.sort_by_key(|&(step, count)| (Reverse(count), step.number));
    counts
}

/// What changed in objects, and then the rest. What was removed counts only if it is all.
fn in_one_line(changes: &[WordedChange]) -> String {
    let mut changes = changes[..changes.len().min(MOST_IN_ONE_LINE)].to_vec();
    if changes.iter().any(|change| change.kind != EditKind::Removed) {
        changes.retain(|change| change.kind != EditKind::Removed);
    }
    changes.sort_by_key(|change| change.object.is_none());
    change_lines(&changes, ALL, ALL).join(";  ")
}

/// At most `most` lines. Short changes to one object share a line, and what was removed is the first to be left out.
fn change_lines(changes: &[WordedChange], room: usize, most: usize) -> Vec<String> {
    // Each line, with its number of changes and whether all are removals.
    let mut lines: Vec<(String, usize, bool)> = Vec::new();
    let mut previous: Option<&WordedChange> = None;
    for copies in
        changes.chunk_by(|left, right| left.kind != EditKind::Replaced && left.line() == right.line())
    {
        let change = &copies[0];
        let times = if copies.len() > 1 {
            format!(" ({} times)", grouped(copies.len() as u64))
        } else {
            String::new()
        };
        let is_removal = change.kind == EditKind::Removed;
        // What comes and goes with no place is mostly a message, which reads better on a line of its own.
        let shares_lines =
            |it: &WordedChange| it.object.is_some() || !it.place.is_empty() || it.kind == EditKind::Replaced;
        let beside =
            previous.filter(|it| it.object == change.object && shares_lines(it) && shares_lines(change));
        let text =
            if beside.is_some_and(|it| it.place == change.place) { change.values() } else { change.text() }
                + &times;
        match lines
            .last_mut()
            .filter(|(line, ..)| beside.is_some() && line.chars().count() + 3 + text.chars().count() <= room)
        {
            Some(line) => *line = (format!("{};  {text}", line.0), line.1 + 1, line.2 && is_removal),
            None => lines.push((change.line() + &times, 1, is_removal)),
        }
        previous = Some(change);
    }
    let mut left_out = 0;
    while lines.len() > most {
        let removal = lines.iter().rposition(|&(.., is_removal)| is_removal).filter(|_| lines.len() < 1000);
        left_out += lines.remove(removal.unwrap_or(lines.len() - 1)).1;
    }
    if let Some((line, ..)) = lines.last_mut().filter(|_| left_out > 0) {
        let ending = format!("  (and {} more)", grouped(left_out as u64));
        let room = room.saturating_sub(ending.len() + 1);
        if line.chars().count() > room + 1 {
            *line = line.chars().take(room).chain(['…']).collect();
        }
        *line += &ending;
    }
    lines.into_iter().map(|(line, ..)| line).collect()
}
