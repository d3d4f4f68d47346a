//! An edit in words: its place, and what was there before and after.

use super::edits::{Descent, Edit, EditKind, Edits, SlicedState, SlicedTerm};
use super::places::PlaceNamer;
use super::shapes::{OperatorShape, attribute_name};
use crate::mixfix::{NodeView, PrintableTree, abridged, shares};
use crate::slice::Spot;
use crate::term::Term;
use crate::theory::{SortId, SymbolId};

/// The least room for the values of a change, however long the name of its place is.
const LEAST_ROOM: usize = 40;
/// In a value slice, a real term this short is shown in place of its slice.
const REAL_WIDTH: usize = 120;

/// One thing that a step changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WordedChange {
    pub(crate) kind: EditKind,
    /// The innermost object around it, and the place in that object, or else in the state. That may be empty.
    pub(crate) object: Option<String>,
    pub(crate) place: String,
    /// In the later state, or in the earlier one for what the later slice lacks.
    pub(crate) position: Vec<usize>,
    pub(crate) before: Option<String>,
    pub(crate) after: Option<String>,
    /// Whether the real value is the one that was there.
    pub(super) is_same: bool,
    /// The values in between, where several steps are folded into one.
    pub(super) between: Vec<String>,
    /// The operators on the way to it, and its own.
    pub(super) operators: Vec<SymbolId>,
}

/// How values are written.
#[derive(Clone, Copy, Default)]
pub(crate) struct ValueLook<'a> {
    /// The characters for one change with its place. With none, values are whole.
    pub(crate) room: Option<usize>,
    /// Whether to show what is around the relevant symbols. A hole of a value slice does not mean that its term had
    /// no effect, and a message with no sender or receiver is hard to follow.
    pub(crate) with_context: bool,
    /// The hashes of the arguments to write as `…`.
    pub(crate) elided: &'a [u64],
}

impl PlaceNamer<'_> {
    pub(super) fn word(&self, edits: &Edits, style: ValueLook) -> Vec<WordedChange> {
        let worded = edits.list.iter().map(|edit| (edit, edits.path(edit)));
        let worded = worded.filter(|(edit, path)| !self.only_names_its_place(edit, path));
        worded.map(|(edit, path)| self.change(edits, edit, &path, style)).collect()
    }

    /// Whether it is the name or key of something that comes into the slice. The places within that have it.
    fn only_names_its_place(&self, edit: &Edit, path: &[Descent]) -> bool {
        let is_name = path.last().is_some_and(|level| match self.shapes.of(level.symbol) {
            OperatorShape::Object { attributes, .. } => level.new_index < attributes,
            shape => shape == OperatorShape::MapEntry && level.new_index == 0,
        });
        is_name && edit.old.zip(edit.new).is_some_and(|(old, new)| self.store.equal(old.term, new.term))
    }

    fn change(&self, edits: &Edits, edit: &Edit, path: &[Descent], style: ValueLook) -> WordedChange {
        let store = self.store;
        let (object, mut place) = self.name(path, edit);
        let used = object.iter().chain([&place]).map(|text| text.chars().count() + 2).sum::<usize>() + 3;
        let room = style.room.map(|room| room.saturating_sub(used).max(LEAST_ROOM));
        let texts = |rooms: [Option<usize>; 2]| {
            let old =
                edit.old.map(|old| self.value(edits.before, old, ValueLook { room: rooms[0], ..style }));
            [old, edit.new.map(|new| self.value(edits.after, new, ValueLook { room: rooms[1], ..style }))]
        };
        let mut values = texts([room; 2]);
        if let (Some(room), [Some(old), Some(new)]) = (room, &values) {
            // The new value has two shares.
            let [old, new] = [old, new].map(|text| text.chars().count());
            if old + new > room {
                let share = shares(&[old, new / 2, new - new / 2], room)[0];
                values = texts([Some(share), Some(room - share)]);
            }
        }
        let own = edit.new.or(edit.old).map(|side| store.symbol(side.term));
        // An attribute that is given whole, as one with several arguments is, is a place too.
        let attribute = own.filter(|&symbol| self.shapes.of(symbol) == OperatorShape::Attribute);
        if let Some(name) = attribute.and_then(|symbol| attribute_name(store.signature().symbol(symbol)))
            && let [Some(old), Some(new)] = &mut values
            && (old.starts_with(name) || old == "•")
        {
            for text in [old, new].into_iter().filter(|text| text.starts_with(name)) {
                *text =
                    text[name.len()..].trim_start().trim_start_matches([':', '=']).trim_start().to_owned();
            }
            place = if place.is_empty() { name.to_owned() } else { format!("{place} › {name}") };
        }
        let index = |level: &Descent| {
            let (term, index) =
                if edit.new.is_some() { (level.new, level.new_index) } else { (level.old, level.old_index) };
            (store.symbol(term) == level.symbol).then_some(index)
        };
        let [before, after] = values;
        WordedChange {
            kind: edit.kind,
            object,
            place,
            position: path.iter().filter_map(index).collect(),
            before,
            after,
            is_same: edit.old.zip(edit.new).is_some_and(|(old, new)| store.equal(old.term, new.term)),
            between: Vec::new(),
            operators: path.iter().map(|level| level.symbol).chain(own).collect(),
        }
    }

    /// A value, without the sort that Maude prints where its kind is unclear. Here its place tells.
    pub(super) fn value<'s>(
        &self,
        state: &SlicedState<'s>,
        value: SlicedTerm<'s>,
        look: ValueLook,
    ) -> String {
        let text = self.qualified_value(state, value, look);
        let sort = format!(").{}", self.printer.sort(self.store.sort(value.term)));
        let bare = text.strip_prefix('(').and_then(|text| text.strip_suffix(&sort));
        bare.filter(|bare| !bare.contains([')', '('])).map_or(text.clone(), str::to_owned)
    }

    fn qualified_value<'s>(&self, state: &SlicedState<'s>, value: SlicedTerm<'s>, look: ValueLook) -> String {
        let ValueLook { room, with_context, elided } = look;
        if with_context {
            let width = room.map_or(REAL_WIDTH, |room| room.min(REAL_WIDTH));
            let real = abridged(self.printer, self.store, value.term, width);
            if !real.contains('…') {
                return real;
            }
        }
        let Some(spot) = value.spot else { return "•".to_owned() };
        let tree = RetouchedSlice { state, fills: with_context, top: value.term, elided };
        match room {
            Some(room) => abridged(self.printer, &tree, (spot, Retouch::None), room),
            None => self.printer.text(&tree, (spot, Retouch::None)),
        }
    }
}

