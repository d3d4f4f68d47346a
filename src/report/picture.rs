//! The steps of the explorer's picture, each with what it needed. `page/answers.js` has the same shape, `StepNode`.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use serde_json::{Value, json};

use super::changes::{ChangeReader, EditKind, Passage, WordedChange};
use super::inside::StepTitle;
use super::reader::RunReader;
use crate::explain::SliceResult;
use crate::slice::{Mode, NeededStep, Provenance};
use crate::trace::{Outline, StepNumber};

/// Of a step that needed more, the page is given the direct needs and the latest.
const MOST_NEEDS: usize = 40;
/// A change that takes more is told by its result alone.
const WIDEST_CHANGE: usize = 44;

/// Whether a slice leaves out steps that let its own run, so that a user may want to add them.
pub(super) fn can_add(slice_result: &SliceResult) -> bool {
    let query = &slice_result.query;
    slice_result.slice.is_some() && !query.forward && matches!(query.mode, Mode::Value | Mode::Data)
}

/// The first `most` dropped steps that clicks can add, nearest first.
pub(super) fn addable(provenance: &Provenance, most: usize) -> BTreeSet<StepNumber> {
    let mut pending: VecDeque<_> = provenance.steps.iter().rev().filter(|step| step.is_kept).collect();
    let mut found = BTreeSet::new();
    while let Some(step) = pending.pop_front() {
        let needed = step.needs.iter().filter_map(|need| provenance.step(need.number));
        pending.extend(needed.filter(|it| !it.is_kept && found.len() < most && found.insert(it.number)));
    }
    found
}

pub(super) fn alone(step: Outline) -> Passage {
    Passage { round: vec![step], rounds: 1, last: step }
}

/// Null for a step that has no place in the picture.
pub(super) fn node(changes: &mut ChangeReader, provenance: &Provenance, number: StepNumber) -> Value {
    let (Some(step), Some(outline)) = (provenance.step(number), changes.reader.step_to(number)) else {
        return Value::Null;
    };
    let note = note(&changes.account(&alone(outline), false).changes);
    let reader = &mut changes.reader;
    let object = |&id: &usize| {
        let object = &provenance.objects[id];
        json!({"id": id, "name": object.name, "class": object.class})
    };
    let messages = step.messages.iter().map(|message| {
        let sender = provenance.step(message.sender).and_then(|sender| sender.objects.first());
        json!({"from": message.sender, "object": sender.map(object), "term": message.term, "content": message.content})
    });
    let mut needs: Vec<&NeededStep> = step.needs.iter().collect();
    needs.sort_by_key(|need| (need.is_implied && !step.receives_from(need.number), Reverse(need.number)));
    needs.truncate(MOST_NEEDS);
    needs.sort_by_key(|need| need.number);
    let title =
        |reader: &mut RunReader, number| reader.step_to(number).map(|outline| StepTitle::of(reader, outline));
    let own = title(reader, number);
    let needs = needs.into_iter().map(|need| {
        json!({
            "step": need.number,
            "name": title(reader, need.number).map(|title| title.name),
            "as": need.read_as.names().collect::<Vec<_>>(),
            "terms": need.terms,
            "implied": need.is_implied,
            "sent": step.receives_from(need.number),
        })
    });
    json!({
        "index": number,
        "step": own,
        "kept": step.is_kept,
        "objects": step.objects.iter().map(object).collect::<Vec<_>>(),
        "messages": messages.collect::<Vec<_>>(),
        "needs": needs.collect::<Vec<_>>(),
        "note": note,
    })
}

/// The lane names the object, and arrows show what comes and goes beside the objects. This is the rest.
fn note(changes: &[WordedChange]) -> String {
    let mut changes: Vec<_> =
        changes.iter().filter(|it| it.kind == EditKind::Replaced || it.object.is_some()).collect();
    changes.sort_by_key(|change| change.kind != EditKind::Replaced);
    let brief = |change: &&WordedChange| match (change.text(), &change.before, &change.after) {
        (text, Some(before), Some(_)) if text.chars().count() > WIDEST_CHANGE => {
            text.replacen(&format!("{before} "), "", 1)
        }
        (text, ..) => text,
    };
    changes.iter().take(4).map(brief).collect::<Vec<_>>().join(";  ")
}
