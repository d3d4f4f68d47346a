//! The answer: the steps that were asked about, each with those that it needed, its objects and its messages.

use std::fmt;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::trace::StepNumber;

/// How many steps in a row are searched for paths between them. It keeps that search linear in the run.
const BLOCK: usize = 2048;

/// The ways in which a step read the symbols of another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReadAs(u8);

impl ReadAs {
    /// It computed with them, or took them to another holder.
    pub(crate) const VALUE: ReadAs = ReadAs(1);
    pub(crate) const PATTERN: ReadAs = ReadAs(2);
    /// In a condition, or in the test of an `if`.
    pub(crate) const CONDITION: ReadAs = ReadAs(4);

    pub(super) fn and(self, other: ReadAs) -> ReadAs {
        ReadAs(self.0 | other.0)
    }

    pub(crate) fn has(self, way: ReadAs) -> bool {
        self.0 & way.0 != 0
    }

    pub(crate) fn names(self) -> impl Iterator<Item = &'static str> {
        let all = [(Self::VALUE, "value"), (Self::PATTERN, "pattern"), (Self::CONDITION, "condition")];
        all.into_iter().filter(move |&(way, _)| self.has(way)).map(|(_, name)| name)
    }
}

/// An edge, as the later of its steps holds it.
#[derive(Debug)]
pub(crate) struct NeededStep {
    pub(crate) number: StepNumber,
    pub(crate) read_as: ReadAs,
    /// The first few terms that passed, each on one line and abridged.
    pub(crate) terms: Vec<String>,
    /// Whether a longer path says as much, so that a drawing can do without it. A value needs a path of values.
    pub(crate) is_implied: bool,
}

#[derive(Debug)]
pub(crate) struct ReceivedMessage {
    /// The step that made it, or 0 if the first state had it.
    pub(crate) sender: StepNumber,
    pub(crate) term: String,
    /// The term without its addresses, if it has the form of `to B from A : C`.
    pub(crate) content: Option<String>,
}

#[derive(Debug)]
pub(crate) struct StepProvenance {
    pub(crate) number: StepNumber,
    pub(crate) is_kept: bool,
    /// In order of number.
    pub(crate) needs: Vec<NeededStep>,
    /// Indices of the objects that its rule names, with the one whose step it is first.
    pub(crate) objects: SmallVec<[usize; 2]>,
    pub(crate) messages: Vec<ReceivedMessage>,
}

impl StepProvenance {
    pub(crate) fn receives_from(&self, sender: StepNumber) -> bool {
        self.messages.iter().any(|message| message.sender == sender)
    }
}

/// An object, as a heading names it: `5` and `client`, or just `server`.
#[derive(Debug)]
pub(crate) struct ObjectName {
    pub(crate) name: String,
    pub(crate) class: Option<String>,
}

impl fmt::Display for ObjectName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)?;
        self.class.iter().try_for_each(|class| write!(out, " : {class}"))
    }
}

/// Finds the edges that a transitive reduction removes, within each block of steps.
pub(super) fn mark_implied(steps: &mut [StepProvenance]) {
    for block in steps.chunks_mut(BLOCK) {
        let numbers: Vec<StepNumber> = block.iter().map(|step| step.number).collect();
        // What each step is reached from by any edges, and by values alone. A kept step's paths of values go only
        // through kept steps, since the others may be out of the drawing.
        let mut ancestors: Vec<[FixedBitSet; 2]> = Vec::with_capacity(block.len());
        let kept: FixedBitSet = (0..block.len()).filter(|&at| block[at].is_kept).collect();
        for (at, step) in block.iter_mut().enumerate() {
            let [mut by_any, mut by_value] = [(); 2].map(|()| FixedBitSet::with_capacity(at));
            for need in step.needs.iter_mut().rev() {
                let Ok(from) = numbers.binary_search(&need.number) else { break };
                let is_value = need.read_as.has(ReadAs::VALUE);
                need.is_implied = if is_value { by_value[from] } else { by_any[from] };
                if !by_any.put(from) {
                    by_any.union_with(&ancestors[from][0]);
                }
                if is_value && !by_value.put(from) && kept.contains(from) {
                    by_value.union_with(&ancestors[from][1]);
                }
            }
            ancestors.push([by_any, by_value]);
        }
    }
}