/// A slice in which a hole may give way to the constant that it stands for, and an argument of the top to `…`.
struct RetouchedSlice<'a, 's> {
    state: &'a SlicedState<'s>,
    fills: bool,
    top: Term,
    elided: &'a [u64],
}

#[derive(Clone, Copy)]
enum Retouch {
    None,
    Filled,
    Elided,
}

impl<'s> PrintableTree for RetouchedSlice<'_, 's> {
    type Node = (Spot<'s>, Retouch);

    fn view(&self, (spot, retouch): Self::Node) -> NodeView<'_> {
        match retouch {
            Retouch::None => self.state.shown.view(spot),
            Retouch::Filled => self.state.store.view(spot.term),
            Retouch::Elided => NodeView::Hole("…".into()),
        }
    }

    fn arguments(&self, (spot, retouch): Self::Node, out: &mut Vec<Self::Node>) {
        let (SlicedState { store, shown, .. }, mut arguments) = (self.state, Vec::new());
        if let Retouch::None = retouch {
            shown.arguments(spot, &mut arguments);
        }
        // A hole among elements stands for any number of them.
        let is_collection = matches!(shown.view(spot), NodeView::Apply(symbol) if store.axioms(symbol).assoc);
        let elides = spot.term == self.top && !self.elided.is_empty() && !is_collection;
        let retouch = |argument: Spot| match argument.is_hole() {
            true if self.fills && !is_collection && store.arity(argument.term) == 0 => Retouch::Filled,
            false if elides && self.elided.contains(&store.hash(argument.term)) => Retouch::Elided,
            _ => Retouch::None,
        };
        out.extend(arguments.into_iter().map(|argument| (argument, retouch(argument))));
    }

    fn sort(&self, (spot, _): Self::Node) -> Option<SortId> {
        self.state.shown.sort(spot)
    }
}

impl WordedChange {
    /// Without its object and place.
    pub(crate) fn values(&self) -> String {
        match (&self.before, &self.after) {
            (Some(_), Some(after)) if self.is_same && self.between.is_empty() => {
                format!("{after}, set again")
            }
            (Some(before), Some(after)) => {
                let values: Vec<&str> =
                    [before].into_iter().chain(&self.between).chain([after]).map(String::as_str).collect();
                values.join(" → ")
            }
            (None, Some(after)) => format!("+ {after}"),
            (before, None) => format!("− {}", before.as_deref().unwrap_or_default()),
        }
    }

    pub(crate) fn line(&self) -> String {
        self.object.as_ref().map_or_else(|| self.text(), |object| format!("{object}  {}", self.text()))
    }

    /// Without its object.
    pub(crate) fn text(&self) -> String {
        if self.place.is_empty() { self.values() } else { format!("{}: {}", self.place, self.values()) }
    }
}
